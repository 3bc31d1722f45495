# Signals that act through sums of columns: the default's test error over the outcome's variance.
# Resumable.
#
#   Rscript bench/directions.R

source("inst/study/study.R")

signals <- list(
  product = function(x) rowSums(x[, 1:4]) * (x[, 5] - x[, 6] + x[, 7] - x[, 8]) / 4,
  ridges = function(x) sin(rowSums(x[, 1:4])) + 2 * exp(-rowSums(x[, 5:7])^2 / 3)
)

#' One seed of one signal, with 500 rows of 50 normal columns and noise of deviation 0.3
#' @param problem A string.
#' @param seed A whole number.
direction_replicate <- function(problem, seed) {
  set.seed(seed)
  x <- matrix(rnorm(2500 * 50), 2500)
  y <- signals[[problem]](x) + rnorm(2500, sd = 0.3)
  train <- 1:500
  cv <- vsrkhs::cv.vsrkhs(x[train, ], y[train], nthreads = 1)
  data.frame(problem, seed, size = length(vsrkhs::selected(cv)),
             loss = signif(mean((predict(cv, x[-train, ]) - y[-train])^2) / var(y[-train]), 4))
}

#' Runs the replicates that are missing, and prints the table
#' @param path A string.
main <- function(path = "inst/study/directions.csv") {
  resume(cross(problem = names(signals), seed = 1:15), direction_replicate, path,
         parallel::detectCores())
  print(aggregate(cbind(size, loss) ~ problem, read_replicates(path), mean), digits = 3)
}

if (sys.nframe() == 0) main()
