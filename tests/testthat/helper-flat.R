# Variables that surely matter, but have some changes that are exactly 0. For the tests and for
# bench/flat.R. Each kind gives the rows of effect_sizes() for those changes.

# Three more columns act together with the variable `v`, through a curve in their sum.
flat_fit <- function(v, term, outcome = identity, ...) {
  x <- data.frame(matrix(rnorm(length(v) * 4), ncol = 4), v, side = rep_len(0:1, length(v)))
  y <- outcome(2 * sin(0.5 * (x$X1 + x$X2 - x$X3) + term) + rnorm(length(v)))
  suppressMessages(vsrkhs::vsrkhs(x, y, nlambda = 2, nthreads = 1, ...))
}

flat_kinds <- list(
  "levels like the first" = function() {
    v <- factor(sample(letters[1:6], 1000, TRUE, c(2, 30, 30, 30, 5, 3)))
    vsrkhs::effect_sizes(flat_fit(v, 0.8 * (v == "b")), variables = "v")[-1, ]
  },
  "a level stretch" = function() {
    v <- rnorm(1000)
    vsrkhs::effect_sizes(flat_fit(v, 0.8 * pmax(v, 0)), variables = "v",
                         at = list(v = c(-1.5, -1, -0.3)))
  },
  "an unaffected subgroup" = function() {
    v <- rnorm(1000)
    vsrkhs::effect_sizes(flat_fit(v, 0.6 * v * 0:1), variables = "v", by = "side")[1, ]
  },
  "an unaffected outcome" = function() {
    v <- rnorm(1000)
    beside <- function(y) cbind(y, other = rnorm(length(y)))
    table <- vsrkhs::effect_sizes(flat_fit(v, 0.5 * v, beside, family = "mgaussian"),
                                  variables = "v", at = list(v = c(-0.7, 0.7)))
    table[table$outcome == "other", ]
  }
)

# The share of one seed's intervals that hold 0, and the variable's probability.
flat_replicate <- function(kind, seed) {
  table <- withr::with_seed(seed, suppressWarnings(flat_kinds[[kind]]()))
  data.frame(kind, seed, probability = round(table$probability[1], 3),
             covered = mean(table$conf.low <= 0 & table$conf.high >= 0))
}
