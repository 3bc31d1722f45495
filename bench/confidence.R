# The study of stability selection and of interactions(). Resumable.
#
#   Rscript bench/confidence.R

source("bench/problems.R")
source("inst/study/study.R")

results <- "inst/study/confidence.csv"

#' Stability selection with its defaults: its false positives, and whether it kept the `true` set
#' @param d A list with `x` and `y`.
#' @param true An integer vector.
stable_set <- function(d, true) {
  stable <- vsrkhs::stability.vsrkhs(d$x, d$y, pfer = 1, nthreads = 1)
  chosen <- match(vsrkhs::selected(stable), names(stable$frequency))
  data.frame(false = length(setdiff(chosen, true)),
             found = if (length(true) > 0) all(true %in% chosen) else NA)
}

trials <- list(
  "interaction" = function() {
    d <- signed(function(x) 2 * x[, 1] * x[, 2] + x[, 3] + x[, 4]^2 - 1 / 3, 20)(500)
    pairs <- vsrkhs::interactions(vsrkhs::cv.vsrkhs(d$x, d$y, nthreads = 1))
    data.frame(false = NA, found = setequal(unlist(pairs[1, 1:2]), c("V1", "V2")))
  },
  "stability, M3" = function() stable_set(paper("M3", 50)(500), 1:2),
  "stability, no signal" = function() stable_set(signed(function(x) 0, 50, rnorm)(500), integer())
)

#' One seed of one trial
#' @param trial A string.
#' @param seed A whole number.
trial_replicate <- function(trial, seed) {
  set.seed(seed)
  cbind(trial, seed, trials[[trial]](), version = as.character(packageVersion("vsrkhs")))
}

#' Runs the replicates that are missing, and prints the tables
main <- function() {
  resume(expand.grid(seed = 1:50, trial = names(trials), stringsAsFactors = FALSE), trial_replicate,
         results, parallel::detectCores())
  print(aggregate(cbind(false, found) ~ trial, read_replicates(results), mean, na.action = na.pass))
}

if (sys.nframe() == 0) main()
