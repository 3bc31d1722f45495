# Causes that many columns share, and near copies by the hundred.

# Four batches move every column, and the signal. Only the first two columns matter.
batched <- function(n = 300, p = 120, effect = 1.2) {
  batch <- rep_len(1:4, n)
  x <- matrix(rnorm(n * p), n) + matrix(rnorm(4 * p, sd = 0.6), 4)[batch, ]
  list(x = x, f = 0.8 * (x[, 1] - x[, 2]) + effect * c(-1.3, -0.4, 0.4, 1.3)[batch])
}

listed <- function(...) {
  suppressWarnings(predict(vsrkhs(..., nlambda = 1), fdr = 0.1, type = "nonzero")[[1]])
}

test_that("in every family, batches fool a fit only if it has no background", {
  skip_if_not_installed("survival")
  withr::local_seed(1)
  false <- vapply(outcome_kinds, function(kind) {
    d <- batched()
    y <- kind$draw(d$f)
    with <- listed(d$x, y, family = kind$family)
    expect_true(all(1:2 %in% with))
    c(sum(with > 2), sum(listed(d$x, y, family = kind$family, background = FALSE) > 2))
  }, c(0, 0))
  expect_lte(sum(false[1, ]), 2)
  expect_gte(sum(false[2, ]), 10)
})

test_that("a cause that acts through a strong curve leaves the rate alone", {
  withr::local_seed(1)
  false <- replicate(20, {
    causes <- matrix(rnorm(800), 400)
    x <- matrix(rnorm(400 * 150), 400) + causes %*% matrix(rnorm(300, sd = 0.7), 2)
    y <- 0.6 * (x[, 1] - x[, 2]) + 2 * abs(causes[, 1]) + rnorm(400)
    with <- listed(x, y)
    expect_true(all(1:2 %in% with))
    c(mean(with > 2), mean(listed(x, y, background = FALSE) > 2))
  })
  expect_lte(mean(false[1, ]), 0.1)
  expect_gt(mean(false[2, ]), 0.4)
})

test_that("batches are told apart beside the stronger factors of real columns", {
  skip_if_not_installed("modeldata")
  withr::local_seed(1)
  markers <- scale(Filter(is.double, modeldata::ad_data))
  false <- replicate(8, {
    batch <- sample(6, nrow(markers), TRUE)
    x <- markers + matrix(rnorm(6 * ncol(markers), sd = 0.5), 6)[batch, ]
    with <- listed(x, 0.7 * x[, 1] + (batch - 3.5) / 2 + rnorm(nrow(x)))
    expect_true(1 %in% with)
    mean(with > 1)
  })
  expect_lte(mean(false), 0.1)
})

test_that("it takes no probability from clear causes within blocks of correlated columns", {
  withr::local_seed(1)
  lost <- replicate(7, {
    x <- matrix(rnorm(400 * 15), 400)[, rep(1:15, 20)] + matrix(rnorm(400 * 300, sd = 0.5), 400)
    y <- 0.5 * (x[, 1] - x[, 2] + x[, 3]) + rnorm(400)
    sure <- function(...) mean(vsrkhs(x, y, nlambda = 1, ...)$posterior$probability[1:3])
    sure(background = FALSE) - sure()
  })
  expect_true(mean(lost) < 0.01 && max(lost) < 0.05)
})

test_that("it works beside weights, subjects, holes, a forced variable and either metric", {
  withr::local_seed(1)
  d <- batched()
  y <- d$f + rnorm(300)
  holes <- replace(d$x, sample(length(d$x), 300), NA)
  for (fit in list(list(d$x, weights = runif(300)), list(d$x, id = rep(1:100, 3)),
                   list(holes, impute = TRUE), list(d$x, penalty.factor = c(V1 = 0)),
                   list(d$x, metric = "euclidean", neighbors = 5))) {
    expect_identical(suppressWarnings(do.call(listed, c(fit, list(y = y)))), 1:2)
  }
})

test_that("it is said when it explains something, and changes no path", {
  for (seed in 4:1) {
    withr::local_seed(seed)
    d <- batched()
    y <- d$f + rnorm(300)
    fit <- quick(d$x, y)
    # The batches' own variance: their covariance with the two columns is no part of it.
    real <- var(d$f - 0.8 * (d$x[, 1] - d$x[, 2])) / var(y)
    expect_lt(abs(fit$posterior$background$share - real), 0.1)
  }
  for (said in list(fit, summary(fit), quick_cv(d$x, y))) expect_output(print(said), "background")
  expect_identical(fit$norms, quick(d$x, y, background = FALSE)$norms)
  d <- batched(effect = 0)
  y <- d$f + rnorm(300)
  idle <- quick(d$x, y)
  expect_false(any(grepl("background", capture.output(print(idle)))))
  expect_lt(max(abs(idle$posterior$probability -
                      quick(d$x, y, background = FALSE)$posterior$probability)), 0.05)
  expect_error(quick(d$x, y, background = "yes"), "`background`")
})

test_that("a screened table has a background only if its other columns do", {
  skip_on_cran()
  skip_if_not_installed("Matrix")
  withr::local_seed(1)
  n <- 700
  batch <- rep_len(1:2, n)
  rates <- matrix(0.04 * runif(2 * 8000), 2)
  x <- matrix(runif(n * 8000) < rates[batch, ], n) * 1
  x[, 1] <- rnorm(n)
  for (form in list(x, Matrix::Matrix(x, sparse = TRUE))) {
    fit <- vsrkhs(form, x[, 1] + 2 * batch + rnorm(n), nlambda = 1, search = 1e-3)
    expect_lt(fit$screened, 8000)
    expect_gt(fit$posterior$background$share, 0.2)
    expect_identical(selected(fit, fdr = 0.1), "V1")
  }
  noise <- vsrkhs(matrix(rnorm(n * 8000), n), rnorm(n), nlambda = 1, search = 1e-3)
  expect_identical(noise$posterior$background$directions, 0)
})

test_that("identical columns get equal shares, also in an interaction, and are one set", {
  withr::local_seed(101)
  z <- matrix(rnorm(900), 300)
  for (f in list(z[, 1], 1.5 * z[, 1] * z[, 2])) {
    fit <- vsrkhs(cbind(z[, rep(1, 150)], z[, 2], z[, rep(3, 100)]), f + rnorm(300), nlambda = 1)
    expect_equal(fit$posterior$probability[1:150], rep(1 / 150, 150), tolerance = 0.01)
    expect_length(unique(fit$posterior$probability[152:251]), 1)
    expect_setequal(suppressMessages(credible_sets(fit))$variable, paste0("V", 1:150))
  }
})

test_that("near copies share their probability as their likelihoods do", {
  withr::local_seed(1)
  # A column of two values has only a line, so the written-out likelihood is the whole model's.
  x <- abs(rbinom(300, 1, 0.5) - matrix(rbinom(300 * 200, 1, 0.01), 300))
  y <- 1.2 * x[, 1] + rnorm(300)
  exact <- proportions((1 - cor(x, y)[, 1]^2)^-150)
  found <- vsrkhs(x, y, nlambda = 1)$posterior$probability
  expect_gt(min(found), 0)
  expect_lt(sum(abs(found - exact)) / 2, 0.05)
})

test_that("two near copies that are both needed are both listed", {
  lists <- lapply(101:110, function(seed) {
    withr::local_seed(seed)
    x <- rnorm(400) + matrix(rnorm(400 * 6, sd = 0.25), 400)
    listed(x, 3 * x[, 1] + 2 * x[, 2] + rnorm(400))
  })
  expect_true(all(vapply(lists, function(own) all(1:2 %in% own), NA)))
  expect_lte(mean(1 - 2 / lengths(lists)), 0.1)
})
