# Lints all R code against the installed package, and fails on any finding.

library(vsrkhs)
library(testthat)

# Tests and scripts share functions through these files.
helpers <- list.files("tests/testthat", "^helper", full.names = TRUE)
for (path in c(helpers, "inst/study/study.R", "inst/study/tables.R", "bench/problems.R",
               "bench/outside.R", "bench/datasets.R", "bench/selectors.R", "bench/workloads.R",
               "bench/planted.R", "bench/event-models.R")) {
  source(path)
}

files <- list.files(c("R", "tests", "tools", "bench", "inst", "vignettes"), "[.](R|Rmd)$",
                    recursive = TRUE, full.names = TRUE)
cores <- if (.Platform$OS.type == "unix") 2 else 1
lints <- unlist(parallel::mclapply(files, lintr::lint, mc.cores = cores), recursive = FALSE)
for (lint in lints) print(lint)
cat("lintr:", length(lints), "findings in", length(files), "files\n")
quit(status = length(lints) > 0)
