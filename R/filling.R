# Rows on the working scale, with their holes filled from the other columns as in training.

#' Some variables' columns as given (`x`), their working `values`, and the `slopes` of those
#' @param fit A `vsrkhs` object. One from before 0.5.0 has no `fillers`, and its holes get means.
#' @param variables An integer vector.
#' @param cells A function from variables to a numeric matrix of their columns.
#' @param helping The same for the variables that only help to fill.
#' @noRd
filled_rows <- function(fit, variables, cells, helping = cells) {
  x <- cells(variables)
  columns <- columns_of(fit$design, variables)
  fillers <- Filter(function(filler) {
    filler$column %in% columns &&
      (anyNA(x[, match(filler$column, columns)]) || 1 %in% x[, match(filler$marker, columns)])
  }, fit$fillers)
  if (length(fillers) == 0) return(c(list(x = x), working_scale(fit, x, columns)))
  helpers <- column_owners(fit$design)[unlist(lapply(fillers, `[[`, "helpers"))]
  helpers <- setdiff(helpers, variables)
  both <- c(columns, columns_of(fit$design, helpers))
  fillers <- lapply(fillers, function(filler) {
    numbered <- c("column", "marker", "helpers")
    replace(filler, numbered, lapply(filler[numbered], match, both))
  })
  scaled <- core_scale(cbind(x, helping(helpers)), fit$maps[, both, drop = FALSE], fillers)
  c(list(x = x), lapply(scaled, function(values) values[, seq_along(columns), drop = FALSE]))
}

#' The same of some of the training rows
#' @inheritParams filled_rows
#' @param rows An integer vector, without repeats.
#' @noRd
filled_training <- function(fit, variables, rows) {
  filled_rows(fit, variables, function(some) {
    some_cells(fit$data$x, rows, columns_of(fit$design, some))
  })
}

#' The same of new rows, or of all the training rows. A helper that they lack counts as its mean.
#' @inheritParams rows_to_predict
#' @noRd
filled_new <- function(fit, newx, variables) {
  design <- fit$design
  filled_rows(fit, variables, function(some) rows_to_predict(fit, newx, some), function(helpers) {
    absent <- if (!is.null(newx)) absent_variables(design, newx, helpers)
    given <- rows_to_predict(fit, newx, setdiff(helpers, absent))
    if (length(absent) > 0) {
      message("`newx` lacks ", listing(design$variables[absent]), ", which would help to fill its ",
              "missing values. Give all of the training columns for the best predictions.")
    }
    x <- matrix(NA_real_, nrow(given), sum(design$widths[helpers]))
    x[, !rep(helpers %in% absent, design$widths[helpers])] <- given
    x
  })
}

#' Those of some variables whose holes are filled from other columns
#' @inheritParams filled_rows
#' @noRd
filled_variables <- function(fit, variables) {
  intersect(variables, column_owners(fit$design)[vapply(fit$fillers, `[[`, 1, "column")])
}

#' What filling adds to the working values of a variable, at the rows that were fitted
#' @inheritParams filled_rows
#' @param variable An integer.
#' @noRd
filling_of <- function(fit, variable) {
  rows <- filled_training(fit, variable, fit$rows)
  rows$values - working_scale(fit, rows$x, columns_of(fit$design, variable))$values
}
