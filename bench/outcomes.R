# What is found at a false discovery rate of 0.1 in planted grades, costs, overdispersed counts and
# competing risks, also where the family is somewhat wrong. Resumable.
#
#   Rscript bench/outcomes.R [results file] [first seed] [seeds] [design ...]

source("inst/study/study.R")
source("tests/testthat/helper-outcomes.R")

# How the same outcomes can be forced into another family.
tricks <- list(
  grades = function(y) list(y = as.integer(y), family = "gaussian"),
  claims = function(y) list(y = round(y), family = "poisson")
)

#' One seed of one design: the true and false variables that are listed, and whether a pair is
#' probable, although none interact
#' @param design A string.
#' @param method A string: "family", or "trick".
#' @param seed A whole number.
outcome_replicate <- function(design, method, seed) {
  set.seed(seed)
  d <- outcome_problem(design)
  given <- if (method == "trick") tricks[[design]](d$y) else d[c("y", "family")]
  fit <- suppressMessages(do.call(vsrkhs::vsrkhs, c(list(d$x, nlambda = 2, nthreads = 1), given)))
  listed <- suppressWarnings(vsrkhs::selected(fit, fdr = 0.1))
  pairs <- suppressWarnings(vsrkhs::interactions(fit, fdr = 0.1))
  data.frame(design, method, seed, found = sum(listed %in% d$truth),
             false = sum(!listed %in% d$truth), pair = any(pairs$probability > 0.5, na.rm = TRUE))
}

#' Runs the replicates that are missing, and prints the table
#' @param path A string.
#' @param first,seeds Whole numbers, or strings that hold them.
#' @param ... Strings, the names of some designs.
main <- function(path = "inst/study/outcomes.csv", first = 1, seeds = 100, ...) {
  options(vsrkhs.nthreads = 1, width = 120)
  designs <- if (...length() > 0) c(...) else names(outcome_designs)
  plan <- cross(design = designs, method = c("family", "trick"),
                seed = as.integer(first) - 1L + seq_len(seeds))
  resume(plan[plan$method == "family" | plan$design %in% names(tricks), ], outcome_replicate, path,
         parallel::detectCores())
  rows <- read_replicates(path)
  rows$false <- rows$false / pmax(rows$found + rows$false, 1)
  table <- aggregate(cbind(found = found / 5, false, pair) ~ method + design, rows, mean)
  table$error <- aggregate(false ~ method + design, rows, function(v) sd(v) / sqrt(length(v)))$false
  print(table, digits = 2, row.names = FALSE)
}

if (sys.nframe() == 0) do.call(main, as.list(commandArgs(trailingOnly = TRUE)))
