#' Fitted values and residuals
#'
#' These are of the refit on its own training rows, so they flatter it;
#' `cv.vsrkhs(keep = TRUE)` gives held-out links. They stand beside the rows as those of [lm()] do:
#' in the order of `subset`, and with `NA` for a row that `na.exclude` dropped.
#'
#' @param object,x A `vsrkhs` or `cv.vsrkhs` object.
#' @inheritParams selected
#' @param type A string. `"deviance"` residuals are the signed roots of each row's deviance, and
#'   have no sign if there are several classes. `"response"` residuals are the outcome (1 for a
#'   row's own class) less the fitted value, and `"pearson"` divides all but those of numbers by
#'   their standard deviation. For survival times those are the `"martingale"` residuals, with a
#'   column for each cause. For grades they are the probability of a lower one less that of a higher
#'   one. None is weighted, except by the trials of a proportion.
#' @param newoffset A numeric vector or matrix, the offset of `newdata`; see [predict.vsrkhs()].
#' @param data A data frame, the table that was fitted, to add columns to; it is an error if its
#'   predictors are not the fit's. `NULL` takes the selected variables from the fit.
#' @param newdata A matrix or data frame of new rows, or `NULL`.
#' @param type.predict A string, `"link"` or `"response"`: the scale of `.fitted`.
#' @param type.residuals A string, the `type` of `.resid`.
#' @param interval,conf.level,se_fit The `interval`, `level` and `se.fit` of [predict.vsrkhs()],
#'   under broom's names. They add the columns `.lower`, `.upper` and `.se.fit`.
#' @return `fitted()` gives the probability of the positive class, or the estimate of a numeric
#'   outcome, as a vector; for several classes or grades, a matrix of rows by classes. `residuals()`
#'   has the same shape, but deviance residuals are always a vector.
#'
#'   `augment()` gives a data frame of the rows with `.fitted` (for several classes,
#'   `.fitted_<class>`), `.class` if the outcome has classes, and `.resid` if it is known.
#' @examples
#' cv <- cv.vsrkhs(mpg ~ wt + hp + qsec, mtcars, nfolds = 4)
#' plot(fitted(cv), residuals(cv))
#' head(augment(cv))
#' @export
fitted.vsrkhs <- function(object, s = NULL, ..., size = NULL, fdr = NULL) {
  check_dots(...)
  fit <- path_of(object)
  solution <- solution_at(object, s, size, fdr)
  link <- links_of(fit, solution, NULL)
  per_row(padded(fit, family_for(fit)$response(link, with_solution(fit, solution))))
}

#' @rdname fitted.vsrkhs
#' @export
fitted.cv.vsrkhs <- function(object, s = "lambda.1se", ...) fitted.vsrkhs(object, s, ...)

#' @rdname fitted.vsrkhs
#' @export
residuals.vsrkhs <- function(object, type = c("deviance", "pearson", "response", "martingale"),
                             s = NULL, ..., size = NULL, fdr = NULL) {
  check_dots(...)
  fit <- path_of(object)
  link <- links_of(fit, solution_at(object, s, size, fdr), NULL)
  per_row(padded(fit, training_residuals(fit, link, type)))
}

#' @rdname fitted.vsrkhs
#' @export
residuals.cv.vsrkhs <- function(object, type = c("deviance", "pearson", "response", "martingale"),
                                s = "lambda.1se", ...) {
  residuals.vsrkhs(object, type, s, ...)
}

per_row <- function(values) if (ncol(values) == 1) values[, 1] else values

#' The residuals of the training rows
#' @inheritParams residuals_of
#' @noRd
training_residuals <- function(fit, link, type) {
  fit <- with_parameters(fit, take_rows(link, fit$rows), training_outcome(fit, fit$rows))
  residuals_of(fit, link, training_outcome(fit), type)
}

#' Residuals as a matrix
#' @inheritParams rows_to_predict
#' @param link A numeric matrix.
#' @param outcome A list with `y` in the core's coding, and perhaps the rows' `trials`,
#'   `weights` and `counts`.
#' @param type A string.
#' @noRd
residuals_of <- function(fit, link, outcome, type) {
  type <- check_choice(type, "type", eval(formals(residuals.vsrkhs)$type))
  family <- family_for(fit)
  timed <- isTRUE(family$timed)
  if (type == "martingale" && !timed) {
    abort("`type` is \"martingale\", but the outcome is not survival times. Use \"response\".")
  }
  response <- replace(link, TRUE, response_residuals(link, outcome, fit))
  if (type %in% c("response", "martingale") || is.null(family$variance)) return(response)
  targets <- family$targets(outcome$y, ncol(link))
  estimate <- if (timed) targets - response else family$response(link, fit)
  trials <- outcome$trials %||% 1
  if (type == "pearson") {
    return(response / sqrt(pmax(family$variance(estimate, fit), 1e-300) / trials))
  }
  if (timed) {
    deviances <- poisson_family$deviances(cbind(c(log(estimate))), list(y = c(targets)))
    return(sign(response) * sqrt(deviances))
  }
  signs <- if (ncol(link) == 1) sign(response) else 1
  matrix(signs * sqrt(trials * family$deviances(link, outcome, fit)),
         dimnames = list(rownames(link), NULL))
}
