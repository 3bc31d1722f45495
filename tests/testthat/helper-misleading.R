# Ordinary problems on which a selector can be sure and wrong, for the tests and for
# bench/misleading.R. Each kind gives the `arguments` of a fit, its `true` variables, and whether it
# is a plain sum (`additive`).

chained_columns <- function(n, p, correlation) {
  x <- matrix(rnorm(n * p), n) %*% chol(toeplitz(correlation^(seq_len(p) - 1)))
  as.data.frame(x)
}

of_third_and_tenth <- function(x, y, ...) {
  list(arguments = list(x = x, y = y, ...), true = c("V3", "V10"), additive = TRUE)
}

faint_effects <- function(outcome, additive = TRUE) {
  function() {
    x <- chained_columns(400, 30, 0.5)
    link <- 0.3 * x$V3 + 0.2 * (x$V10^2 - 1)
    replace(of_third_and_tenth(x, outcome(link)), "additive", additive)
  }
}

misleading_kinds <- list(
  "skewed sums" = function() {
    x <- chained_columns(400, 12, 0)
    shape <- sample(list(function(a) a^3, exp, function(a) a^2, function(a) 5 * (a > 1.8)), 1)[[1]]
    of_third_and_tenth(x, shape(x$V3) + x$V10^sample(2, 1) + rnorm(400))
  },
  "long-tailed noise" = faint_effects(function(link) 1.5 * link + rt(400, sample(2, 1))),
  "lognormal outcomes" = faint_effects(function(link) exp(link + rnorm(400)), FALSE),
  "costs" = function() {
    x <- chained_columns(2000, 12, 0)
    share <- plogis(-1 + 0.5 * x$V1)
    y <- rbinom(2000, 1, share) * rgamma(2000, 2, 2) * exp(0.3 * (x$V3 + x$V10)) / share
    replace(of_third_and_tenth(x, y), "additive", FALSE)
  },
  "missing causes among correlates" = function() {
    x <- chained_columns(600, sample(c(12, 200), 1), 0.7)
    if (runif(1) < 0.5) x$V3 <- factor(x$V3 > 0)
    link <- c(scale(as.numeric(x$V3))) + x$V10
    for (j in seq_along(x)) is.na(x[[j]]) <- runif(600) < 0.2
    y <- if (runif(1) < 0.5) link + rnorm(600) else rbinom(600, 1, plogis(link))
    of_third_and_tenth(x, y, impute = TRUE)
  },
  "strata with several cases" = function() {
    strata <- rep(1:600, each = sample(c(4, 12, 60), 1), length.out = 600)
    levels <- rnorm(600)[strata]
    x <- chained_columns(600, 12, 0.5)
    x$V1 <- x$V1 + levels
    y <- rbinom(600, 1, plogis(levels + 0.7 * x$V3 + 0.5 * (x$V10^2 - 1)))
    of_third_and_tenth(x, y, strata = strata)
  }
)

# Each changes the columns in a way that should change no answer.
harmless_changes <- list(
  "a noise column" = function(x) cbind(x, noise = rnorm(nrow(x))),
  "rounding" = function(x) rapply(x, signif, "numeric", how = "replace", digits = 3),
  "reversal" = rev
)

# The named probabilities of a fit, what it lists at `fdr = 0.1`, its number of probable pairs, and
# whether it has settled.
verdict_on <- function(arguments) {
  arguments <- c(arguments, nlambda = 1, nthreads = 1)
  fit <- suppressMessages(suppressWarnings(do.call(vsrkhs, arguments)))
  posterior <- fit$posterior
  probable <- function(group) length(group$draws) > 0.5 * length(posterior$sizes)
  list(probability = stats::setNames(posterior$probability, fit$design$variables),
       listed = suppressWarnings(selected(fit, fdr = 0.1)),
       pairs = sum(vapply(posterior$groups, probable, NA)), settled = posterior$settled)
}

# How many variables are sure in one verdict and unlikely in another, though both have settled.
turned_over <- function(one, other) {
  both <- cbind(one$probability, other$probability[names(one$probability)])
  sum(apply(both, 1, max) > 0.9 & apply(both, 1, min) < 0.5) * (one$settled && other$settled)
}

# One seed of one kind: the share of the causes `found`, the `false` share, whether a sum has a
# probable `pair`, and whether a harmless change has `turned` a sure answer over in silence.
misleading_replicate <- function(kind, seed) {
  withr::local_seed(seed)
  d <- misleading_kinds[[kind]]()
  verdict <- verdict_on(d$arguments)
  d$arguments$x <- sample(harmless_changes, 1)[[1]](d$arguments$x)
  data.frame(kind, seed, found = mean(d$true %in% verdict$listed),
             false = sum(!verdict$listed %in% d$true) / max(length(verdict$listed), 1),
             pair = d$additive && verdict$pairs > 0,
             turned = turned_over(verdict, verdict_on(d$arguments)) > 0)
}
