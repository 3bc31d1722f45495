#' A screener and a learner for SuperLearner
#'
#' Name them in `SL.library`, as in `list("SL.vsrkhs", c("SL.glm", "screen.vsrkhs"))`. Both run
#' [cv.vsrkhs()] with `impute = TRUE`, and keep the rows of an `id` together.
#'
#' @param Y A numeric vector, the outcome: 0 or 1 for `binomial()`.
#' @param X,newX Data frames or matrices: the training rows, and those to predict.
#' @param family `gaussian()` or `binomial()`.
#' @param obsWeights A numeric vector of observation weights, or `NULL`.
#' @param id A vector with each row's subject, or `NULL`.
#' @param s A string, `"lambda.1se"` or `"lambda.min"`.
#' @param size A whole number of variables to take instead, or `NULL`.
#' @param minscreen A whole number. The screener keeps at least this many variables, since many
#'   learners fail on fewer than two.
#' @param ... Those that are arguments of [cv.vsrkhs()] go to it; SuperLearner's others are ignored.
#' @param object A list of class `SL.vsrkhs`, the `fit` of the learner.
#' @param newdata A data frame or matrix.
#' @return `screen.vsrkhs()` gives a flag for each column of `X`. `SL.vsrkhs()` gives a list with
#'   `pred`, the probabilities or estimates at `newX`, and `fit`, which has a `predict()` method.
#' @examples
#' set.seed(1)
#' d <- simulate_vsrkhs("M4", n = 200, p = 6)
#' screen.vsrkhs(as.numeric(d$y > 0), d$x, binomial())
#' @name SL.vsrkhs
NULL

# SuperLearner fixes the names below.
# nolint start: object_name_linter.

#' @rdname SL.vsrkhs
#' @export
SL.vsrkhs <- function(Y, X, newX = X, family = stats::gaussian(), obsWeights = NULL, id = NULL,
                      s = "lambda.1se", size = NULL, ...) {
  cv <- super_fit(X, Y, family, obsWeights, id, ...)
  fit <- structure(list(object = cv, s = if (is.null(size)) s, size = size), class = "SL.vsrkhs")
  list(pred = predict(fit, newX), fit = fit)
}

#' @rdname SL.vsrkhs
#' @export
predict.SL.vsrkhs <- function(object, newdata, ...) {
  as.vector(predict(object$object, newdata, object$s, type = "response", size = object$size))
}

#' @rdname SL.vsrkhs
#' @export
screen.vsrkhs <- function(Y, X, family = stats::gaussian(), obsWeights = NULL, id = NULL,
                          s = "lambda.1se", size = NULL, minscreen = 2, ...) {
  cv <- super_fit(X, Y, family, obsWeights, id, ...)
  theta <- cv$vsrkhs.fit$theta
  least <- min(check_count(minscreen, "minscreen", least = 0), sum(is.finite(theta)))
  chosen <- selected(cv, if (is.null(size)) s, size = size)
  names(theta) %in% if (length(chosen) < least) selected(cv, size = least) else chosen
}

# nolint end

#' Cross-validates on what SuperLearner passes
#' @param x,y,family,weights,id As for `cv.vsrkhs()`.
#' @param ... Further arguments, of which those that it knows are passed on.
#' @noRd
super_fit <- function(x, y, family, weights, id, ...) {
  options <- utils::modifyList(list(impute = TRUE), list(...))
  options <- options[names(options) %in% c(names(formals(vsrkhs.default)), cv_arguments)]
  # By default SuperLearner gives each row an id of its own, which says nothing of copies.
  if (anyDuplicated(id) == 0) id <- NULL
  eval(bquote(cv.vsrkhs(x, y, family = family, weights = weights, id = id, ..(options)),
              splice = TRUE))
}
