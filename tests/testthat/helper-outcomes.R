# Grades, costs, overdispersed counts and competing risks with a known link, for the tests and for
# the study of those outcomes.

grades_at <- function(link, thresholds = c(-2, -0.6, 0.6, 2), spread = 1) {
  ordered(findInterval(link + spread * rlogis(length(link)), thresholds), 0:length(thresholds),
          letters[0:length(thresholds) + 1])
}

tweedie_at <- function(link, power = 1.5, dispersion = 3) {
  amounts <- rpois(length(link), exp((2 - power) * link) / (dispersion * (2 - power)))
  rgamma(length(link), amounts * (2 - power) / (power - 1)) * dispersion * (power - 1) *
    exp((power - 1) * link)
}

# `links` has a column for each cause, whose hazards grow with time at different `shapes`.
causes_at <- function(links, shapes = seq(0.8, 1.5, length.out = ncol(links))) {
  times <- cbind(rexp(nrow(links), 0.3), t(t(rexp(length(links)) / exp(links))^(1 / shapes)))
  first <- max.col(-times, "first")
  seen <- sort(union(1, first))
  survival::Surv(times[cbind(seq_along(first), first)],
                 factor(first, seen, c("none", LETTERS)[seen]))
}

# Each has the `family` to name, its `rows`, and `draw`s an outcome from a link of variance 1. Under
# those that are `wrong` the same five variables matter.
outcome_designs <- local({
  design <- function(family, rows, draw, wrong = TRUE) mget(c("family", "rows", "draw", "wrong"))
  some <- function(f, share) rbinom(length(f), 1, share)
  list(
    grades = design("ordinal", 400, function(f) grades_at(f), FALSE),
    `grades, odds not proportional` = design("ordinal", 400, function(f) {
      grades_at(f, spread = exp(0.3 * tanh(f)))
    }),
    `grades, one rare` = design("ordinal", 400, function(f) {
      droplevels(grades_at(f, c(0.5, 2, 2.05, 5)))
    }, FALSE),
    gamma = design("gamma", 400, function(f) exp(0.5 * f) * rgamma(length(f), 1.5), FALSE),
    `gamma, lognormal noise` = design("gamma", 400, function(f) rlnorm(length(f), 0.5 * f)),
    `gamma, a power of 1` = design("gamma", 400, function(f) rgamma(length(f), 1.5 * exp(0.5 * f))),
    claims = design("tweedie", 1500, function(f) 1000 * tweedie_at(0.5 * f), FALSE),
    `claims, extra zeros` = design("tweedie", 1500, function(f) tweedie_at(0.5 * f) * some(f, 0.5)),
    `claims, a power of 2` = design("tweedie", 1500, function(f) {
      rlnorm(length(f), 0.5 * f) * some(f, 0.5)
    }),
    counts = design("negbin", 400, function(f) rnbinom(length(f), 1, mu = 3 * exp(0.6 * f)), FALSE),
    `counts, extra zeros` = design("negbin", 400, function(f) {
      rnbinom(length(f), 3, mu = 3 * exp(0.6 * f)) * some(f, 0.7)
    }),
    `counts, a power of 1` = design("negbin", 400, function(f) {
      rnbinom(length(f), exp(0.6 * f), 0.25)
    }),
    causes = design("cox", 400, function(f) causes_at(cbind(0.7 * f, -1 - 0.5 * f)), FALSE),
    `causes, one rare` = design("cox", 400, function(f) causes_at(cbind(0.7 * f, -1, -4)), FALSE),
    `causes, a hidden frailty` = design("cox", 400, function(f) {
      causes_at(cbind(f, -1 - 0.5 * f) + rnorm(length(f)))
    })
  )
})

# Five causes among fifty columns whose neighbours correlate by 0.5. Three of them are bent.
outcome_problem <- function(design, n = outcome_designs[[design]]$rows) {
  x <- matrix(rnorm(n * 50), n) %*% chol(toeplitz(0.5^(0:49)))
  colnames(x) <- paste0("x", 1:50)
  z <- x[, sample(50, 5)]
  parts <- scale(cbind(z[, 1], -z[, 2], abs(z[, 3]), exp(-z[, 4]^2), tanh(2 * z[, 5])))
  list(x = x, y = outcome_designs[[design]]$draw(c(scale(rowSums(parts)))),
       family = outcome_designs[[design]]$family, truth = colnames(z))
}
