# The accuracy study of the defaults; M1 to M4 at p = 10 and 50 and the breast cancer data are in
# inst/study. Resumable: rows already in the results file are kept.
#
#   Rscript bench/accuracy.R [folder of data sets]
#
# The defaults were tuned on seeds from 1001 on. The seeds here start at 1.

source("bench/problems.R")
source("inst/study/study.R")

problems <- all_problems(c(commandArgs(trailingOnly = TRUE), "")[1])
results <- "inst/study/accuracy.csv"

#' One seed of one problem
#' @param problem A string.
#' @param seed A whole number.
accuracy_replicate <- function(problem, seed) {
  set.seed(seed)
  d <- problems[[problem]]()
  row <- run_method("Default", d$train, d$test)
  chosen <- scan(text = row$selected, quiet = TRUE)
  cbind(problem, seed, exact = if (is.null(d$true)) NA else setequal(chosen, d$true),
        size = length(chosen), noise = length(setdiff(chosen, c(d$true, d$allowed))),
        row[c("selected", "error", "warnings", "version")])
}

#' Runs the replicates that are missing, and prints the tables
main <- function() {
  seeds <- function(problem) seq_len(switch(problem, Madelon = 5, "no signal" = 40, 30))
  plan <- do.call(rbind, lapply(names(problems), function(problem) {
    data.frame(problem, seed = seeds(problem))
  }))
  resume(plan, accuracy_replicate, results, parallel::detectCores())
  print(aggregate(cbind(exact, size, noise, error) ~ problem, read_replicates(results), mean,
                  na.action = na.pass), digits = 3)
}

if (sys.nframe() == 0) main()
