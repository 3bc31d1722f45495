# The paper's pilot and refit against a general optimiser on the full kernel.
kernel_classifier <- function(x, y, sigma, ridge, hinge = FALSE, v = 1) {
  kernel <- kernlab::kernelMatrix(kernlab::rbfdot(1 / (2 * sigma^2)), x)@.Data
  parts <- eigen(kernel, symmetric = TRUE)
  kept <- parts$values > 1e-11
  root <- sqrt(parts$values[kept])
  features <- cbind(1, sweep(parts$vectors[, kept], 2, root, "*"))
  objective <- function(b) {
    m <- y * drop(features %*% b)
    sum(v * if (hinge) pmax(1 - m, 0)^2 else log1p(exp(-m))) + ridge / 2 * sum(b[-1]^2)
  }
  gradient <- function(b) {
    m <- y * drop(features %*% b)
    slope <- if (hinge) -2 * pmax(1 - m, 0) else -plogis(-m)
    drop(crossprod(features, v * y * slope)) + ridge * c(0, b[-1])
  }
  b <- optim(numeric(ncol(features)), objective, gradient, method = "BFGS",
             control = list(maxit = 1e4, reltol = 1e-15))$par
  list(link = drop(features %*% b), a = drop(parts$vectors[, kept] %*% (b[-1] / root)),
       kernel = kernel)
}

test_that("the paper's refit agrees with an independent solver", {
  skip_if_not_installed("kernlab")
  for (n in c(80, 300)) for (loss in c("logistic", "sqhinge")) {
    d <- draw("M2", n = n, p = 2)
    v <- rep_len(c(0.5, 1.5), n)
    fit <- quick(d$x, d$y, loss = loss, weights = v, metric = "euclidean")
    refit <- fit$path$refits[[fit$path$refit_index[8]]]
    expect_identical(refit$variables, 1:2)
    other <- kernel_classifier(standardised(d$x, v), d$y, refit$sigma, refit$ridge,
                               loss == "sqhinge", v)
    expect_equal(predict(fit, d$x, last(fit))[, 1], other$link, tolerance = 1e-3)
  }
})

test_that("the paper's refit depends on the set alone, and the empty set gives the prior", {
  d <- draw("M1", n = 150)
  both <- function(...) {
    fit <- vsrkhs(d$x, d$y, metric = "euclidean", ...)
    predict(fit, d$x, fit$lambda[match(2, fit$df)])
  }
  expect_equal(both(), both(adaptive = "none", kernel = "laplacian"))
  for (loss in c("logistic", "sqhinge")) {
    v <- seq_len(150) / 7
    fit <- quick(d$x, d$y, loss = loss, weights = v)
    expect_equal(range(predict(fit, d$x, fit$lambda[1], "response")),
                 rep(weighted.mean(d$y > 0, v), 2))
  }
})

test_that("the paper's widths and both adaptive weights follow their formulas", {
  skip_if_not_installed("kernlab")
  d <- draw(n = 60)
  x <- standardised(d$x)
  sigma <- sqrt(median(dist(x)))
  pilot <- kernel_classifier(x, d$y, sigma, ridge = 1e-4 * 60)
  norms <- apply(x, 2, function(column) {
    delta <- outer(column, column, "-")
    c(gradient = mean(((pilot$kernel * delta) %*% pilot$a / sigma^2)^2),
      rkhs = sum(outer(pilot$a, pilot$a) * pilot$kernel * (1 / sigma^2 - delta^2 / sigma^4)))^0.5
  })
  for (norm in rownames(norms)) {
    fit <- quick(d$x, d$y, metric = "euclidean", adaptive = norm, gamma = 2)
    expect_equal(fit$theta, (max(norms[norm, ]) / norms[norm, ])^2, tolerance = 1e-3)
  }
  expect_equal(c(fit$sigma, fit$bandwidth, fit$scales), c(sigma, sigma, rep(1, 4)),
               ignore_attr = TRUE)
  expect_true(all(quick(d$x, d$y, adaptive = "none")$theta == 1))
})
