# The problems of the accuracy study. Each is a function that draws a list of `train` and `test`
# sets and the positions of the `true` variables. `allowed` lists variables that are not noise,
# where no single true set exists.

# Problems are made in loops, so their arguments must not wait to be evaluated.
force_all <- function(...) list(...)

#' A simulated problem
#' @param draw A function of a number of rows that returns `list(x, y)`.
#' @param true An integer vector.
#' @param n,tested The numbers of training and test rows.
simulated <- function(draw, true = 1:2, n = 500, tested = 2000) {
  force_all(draw, true, n, tested)
  function(...) list(train = draw(n), test = draw(tested), true = true)
}

#' A random split of a data set
#' @param x A matrix or data frame.
#' @param y A vector.
#' @param n The number of training rows.
#' @param allowed An integer vector or NULL.
split_of <- function(x, y, n, allowed = NULL) {
  function(...) {
    rows <- sample.int(nrow(x), n)
    list(train = list(x = x[rows, ], y = y[rows]), test = list(x = x[-rows, ], y = y[-rows]),
         allowed = allowed)
  }
}

paper <- function(model, p) function(n) vsrkhs::simulate_vsrkhs(model, n, p)
uniform <- function(count) runif(count, -1, 1)

#' Labels that are the sign of `f(x)` plus normal noise
#' @param f A function of a matrix.
#' @param p The number of columns.
#' @param cells A function that draws that many numbers.
#' @param noise A standard deviation.
signed <- function(f, p, cells = uniform, noise = 0.2) {
  function(n) {
    x <- matrix(cells(n * p), n)
    list(x = x, y = ifelse(f(x) + noise * rnorm(n) > 0, 1, -1))
  }
}

#' M3 with its columns changed after the labels are drawn
#' @param change A function of a matrix.
changed_m3 <- function(change) {
  function(n) {
    d <- paper("M3", 50)(n)
    list(x = change(d$x), y = d$y)
  }
}

rare_m3 <- function(n) {
  d <- paper("M3", 50)(4 * n)
  rows <- sample(c(head(which(d$y > 0), n / 10), head(which(d$y < 0), n - n / 10)))
  list(x = d$x[rows, ], y = d$y[rows])
}

with_outliers <- function(x) {
  cells <- sample.int(length(x), 0.02 * length(x))
  replace(x, cells, sample(c(-1, 1), length(cells), TRUE) * runif(length(cells), 5, 50))
}

# Neighbouring columns have correlation 0.8, and the true ones are 5 and 15.
correlated <- function(n) {
  x <- matrix(rnorm(n * 50), n) %*% chol(0.8^abs(outer(1:50, 1:50, "-")))
  list(x = x, y = ifelse(x[, 5]^2 - 1 + x[, 15] + 0.2 * rnorm(n) > 0, 1, -1))
}

five_signals <- function(x) {
  2 * x[, 1] * x[, 2] + 0.7 * sin(pi * x[, 3]) + 1.5 * (x[, 4]^2 - 1 / 3) + 0.6 * x[, 5]
}

# The 20 columns that the praznik package lists as relevant.
madelon_relevant <- c(29, 49, 65, 106, 129, 154, 242, 282, 319, 337, 339, 379, 434, 443, 452, 454,
                      456, 473, 476, 494)

#' Madelon as `list(x, y)`
#' @param path A string: `madelon.RData` from the MDFS package.
read_madelon <- function(path) {
  madelon <- get(load(path))
  colnames(madelon$data) <- paste0("V", seq_len(ncol(madelon$data)))
  list(x = madelon$data, y = factor(madelon$decision))
}

#' All the problems, by name
#' @param folder A string, the folder that may hold `madelon.RData`.
all_problems <- function(folder) {
  madelon <- file.path(folder, "madelon.RData")
  problems <- lapply(c("M2", "M3", "M4"), function(model) simulated(paper(model, 1000)))
  names(problems) <- paste0("M", 2:4, ", p = 1000")
  parity <- function(x) x[, 1] * x[, 2] * x[, 3]
  genotypes <- function(count) rbinom(count, 2, 0.4)
  problems <- c(problems, list(
    "two-way parity" = simulated(signed(function(x) x[, 1] * x[, 2], 100, rnorm, 0)),
    "three-way parity" = simulated(signed(parity, 20, noise = 0), 1:3),
    "five unequal signals" = simulated(signed(five_signals, 50), 1:5),
    "no signal" = simulated(signed(function(x) 0, 50, rnorm), integer()),
    "skewed" = simulated(changed_m3(function(x) exp(2 * x))),
    "outliers" = simulated(changed_m3(with_outliers)),
    "rare class" = simulated(rare_m3),
    "heavy tails" = simulated(signed(function(x) x[, 1] * x[, 2], 50, function(k) rt(k, 2))),
    "correlated" = simulated(correlated, c(5, 15)),
    "discrete" = simulated(signed(function(x) (x[, 1] == 1) - (x[, 2] == 1) - 0.5, 100, genotypes)),
    "wide" = simulated(signed(function(x) x[, 1] - x[, 2], 2000), n = 100)
  ))
  if (file.exists(madelon)) {
    d <- read_madelon(madelon)
    problems$Madelon <- split_of(d$x, d$y, 1400, madelon_relevant)
  }
  problems
}
