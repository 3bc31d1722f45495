# The defaults on the problems of outside.R, and Passemiers' score. Resumable.
#
#   Rscript bench/harder.R [folder of data sets]

for (path in c("inst/study/study.R", "bench/problems.R", "bench/outside.R")) source(path)

problems <- outside_problems(c(commandArgs(trailingOnly = TRUE), "")[1])
results <- c(selection = "inst/study/harder.csv", ranking = "inst/study/passemiers.csv")

#' The classification error, or the root mean squared error
#' @param cv A `cv.vsrkhs` object.
#' @param test A list with `x` and `y`, or NULL.
test_error <- function(cv, test) {
  if (is.null(test)) return(NA)
  if (is.null(cv$vsrkhs.fit$classnames)) return(sqrt(mean((predict(cv, test$x) - test$y)^2)))
  mean(predict(cv, test$x, type = "class") != as.vector(test$y))
}

#' One seed of one problem. Where the outcome is a simulated number, earth is fitted too.
#' @param problem A string.
#' @param seed A whole number.
harder_replicate <- function(problem, seed) {
  set.seed(seed)
  d <- problems[[problem]](seed)
  arguments <- c(list(d$train$x, d$train$y, nthreads = 1), d$arguments)
  cv <- suppressMessages(suppressWarnings(do.call(vsrkhs::cv.vsrkhs, arguments)))
  chosen <- predict(cv, type = "nonzero")[[1]]
  listed <- suppressWarnings(predict(cv, fdr = 0.1, type = "nonzero")[[1]])
  splines <- if (startsWith(problem, "Friedman")) {
    predict(earth::earth(d$train$x, d$train$y, degree = 2), d$test$x)
  }
  data.frame(
    problem, seed, exact = setequal(chosen, d$true), true = length(d$true),
    found = sum(chosen %in% d$true), false = sum(!chosen %in% d$true),
    listed_true = sum(listed %in% d$true), listed_false = sum(!listed %in% d$true),
    error = signif(test_error(cv, d$test), 4),
    earth = if (is.null(splines)) NA else signif(sqrt(mean((splines - d$test$y)^2)), 4)
  )
}

#' The share of the true variables among as many first to enter, on five sixths of 1,000 rows
#' @param problem A string.
#' @param p,seed Whole numbers.
ranking_replicate <- function(problem, p, seed) {
  set.seed(seed)
  own <- passemiers[[problem]]
  d <- labelled(own$f, p)(833)
  first <- predict(vsrkhs::vsrkhs(d$x, d$y, nthreads = 1), size = own$k, type = "nonzero")[[1]]
  data.frame(problem, p, seed, score = signif(100 * mean(first <= own$k), 4))
}

#' Runs the replicates that are missing, and prints the tables
main <- function() {
  resume(do.call(rbind, lapply(names(passemiers), function(problem) {
    k <- passemiers[[problem]]$k
    expand.grid(problem = problem, p = c(k, Filter(function(p) p > k, 2^(1:11))), seed = 1:6,
                stringsAsFactors = FALSE)
  })), ranking_replicate, results[["ranking"]], parallel::detectCores())
  resume(do.call(rbind, lapply(names(problems), function(problem) {
    data.frame(problem, seed = seq_len(attr(problems[[problem]], "seeds")))
  })), harder_replicate, results[["selection"]], parallel::detectCores())

  print(aggregate(score ~ problem, read_replicates(results[["ranking"]]), mean), digits = 4)
  rows <- read_replicates(results[["selection"]])
  rows$problem <- factor(rows$problem, unique(rows$problem))
  options(width = 120)
  print(cbind(aggregate(cbind(exact, runs = 1, true, found, false, listed_true, listed_false,
                              any_false = false > 0, any_listed = listed_false > 0) ~ problem, rows,
                              sum),
              aggregate(cbind(error, earth) ~ problem, rows, mean, na.action = na.pass)[-1]),
        digits = 3)
}

if (sys.nframe() == 0) main()
