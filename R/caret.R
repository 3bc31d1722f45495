#' A model definition for caret
#'
#' The tuning parameter is `fraction`, lambda as a share of `lambda_max`, which means the same in
#' every resample. One path is fitted per resample and serves all the fractions. It classifies a
#' factor and regresses a number. Rows that the bootstrap or upsampling repeats count as one.
#'
#' @param ... Named arguments of [vsrkhs()]. Further arguments of `caret::train()` go there too,
#'   except those that it has itself: give `metric` here.
#' @return A list, for the `method` argument of `caret::train()`.
#' @examplesIf requireNamespace("caret", quietly = TRUE)
#' set.seed(1)
#' d <- simulate_vsrkhs("M4", n = 150, p = 5)
#' caret::train(d$x, factor(d$y, labels = c("no", "yes")), method = caret_vsrkhs(),
#'              trControl = caret::trainControl("cv", number = 3))
#' @export
caret_vsrkhs <- function(...) {
  options <- list(...)
  known <- setdiff(names(formals(vsrkhs.default)), c("x", "y"))
  stray <- options[!(names(options) %||% character(length(options))) %in% known]
  do.call(check_dots, c(stray, list(.known = known)), quote = TRUE)
  # caret fixes the names of these functions' arguments.
  # nolint start: object_name_linter.
  list(
    label = "Gradient-based variable selection in an RKHS",
    library = "vsrkhs",
    type = c("Classification", "Regression"),
    parameters = data.frame(parameter = "fraction", class = "numeric", label = "Lambda / maximum"),
    grid = function(x, y, len = 3, search = "grid") {
      depth <- if (search == "grid") (seq_len(len) - 0.5) / len else stats::runif(len)
      data.frame(fraction = 0.002^depth)
    },
    loop = function(grid) {
      grid <- grid[order(grid$fraction), , drop = FALSE]
      list(loop = grid[1, , drop = FALSE], submodels = list(grid[-1, , drop = FALSE]))
    },
    fit = function(x, y, wts, param, lev, last, classProbs, ...) {
      given <- c(list(...), options)
      given <- c(given, list(x = x, y = y, weights = wts,
                             family = if (is.numeric(y)) "gaussian"))
      fraction <- check_positive(param$fraction, "fraction")
      given$lambda.min.ratio <- min(given$lambda.min.ratio, fraction, 0.5)
      do.call(resample_fit, given[!duplicated(names(given))])
    },
    predict = function(modelFit, newdata, submodels = NULL) {
      type <- if (is.null(modelFit$labels)) "response" else "class"
      caret_predictions(modelFit, newdata, submodels, type, identity)
    },
    prob = function(modelFit, newdata, submodels = NULL) {
      caret_predictions(modelFit, newdata, submodels, "response", function(p) {
        as.data.frame(class_probabilities(modelFit, p,
                                          union(modelFit$classnames, modelFit$obsLevels)))
      })
    },
    predictors = function(x, ...) selected(x, caret_lambda(x)),
    varImp = function(object, ...) {
      table <- importance(object, caret_lambda(object))
      overall <- table$importance[match(names(object$theta), table$variable)]
      data.frame(Overall = ifelse(is.na(overall), 0, overall), row.names = names(object$theta))
    },
    levels = function(x) x$classnames,
    sort = function(x) x[order(-x$fraction), , drop = FALSE]
  )
  # nolint end
}

#' The lambdas of caret's tuning values
#' @param fit A `vsrkhs` object to which caret has added `tuneValue`.
#' @param submodels A data frame of further fractions, or NULL.
#' @noRd
caret_lambda <- function(fit, submodels = NULL) {
  lambda_at(fit, c(fit$tuneValue$fraction, submodels$fraction))
}

#' Predictions in caret's shape: a list if there are submodels
#' @inheritParams caret_lambda
#' @param newdata A matrix or data frame.
#' @param type A string.
#' @param shape A function of one column of predictions.
#' @noRd
caret_predictions <- function(fit, newdata, submodels, type, shape) {
  values <- predict(fit, newdata, s = caret_lambda(fit, submodels), type = type)
  shaped <- lapply(asplit(unname(values), length(dim(values))), function(slice) {
    shape(if (is.matrix(slice)) slice else as.vector(slice))
  })
  dim(shaped) <- NULL
  if (is.null(submodels)) shaped[[1]] else shaped
}
