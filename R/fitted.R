#' Fitted values and residuals
#'
#' These are of the refit on its own training rows, so they flatter it;
#' `cv.vsrkhs(keep = TRUE)` gives held-out links. With `na.action = na.exclude`, dropped rows come
#' back as `NA`.
#'
#' @param object,x A `vsrkhs` or `cv.vsrkhs` object.
#' @inheritParams selected
#' @param type A string. `"deviance"` residuals are the signed roots of each row's deviance, and
#'   have no sign if there are several classes. `"response"` residuals are the outcome (1 for a
#'   row's own class) less the fitted value, and `"pearson"` divides those of classes by their
#'   standard deviation. None is weighted.
#' @param data A data frame, the training rows to add columns to. `NULL` takes the selected
#'   variables from the fit.
#' @param newdata A matrix or data frame of new rows, or `NULL`.
#' @param type.predict A string, `"link"` or `"response"`: the scale of `.fitted`.
#' @param type.residuals A string, the `type` of `.resid`.
#' @return `fitted()` gives the probability of the positive class, or the estimate of a numeric
#'   outcome, as a vector; for several classes, a matrix of rows by classes. `residuals()` has the
#'   same shape, but deviance residuals are always a vector.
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
  link <- links_of(fit, solution_at(object, s, size, fdr), NULL)
  per_row(family_for(fit)$response(link, fit$settings$loss))
}

#' @rdname fitted.vsrkhs
#' @export
fitted.cv.vsrkhs <- function(object, s = "lambda.1se", ...) fitted.vsrkhs(object, s, ...)

#' @rdname fitted.vsrkhs
#' @export
residuals.vsrkhs <- function(object, type = c("deviance", "pearson", "response"), s = NULL, ...,
                             size = NULL, fdr = NULL) {
  check_dots(...)
  fit <- path_of(object)
  link <- links_of(fit, solution_at(object, s, size, fdr), NULL)
  per_row(residuals_of(fit, link, stats::naresid(fit$na.action, fit$data$y), type))
}

#' @rdname fitted.vsrkhs
#' @export
residuals.cv.vsrkhs <- function(object, type = c("deviance", "pearson", "response"),
                                s = "lambda.1se", ...) {
  residuals.vsrkhs(object, type, s, ...)
}

#' @importFrom generics augment
#' @export
generics::augment

#' @rdname fitted.vsrkhs
#' @export
augment.vsrkhs <- function(x, data = NULL, newdata = NULL, s = NULL,
                           type.predict = c("link", "response"), type.residuals = "deviance", ...,
                           size = NULL, fdr = NULL) {
  check_dots(...)
  scale <- check_choice(type.predict, "type.predict", c("link", "response"))
  fit <- path_of(x)
  family <- family_for(fit)
  solution <- solution_at(x, s, size, fdr)
  link <- links_of(fit, solution, newdata)
  if (is.null(newdata)) {
    y <- stats::naresid(fit$na.action, fit$data$y)
    table <- training_table(fit, solution, data, nrow(link))
  } else {
    y <- outcome_in(fit, newdata)
    table <- as.data.frame(if (isS4(newdata)) matrix(0, nrow(link), 0) else newdata)
  }
  fitted <- if (scale == "link") link else family$response(link, fit$settings$loss)
  suffixes <- if (ncol(link) > 1) paste0("_", colnames(link))
  table[paste0(".fitted", suffixes)] <- as.data.frame(unname(fitted))
  if (!is.null(fit$labels)) table$.class <- factor(fit$labels, fit$labels)[family$classify(link)]
  if (!is.null(y)) table$.resid <- unname(per_row(residuals_of(fit, link, y, type.residuals)))
  table
}

#' @rdname fitted.vsrkhs
#' @export
augment.cv.vsrkhs <- function(x, data = NULL, newdata = NULL, s = "lambda.1se", ...) {
  augment.vsrkhs(x, data, newdata, s, ...)
}

#' A solution's links, rows by outputs
#' @inheritParams predict_solution
#' @inheritParams rows_to_predict
#' @noRd
links_of <- function(fit, solution, newx) {
  x <- rows_to_predict(fit, newx, solution$variables)
  link <- predict_solution(fit, solution, x, solution$variables, "link", TRUE)
  colnames(link) <- output_names(fit)
  link
}

per_row <- function(values) if (ncol(values) == 1) values[, 1] else values

#' Residuals as a matrix
#' @inheritParams rows_to_predict
#' @param link A numeric matrix.
#' @param y A numeric vector, in the core's coding.
#' @param type A string.
#' @noRd
residuals_of <- function(fit, link, y, type) {
  type <- check_choice(type, "type", eval(formals(residuals.vsrkhs)$type))
  family <- family_for(fit)
  estimate <- family$response(link, fit$settings$loss)
  response <- estimate
  response[] <- response_residuals(link, y, fit)
  if (type == "response" || is.null(fit$labels)) return(response)
  if (type == "pearson") return(response / sqrt(estimate * (1 - estimate)))
  signs <- if (ncol(link) == 1) sign(response) else 1
  matrix(signs * sqrt(family$deviances(link, y, fit$settings$loss)),
         dimnames = list(rownames(link), NULL))
}

#' The outcome of new rows in the core's coding, or NULL if they do not have it
#' @inheritParams rows_to_predict
#' @param newdata New rows.
#' @noRd
outcome_in <- function(fit, newdata) {
  outcome <- fit$design$outcome
  if (is.null(outcome) || !all(all.vars(outcome) %in% names(newdata))) return(NULL)
  y <- outcome_column(eval(outcome, newdata, fit$design$environment %||% globalenv()))
  if (is.null(fit$labels)) return(y)
  codes <- family_for(fit)$codes(fit$data$y)
  fit$data$y[match(match_levels(as_level(y), as_level(fit$labels)), codes)]
}

#' The training rows as a data frame: the user's `data`, or else the selected variables
#' @inheritParams predict_solution
#' @param data A data frame, a matrix or NULL.
#' @param rows The number of rows wanted.
#' @noRd
training_table <- function(fit, solution, data, rows) {
  if (!is.null(data)) {
    data <- as.data.frame(data)
    if (nrow(data) == rows) return(data)
    if (identical(nrow(data), fit$given)) return(data[fit$kept, , drop = FALSE])
    abort("`data` has ", counted(nrow(data), "row"), " but the fit has ", rows,
          ". Give the training rows, or use `newdata`.")
  }
  design <- fit$design
  variables <- in_entry_order(fit, solution)
  columns <- lapply(variables, function(v) {
    x <- rows_to_predict(fit, NULL, v)
    x <- unname(x[, seq_len(ncol(x) - design$holes[v]), drop = FALSE])
    switch(design$kinds[v],
      factor = factor(design$levels[[v]], design$levels[[v]])[level_codes(x)],
      date = .Date(x[, 1]), time = .POSIXct(x[, 1]), per_row(x)
    )
  })
  structure(columns, names = design$variables[variables], class = "data.frame",
            row.names = .set_row_names(rows))
}
