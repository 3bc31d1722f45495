# The probabilities on ordinary problems that can make a selector sure and wrong. Resumable.
#
#   Rscript bench/misleading.R

library(vsrkhs)
for (path in c("inst/study/study.R", "tests/testthat/helper-misleading.R")) source(path)

#' Runs the replicates that are missing, and prints the table
#' @param path A string.
main <- function(path = "inst/study/misleading.csv") {
  resume(cross(kind = names(misleading_kinds), seed = 1:100), misleading_replicate, path,
         parallel::detectCores())
  rows <- read_replicates(path)
  print(aggregate(cbind(found, false, pair, turned) ~ kind, rows, mean), digits = 2)
}

if (sys.nframe() == 0) main()
