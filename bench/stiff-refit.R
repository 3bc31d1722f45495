# Why the paper's protocol selects more noise here than in the paper. It reruns the Logit method at
# p = 10 with an untuned refit: the paper's median-rule width and a fixed ridge.
#
#   Rscript bench/stiff-refit.R

source("inst/study/study.R")

results <- "inst/study/stiff-refit.csv"

#' The links at `newx` of kernel logistic regression, on the first 60 rows as centres
#' @param x,newx Numeric matrices.
#' @param y A vector of -1 and 1.
#' @param ridge A number, per row.
stiff_links <- function(x, y, newx, ridge) {
  if (ncol(x) == 0) return(rep(mean(y), nrow(newx)))
  kernel <- kernlab::rbfdot(1 / (2 * median(dist(x))))
  centres <- x[1:60, , drop = FALSE]
  root <- solve(chol(kernlab::kernelMatrix(kernel, centres) + diag(1e-8, 60)))
  features <- function(rows) cbind(1, kernlab::kernelMatrix(kernel, rows, centres) %*% root)
  z <- features(x)
  penalty <- diag(c(0, rep(ridge * nrow(x), 60)))
  beta <- numeric(61)
  for (step in 1:6) {
    wrong <- plogis(-y * drop(z %*% beta))
    beta <- beta + solve(crossprod(z * sqrt(wrong * (1 - wrong))) + penalty,
                         crossprod(z, y * wrong) - penalty %*% beta)
  }
  drop(features(newx) %*% beta)
}

#' The selected sets along the paper's path, and the stiff refit's mistakes on `test` for each
#' @param train,test Lists with `x` and `y`.
#' @param ridge A number.
stiff_path <- function(train, test, ridge) {
  protocol <- paper_protocol[names(paper_protocol) != "type.measure"]
  sets <- predict(do.call(vsrkhs::vsrkhs, c(train, protocol)), type = "nonzero")
  sets <- sets[pmin(seq_len(protocol$nlambda), length(sets))]
  mistakes <- vapply(unique(sets), function(set) {
    links <- stiff_links(train$x[, set, drop = FALSE], train$y, test$x[, set, drop = FALSE], ridge)
    sum(sign(links) != test$y)
  }, 1)
  list(sets = sets, mistakes = mistakes[match(sets, unique(sets))])
}

#' One replicate, on the data of the same seed in simulation.csv
#' @param model A string.
#' @param ridge A number.
#' @param seed A whole number.
stiff_replicate <- function(model, ridge, seed) {
  set.seed(seed)
  train <- vsrkhs::simulate_vsrkhs(model, 500, 10)
  test <- vsrkhs::simulate_vsrkhs(model, 1000, 10)
  part <- function(rows) list(x = train$x[rows, ], y = train$y[rows])
  folds <- vapply(split(1:500, 1:10), function(out) {
    stiff_path(part(-out), part(out), ridge)$mistakes
  }, numeric(paper_protocol$nlambda))
  whole <- stiff_path(train, test, ridge)
  best <- which.min(rowSums(folds))
  data.frame(model, ridge, seed, selected = paste(whole$sets[[best]], collapse = " "),
             error = whole$mistakes[best] / 1000)
}

plan <- expand.grid(model = paste0("M", 2:4), ridge = 0.003, seed = 1:20, stringsAsFactors = FALSE)
resume(plan, stiff_replicate, results, parallel::detectCores())
print(aggregate(cbind(correct = selected == "1 2", error) ~ model, read_replicates(results), mean))
