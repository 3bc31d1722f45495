sums <- function(n, seed = 1) {
  withr::with_seed(seed, {
    x <- matrix(rnorm(n * 8), n)
    f <- (x[, 1] + x[, 2] + x[, 3]) * (x[, 4] - x[, 5] + x[, 6]) / 3
    list(x = x, f = f, y = f + rnorm(n, sd = 0.3))
  })
}

test_that("the refit learns the plane of a product of two sums", {
  d <- sums(400)
  fit <- quick(d$x, d$y)
  found <- directions(fit, size = 6)
  plane <- cbind(c(1, 1, 1, 0, 0, 0), c(0, 0, 0, 1, -1, 1)) / sqrt(3)
  expect_gt(min(svd(crossprod(plane, found$loadings[, 1:2]))$d), 0.98)
  expect_gt(sum(found$share[1:2]), 0.97)
  new <- sums(2000, seed = 2)
  expect_lt(mean((predict(fit, new$x, size = 6) - new$f)^2), 0.08 * var(new$f))
})

test_that("directions are the eigenvectors of the gradients' outer product, in every family", {
  skip_if_not_installed("survival")
  x <- withr::with_seed(1, scale(matrix(runif(600), 150)) * sqrt(150 / 149))
  for (kind in outcome_kinds[names(outcome_kinds) != "numbers"]) {
    y <- withr::with_seed(1, kind$draw(sin(x[, 1] + x[, 2]) + x[, 3] / 2))
    fit <- quick(x, y, family = kind$family)
    chosen <- predict(fit, size = 3, type = "nonzero")[[1]]
    gradient <- predict(fit, size = 3, type = "gradient")
    gradient <- apply(gradient, 2, c)[, chosen]
    exact <- eigen(crossprod(gradient))
    found <- directions(fit, size = 3)
    expect_equal(found$share[[1]], exact$values[1] / sum(exact$values), tolerance = 1e-6)
    expect_equal(abs(sum(found$loadings[, 1] * exact$vectors[, 1])), 1, tolerance = 1e-6)
    expect_equal(found$scores, x[, chosen] %*% found$loadings, tolerance = 1e-6, ignore_attr = TRUE)
  }
})

test_that("new rows are scored by name, and an empty set has no direction", {
  frame <- draw_frame()
  cv <- quick_cv(y ~ ., frame)
  frame$dose[2] <- NA
  scores <- directions(cv, rev(frame)[1:3, ])$scores
  expect_equal(scores[-2, ], directions(cv)$scores[c(1, 3), ], ignore_attr = TRUE)
  expect_true(all(is.na(scores[2, ])))
  expect_output(print(directions(cv)), "dose")
  expect_output(print(directions(cv, size = 0)), "no direction")
  expect_error(directions(frame), "`x` must be a fit")
  old <- readRDS(test_path("fixtures", "format-1.rds"))$cases[[1]]$cv
  expect_equal(sum(directions(old)$share), 1, tolerance = 0.01)
})
