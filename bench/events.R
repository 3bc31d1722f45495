# Survival times and counts: real data beside the lasso and a forest, and simulations whose truth is
# known. Resumable.
#
#   Rscript bench/events.R [folder of data sets]

for (path in c("inst/study/study.R", "bench/datasets.R", "bench/selectors.R", "bench/planted.R",
               "bench/event-models.R")) {
  source(path)
}

folder <- c(commandArgs(trailingOnly = TRUE), "")[1]
results <- c(real = "inst/study/events.csv", simulated = "inst/study/events-simulated.csv")
sets <- event_sets(folder)

#' One method on one split
#' @param data,method Strings.
#' @param seed A whole number.
event_replicate <- function(data, method, seed) {
  set.seed(seed)
  d <- two_thirds(sets[[data]])
  cbind(data, suite = sets[[data]]$suite, method, seed, signif(assess_events(method, d)[-1], 5))
}

#' One seed of one simulation
#' @param problem A string.
#' @param seed A whole number.
simulated_replicate <- function(problem, seed) {
  set.seed(seed)
  d <- event_problems[[problem]]()
  cv <- suppressMessages(vsrkhs::cv.vsrkhs(d$x, d$y, family = d$family, offset = d$offset,
                                           nthreads = 1))
  chosen <- predict(cv, type = "nonzero")[[1]]
  listed <- suppressWarnings(predict(cv, fdr = 0.1, type = "nonzero")[[1]])
  data.frame(problem, seed, exact = setequal(chosen, d$true), listed = setequal(listed, d$true))
}

#' Runs the replicates that are missing, and prints the tables
main <- function() {
  plan <- do.call(rbind, lapply(names(sets), function(data) {
    methods <- setdiff(names(event_methods), if (sets[[data]]$suite == "counts") "forest")
    cross(data = data, method = methods, seed = if (sets[[data]]$suite == "genes") 1:15 else 1:4)
  }))
  resume(plan, event_replicate, results[["real"]], parallel::detectCores())
  resume(expand.grid(problem = names(event_problems), seed = 1:50, stringsAsFactors = FALSE),
         simulated_replicate, results[["simulated"]], parallel::detectCores())

  rows <- read_replicates(results[["real"]])
  means <- aggregate(cbind(size, concordance, loss) ~ method + data + suite, rows, mean,
                     na.action = na.pass)
  print(means, digits = 3)
  print(aggregate(cbind(size, concordance, loss) ~ method + suite, means, mean,
                  na.action = na.pass), digits = 3)
  print(aggregate(cbind(exact, listed, runs = 1) ~ problem, read_replicates(results[["simulated"]]),
                  sum))
}

if (sys.nframe() == 0) main()
