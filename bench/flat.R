# How often an interval covers a change of exactly 0, in a variable that surely matters. Resumable.
#
#   Rscript bench/flat.R [results file] [first seed] [seeds]

source("inst/study/study.R")
source("tests/testthat/helper-flat.R")

#' Runs the replicates that are missing, and prints the table
#' @param path A string.
#' @param first,seeds Whole numbers, or strings that hold them.
main <- function(path = "inst/study/flat.csv", first = 1, seeds = 200) {
  options(width = 120)
  resume(cross(kind = names(flat_kinds), seed = as.integer(first) - 1L + seq_len(seeds)),
         flat_replicate, path, parallel::detectCores())
  summarise <- function(values) c(mean = mean(values), se = sd(values) / sqrt(length(values)))
  print(aggregate(cbind(probability, covered) ~ kind, read_replicates(path), summarise), digits = 2)
}

if (sys.nframe() == 0) do.call(main, as.list(commandArgs(trailingOnly = TRUE)))
