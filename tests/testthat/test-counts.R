# Counts, proportions, several numbers and offsets.
d <- draw_families()
x <- d$x
frame <- withr::with_seed(2, {
  own <- data.frame(x, years = exp(x[, 3]))
  transform(own, visits = rpois(200, years * exp(0.7 * x1)), good = d$outcomes[[7]]$y[, 1])
})
rate <- quick_cv(visits ~ x1 + x2 + x3 + offset(log(years)), frame, family = poisson())

test_that("the path solves the written-out objective of each", {
  rows <- 1:60
  own <- scale(x[rows, 1:3], scale = FALSE)
  fit <- function(...) quick(own, ..., standardize = FALSE)
  with(frame[rows, ], for (metric in c("learned", "euclidean")) {
    expect_optimal(fit(visits, family = "poisson", offset = log(years), metric = metric), own,
                   visits,
                   offset = log(years * sum(visits) / sum(years)))
    expect_optimal(fit(cbind(good, 8 - good), offset = x4, metric = metric), own, good / 4 - 1,
                   offset = x4)
    y <- d$outcomes[[6]]$y[rows, ]
    expect_optimal(fit(y, family = "mgaussian", metric = metric), own, standardised(y))
  })
  both <- lapply(c("gmd", "accelerated"), function(algorithm) {
    vsrkhs(own, pmin(frame$visits[rows], 2), family = "poisson", algorithm = algorithm, nlambda = 2,
           lambda.min.ratio = 0.5)$objective
  })
  expect_equal(both[[1]], both[[2]], tolerance = 1e-4)
})

test_that("an offset holds in the folds and comes from the new rows", {
  expect_identical(selected(rate), "x1")
  new <- data.frame(x1 = 0.5, years = c(1, 10))
  expect_equal(diff(c(predict(rate, new))), log(10))
  expect_equal(predict(rate, new[1], newoffset = log(new$years)), predict(rate, new))
  expect_equal(predict(rate, frame), predict(rate))
  expect_error(predict(rate, frame[1:3]), "`newoffset`.*`years`")
  expect_identical(deparse1(formula(rate)), "visits ~ x1 + x2 + x3 + offset(log(years))")
  argument <- quick_cv(visits ~ x1 + x2 + x3, frame, family = "poisson", offset = log(years))
  expect_equal(predict(argument, new), predict(rate, new))
  for (outside in list(quick(x, frame$visits, family = "poisson", offset = log(frame$years)),
                       quick(visits ~ x1, frame, family = "poisson", offset = log(frame$years)))) {
    expect_error(predict(outside, frame, size = 1), "`newoffset`")
    expect_error(predict(outside, frame, size = 1, newoffset = 1:2), "2 values for 200 rows")
  }
  expect_error(quick(x, frame$visits, offset = log(0:199)), "`offset` is infinite")
  expect_error(predict(quick(x, frame$visits), x, newoffset = 1), "no `offset`")
})

test_that("with no variables, every family that has a link gives glm()'s fit beside an offset", {
  outcomes <- list(binomial = d$outcomes[[1]]$y, gaussian = frame$x1 + 3, poisson = frame$visits,
                   binomial = d$outcomes[[7]]$y)
  for (k in seq_along(outcomes)) {
    fit <- quick(x[, 2:3], outcomes[[k]], family = names(outcomes)[k], offset = x[, 4])
    reference <- glm(outcomes[[k]] ~ 1, names(outcomes)[k], offset = x[, 4], epsilon = 1e-12)
    expect_equal(fitted(fit, size = 0), fitted(reference), ignore_attr = TRUE, tolerance = 1e-6)
    for (type in c("deviance", "pearson", "response")) {
      expect_equal(residuals(fit, type, size = 0), residuals(reference, type), ignore_attr = TRUE,
                   tolerance = 1e-6)
    }
  }
  classes <- quick(x, d$outcomes[[3]]$y, offset = x[, 3:5])
  expect_equal(colMeans(fitted(classes, size = 0)), c(proportions(table(d$outcomes[[3]]$y))),
               tolerance = 1e-6)
})

test_that("held-out deviances are glm()'s", {
  counts <- quick_cv(x, frame$visits, family = "poisson", offset = x[, 3], keep = TRUE)
  expect_equal(counts$cvm[6],
               mean(poisson()$dev.resids(frame$visits, exp(counts$fit.preval[, 6]), 1)))
  shares <- quick_cv(x, frame$good / 8, family = quasibinomial(), keep = TRUE)
  expect_equal(shares$cvm[6],
               mean(binomial()$dev.resids(frame$good / 8, plogis(shares$fit.preval[, 6]), 1)))
  trials <- rep(c(8, 16), 100)
  expect_silent(weighted <- quick(x, frame$good / trials, family = "binomial", weights = trials))
  expect_equal(weighted$norms, quick(x, cbind(frame$good, trials - frame$good))$norms)
})

test_that("several numbers share one set, whatever their scales", {
  y <- d$outcomes[[6]]$y
  cv <- quick_cv(x, y, family = "mgaussian")
  expect_setequal(selected(cv), c("x1", "x2"))
  expect_identical(dimnames(predict(cv, x[1, ]))[[2]], c("a", "b"))
  scaled <- quick_cv(x, sweep(y, 2, c(1024, 1), "/"), family = "mgaussian")
  expect_equal(scaled$cvm, cv$cvm)
  expect_equal(importance(scaled), importance(cv))
  expect_equal(fitted(cv) + residuals(cv), y)
})

test_that("every option and method works for every family", {
  skip_if_not_installed("Matrix")
  withr::local_pdf(NULL)
  withr::local_seed(1)
  holed <- replace(cbind(x, copy = x[, 1] + rnorm(200, sd = 0.3)), c(5, 450), NA)
  for (outcome in d$outcomes[4:7]) {
    cv <- quick_cv(holed, outcome$y, family = outcome$family, impute = TRUE, id = rep(1:100, 2),
                   weights = runif(200, 1, 2))
    report <- summary(cv, size = 2)
    expect_setequal(c(report$variables$variable, report$substitutes$substitute),
                    c("x1", "x2", "copy"))
    expect_identical(nrow(augment(cv)), 200L)
    expect_equal(unserialize(serialize(cv, NULL)), cv)
    expect_true(all(is.finite(predict(cv, holed, s = 0.9 * cv$lambda[4], refit = FALSE))))
    for (type in c("cv", "importance", "effects", "boundary", "interactions")) {
      expect_silent(plot(cv, type))
    }
    # The chains may not agree on how x1 and its copy share their probability.
    expect_error(suppressWarnings(plot(cv, "inclusion")), NA)
    stable <- stability.vsrkhs(Matrix::Matrix(x, sparse = TRUE), outcome$y, family = outcome$family,
                               q = 2, pfer = 2, npairs = 2)
    expect_setequal(selected(stable), c("x1", "x2"))
  }
})

test_that("a bad count, proportion or matrix is named", {
  expect_error(quick(x, frame$visits + 0.5, family = "poisson"), "fractional counts")
  expect_error(quick(x, frame$visits - 1, family = "poisson"), "negative")
  expect_error(quick(x, cbind(frame$good, -1), family = "binomial"), "successes, failures")
  expect_error(quick(x, cbind(a = 1, b = frame$x1), family = "mgaussian"), "does not vary in `a`")
  expect_error(quick(x, frame$visits, family = "mgaussian"), "must be a matrix")
  expect_error(quick(x, d$outcomes[[6]]$y), "mgaussian")
  expect_error(quick(x, frame$visits, family = poisson("sqrt")), "sqrt link")
})
