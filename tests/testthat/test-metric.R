on_path <- function(fit, true) any(apply(fit$norms > 0, 2, function(v) setequal(which(v), true)))

test_that("the learned metric finds interactions among many columns", {
  withr::local_seed(1)
  x <- matrix(rnorm(400 * 60), 400)
  fit <- quick(x, x[, 7] * x[, 31] > 0)
  expect_setequal(order(-fit$scales)[1:2], c(7, 31))
  expect_true(on_path(fit, c(7, 31)))
  d <- draw("M3", n = 300, p = 600)
  expect_true(on_path(vsrkhs(d$x, d$y), 1:2))
})

test_that("the scales of very wide data do not depend on the order of its columns", {
  for (seed in 1:8) {
    withr::local_seed(seed)
    x <- matrix(rnorm(100 * 2500), 100)
    y <- x[, 700] - x[, 1900] + rnorm(100, sd = 0.5)
    scales <- vsrkhs(x, y, nlambda = 1)$scales
    expect_setequal(order(-scales)[1:2], c(700, 1900))
    expect_equal(rev(vsrkhs(x[, 2500:1], y, nlambda = 1)$scales), scales, tolerance = 1e-3,
                 ignore_attr = TRUE)
  }
})

test_that("a weak U-shaped effect survives beside strong ones", {
  for (seed in 1:3) withr::with_seed(seed, {
    x <- matrix(runif(500 * 50, -1, 1), 500)
    f <- 2 * x[, 1] * x[, 2] + 0.7 * sin(pi * x[, 3]) + 1.5 * (x[, 4]^2 - 1 / 3) + 0.6 * x[, 5]
    expect_true(all(vsrkhs(x, f + 0.2 * rnorm(500) > 0, nlambda = 1)$scales[1:5] > 0))
  })
})

test_that("skew and outliers do not hide the signal", {
  d <- draw("M3", n = 300, p = 20)
  expect_true(on_path(vsrkhs(exp(2 * d$x), d$y), 1:2))
  d$x[seq(1, 6000, by = 47)] <- rep_len(c(-1e3, 40), 128)
  expect_true(on_path(vsrkhs(d$x, d$y), 1:2))
})

test_that("with few rows the path is not starved, and goes on to dfmax", {
  withr::local_seed(1)
  y <- rep(0:1, 25)
  x <- matrix(rnorm(50 * 1500), 50) + outer(y, rep(c(1.3, 0), c(60, 1440)))
  expect_gt(max(vsrkhs(x, y, dfmax = 15)$df), 15)
  cv <- cv.vsrkhs(x, y, nfolds = 5)
  chosen <- predict(cv, type = "nonzero")[[1]]
  expect_gt(sum(chosen <= 60), 3)
  expect_gt(mean(chosen <= 60), 0.7)
})

test_that("rings, parities and separate causes are found among many columns", {
  withr::local_seed(1)
  first <- function(x, y, size) sort(predict(vsrkhs(x, y), size = size, type = "nonzero")[[1]])
  x <- matrix(runif(800 * 150), 800)
  ring <- abs(sqrt((x[, 1] - 0.5)^2 + (x[, 2] - 0.5)^2) - 0.35) < 0.07
  fit <- vsrkhs(x, ring | (x[, 3] - 0.5) * (0.5 - x[, 4]) > 0.034)
  expect_setequal(selected(fit, size = 4), paste0("V", 1:4))
  pairs <- interactions(fit, size = 4)
  expect_setequal(paste(pairs$var1, pairs$var2)[1:2], c("V1 V2", "V3 V4"))
  expect_output(print(fit), "(V1, V2)", fixed = TRUE)
  expect_identical(first(x, (floor(4 * x[, 9]) + floor(4 * x[, 70])) %% 2 == 0, 2), c(9L, 70L))

  genotypes <- matrix(rbinom(1200 * 12, 2, 0.5), 1200)
  parity <- rowSums(genotypes[, c(2, 5, 6, 11)]) %% 2
  factors <- data.frame(lapply(as.data.frame(genotypes), factor))
  for (x in list(genotypes, factors)) expect_identical(first(x, parity, 4), c(2L, 5L, 6L, 11L))
})

test_that("a variable that only corrects its near copy is found", {
  withr::local_seed(1)
  x <- rnorm(200) + matrix(rnorm(200 * 20, sd = 0.1), 200)
  y <- x[, 3] + 10 * (x[, 3] - x[, 8]) + rnorm(200, sd = 0.3)
  expect_setequal(selected(cv.vsrkhs(x, y, nfolds = 4)), c("V3", "V8"))
})

test_that("an interaction is fitted on its own variables, not on mixtures of them", {
  withr::local_seed(1)
  sources <- matrix(rnorm(700 * 3), 700)
  mixtures <- sources %*% cbind(c(1, 1, 1), c(1, 1, 0.2), c(0.2, 1, 1), c(1, 0.2, 1))
  x <- cbind(mixtures + rnorm(700 * 4, sd = 0.05), sources, matrix(rnorm(700 * 10), 700))
  y <- apply(sources, 1, prod) + 0.1 * rnorm(700) > 0
  expect_setequal(selected(cv.vsrkhs(x, y, nfolds = 4)), c("V5", "V6", "V7"))
  expect_true("V1" %in% selected(vsrkhs(x, y, penalty.factor = c(0, rep(1, 16))), size = 4))
})

test_that("of near copies, one takes the relevance of them all", {
  thetas <- vapply(101:130, function(seed) {
    withr::local_seed(seed)
    x <- matrix(rnorm(300 * 6), 300)
    x[, 2:3] <- x[, 1] + 0.01 * x[, 2:3]
    theta <- vsrkhs(x, runif(300) < plogis(4 * x[, 1]), nlambda = 1)$theta
    c(sort(theta[1:3]), sort(theta[4:6])) / min(theta[1:3])
  }, numeric(6))
  # The best is always far ahead of noise. A spare copy is as seldom drawn as noise is, which by
  # chance is not always seldom.
  expect_gt(min(thetas[5, ]), 3)
  expect_gte(mean(thetas[2, ] > 5), 0.8)
  expect_equal(mean(thetas[2:3, ]) / mean(thetas[4:6, ]), 1, tolerance = 0.15)
})

test_that("the Euclidean metric warns when its pairs degenerate", {
  d <- draw(n = 40, p = 1000)
  expect_warning(vsrkhs(d$x, d$y, metric = "euclidean", nlambda = 2, lambda.min.ratio = 0.9),
                 "metric = \"learned\"", fixed = TRUE)
})

test_that("tied rows count in full when every column is discrete", {
  withr::local_seed(1)
  x <- matrix(rbinom(400 * 4, 1, 0.5), 400)
  y <- runif(400) < plogis(4 * xor(x[, 1], x[, 2]) + 2 * x[, 3] - 3)
  expect_setequal(selected(quick_cv(x, y)), c("V1", "V2", "V3"))
})

test_that("a strong variable with a gap between its values enters first", {
  withr::local_seed(1)
  high <- runif(300) < 0.3
  x <- data.frame(weak = rnorm(300), noise = rnorm(300))
  y <- runif(300) < plogis(5 * high + x$weak - 2)
  for (strong in list(high, high + 0.02 * rnorm(300), ifelse(high, "a", c("b", "c")))) {
    fit <- quick(cbind(x, strong), y)
    expect_identical(selected(fit, last(fit))[1:2], c("strong", "weak"))
  }
})

test_that("an interaction of four that the pilot is sure of is selected and predicted", {
  withr::local_seed(1)
  x <- matrix(rbinom(2000 * 12, 2, 0.5), 2000)
  y <- rowSums(x[, 1:4] == 1) %% 2 == 1
  train <- 1:1500
  cv <- cv.vsrkhs(x[train, ], y[train], nfolds = 5)
  expect_setequal(selected(cv), paste0("V", 1:4))
  expect_lt(mean((predict(cv, x[-train, ]) > 0) != y[-train]), 0.05)
})
