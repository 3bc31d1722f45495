# What the speed benchmark runs: data sets, and selectors that each take training and test rows.

#' Training and test rows, with the positions of the `true` variables if they are known
#' @param name A string: "M1" to "M4", "spam" or "Madelon".
#' @param n,p Whole numbers; `p` is used only for the simulated models.
#' @param madelon A string, the path of Madelon.
draw_workload <- function(name, n, p, madelon) {
  if (name == "Madelon") {
    d <- read_madelon(madelon)
    return(split_of(d$x, d$y, n)())
  }
  if (name == "spam") {
    spam <- get(data("spam", package = "kernlab", envir = environment()))
    return(split_of(as.matrix(spam[names(spam) != "type"]), spam$type, n)())
  }
  draw <- function(rows) {
    d <- vsrkhs::simulate_vsrkhs(name, rows, p)
    list(x = d$x, y = factor(d$y))
  }
  list(train = draw(n), test = draw(if (p > 1000) 200 else 2000), true = 1:2)
}

#' A selector: `fit(x, y)` is timed, and `read(model, x)` gives its `chosen` positions and `classes`
#' @param package A string, loaded before the clock starts.
#' @param fit,read Functions.
selector <- function(package, fit, read) list(package = package, fit = fit, read = read)

#' Cross-validated vsrkhs
#' @param nthreads A whole number.
vsrkhs_cv <- function(nthreads) {
  selector("vsrkhs", function(x, y) vsrkhs::cv.vsrkhs(x, y, nthreads = nthreads), function(cv, x) {
    list(chosen = predict(cv, type = "nonzero")[[1]], classes = predict(cv, x, type = "class"))
  })
}

#' One path on one thread, read where it first has two variables
#' @param ... Arguments of `vsrkhs()`.
vsrkhs_path <- function(...) {
  selector("vsrkhs", function(x, y) vsrkhs::vsrkhs(x, y, nthreads = 1, ...), function(fit, x) {
    stopifnot(all(fit$converged))
    s <- fit$lambda[match(TRUE, fit$df >= 2, length(fit$df))]
    list(chosen = which(coef(fit, s) > 0), classes = predict(fit, x, s, type = "class"))
  })
}

#' Backward elimination: 500 trees a step, the least important fifth dropped, and the smallest
#' forest within a standard error of the best out-of-bag error kept
#' @param rerank A flag: whether permutation importance is measured at every step or only the first.
forest_elimination <- function(rerank) {
  fit <- function(x, y) {
    kept <- colnames(x)
    best <- NULL
    least <- Inf
    while (length(kept) >= 2) {
      ranks <- rerank || is.null(best)
      forest <- ranger::ranger(x = x[, kept], y = y, num.trees = 500, num.threads = 1,
                               importance = if (ranks) "permutation" else "none", verbose = FALSE)
      least <- min(least, forest$prediction.error)
      if (forest$prediction.error <= least + sqrt(least * (1 - least) / nrow(x))) best <- forest
      if (ranks) kept <- kept[order(-forest$variable.importance)]
      kept <- head(kept, floor(0.8 * length(kept)))
    }
    best
  }
  selector("ranger", fit, function(forest, x) {
    list(chosen = match(forest$forest$independent.variable.names, colnames(x)),
         classes = predict(forest, x, num.threads = 1)$predictions)
  })
}

earth_cv <- selector("earth", function(x, y) {
  # earth evaluates its call again elsewhere, so the call must hold the data and not their names.
  model <- do.call(earth::earth, list(x, as.integer(y) - 1, degree = 2, pmethod = "cv", nfold = 10,
                                      glm = list(family = binomial)))
  list(model = model, classes = levels(y))
}, function(fit, x) {
  terms <- fit$model$dirs[fit$model$selected.terms, , drop = FALSE]
  list(chosen = which(colSums(terms != 0) > 0),
       classes = fit$classes[1 + (predict(fit$model, x, type = "response") > 0.5)])
})

glmnet_cv <- selector("glmnet", function(x, y) {
  glmnet::cv.glmnet(x, y, family = "binomial")
}, function(cv, x) {
  list(chosen = which(coef(cv)[-1] != 0), classes = predict(cv, x, type = "class"))
})

selectors <- list(
  "vsrkhs" = vsrkhs_cv(1),
  "vsrkhs, two threads" = vsrkhs_cv(2),
  "earth" = earth_cv,
  "forest" = forest_elimination(rerank = TRUE),
  "forest, ranked once" = forest_elimination(rerank = FALSE),
  "cv.glmnet" = glmnet_cv,
  "path" = vsrkhs_path(),
  "short path" = vsrkhs_path(nlambda = 10, lambda.min.ratio = 0.1),
  "short path, gmd" = vsrkhs_path(nlambda = 10, lambda.min.ratio = 0.1, algorithm = "gmd"),
  "path, no strong rule" = vsrkhs_path(strong.rule = FALSE),
  "Euclidean path" = vsrkhs_path(metric = "euclidean", dfmax = 5),
  "Euclidean path, no strong rule" =
    vsrkhs_path(metric = "euclidean", dfmax = 5, strong.rule = FALSE)
)

#' The most memory that this process has held, in MB, where the system says
peak_memory <- function() {
  if (!file.exists("/proc/self/status")) return(NA)
  as.numeric(gsub("\\D", "", grep("^VmHWM", readLines("/proc/self/status"), value = TRUE))) / 1024
}

#' Times one selector. Run it in a new process, so that the peak memory is its own.
#' @param data,method,madelon Strings.
#' @param n,p,seed Whole numbers.
measure <- function(data, n, p, method, seed, madelon) {
  set.seed(seed)
  d <- draw_workload(data, n, p, madelon)
  chosen <- selectors[[method]]
  loadNamespace(chosen$package)
  time <- system.time(model <- suppressWarnings(chosen$fit(d$train$x, d$train$y)))
  memory <- peak_memory()
  answer <- chosen$read(model, d$test$x)
  data.frame(
    data, n, p, method, seed, seconds = time[["elapsed"]], cpu = sum(time[1:2]), memory,
    size = length(answer$chosen),
    exact = if (is.null(d$true)) NA else setequal(answer$chosen, d$true),
    error = mean(as.character(answer$classes) != as.character(d$test$y))
  )
}
