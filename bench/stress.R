# The generated problems of the tests, by the thousand. Resumable; it fails if any problem does.
#
#   Rscript bench/stress.R <directory> [problems] [first seed]
#
# A fit or a question that takes over `stall` seconds has stalled. The usual problem takes under a
# second in all.

library(vsrkhs)
source("inst/study/study.R")
for (name in c("outcomes", "generator")) source(paste0("tests/testthat/helper-", name, ".R"))

stall <- 15
arguments <- commandArgs(trailingOnly = TRUE)
arguments <- replace(c(NA, 3000, 1), seq_along(arguments), arguments)
dir.create(arguments[1], showWarnings = FALSE, recursive = TRUE)
results <- file.path(arguments[1], "stress.csv")
seeds <- as.integer(arguments[3]) - 1L + seq_len(as.integer(arguments[2]))

#' The first failure of one problem, or else its first refusal
#' @param seed A whole number.
stress_replicate <- function(seed) {
  seconds <- system.time(faults <- problem_faults(seed, stall))[["elapsed"]]
  faults <- c(faults, none = "refused: nothing")
  first <- which.min(startsWith(faults, "refused: "))
  data.frame(seed, seconds, where = names(faults)[first], what = gsub("\"", "'", faults[[first]]))
}

# After a few problems, the forked processes find everything loaded and compiled.
resume(data.frame(seed = utils::head(seeds, 10)), stress_replicate, results, 1)
resume(data.frame(seed = seeds), stress_replicate, results, parallel::detectCores())

rows <- read_replicates(results)
rows <- rows[rows$seed %in% seeds, ]
failed <- !startsWith(rows$what, "refused: ")
refused <- !failed & rows$where != "none"
options(width = 200)
print(cbind(runs = sort(table(substr(gsub("[0-9]+", "N", rows$what[refused]), 10, 120)))))
if (any(failed)) print(transform(rows[failed, ], what = substr(what, 1, 120)), row.names = FALSE)
cat(sprintf("%d problems: %d failed, %d refused in part; the slowest took %.1f s\n", nrow(rows),
            sum(failed), sum(refused), max(rows$seconds)))
quit(status = any(failed))
