# How often the intervals of effects by subgroup and on the response scale cover. Resumable.
#
#   Rscript bench/subgroups.R [results file] [first seed] [seeds]

source("inst/study/study.R")
source("tests/testthat/helper-subgroups.R")

set.seed(1)
population <- trial_rows(1e5)
cuts <- c(-0.4, 0.4)
groups <- c(split(population, population$sex), split(population, findInterval(population$X1, cuts)))
by <- list("sex", X1 = cuts)
curves <- list(X1 = c(-0.7, 0.7), X3 = c(0, 1.3))

#' The questions put to a kind of outcome: each has the `arguments` of effect_sizes() and the
#' `truth`
#' @param kind A string.
subgroup_questions <- function(kind) {
  own <- trial_kinds[[kind]]
  # The links of several classes and causes are multiples of the one.
  multiples <- switch(kind, classes = c(1, -0.5), causes = c(1, -0.5), 1)
  within <- function(means) unlist(lapply(groups, true_change, "treated", 0:1, means))
  overall <- function(is_ratio) {
    values <- c(list(treated = 0:1), curves)
    unlist(Map(true_change, list(population), names(values), values, list(own$means), is_ratio))
  }
  response <- list(variables = "treated", scale = "response", times = own$times)
  c(list(
    `subgroups, link` = list(truth = within(function(f) f %o% multiples), arguments = list(
      variables = "treated", by = by, reference = if (kind == "classes") "1"
    )),
    `subgroups, difference` = list(truth = within(own$means),
                                   arguments = c(response, list(by = by))),
    difference = list(truth = overall(FALSE), arguments = c(response, list(at = curves)))
  ), if (own$family != "gaussian") {
    list(ratio = list(truth = overall(TRUE),
                      arguments = c(response, list(at = curves, exponentiate = TRUE))))
  })
}
questions <- sapply(names(trial_kinds), subgroup_questions, simplify = FALSE)

#' One trial of 600 rows: for each question, its intervals and how many of them cover
#' @param kind A string.
#' @param seed A whole number.
subgroup_replicate <- function(kind, seed) {
  set.seed(seed)
  fit <- trial_fit(kind, trial_rows(600), nlambda = 2, nthreads = 1)
  counts <- vapply(questions[[kind]], function(question) {
    table <- suppressWarnings(suppressMessages(
      do.call(vsrkhs::effect_sizes, c(list(fit), question$arguments))
    ))
    c(nrow(table), sum(table$conf.low <= question$truth & question$truth <= table$conf.high))
  }, c(0, 0))
  data.frame(kind, seed, question = colnames(counts), intervals = counts[1, ],
             covered = counts[2, ])
}

#' Runs the replicates that are missing, and prints the table
#' @param path A string.
#' @param first,seeds Whole numbers, or strings that hold them.
main <- function(path = "inst/study/subgroups.csv", first = 1, seeds = 100) {
  options(vsrkhs.nthreads = 1, width = 120)
  resume(cross(kind = names(trial_kinds), seed = as.integer(first) - 1L + seq_len(seeds)),
         subgroup_replicate, path, parallel::detectCores())
  rows <- read_replicates(path)
  shares <- function(summarise) {
    tapply(rows$covered / rows$intervals, rows[c("kind", "question")], summarise)
  }
  print(round(shares(mean), 3), na.print = "")
  cat("The standard errors are up to",
      round(max(shares(function(v) sd(v) / sqrt(length(v))), na.rm = TRUE), 3), "\n")
}

if (sys.nframe() == 0) do.call(main, as.list(commandArgs(trailingOnly = TRUE)))
