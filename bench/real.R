# The real-data benchmark: the defaults beside other selectors on the same splits, and on shuffled
# outcomes. Resumable: rows already in the results file are kept.
#
#   Rscript bench/real.R [folder of data sets]

for (path in c("inst/study/study.R", "bench/datasets.R", "bench/selectors.R")) source(path)

folder <- c(commandArgs(trailingOnly = TRUE), "")[1]
results <- "inst/study/real.csv"
shuffled <- "vsrkhs, shuffled"
methods <- c("vsrkhs", "cv.glmnet", "cv.glmnet, lambda.min", "forest, every column",
             "forest elimination", "forest, ranked once", "earth")
# These are slow, and have only a small set's first ten splits and none of the `arrays`.
slow_methods <- methods[5:7]
variant_names <- c("bare", "pilot_auc", "pilot_loss", "average_auc", "average_loss")

#' The test loss of the same set on the bare path, which cross-validation has not calibrated; the
#' scores of as many variables taken by their probabilities, with no path; and those of the average
#' @param cv A `cv.vsrkhs` object.
#' @param test A list with `x` and `y`.
variants <- function(cv, test) {
  fit <- cv$vsrkhs.fit
  scores <- function(fit, ...) {
    own <- by_class(predict(fit, test$x, type = "response", ...), nlevels(test$y))
    c(if (nlevels(test$y) == 2) test_auc(own[, 2], as.integer(test$y) == 2) else NA,
      test_loss(own, test$y))
  }
  bare <- scores(replace(fit, "shrinkage", list(NULL)), s = cv$lambda.1se)[2]
  fit$entered <- order(-fit$posterior$probability)
  c(bare, scores(fit, size = length(vsrkhs::selected(cv))),
    if (is.null(cv$average)) c(NA, NA) else scores(cv, s = "average"))
}

#' One method on one split. The seed fixes the split, whatever the method.
#' @param data,method Strings.
#' @param seed A whole number.
real_replicate <- function(data, method, seed) {
  set.seed(seed)
  d <- two_thirds(datasets[[data]](folder))
  if (method == shuffled) d$train$y <- sample(d$train$y)
  row <- assess(selectors[[if (method == shuffled) "vsrkhs" else method]], d)
  others <- stats::setNames(rep(NA, length(variant_names)), variant_names)
  if (method == "vsrkhs") others[] <- variants(attr(row, "model"), d$test)
  cbind(data, method, seed, signif(cbind(row[c("size", "auc", "loss", "null")], t(others)), 5))
}

#' Runs the replicates that are missing, and prints the tables
main <- function() {
  splits <- available_sets(folder)
  plan <- do.call(rbind, lapply(names(splits), function(data) {
    rbind(cross(data = data, method = methods, seed = seq_len(splits[[data]])),
          if (family_of[[data]] == "binomial") data.frame(data, method = shuffled, seed = 1:5))
  }))
  plan <- plan[!plan$method %in% slow_methods | (plan$seed <= 10 & !plan$data %in% arrays), ]
  resume(plan, real_replicate, results, parallel::detectCores())

  rows <- read_replicates(results)
  ours <- rows[rows$method == "vsrkhs", ]
  rows <- rbind(rows, transform(ours, method = "average", auc = ours$average_auc,
                                loss = ours$average_loss, size = NA))
  rows$relative <- rows$loss / rows$null
  options(width = 160)
  for (group in names(groups)) {
    own <- rows[rows$data %in% groups[[group]] & rows$method != shuffled, ]
    if (nrow(own) == 0) next
    for (measure in c(if (anyNA(own$auc)) "relative" else c("auc", "loss"), "size")) {
      means <- tapply(own[[measure]], own[c("data", "method")], mean)
      means <- means[intersect(groups[[group]], own$data),
                     intersect(c("average", methods), own$method), drop = FALSE]
      cat("\n", group, ": ", measure, "\n", sep = "")
      print(round(rbind(means, mean = colMeans(means)), 3))
    }
  }
  print(aggregate(cbind(auc, pilot_auc, loss, bare, pilot_loss, null) ~ data, ours, mean,
                  na.action = na.pass), digits = 3)
  cat("\nEmpty selections:\n")
  print(aggregate(cbind(empty = size == 0, runs = 1) ~ method, rows, sum))
}

if (sys.nframe() == 0) main()
