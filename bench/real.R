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

#' One method on one split. The seed fixes the split, whatever the method.
#' @param data,method Strings.
#' @param seed A whole number.
real_replicate <- function(data, method, seed) {
  set.seed(seed)
  d <- two_thirds(datasets[[data]](folder))
  if (method == shuffled) d$train$y <- sample(d$train$y)
  row <- assess(selectors[[if (method == shuffled) "vsrkhs" else method]], d)
  cbind(data, method, seed, signif(row[c("size", "auc", "loss", "null")], 5))
}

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
cat("\nEmpty selections:\n")
print(aggregate(cbind(empty = size == 0, runs = 1) ~ method, rows, sum))
