# The probabilities beside glm() and coxph() with robust errors, in every cell of a way of sampling
# by a kind of outcome. Resumable.
#
#   Rscript bench/sampling.R [file of results] [seeds] [first seed]

library(vsrkhs)
for (path in c("inst/study/study.R", "tests/testthat/helper-generator.R",
               "tests/testthat/helper-sampling.R")) {
  source(path)
}

#' Runs the replicates that are missing, and prints the tables
#' @param path A string.
#' @param count,first Whole numbers, or strings that hold them.
main <- function(path = "inst/study/sampling.csv", count = 40, first = 81) {
  plan <- merge(sampling_cells(), data.frame(seed = as.integer(first) - 1L + seq_len(count)))
  # After a few rows, the forked processes find everything loaded and compiled.
  resume(plan[seq(1, by = 9, length.out = 12), ], sampling_replicate, path, 1)
  resume(plan, sampling_replicate, path, parallel::detectCores(), at_once = 500)

  rows <- read_replicates(path)
  rows$share <- false_share(rows$found, rows$false)
  by_cell <- function(values, summarise) tapply(values, rows[c("sampling", "kind")], summarise)
  options(width = 160)
  cat("Effects with a robust z of 6 or more that got under 0.9:", sum(rows$missed), "of",
      sum(rows$plain), "\n")
  print(by_cell(rows$missed, sum), na.print = "")
  cat("\nAt fdr = 0.1, the share found is", round(mean(rows$found) / 2, 3), "and the false share",
      round(mean(rows$share), 3), "\n")
  print(round(by_cell(rows$share, mean), 2), na.print = "")
  print(aggregate(cbind(plain, missed) ~ sampling, rows, sum))
}

if (sys.nframe() == 0) do.call(main, as.list(commandArgs(trailingOnly = TRUE)))
