# The real-data benchmark: the defaults beside other selectors on the same splits, and on shuffled
# outcomes. Resumable: rows already in the results file are kept.
#
#   Rscript bench/real.R [folder of data sets]

for (path in c("inst/study/study.R", "bench/datasets.R", "bench/selectors.R")) source(path)

folder <- c(commandArgs(trailingOnly = TRUE), "")[1]
results <- "inst/study/real.csv"
shuffled <- "vsrkhs, shuffled"
methods <- c("vsrkhs", "cv.glmnet", "forest elimination", "forest, ranked once", "earth",
             "forest, every column")

#' The test loss of the same set on the bare path, which cross-validation has not calibrated; and
#' the scores of as many variables taken by their probabilities, with no path
#' @param cv A `cv.vsrkhs` object.
#' @param test A list with `x` and `y`.
variants <- function(cv, test) {
  fit <- cv$vsrkhs.fit
  response <- function(fit, ...) {
    by_class(predict(fit, test$x, type = "response", ...), nlevels(test$y))
  }
  bare <- response(replace(fit, "shrinkage", list(NULL)), s = cv$lambda.1se)
  fit$entered <- order(-fit$posterior$probability)
  pilot <- response(fit, size = length(vsrkhs::selected(cv)))
  c(bare = test_loss(bare, test$y),
    pilot_auc = if (nlevels(test$y) == 2) test_auc(pilot[, 2], as.integer(test$y) == 2) else NA,
    pilot_loss = test_loss(pilot, test$y))
}

#' One method on one split. The seed fixes the split, whatever the method.
#' @param data,method Strings.
#' @param seed A whole number.
real_replicate <- function(data, method, seed) {
  set.seed(seed)
  d <- two_thirds(datasets[[data]](folder))
  if (method == shuffled) d$train$y <- sample(d$train$y)
  row <- assess(selectors[[if (method == shuffled) "vsrkhs" else method]], d)
  others <- c(bare = NA, pilot_auc = NA, pilot_loss = NA)
  if (method == "vsrkhs") others <- variants(attr(row, "model"), d$test)
  cbind(data, method, seed, signif(cbind(row[c("size", "auc", "loss", "null")], t(others)), 5))
}

#' Runs the replicates that are missing, and prints the tables
main <- function() {
  splits <- available_sets(folder)
  plan <- do.call(rbind, lapply(names(splits), function(data) {
    rbind(expand.grid(data = data, method = methods, seed = seq_len(splits[[data]]),
                      stringsAsFactors = FALSE),
          if (family_of[[data]] == "binomial") data.frame(data, method = shuffled, seed = 1:10))
  }))
  resume(plan, real_replicate, results, parallel::detectCores())

  rows <- transform(read_replicates(results), relative = loss / null)
  for (family in names(suites)) {
    own <- rows[family_of[rows$data] == family & rows$method != shuffled, ]
    for (measure in c(if (family == "binomial") c("auc", "loss") else "relative", "size")) {
      means <- tapply(own[[measure]], own[c("data", "method")], mean)
      means <- means[intersect(names(datasets), own$data), methods]
      cat("\n", family, ": ", measure, "\n", sep = "")
      print(round(rbind(means, mean = colMeans(means)), 3))
    }
  }
  ours <- aggregate(cbind(auc, pilot_auc, loss, bare, pilot_loss, null) ~ data,
                    rows[rows$method == "vsrkhs", ], mean, na.action = na.pass)
  print(ours, digits = 3)
  cat("\nEmpty selections:\n")
  print(aggregate(cbind(empty = size == 0, runs = 1) ~ method, rows, sum))
}

if (sys.nframe() == 0) main()
