cohorts <- withr::with_seed(1, list(train = trial_rows(300), test = trial_rows(400)))

# A fit by formula, and a second cohort. Times are rounded, so that they tie.
validated <- function(kind, fitter = vsrkhs, ...) {
  withr::local_seed(1)
  own <- trial_kinds[[kind]]
  tables <- lapply(cohorts, function(x) {
    x$y <- own$draw(1.5 * trial_link(x))
    if (!is.null(own$times)) x$y[, 1] <- ceiling(20 * x$y[, 1]) / 20
    x
  })
  list(fit = fitter(y ~ ., tables$train, family = own$family, ...), test = tables$test)
}

value_of <- function(table, measure, column = "estimate") table[table$measure == measure, column]

test_that("survival has concordance()'s C, coxph()'s slope and cox.zph()'s test", {
  d <- validated("time")
  weights <- 1 + (d$test$X2 > 0)
  table <- assess.vsrkhs(d$fit, d$test, weights = weights)
  link <- c(predict(d$fit, d$test, "findings"))
  pairs <- survival::concordance(d$test$y ~ link, weights = weights, reverse = TRUE)
  expect_equal(value_of(table, "C"), pairs$concordance)
  expect_equal(value_of(table, "C", "std.error") / sqrt(pairs$var), 1, tolerance = 0.01)
  model <- survival::coxph(d$test$y ~ link, weights = weights, robust = TRUE)
  expect_equal(value_of(table, "slope"), unname(coef(model)), tolerance = 1e-3)
  expect_equal(value_of(table, "slope", "std.error") / sqrt(c(vcov(model))), 1, tolerance = 0.03)

  single <- assess.vsrkhs(d$fit, d$test, size = 1)
  link <- c(predict(d$fit, d$test, size = 1))
  expect_equal(attr(single, "hazards")$p.value,
               unname(survival::cox.zph(survival::coxph(d$test$y ~ link))$table[, "p"]),
               tolerance = 1e-4)
})

test_that("the test of proportional hazards names an effect that fades", {
  withr::local_seed(1)
  x <- cohorts$test
  x$y <- survival::Surv(rweibull(400,
                                 1 + 2 * x$treated) * exp(x$treated - x$X1 / (1 + 2 * x$treated)))
  tests <- attr(assess.vsrkhs(vsrkhs(y ~ treated + X1, x), x), "hazards")
  expect_lt(tests$p.value[tests$variable == "treated"], 1e-4)
})

test_that("the AUC and the Brier score are Score()'s, with their errors", {
  skip_if_not_installed("riskRegression")
  withr::local_package("prodlim")
  withr::local_package("survival")
  for (kind in c("class", "time", "causes")) {
    d <- validated(kind)
    times <- if (kind != "class") c(0.3, 1)
    table <- assess.vsrkhs(d$fit, d$test, times = times)
    rows <- d$test
    formula <- y ~ 1
    if (kind != "class") {
      rows <- cbind(rows[names(rows) != "y"], time = rows$y[, 1], status = rows$y[, 2])
      formula <- Hist(time, status) ~ 1
    }
    if (kind == "causes") table <- table[table$outcome == "2", ]
    asked <- list(list(own = d$fit), formula, rows, null.model = FALSE, times = times,
                  cause = if (kind == "causes") 2)
    known <- do.call(riskRegression::Score, Filter(length, asked))
    for (measure in c("AUC", "Brier")) {
      expect_equal(value_of(table, measure), known[[measure]]$score[[measure]], tolerance = 1e-6)
      # Score() of 2026 gives 0.080 here, and a bootstrap 0.029. The next test has this case.
      if (kind == "causes" && measure == "AUC") next
      expect_equal(value_of(table, measure, "std.error") / known[[measure]]$score$se,
                   rep(1, max(length(times), 1)), tolerance = 0.02)
    }
  }
})

test_that("a row's pull on a measure of competing risks is its derivative along the row's weight", {
  withr::local_seed(1)
  y <- cbind(-Inf, sample(8, 40, TRUE), sample(0:2, 40, TRUE), 1)
  risks <- round(runif(40), 1)
  weights <- runif(40, 0.5, 2)
  measures <- function(weights) {
    vsrkhs:::risk_view(risks, list(y = y, weights = weights), 2, 5)$measures
  }
  estimates <- function(weights) vapply(measures(weights), `[[`, 1, "estimate")
  slopes <- sapply(1:40, function(i) {
    (estimates(weights * (1 + 1e-6 * (1:40 == i))) - estimates(weights)) / 1e-6
  })
  expect_equal(sapply(measures(weights), `[[`, "pulls"), t(slopes), tolerance = 1e-4)
})

test_that("slopes and errors are those of glm(), in each family that it has", {
  for (kind in c("number", "class", "count", "cost")) {
    d <- validated(kind)
    table <- assess.vsrkhs(d$fit, d$test)
    link <- c(predict(d$fit, d$test, "findings"))
    family <- switch(kind, number = gaussian(), class = binomial(), count = poisson(), Gamma("log"))
    expect_equal(value_of(table, "slope"), coef(glm(d$test$y ~ link, family))[[2]],
                 tolerance = 1e-3)
    each <- family$dev.resids(d$test$y, family$linkinv(link), 1)
    measure <- if (kind == "number") "mse" else "deviance"
    expect_equal(value_of(table, measure), mean(each))
    expect_equal(value_of(table, measure, "std.error"), sd(each) / 20)
    curve <- attr(table, "curve")
    expect_equal(colMeans(curve[c("predicted", "observed")]),
                 c(predicted = mean(family$linkinv(link)), observed = mean(d$test$y)),
                 tolerance = 0.02)
  }
})

test_that("held-out rows are judged in every family, on the links that keep = TRUE gives", {
  withr::local_pdf(NULL)
  for (kind in setdiff(names(trial_kinds), "visits")) {
    d <- validated(kind, cv.vsrkhs, nfolds = 3, keep = TRUE)
    for (table in list(assess.vsrkhs(d$fit, s = "average"), assess.vsrkhs(d$fit, d$test))) {
      expect_true(all(table$conf.low < table$estimate & table$estimate < table$conf.high),
                  label = kind)
      expect_output(print(plot(table)), "rows, with 95% intervals")
    }
    if (kind == "number") {
      residuals <- d$fit$vsrkhs.fit$data$y - d$fit$fit.preval[, d$fit$index[1]]
      expect_equal(value_of(assess.vsrkhs(d$fit, s = "lambda.min"), "mse"), mean(residuals^2))
    }
  }
})

test_that("subjects widen an interval, and matched sets and late starts have their own measures", {
  d <- validated("class")
  twice <- rep(1:400, 2)
  once <- assess.vsrkhs(d$fit, d$test)
  expect_equal(assess.vsrkhs(d$fit, d$test[twice, ], id = twice)[, ], once[, ], tolerance = 1e-4)

  fit <- suppressMessages(vsrkhs(case ~ spontaneous + induced + strata(stratum),
                                 infert[infert$stratum <= 50, ]))
  rest <- infert[infert$stratum > 50, ]
  expect_error(assess.vsrkhs(fit, rest, replace(rest$case, 1, 2)), "one other label")
  expect_error(assess.vsrkhs(fit, rest, c("no", "yes")[rest$case + 1]), "\"1\" for the cases")
  rest$link <- c(predict(fit, rest, "findings"))
  strata <- survival::strata
  model <- survival::coxph(survival::Surv(0 * case + 1, case) ~ link + strata(stratum), rest)
  expect_equal(assess.vsrkhs(fit, rest)$estimate,
               unname(c(model$concordance["concordance"], coef(model))),
               tolerance = 1e-3)

  heart <- survival::heart
  fit <- vsrkhs(survival::Surv(start, stop, event) ~ age + year, heart, id = id,
                penalty.factor = c(0, 1))
  expect_identical(assess.vsrkhs(fit, heart, id = heart$id)$measure, c("C", "slope"))
  expect_error(assess.vsrkhs(fit, heart, times = 100), "start late")
})

test_that("a cohort's outcome is matched by its labels, and what does not fit is refused", {
  d <- validated("classes")
  table <- assess.vsrkhs(d$fit, d$test)
  expect_equal(assess.vsrkhs(d$fit, d$test[1:10], factor(d$test$y, 3:1)), table)
  holed <- transform(d$test, y = replace(y, 1:3, NA))
  expect_message(fewer <- assess.vsrkhs(d$fit, holed), "3 rows")
  expect_equal(fewer, assess.vsrkhs(d$fit, d$test[-(1:3), ]))
  expect_error(assess.vsrkhs(d$fit, d$test[1:10]), "`newy`")
  expect_error(assess.vsrkhs(d$fit, d$test, rep("z", 400)), "`newy` has \"z\"")
  expect_error(assess.vsrkhs(d$fit, d$test, 1:3), "`newy` has 3 values")
  expect_error(assess.vsrkhs(d$fit), "no held-out")
  expect_error(assess.vsrkhs(d$fit, d$test, times = 1), "`times` is for")
  timed <- validated("time")
  expect_error(assess.vsrkhs(timed$fit, timed$test, times = 99), "last follow-up")
  expect_error(assess.vsrkhs(timed$fit, validated("causes")$test), "same causes")
})
