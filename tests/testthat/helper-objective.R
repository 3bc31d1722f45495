# The objective transcribed from its definition, with the explicit n^2 by n(p + 1) design.
# `y` has the targets, a column per output.

standardised <- function(x, v = rep(1, nrow(x))) {
  centred <- sweep(x, 2, colSums(v * x) / sum(v))
  sweep(centred, 2, sqrt(colSums(v * centred^2) / sum(v)), "/")
}

naive_problem <- function(fit, x, y, v = rep(1, nrow(x)), groups = seq_len(ncol(x)),
                          offset = numeric(nrow(x))) {
  n <- nrow(x)
  stretched <- sweep(x, 2, sqrt(fit$scales), "*")
  d2 <- as.matrix(dist(stretched))^2
  kernel <- if (fit$settings$kernel == "gaussian") {
    exp(-d2 / (2 * fit$sigma^2))
  } else {
    exp(-as.matrix(dist(stretched, "manhattan")) / fit$sigma)
  }
  w <- outer(v, v) * exp(-d2 / (2 * fit$bandwidth^2))
  w <- w * (t(apply(d2, 1, rank, ties.method = "first")) <= fit$neighbors + 1)
  anchors <- if (fit$pairs == "landmarks") fit$centres else seq_len(n)
  at <- if (fit$pairs == "landmarks") sweep(x, 2, fit$scales > 0, "*") else x
  i <- rep(seq_len(n), length(anchors))
  j <- rep(anchors, each = n)
  delta <- cbind(1, x[i, , drop = FALSE] - at[j, , drop = FALSE])
  blocks <- lapply(seq_len(ncol(delta)), function(l) delta[, l] * kernel[j, fit$centres])
  list(design = do.call(cbind, blocks), w = proportions(c(w[, anchors])), theta = fit$theta,
       y = cbind(y)[i, , drop = FALSE], block = rep(c(0, groups), each = length(fit$centres)),
       offset = offset[i],
       theta0 = fit$settings$theta0, loss = naive_losses[[fit$settings$loss]], kernel = kernel)
}

# The exponential goes on as a parabola from 20 times the largest count.
naive_count <- function(f, y) {
  beyond <- pmax(f - log(20 * max(y)), 0)
  mean <- exp(f - beyond)
  list(mean * (1 + beyond + beyond^2 / 2) - y * f, mean * (1 + beyond) - y)
}

# Each loss and its slope, at links f and targets y.
naive_losses <- list(
  logistic = function(f, y) list(log1p(exp(f)) - f * (1 + y) / 2, plogis(f) - (1 + y) / 2),
  poisson = function(f, y) naive_count(f, y),
  efron = function(f, y) naive_count(f, y),
  gamma = function(f, y) list(f + y * exp(-f), 1 - y * exp(-f)),
  sqhinge = function(f, y) list(pmax(1 - y * f, 0)^2, -2 * y * pmax(1 - y * f, 0)),
  squared = function(f, y) list((y - f)^2 / 2, f - y),
  huber = function(f, y) {
    list(ifelse(abs(y - f) < 0.7, (y - f)^2 / 2, 0.7 * (abs(y - f) - 0.35)),
         pmax(pmin(f - y, 0.7), -0.7))
  }
)

naive_state <- function(problem, alpha, lambda) {
  alpha <- matrix(alpha, ncol = ncol(problem$y))
  at <- problem$loss(problem$design %*% alpha + problem$offset, problem$y)
  loss <- at[[1]]
  gradient <- split(crossprod(problem$design, problem$w * at[[2]]), problem$block)
  alpha <- split(alpha, problem$block)
  norm <- function(v) sqrt(sum(v^2))
  theta <- problem$theta
  least <- min(theta[theta > 0])
  residual <- function(g, a, theta) {
    if (theta == 0) return(norm(g) / (lambda * least))
    if (norm(a) == 0) return(max(0, norm(g) / (lambda * theta) - 1))
    norm(g / (lambda * theta) + a / norm(a))
  }
  norms <- vapply(alpha[-1], norm, 1)
  penalty <- problem$theta0 / 2 * sum(alpha[[1]]^2) + sum((theta * norms)[norms > 0])
  list(
    objective = sum(problem$w * loss) + lambda * penalty,
    scores = vapply(gradient[-1], norm, 1) / theta,
    kkt = max(mapply(residual, gradient[-1], alpha[-1], theta),
              norm(gradient[[1]] + lambda * problem$theta0 * alpha[[1]]) / (lambda * least))
  )
}

expect_optimal <- function(fit, ...) {
  problem <- naive_problem(fit, ...)
  states <- Map(naive_state, list(problem), coef(fit, type = "alpha"), fit$lambda)
  kkt <- vapply(states, `[[`, 1, "kkt")
  thresh <- fit$settings$thresh
  expect_true(all(fit$converged))
  expect_lte(max(kkt), thresh)
  expect_lte(max(kkt - fit$kkt), 1e-3 * thresh)
  expect_lte(max(fit$kkt - kkt), 0.5 * thresh)
  expect_equal(fit$objective, vapply(states, `[[`, 1, "objective"), tolerance = 1e-10)
}
