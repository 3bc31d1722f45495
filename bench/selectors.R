# The selectors that the benchmarks compare. Each runs on one thread.

#' A selector
#' @param package A string, loaded before the clock starts.
#' @param fit A function of `list(x, y, id)`; it is what is timed.
#' @param chosen A function of the model that gives the names of its variables.
#' @param predict A function of the model and new rows that gives a matrix: the probability of
#'   each class, or one column of numbers.
selector <- function(package, fit, chosen, predict) {
  list(package = package, fit = fit, chosen = chosen, predict = predict)
}

#' A column per class, from a model that gives only the second of two
#' @param values A numeric vector or matrix.
#' @param classes A number, 0 for a numeric outcome.
by_class <- function(values, classes) {
  values <- matrix(values, NROW(values))
  if (classes == 2) cbind(1 - values, values) else values
}

#' A selector that cannot take missing values, given the medians of the training rows instead
#' @param inner A `selector()`.
median_filled <- function(inner) {
  fill <- function(x, medians) {
    for (name in names(medians)) x[is.na(x[[name]]), name] <- medians[[name]]
    x
  }
  fit <- function(d) {
    medians <- if (anyNA(d$x)) lapply(d$x, median, na.rm = TRUE)
    d$x <- fill(d$x, medians)
    list(model = inner$fit(d), medians = medians)
  }
  selector(inner$package, fit, function(fit) inner$chosen(fit$model),
           function(fit, x) inner$predict(fit$model, fill(x, fit$medians)))
}

#' A numeric matrix with a column per level, and the variable that owns each column
#' @param x A matrix or data frame.
dummies <- function(x) {
  if (is.matrix(x)) return(structure(x, owners = colnames(x)))
  parts <- lapply(x, function(v) if (is.factor(v)) 1 * outer(v, levels(v), "==") else v)
  owners <- rep(names(x), vapply(parts, NCOL, 1))
  structure(do.call(cbind, parts), owners = owners, dimnames = list(NULL, make.unique(owners)))
}

#' Cross-validated vsrkhs
#' @param nthreads A whole number.
vsrkhs_cv <- function(nthreads) {
  fit <- function(d) {
    vsrkhs::cv.vsrkhs(d$x, d$y, id = d$id, impute = anyNA(d$x), nthreads = nthreads)
  }
  selector("vsrkhs", fit, function(cv) vsrkhs::selected(cv), function(cv, x) {
    by_class(predict(cv, x, type = "response"), length(cv$vsrkhs.fit$classnames))
  })
}

#' A forest of 500 trees, which gives probabilities if the outcome has classes
#' @param x,y The training rows.
#' @param ... Arguments of `ranger::ranger()`.
grow_forest <- function(x, y, ...) {
  ranger::ranger(x = x, y = y, probability = is.factor(y), num.threads = 1, verbose = FALSE, ...)
}

#' A selector whose model is a forest
#' @param fit A function of `list(x, y)`.
forest_selector <- function(fit) {
  variables <- function(forest) forest$forest$independent.variable.names
  median_filled(selector("ranger", fit, variables, function(forest, x) {
    cbind(predict(forest, x[, variables(forest), drop = FALSE], num.threads = 1)$predictions)
  }))
}

#' Backward elimination: the least important fifth is dropped at each step, and the smallest forest
#' within a standard error of the best out-of-bag error is kept
#' @param rerank A flag: whether permutation importance is measured at every step or only the first.
forest_elimination <- function(rerank) {
  forest_selector(function(d) {
    kept <- colnames(d$x)
    best <- NULL
    least <- Inf
    while (length(kept) >= 2) {
      ranks <- rerank || is.null(best)
      forest <- grow_forest(d$x[, kept], d$y, importance = if (ranks) "permutation" else "none")
      errors <- if (is.factor(d$y)) {
        colnames(forest$predictions)[max.col(forest$predictions, "first")] != d$y
      } else {
        (forest$predictions - d$y)^2
      }
      if (mean(errors) < least) {
        least <- mean(errors)
        margin <- sd(errors) / sqrt(length(errors))
      }
      if (mean(errors) <= least + margin) best <- forest
      if (ranks) kept <- kept[order(-forest$variable.importance)]
      kept <- head(kept, floor(0.8 * length(kept)))
    }
    best
  })
}

#' Regression splines of degree 2
#' @param ... Arguments of `earth::earth()`.
splines <- function(...) {
  fit <- function(d) {
    x <- dummies(d$x)
    y <- if (nlevels(d$y) == 2) as.integer(d$y) - 1 else dummies(data.frame(y = d$y))
    # earth evaluates its call again elsewhere, so the call must hold the data and not their names.
    arguments <- list(x, y, degree = 2, glm = if (is.factor(d$y)) list(family = binomial), ...)
    list(model = do.call(earth::earth, arguments), owners = attr(x, "owners"),
         classes = nlevels(d$y))
  }
  chosen <- function(fit) {
    unique(fit$owners[colSums(fit$model$dirs[fit$model$selected.terms, , drop = FALSE] != 0) > 0])
  }
  median_filled(selector("earth", fit, chosen, function(fit, x) {
    values <- by_class(predict(fit$model, dummies(x), type = "response"), fit$classes)
    if (fit$classes > 2) proportions(values, 1) else values
  }))
}

#' The lasso, grouped over several classes
#' @param s A string, its lambda.
lasso <- function(s) {
  fit <- function(d) {
    x <- dummies(d$x)
    family <- c("gaussian", NA, "binomial", "multinomial")[min(nlevels(d$y), 3) + 1]
    foldid <- if (!is.null(d$id)) sample(rep_len(1:10, length(unique(d$id))))[factor(d$id)]
    list(cv = glmnet::cv.glmnet(x, d$y, family = family, foldid = foldid,
                                type.multinomial = "grouped"),
         owners = attr(x, "owners"), classes = nlevels(d$y))
  }
  chosen <- function(fit) unique(fit$owners[unlist(predict(fit$cv, s = s, type = "nonzero"))])
  median_filled(selector("glmnet", fit, chosen, function(fit, x) {
    by_class(predict(fit$cv, dummies(x), s = s, type = "response"), fit$classes)
  }))
}

selectors <- list(
  "vsrkhs" = vsrkhs_cv(1),
  "vsrkhs, two threads" = vsrkhs_cv(2),
  "cv.glmnet" = lasso("lambda.1se"),
  "cv.glmnet, lambda.min" = lasso("lambda.min"),
  "earth" = splines(),
  "earth, cross-validated" = splines(pmethod = "cv", nfold = 10),
  "forest elimination" = forest_elimination(rerank = TRUE),
  "forest, ranked once" = forest_elimination(rerank = FALSE),
  "forest, every column" = forest_selector(function(d) grow_forest(d$x, d$y))
)

#' The mean squared error, or the log loss with probabilities kept above 0.001
#' @param predictions A matrix, from a selector's `predict`.
#' @param y A factor or numeric vector.
test_loss <- function(predictions, y) {
  if (!is.factor(y)) return(mean((predictions - y)^2))
  -mean(log(pmax(predictions[cbind(seq_along(y), as.integer(y))], 1e-3)))
}

#' The area under the ROC curve
#' @param score A numeric vector.
#' @param positive A logical vector.
test_auc <- function(score, positive) {
  (mean(rank(score)[positive]) - (sum(positive) + 1) / 2) / sum(!positive)
}

#' Fits a selector and scores it, as a one-row data frame with the `model` as an attribute
#' @param method A `selector()`.
#' @param d A list of `train` and `test` rows, and perhaps the positions of the `true` variables.
assess <- function(method, d) {
  loadNamespace(method$package)
  time <- system.time(model <- suppressMessages(suppressWarnings(method$fit(d$train))))
  chosen <- method$chosen(model)
  predictions <- method$predict(model, d$test$x)
  y <- d$test$y
  prior <- if (is.factor(y)) proportions(table(d$train$y)) else mean(d$train$y)
  row <- data.frame(
    size = length(chosen),
    exact = if (is.null(d$true)) NA else setequal(chosen, colnames(d$train$x)[d$true]),
    error = if (is.factor(y)) mean(max.col(predictions, "first") != as.integer(y)) else NA,
    auc = if (nlevels(y) == 2) test_auc(predictions[, 2], as.integer(y) == 2) else NA,
    loss = test_loss(predictions, y),
    null = test_loss(matrix(prior, length(y), length(prior), byrow = TRUE), y),
    seconds = time[["elapsed"]]
  )
  structure(row, model = model)
}
