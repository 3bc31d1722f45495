# Three columns whose neighbours correlate, and an outcome that is straight in the first two.
straight_rows <- function(family, n = 500, seed = 1) {
  withr::local_seed(seed)
  x <- matrix(rnorm(3 * n), n) %*% chol(toeplitz(0.5^(0:2)))
  d <- data.frame(treated = rbinom(n, 1, plogis(x[, 1])), a = 1 * (x[, 1] > 0),
                  g = cut(x[, 2], c(-Inf, -0.5, 0.5, Inf), c("low", "mid", "high")))
  d$y <- outcome_at(0.6 * d$treated + 0.8 * d$a - 0.5 * as.integer(d$g), runif(n), family)
  d
}

all_forced <- function(formula, d, ...) quick(formula, d, penalty.factor = c(0, 0, 0), ...)

errors_of <- function(table) (table$conf.high - table$conf.low) / (2 * qnorm(0.975))

test_that("forced effects are those of glm() and coxph(), with their standard errors", {
  for (family in c("gaussian", "binomial", "poisson", "cox")) {
    d <- straight_rows(family)
    table <- effect_sizes(all_forced(y ~ ., d, family = family), variables = names(d)[1:3])
    model <- if (family == "cox") survival::coxph(y ~ ., d) else glm(y ~ ., family, d)
    expect_identical(table$contrast, c("0 to 1", "0 to 1", "low to mid", "low to high"))
    expect_equal(table$estimate, unname(tail(coef(model), 4)), tolerance = 0.01)
    expect_equal(errors_of(table), unname(tail(sqrt(diag(vcov(model))), 4)), tolerance = 0.07)
  }
})

test_that("several classes and numbers have the effects of a model of each", {
  d <- straight_rows("gaussian")
  d$z <- 100 * (d$y + withr::with_seed(2, rnorm(500)))
  table <- effect_sizes(all_forced(cbind(y, z) ~ ., d, family = "mgaussian"), variables = "a")
  peers <- sapply(summary(lm(cbind(y, z) ~ ., d)), function(own) coef(own)["a", 1:2])
  expect_equal(table$estimate / peers[1, ], c(1, 1), tolerance = 0.01, ignore_attr = TRUE)
  expect_equal(errors_of(table) / peers[2, ], c(1, 1), tolerance = 0.07, ignore_attr = TRUE)

  # With one flag, the links' changes are those of the logs of the classes' counts.
  d$class <- cut(d$y, 3)
  table <- effect_sizes(quick(class ~ a, d, penalty.factor = 0))
  counts <- table(d$a, d$class)
  centre <- diag(3) - 1 / 3
  expect_equal(table$estimate, c(centre %*% log(counts[2, ] / counts[1, ])), tolerance = 0.01)
  expect_equal(errors_of(table), sqrt(c(centre^2 %*% colSums(1 / counts))), tolerance = 0.05)
})

test_that("the errors are the robust ones under weights and subjects, and counts are copies", {
  d <- straight_rows("cox")
  d$y <- d$y[rep(1:100, each = 5)]
  d$treated <- rep(0:1, each = 250)
  id <- rep(1:100, each = 5)
  weights <- exp(2 * d$a)
  table <- effect_sizes(all_forced(y ~ ., d, id = id, weights = weights), variables = "treated")
  model <- survival::coxph(y ~ ., d, weights = weights, cluster = id)
  expect_gt(vcov(model)[1, 1], 3 * vcov(survival::coxph(y ~ ., d))[1, 1])
  expect_equal(table$estimate, coef(model)[[1]], tolerance = 0.01)
  expect_equal(errors_of(table), sqrt(vcov(model)[1, 1]), tolerance = 0.07)

  d <- straight_rows("binomial", 100)
  expect_equal(effect_sizes(all_forced(y ~ ., d, counts = rep(1:2, 50))),
               effect_sizes(all_forced(y ~ ., d[rep(1:100, rep(1:2, 50)), ])), tolerance = 1e-6)
})

test_that("a case-control sample has the errors of its own size", {
  d <- straight_rows("binomial")
  table <- effect_sizes(all_forced(y ~ ., d, weights = ifelse(d$y == 1, 1, 100)), variables = "a")
  expect_equal(errors_of(table), sqrt(vcov(glm(y ~ ., binomial, d))["a", "a"]), tolerance = 0.15)
})

test_that("a number is compared within its subjects, and along its series", {
  withr::local_seed(1)
  id <- rep(1:30, each = 8)
  d <- data.frame(a = rbinom(240, 1, 0.5), b = rnorm(240))
  d$y <- d$a + 100 * rnorm(30)[id] + rnorm(240)
  table <- effect_sizes(quick(y ~ ., d, id = id, penalty.factor = c(0, 1)), variables = "a")
  within <- coef(summary(lm(y ~ a + factor(id), d)))["a", ]
  expect_equal(table$estimate, within[[1]], tolerance = 0.03)
  expect_equal(errors_of(table), within[[2]], tolerance = 0.25)

  d$y <- d$a + 5 * slow_series(240, 0.95)
  fit <- quick(y ~ ., d, time.order = TRUE, penalty.factor = c(0, 1))
  table <- effect_sizes(fit, variables = "a")
  series <- arima(d$y, c(1, 0, 0), xreg = d$a)
  expect_equal(table$estimate, coef(series)[[3]], tolerance = 0.1)
  expect_equal(errors_of(table), sqrt(vcov(series)[3, 3]), tolerance = 0.3)
})

test_that("a treatment is adjusted for what decides it, though that hardly shows in the outcome", {
  withr::local_seed(1)
  x <- matrix(rnorm(300 * 20), 300)
  treated <- x[, 1] + 0.3 * rnorm(300)
  y <- 0.3 * x[, 1] + rnorm(300)
  fit <- quick(data.frame(treated, x), y, penalty.factor = c(treated = 0))
  expect_lt(fit$posterior$probability[2], 0.5)
  expect_message(table <- effect_sizes(fit, at = list(treated = 0:1)), "lacks: `X1`")
  adjusted <- confint(lm(y ~ treated + x[, 1]))["treated", ]
  expect_equal(table$conf.high - table$conf.low, diff(adjusted)[[1]], tolerance = 0.25)
  expect_lt(table$conf.low, 0)
})

test_that("the background is allowed for", {
  withr::local_seed(1)
  cause <- rnorm(300)
  x <- outer(cause, rep(1, 200)) + matrix(rnorm(300 * 200), 300)
  fit <- quick(x, 0.7 * x[, 1] + 2 * cause + rnorm(300))
  table <- effect_sizes(fit, variables = 1, at = list(V1 = 0:1))
  expect_true(table$conf.low < 0.7 && 0.7 < table$conf.high && table$conf.low > 0.4)
})

shaped <- local({
  withr::local_seed(1)
  d <- data.frame(line = rexp(600)^2, log = exp(1.5 * rnorm(600)), peak = runif(600, -2, 2),
                  bowl = rnorm(600), wave = runif(600, -3, 3), u = rnorm(600), v = rnorm(600),
                  noise = rnorm(600))
  # Otherwise each would have a mean effect of the other's mean.
  d[c("u", "v")] <- lapply(d[c("u", "v")], function(values) values - mean(values))
  d$y <- with(d, 0.2 * line - 0.5 * log(log) - 0.5 * peak^2 + 0.5 * bowl^2 + sin(2 * wave) + u * v +
                0.5 * rnorm(600))
  list(d = d, fit = quick(y ~ ., d))
})

test_that("shapes and pairs are named as they are, and effects are in the user's units", {
  table <- effect_sizes(shaped$fit, variables = names(shaped$d)[1:8],
                        at = list(line = c(1, 11), log = exp(0:1), peak = 0:1))
  expect_identical(table$shape, c("straight", "falling", "peaked",
                                  rep(c("U-shaped", "wavy"), each = 2),
                                  rep("only through interactions", 2), "unclear"))
  expect_true(all(table$conf.low[1:3] < c(2, -0.5, -0.5) & c(2, -0.5, -0.5) < table$conf.high[1:3]))
  expect_true(all(errors_of(table) < 0.15))
  pairs <- interactions(shaped$fit, fdr = 0.1)
  expect_setequal(unlist(pairs[pairs$probability > 0.5, 1:2]), c("u", "v"))
  pima <- summary(vsrkhs(type ~ ., rbind(MASS::Pima.tr, MASS::Pima.te)), fdr = 0.1)$variables
  expect_identical(pima$direction[match(c("age", "glu"), pima$variable)], c("rising", "rising"))
  listed <- summary(shaped$fit, fdr = 0.1)$variables
  expect_identical(listed$direction[match(c("line", "log", "peak", "u"), listed$variable)],
                   c("rising", "falling", "both", "both"))
  expect_false(is.unsorted(-pairs$probability))
  expect_output(print(summary(shaped$fit, fdr = 0.1)),
                "U-shaped.*Probable interactions.* u +v [^\n]*\n\nMethod")
})

test_that("the table, the plot, summary() and tidy() agree, whatever else is listed", {
  withr::local_pdf(NULL)
  curves <- plot(shaped$fit, type = "effects")
  expect_true(all(curves$conf.low < curves$estimate & curves$estimate < curves$conf.high))
  own <- curves[curves$variable == "wave", ][c(10, 30), ]
  alone <- effect_sizes(shaped$fit, variables = "wave", at = list(wave = own$value))
  expect_equal(alone$estimate, diff(own$estimate), tolerance = 1e-5)
  expect_equal(mean(approx(curves[curves$variable == "peak", c("value", "estimate")],
                           xout = shaped$d$peak, rule = 2)$y), mean(shaped$d$y), tolerance = 0.1)
  table <- effect_sizes(shaped$fit)
  expect_equal(summary(shaped$fit, fdr = 0.1)$effects, table, ignore_attr = TRUE)
  largest <- abs(table$estimate) == ave(abs(table$estimate), table$variable, FUN = max)
  expect_equal(tidy(shaped$fit, fdr = 0.1)$conf.low, table$conf.low[largest])
  expect_equal(effect_sizes(shaped$fit, exponentiate = TRUE)$conf.high, exp(table$conf.high))
  expect_true(all(effect_sizes(shaped$fit, 0.5)$conf.high < table$conf.high))
  expect_identical(plot(table), table)
})

test_that("each of two near copies has the whole effect, and only the best is sure of it", {
  withr::local_seed(1)
  a <- rnorm(300)
  fit <- quick(cbind(a, b = a + 1e-4 * rnorm(300), c = rnorm(300)), 2 * a + rnorm(300))
  table <- effect_sizes(fit, at = list(a = 0:1, b = 0:1))
  expect_equal(table$estimate, c(2, 2), tolerance = 0.1)
  best <- table$variable == findings(fit)$variable
  expect_gt(table$conf.low[best], 1.7)
  expect_identical(table$conf.low[!best], 0)
  expect_gt(effect_sizes(fit, variables = table$variable[!best])$conf.low, 0)
})

test_that("contrasts suit each kind of column", {
  withr::local_seed(1)
  d <- data.frame(zeros = c(rep(0, 170), 1:30), holes = c(1:190, rep(NA, 10)),
                  flag = 1:200 %% 2 > 0, day = as.Date("2020-01-01") + sample(0:199),
                  z = rnorm(200), y = rnorm(200))
  fit <- quick(y ~ zeros + holes + flag + day + poly(z, 2) + cbind(z, zeros), d, impute = TRUE,
               time.order = FALSE)
  table <- effect_sizes(fit, variables = 1:6)
  expect_identical(table$contrast, c("0 to 15.5", "48.2 to 143", "median to missing",
                                     "FALSE to TRUE", "2020-02-19 to 2020-05-29",
                                     "z -0.624 to 0.735", NA))
  expect_identical(is.na(table$estimate), is.na(table$contrast))
  expect_identical(nrow(effect_sizes(fit)), 0L)
  values <- rexp(9)
  expect_equal(weighted_quantile(values, 1:9, 0:8 / 8, 45),
               quantile(rep(values, 1:9), 0:8 / 8, names = FALSE))
})

test_that("bad requests name the argument", {
  fit <- quick(y ~ ., straight_rows("binomial"), exclude = "a")
  expect_error(effect_sizes(fit, 95), "`level`")
  expect_error(effect_sizes(fit, at = 1:2), "`at` must be a named list")
  expect_error(effect_sizes(fit, at = list(z = 1:2)), "`at` has")
  expect_error(effect_sizes(fit, at = list(g = c("low", "top"))), "`at` must give.*\"high\"")
  expect_error(effect_sizes(fit, at = list(treated = 1)), "two or more")
  expect_error(effect_sizes(fit, variables = "a"), "excludes")
  expect_error(effect_sizes(1), "`object`")
  expect_error(predict(fit, size = 1, interval = "prediction"), "numbers, counts, costs and")
  expect_error(predict(fit, size = 1, type = "class", interval = "confidence"), "`type`")
})

test_that("a fit of an earlier release says that it must be fitted again", {
  withr::local_pdf(NULL)
  for (format in 1:3) {
    cv <- readRDS(test_path("fixtures", paste0("format-", format, ".rds")))$cases[[1]]$cv
    expect_error(effect_sizes(cv), "Fit it again")
    expect_error(predict(cv, interval = "confidence"), "Fit it again")
    expect_true(all(is.na(plot(cv, "effects")$conf.low)))
  }
})

test_that("confidence intervals are those of glm() and survfit() where the models agree", {
  for (family in c("gaussian", "binomial", "poisson")) {
    d <- straight_rows(family, 2000)
    fit <- all_forced(y ~ ., d, family = family)
    link <- predict(fit, d[1:20, ], size = 3, interval = "confidence")
    expect_equal(link[, "fit"], predict(fit, d[1:20, ], size = 3)[, 1])
    peer <- predict(glm(y ~ ., family, d), d[1:20, ], se.fit = TRUE)
    # The pilot's interactions may fit each of the twelve cells: a mean square of 12 / 5 - 1.
    expect_lt(mean(((link[, "fit"] - peer$fit) / peer$se.fit)^2), 2 * (12 / 5 - 1))
    expect_true(all(link[, "lwr"] < peer$fit & peer$fit < link[, "upr"]))
    # Without those, the model is that of glm(), in its centre too.
    fit$groups <- fit$path$refits <- list()
    link <- predict(fit, d[1:20, ], size = 3, interval = "confidence")
    expect_lt(max(abs(link[, "fit"] - peer$fit) / peer$se.fit), 0.01)
    expect_equal(link[, "upr"] - link[, "fit"], 1.96 * peer$se.fit, tolerance = 0.07)
    expect_equal(predict(fit, d[1:20, ], size = 3, type = "response", interval = "confidence"),
                 get(family)()$linkinv(link))
  }
  d <- straight_rows("cox", 2000)
  ours <- predict(all_forced(y ~ ., d), d[1:4, ], size = 3, type = "survival", times = c(0.1, 1),
                  interval = "confidence")
  peer <- summary(survival::survfit(survival::coxph(y ~ ., d), d[1:4, ], conf.type = "log-log"),
                  times = c(0.1, 1))
  scaled <- function(survival) log(-log(survival))
  expect_true(all(t(peer$lower) < ours[, "fit", ] & ours[, "fit", ] < t(peer$upper)))
  for (end in c("lwr", "upr")) {
    theirs <- peer[[c(lwr = "lower", upr = "upper")[[end]]]]
    expect_equal(scaled(ours[, end, ]) - t(scaled(peer$surv)),
                 t(scaled(theirs) - scaled(peer$surv)), tolerance = 0.07, ignore_attr = TRUE)
  }
})

test_that("the interval of a class's probability is the binomial one", {
  d <- transform(straight_rows("gaussian", 2000), class = cut(y, c(-Inf, -1, 0, Inf)))
  ours <- predict(quick(class ~ a, d, penalty.factor = 0), data.frame(a = 1), size = 1,
                  type = "response", interval = "confidence")[1, , ]
  shares <- c(proportions(table(d$class[d$a == 1])))
  expect_equal(ours["upr", ] - ours["lwr", ], 3.92 * sqrt(shares * (1 - shares) / sum(d$a)),
               tolerance = 0.05)
})

test_that("prediction intervals cover skewed and uneven errors, and overdispersed counts", {
  withr::local_seed(1)
  x <- matrix(runif(4000 * 4), 4000)
  train <- 1:800
  for (family in c("gaussian", "poisson")) {
    mean <- exp(1 + 2 * x[, 1])
    y <- if (family == "poisson") rnbinom(4000, 3, mu = 4 * mean) else mean * rgamma(4000, 6, 6)
    cv <- suppressMessages(quick_cv(x[train, ], y[train], family = family))
    asks <- list(list(cv), list(cv, s = "average"), list(cv$vsrkhs.fit, size = 1))
    for (ask in asks) {
      ends <- do.call(predict, c(ask, list(x[-train, ]), interval = "prediction", level = 0.9))
      inside <- ends[, "lwr"] <= y[-train] & y[-train] <= ends[, "upr"]
      expect_true(all(abs(tapply(inside, x[-train, 1] > 0.5, mean) - 0.9) < 0.04))
      expect_gt(mean(ends[, "upr"] - ends[, "fit"]), mean(ends[, "fit"] - ends[, "lwr"]))
    }
  }
})

test_that("the bands hold the true curves, under correlated columns", {
  withr::local_pdf(NULL)
  covered <- sapply(1:4, function(seed) {
    d <- withr::with_seed(seed, effect_problem_of("curves", "gaussian"))
    curves <- plot(do.call(quick, d$arguments), type = "effects")
    truth <- unlist(Map(d$curve, curves$variable, curves$value))
    mean(curves$conf.low <= truth & truth <= curves$conf.high)
  })
  expect_gt(mean(covered), 0.9)
})

test_that("a level with no weight has no contrast, and leaves the others as lm() has them", {
  withr::local_seed(1)
  d <- data.frame(g = factor(rep(c("a", "b", "c", "d"), 50)), z = rnorm(200))
  d$y <- as.integer(d$g) + rnorm(200)
  for (empty in c("a", "c")) {
    weights <- 1 * (d$g != empty)
    fit <- quick(d[1:2], d$y, weights = weights, penalty.factor = c(0, Inf))
    table <- effect_sizes(fit)
    expect_false(any(grepl(paste0("\\b", empty, "\\b"), table$contrast)))
    expect_equal(table$estimate, unname(coef(lm(y ~ g, d[weights > 0, ]))[-1]), tolerance = 0.01)
    expect_true(all(is.finite(unlist(predict(fit, d[1:4, ], size = 1, interval = "confidence")))))
    expect_error(effect_sizes(fit, at = list(g = c("b", empty))), "`at` has .* no weight")
    curve <- withr::with_pdf(NULL, plot(fit, type = "effects", size = 1))
    expect_identical(curve$level[is.na(curve$estimate)], empty)
  }
})
