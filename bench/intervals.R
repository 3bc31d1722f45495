# Prediction intervals at 90% on the real numeric sets, beside a quantile forest's. Resumable.
#
#   Rscript bench/intervals.R [folder of data sets]

for (path in c("inst/study/study.R", "bench/datasets.R")) source(path)

folder <- c(commandArgs(trailingOnly = TRUE), "")[1]

#' The share of the test rows that each method covers on one split, and its mean width over the
#' outcome's standard deviation
#' @param data A string.
#' @param seed A whole number.
interval_replicate <- function(data, seed) {
  set.seed(seed)
  d <- two_thirds(datasets[[data]](folder))
  cv <- suppressMessages(vsrkhs::cv.vsrkhs(d$train$x, d$train$y, nthreads = 1))
  ours <- function(fit, s) predict(fit, d$test$x, s, interval = "prediction", level = 0.9)[, -1]
  forest <- ranger::ranger(x = d$train$x, y = d$train$y, quantreg = TRUE, num.threads = 1)
  ends <- list(default = ours(cv, "lambda.1se"), average = ours(cv, "average"),
               path = ours(cv$vsrkhs.fit, cv$lambda.1se),
               forest = predict(forest, d$test$x, type = "quantiles", quantiles = c(0.05, 0.95),
                                num.threads = 1)$predictions)
  scores <- lapply(ends, function(own) {
    c(covered = mean(own[, 1] <= d$test$y & d$test$y <= own[, 2]),
      width = mean(own[, 2] - own[, 1]) / sd(d$train$y))
  })
  data.frame(data, seed, t(signif(unlist(scores), 4)))
}

#' Runs the replicates that are missing, and prints the table
#' @param path A string.
main <- function(path = "inst/study/intervals.csv") {
  options(vsrkhs.nthreads = 1, width = 160)
  sets <- intersect(groups$numbers, names(available_sets(folder)))
  resume(cross(data = sets, seed = 1:15), interval_replicate, path, parallel::detectCores())
  means <- aggregate(. ~ data, read_replicates(path)[-2], mean)
  print(means, digits = 3)
  print(colMeans(means[-1]), digits = 3)
}

if (sys.nframe() == 0) main()
