# The list at fdr = 0.1 when a cause is not among the columns, with the background and without it.
# Resumable.
#
#   Rscript bench/hidden.R [folder of data sets]

for (path in c("inst/study/study.R", "bench/planted.R")) source(path)

folder <- c(commandArgs(trailingOnly = TRUE), "")[1]

#' One seed of one design
#' @param cause,columns,outcome Strings.
#' @param background A flag.
#' @param seed A whole number.
hidden_replicate <- function(cause, columns, outcome, background, seed) {
  set.seed(seed)
  d <- plant_hidden(cause, columns, outcome, folder)
  # The default is left unsaid, since a release may lack the argument.
  arguments <- c(list(d$x, d$y, nlambda = 1, nthreads = 1), if (!background) c(background = FALSE))
  fit <- do.call(vsrkhs::vsrkhs, arguments)
  listed <- suppressWarnings(predict(fit, fdr = 0.1, type = "nonzero")[[1]])
  data.frame(cause, columns, outcome, background, seed, found = sum(listed %in% d$true),
             false = sum(!listed %in% d$true))
}

#' The designs, on the columns that can be had
hidden_rows <- function() {
  tables <- Filter(function(name) file.exists(file.path(folder, paste0(name, "_mirna.rds"))),
                   c("ovarian", "prostate", "glioma"))
  outcome <- c("number", "class", "time")
  rbind(cross(outcome = outcome, cause = "factors", columns = "normal"),
        cross(outcome = outcome, cause = c("factors", "batches"), columns = tables))
}

# Other causes, and narrower tables.
further_rows <- data.frame(
  outcome = "number", columns = c("normal", "ad_data", "ad_data", "ad_data", "musk", "cells"),
  cause = c("a curve of a factor", "factors of some columns", "factors", rep("batches", 3))
)

#' Runs the replicates that are missing, and prints the table
#' @param path A string.
main <- function(path = "inst/study/hidden.csv") {
  plan <- merge(rbind(hidden_rows(), further_rows), cross(background = c(TRUE, FALSE), seed = 1:30))
  resume(plan, hidden_replicate, path, parallel::detectCores())
  rows <- read_replicates(path)
  rows[c("found", "false")] <- list(rows$found / 6, false_share(rows$found, rows$false))
  means <- aggregate(cbind(found, false) ~ outcome + columns + cause + background, rows, mean)
  print(merge(means[means$background, -4], means[!means$background, -4], 3:1,
              suffixes = c("", ".without")), digits = 2)
  print(aggregate(cbind(found, false) ~ background, merge(rows, hidden_rows()), mean), digits = 3)
}

if (sys.nframe() == 0) main()
