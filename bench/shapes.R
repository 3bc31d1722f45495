# The words that effect_sizes() has for a line and six known curves. Resumable.
#
#   Rscript bench/shapes.R [results file] [first seed] [seeds]

source("inst/study/study.R")

# The last two turn, and the others never fall.
curves <- list(
  line = identity, sigmoid = function(v) tanh(2 * v), step = sign,
  hinge = function(v) pmax(v, 0), plateau = function(v) pmin(v, 0.5),
  bowl = function(v) pmin(abs(v + 0.5), 2.5), bell = function(v) exp(-v^2)
)

#' One seed's word for each curve, on 500 rows of eight independent columns
#' @param family A string, `"gaussian"` or `"binomial"`.
#' @param size A number, the standard deviation of each curve's part of the link.
#' @param seed A whole number.
shape_replicate <- function(family, size, seed) {
  set.seed(seed)
  x <- matrix(rnorm(500 * 8), 500, dimnames = list(NULL, c(names(curves), "noise")))
  link <- size * rowSums(scale(vapply(names(curves), function(v) curves[[v]](x[, v]), x[, 1])))
  y <- if (family == "gaussian") link + rnorm(500) else runif(500) < plogis(link)
  fit <- suppressMessages(vsrkhs::vsrkhs(x, y, nlambda = 2, nthreads = 1))
  table <- vsrkhs::effect_sizes(fit)
  shapes <- table$shape[match(names(curves), table$variable)]
  data.frame(family, size, seed, t(stats::setNames(shapes, names(curves))))
}

#' Runs the replicates that are missing, and prints each word's share of the runs
#' @param path A string.
#' @param first,seeds Whole numbers, or strings that hold them.
main <- function(path = "inst/study/shapes.csv", first = 1, seeds = 100) {
  options(width = 120)
  plan <- cross(family = c("gaussian", "binomial"), size = c(0.6, 1.2, 2.4),
                seed = as.integer(first) - 1L + seq_len(seeds))
  resume(plan, shape_replicate, path, parallel::detectCores())
  rows <- read_replicates(path)
  print(lapply(split(rows[names(curves)], rows[c("family", "size")], sep = ", "), function(own) {
    round(proportions(table(utils::stack(own), useNA = "ifany", dnn = NULL), 2), 2)
  }))
}

if (sys.nframe() == 0) do.call(main, as.list(commandArgs(trailingOnly = TRUE)))
