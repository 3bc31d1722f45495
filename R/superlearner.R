#' A screener and a learner for SuperLearner
#'
#' Name them in `SL.library`, as in `list("SL.vsrkhs", c("SL.glm", "screen.vsrkhs"))`. Both run
#' [cv.vsrkhs()], or with `size` or `fdr` just [vsrkhs()]. They impute missing values and levels
#' that a fold lacked, and keep the rows of an `id` together.
#'
#' @param Y A numeric vector, the outcome: from 0 to 1 for `binomial()`.
#' @param X,newX Data frames or matrices: the training rows, and those to predict.
#' @param family `gaussian()`, `binomial()`, `poisson()`, a quasi form of those, or `Gamma()`.
#'   Its link is not used: the fit's curves make up for it.
#' @param obsWeights A numeric vector of observation weights, or `NULL`.
#' @param id A vector with each row's subject, or `NULL`.
#' @param s A string, `"lambda.1se"`, `"lambda.min"` or `"findings"`; for the learner also
#'   `"average"`.
#' @param size A whole number of variables to take instead, or all if there are fewer; or `NULL`.
#' @param fdr A false discovery rate at which to take them instead, or `NULL`.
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
                      s = "lambda.1se", size = NULL, ..., fdr = NULL) {
  fit <- structure(list(s = s, size = size, fdr = fdr), class = "SL.vsrkhs")
  if (all(Y == Y[1])) {
    fit$constant <- Y[1]
  } else {
    fit$object <- super_fit(X, Y, family, obsWeights, id, list(...), fit)
  }
  list(pred = predict(fit, newX), fit = fit)
}

#' @rdname SL.vsrkhs
#' @export
predict.SL.vsrkhs <- function(object, newdata, ...) {
  if (!is.null(object$constant)) return(rep(object$constant, NROW(newdata)))
  rows <- without_unseen(object$object, newdata)
  as.vector(at_choice(predict, object$object, object, rows, type = "response"))
}

#' @rdname SL.vsrkhs
#' @export
screen.vsrkhs <- function(Y, X, family = stats::gaussian(), obsWeights = NULL, id = NULL,
                          s = "lambda.1se", size = NULL, minscreen = 2, ..., fdr = NULL) {
  check_not_average(s)
  least <- check_count(minscreen, "minscreen", least = 0)
  if (all(Y == Y[1])) return(seq_len(ncol(X)) <= least)
  choice <- list(s = s, size = size, fdr = fdr)
  fit <- super_fit(X, Y, family, obsWeights, id, list(...), choice)
  chosen <- at_choice(selected, fit, choice)
  if (length(chosen) < least) {
    chosen <- utils::head(union(chosen, at_choice(selected, fit, list(size = least))), least)
  }
  names(path_of(fit)$theta) %in% chosen
}

# nolint end

#' Fits what SuperLearner passes
#' @param x,y,family,weights,id As for `cv.vsrkhs()`.
#' @param options A list of further arguments, of which those that it knows are passed on.
#' @inheritParams fit_for_choice
#' @noRd
super_fit <- function(x, y, family, weights, id, options, choice) {
  options <- utils::modifyList(list(impute = TRUE), options)
  options <- options[names(options) %in% c(names(formals(vsrkhs.default)), cv_arguments)]
  if (is.function(family)) family <- family()
  if (inherits(family, "family")) family <- family$family
  # By default SuperLearner gives each row an id of its own, which says nothing of copies.
  if (anyDuplicated(id) == 0) id <- NULL
  fit_for_choice(c(list(x = x, y = y, family = family, weights = weights, id = id), options),
                 choice)
}
