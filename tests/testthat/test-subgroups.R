# Effects by subgroup and on the scale of the response.

trial <- withr::with_seed(1, trial_rows(500))
plain <- withr::with_seed(2, {
  x <- trial_rows(1500)[c("treated", "sex", "X1")]
  link <- x$treated * (0.3 + 0.6 * (x$sex == "m")) + 0.7 * x$X1 - 0.5
  list(x = x, binomial = rbinom(1500, 1, plogis(link)), poisson = rpois(1500, exp(link)),
       gaussian = link + rnorm(1500))
})

test_that("subgroups have the estimates and errors of glm() with that interaction", {
  for (family in c("binomial", "poisson", "gaussian")) {
    rows <- cbind(plain$x, y = plain[[family]])
    fit <- suppressMessages(vsrkhs(y ~ ., rows, family = family, penalty.factor = c(treated = 0)))
    model <- glm(y ~ sex / treated + X1, family, rows)
    known <- summary(model)$coefficients[c("sexf:treated", "sexm:treated"), ]
    table <- effect_sizes(fit, variables = "treated", by = "sex")
    expect_lt(max(abs(table$estimate - known[, 1]) / known[, 2]), 0.15)
    expect_equal(table$std.error, unname(known[, 2]), tolerance = 0.08)
    expect_equal(table$n, unname(c(table(rows$sex))))
    # The delta method, written out.
    table <- effect_sizes(fit, variables = "treated", by = "sex", scale = "response")
    for (g in 1:2) {
      own <- rows[as.integer(rows$sex) == g, ]
      ends <- lapply(0:1, function(arm) model.matrix(terms(model), replace(own, "treated", arm)))
      over <- function(f) f(ends[[2]]) - f(ends[[1]])
      change <- over(function(x) mean(family(model)$linkinv(x %*% coef(model))))
      slopes <- over(function(x) colMeans(x * c(family(model)$mu.eta(x %*% coef(model)))))
      error <- sqrt(c(slopes %*% vcov(model) %*% slopes))
      expect_lt(abs(table$estimate[g] - change), 0.25 * error)
      expect_equal(table$std.error[g] / error, 1, tolerance = 0.15)
    }
  }
})

test_that("on the response scale, every family's effect is that contrast of predict()", {
  withr::local_seed(1)
  for (kind in names(trial_kinds)) {
    fit <- trial_fit(kind, trial, weights = 1 + (trial$X2 > 0), nlambda = 2)
    times <- trial_kinds[[kind]]$times
    means <- lapply(0:1, function(arm) {
      values <- predict(fit, replace(trial, "treated", arm), "findings", times = times,
                        type = if (is.null(times)) "response" else "risk")
      c(proportions(1 + (trial$X2 > 0)) %*% matrix(values, 500))
    })
    asked <- list(fit, variables = "treated", scale = "response", times = times)
    table <- do.call(effect_sizes, asked)
    expect_equal(table$mean.from, means[[1]], tolerance = 1e-6, label = kind)
    expect_equal(table$estimate, means[[2]] - means[[1]], tolerance = 1e-6, label = kind)
    expect_true(all(table$conf.low < table$estimate & table$estimate < table$conf.high))
    if (min(unlist(means)) < 0) {
      expect_error(do.call(effect_sizes, c(asked, exponentiate = TRUE)), "negative")
    } else {
      ratios <- do.call(effect_sizes, c(asked, exponentiate = TRUE))
      expect_equal(ratios$estimate, means[[2]] / means[[1]], tolerance = 1e-6, label = kind)
    }
    groups <- do.call(effect_sizes, c(asked, by = "sex"))
    expect_equal(nrow(groups), 2 * nrow(table))
    expect_true(all(groups$std.error > 0.8 * table$std.error), label = kind)
  }
})

# They allow for an effect that changes with the rest of the link, which here is `X1`.
test_that("the errors of risks and of grades are those of a bootstrap of the usual model", {
  withr::local_seed(1)
  x <- trial[1:300, c("treated", "X1")]
  link <- x$treated + 0.7 * x$X1 - 0.5
  spread <- function(y, change) {
    apply(replicate(150, change(cbind(x, y = y)[sample(300, replace = TRUE), ])), 1, sd)
  }
  arms <- function(rows, f) f(replace(rows, "treated", 1)) - f(replace(rows, "treated", 0))
  errors <- function(y, ...) {
    fit <- vsrkhs(x, y, family = if (is.ordered(y)) "ordinal", penalty.factor = c(treated = 0))
    effect_sizes(fit, variables = "treated", scale = "response", ...)$std.error
  }
  y <- trial_kinds$time$draw(link)
  expect_equal(errors(y, times = c(0.3, 1.5)) / spread(y, function(rows) {
    model <- survival::coxph(y ~ treated * X1, rows, model = TRUE)
    base <- survival::survfit(model, data.frame(treated = 0, X1 = 0), se.fit = FALSE)
    base <- base$cumhaz[findInterval(c(0.3, 1.5), base$time)]
    arms(rows, function(new) {
      colMeans(exp(-exp(predict(model, new, reference = "zero")) %o% base))
    })
  }), c(1, 1), tolerance = 0.15)
  y <- trial_kinds$grades$draw(link)
  expect_equal(errors(y) / unname(spread(y, function(rows) {
    model <- MASS::polr(y ~ treated * X1, rows)
    arms(rows, function(new) colMeans(predict(model, new, type = "probs")))
  })), rep(1, 4), tolerance = 0.15)
})

test_that("a reference class gives the differences of the classes' links", {
  fit <- withr::with_seed(1, trial_fit("classes", trial))
  each <- effect_sizes(fit, variables = "treated")$estimate
  table <- effect_sizes(fit, variables = "treated", reference = "2", exponentiate = TRUE)
  expect_identical(table$outcome, c("1", "3"))
  expect_equal(log(table$estimate), each[-2] - each[2], tolerance = 1e-6)
  expect_error(effect_sizes(fit, reference = "4"), "`reference` must be one of")
  expect_error(effect_sizes(fit, reference = "1", scale = "response"), "`reference` is for")
})

test_that("groups are levels, thirds or cuts, with holes apart, in any kind of table", {
  withr::local_seed(1)
  x <- transform(trial, X2 = replace(X2, 1:50, NA), day = as.Date("2020-01-01") + 1:500)
  fit <- trial_fit("class", x, impute = TRUE)
  table <- effect_sizes(fit, variables = "treated",
                        by = list("X2", X1 = 0, day = as.Date("2020-01-01") + 100))
  expect_equal(table$n, c(150, 150, 150, 50, sum(x$X1 <= 0), sum(x$X1 > 0), 100, 400))
  expect_identical(table$group[4:7], c("missing", "up to 0", "over 0", "up to 2020-04-10"))
  withr::local_pdf(NULL)
  expect_identical(plot(table), table)

  x <- data.matrix(trial)
  y <- trial_kinds$class$draw(trial_link(trial))
  by_sex <- function(x, y, ...) {
    effect_sizes(vsrkhs(x, y, penalty.factor = c(treated = 0), ...), variables = "treated",
                 by = "sex")
  }
  dense <- by_sex(x, y)
  expect_equal(by_sex(Matrix::Matrix(x, sparse = TRUE), y)$estimate, dense$estimate,
               tolerance = 0.02)
  counts <- 1 + (seq_len(500) <= 20)
  twice <- rep(1:500, counts)
  expect_equal(by_sex(x, y, counts = counts), by_sex(x[twice, ], y[twice]), tolerance = 1e-4)
})

test_that("a group with no events draws a warning on either scale", {
  withr::local_seed(1)
  x <- transform(trial[1:3], site = rep(c("small", "large"), c(12, 488)))
  y <- (x$site == "large") * rbinom(500, 1, plogis(x$treated + x$X1))
  fit <- vsrkhs(x, y, penalty.factor = c(treated = 0))
  for (scale in c("link", "response")) {
    expect_warning(effect_sizes(fit, variables = "treated", by = "site", scale = scale),
                   "not bound the effect of `treated` within \"small\" of")
  }
})

test_that("a group with one arm has no effect, and bad questions are refused", {
  withr::local_seed(1)
  x <- transform(trial, site = ifelse(treated == 1 & X2 > 1, "late", c("a", "b")))
  fit <- trial_fit("class", x, exclude = "X8")
  expect_warning(table <- suppressMessages(effect_sizes(fit, variables = "treated", by = "site")),
                 "within \"late\"")
  expect_identical(is.na(table$estimate), c(FALSE, FALSE, TRUE))
  expect_error(effect_sizes(fit, by = "X8"), "`by` has `X8`, which the fit excludes")
  expect_error(effect_sizes(fit, by = "age"), "`by` has `age`")
  expect_error(effect_sizes(fit, by = list(X1 = 99)), "only one group")
  expect_error(effect_sizes(fit, by = list(sex = 1)), "cut points")
  expect_error(effect_sizes(fit, by = 2), "`by` must name")
  expect_error(effect_sizes(fit, by = "sex", variables = "sex"), "only variable")
  expect_error(effect_sizes(fit, times = 1), "`times` is for survival")
  expect_error(effect_sizes(trial_fit("time", trial), scale = "response"), "`times` must be")
  matched <- suppressMessages(vsrkhs(case ~ spontaneous + induced + strata(stratum), infert))
  expect_error(effect_sizes(matched, scale = "response"), "matched sets")
})
