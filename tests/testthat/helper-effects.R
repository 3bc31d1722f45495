# Outcomes whose effects are known, for the tests and for bench/effects.R.

varied_designs <- c("product", "weights", "few rows", "series", "correlated", "steps")
treated_designs <- c("randomised", "confounded", "by subject")
effect_designs <- c("curves", varied_designs, treated_designs)

# The outcome at some quantiles. Quantiles that depend on each other leave its margins as they are.
outcome_at <- function(link, shares, family) {
  switch(family,
    gaussian = link + qnorm(shares),
    binomial = 1 * (shares < plogis(link)),
    poisson = qpois(shares, exp(link)),
    cox = {
      times <- cbind(qexp(shares, exp(link)), rexp(length(link), 0.4))
      survival::Surv(pmin(times[, 1], times[, 2]), times[, 1] < times[, 2])
    }
  )
}

slow_series <- function(n, memory) c(arima.sim(list(ar = memory), n, sd = sqrt(1 - memory^2)))

# Thirty columns whose neighbours correlate by 0.5. Two act clearly and three faintly through lines,
# and three through curves. The few rows are as many as the weights are worth. In "correlated" two
# of the faint ones go with the clear ones by 0.9, and in "steps" two of the curves are jumps.
effect_problem_of <- function(design, family, n = if (design == "few rows") 243 else 400) {
  x <- if (design == "series") replicate(30, slow_series(n, 0.6)) else matrix(rnorm(n * 30), n)
  x <- x %*% chol(toeplitz(0.5^(0:29)))
  colnames(x) <- paste0("x", 1:30)
  if (design == "correlated") x[, c(14, 18)] <- 0.9 * x[, 1:2] + sqrt(0.19) * x[, c(14, 18)]
  scale <- c(gaussian = 1, binomial = 2.2, poisson = 0.8, cox = 1.2)[[family]]
  parts <- function(x) {
    lines <- x[, c(1, 2, 14, 18, 22)] %*% c(0.5, -0.35, 0.17, -0.14, 0.11)
    curves <- 0.5 * exp(-x[, 5]^2) + 0.5 * tanh(2 * x[, 8]) + 0.15 * pmin(x[, 11]^2, 6)
    if (design == "steps") curves <- 0.5 * exp(-x[, 5]^2) + (x[, 8] > 0.5) - 0.6 * (x[, 11] > -0.8)
    scale * c(lines + 1.3 * curves - 0.55 + (design == "product") * 0.4 * x[, 1] * tanh(x[, 3]))
  }
  d <- list(x = x, link = parts(x), straight = paste0("x", c(1, 2, 14, 18, 22)),
            bent = paste0("x", c(5, 8, 11)))
  noise <- if (design == "series") slow_series(n, 0.6) else rnorm(n)
  extra <- list(time.order = design == "series")
  if (design == "weights") extra$weights <- exp(0.5 * x[, 2] + 0.5 * rnorm(n))
  if (design %in% treated_designs) {
    chance <- if (design == "confounded") plogis(x[, 1] + 0.7 * x[, 14] + x[, 8]) else 0.5
    treated <- rbinom(n, 1, chance)
    if (design == "by subject") {
      extra$id <- rep(seq_len(n / 8), each = 8)
      treated <- extra$id %% 2
      noise <- sqrt(0.6) * noise + sqrt(0.4) * rnorm(n / 8)[extra$id]
    }
    d$treatment <- 0.4 * scale
    d$link <- d$link + d$treatment * (treated - 0.5)
    extra[c("x", "penalty.factor")] <- list(cbind(x, treated), c(treated = 0))
  }
  d$y <- outcome_at(d$link, pnorm(noise), family)
  d$arguments <- utils::modifyList(list(x = x, y = d$y, family = family), extra)
  shares <- proportions(if (design == "weights") extra$weights else rep(1, n))
  d$centre <- if (family == "cox") sum(shares * d$link) else 0
  d$curve <- function(variable, values) {
    vapply(values, function(value) {
      x[, variable] <- value
      sum(shares * parts(x))
    }, 1)
  }
  d
}
