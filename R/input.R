# The one door for training data: fitting, cross-validation and stability selection all use it.

#' Checks and encodes the training data
#' @param x The predictors, in any accepted form.
#' @param y The outcome, in any accepted form.
#' @param weights A numeric vector or NULL.
#' @return A list: `data` for the core, the `design` that encodes new rows, and the class `labels`.
#' @noRd
new_input <- function(x, y, weights) {
  # A plain numeric matrix is its own encoding, and may be too large to copy column by column.
  plain <- is.matrix(x) && is.numeric(x) && !is.object(x)
  columns <- as_columns(if (plain) x[0, , drop = FALSE] else x, "x")
  rows <- if (plain) nrow(x) else attr(columns, "rows")
  if (length(columns) == 0) abort("`x` has no columns. Give at least one predictor.")
  outcome <- encode_outcome(y, rows)
  design <- new_design(columns)
  encoded <- if (plain) as.double(x) else encode_columns(columns, design, seq_along(columns), "x")
  dim(encoded) <- c(rows, sum(design$widths))
  check_complete(encoded, design)
  weights <- check_weights(weights, outcome)
  data <- list(
    x = encoded, y = outcome$y, weights = weights, widths = design$widths,
    categorical = as.integer(design$kinds == "factor")
  )
  list(data = data, design = design, labels = outcome$labels)
}

#' Rejects missing and infinite values
#' @param x A numeric matrix.
#' @param design A list, from `new_design()`.
#' @noRd
check_complete <- function(x, design) {
  if (is.finite(min(x)) && is.finite(max(x))) return(invisible())
  bad <- !is.finite(x)
  names <- design$variables[unique(column_owners(design)[colSums(bad) > 0])]
  abort("`x` has missing or infinite values in ", counted(sum(rowSums(bad) > 0), "row"), ", in ",
        listing(names), ". Remove or impute them; the formula form can drop rows with NA.")
}

#' Observation weights, the largest being 1
#' @param weights A numeric vector or NULL.
#' @param outcome A list, from `encode_outcome()`.
#' @noRd
check_weights <- function(weights, outcome) {
  rows <- length(outcome$y)
  if (is.null(weights)) return(rep(1, rows))
  if (!is.numeric(weights) || length(weights) != rows || !all(is.finite(weights) & weights >= 0)) {
    abort("`weights` must be ", rows, " finite numbers of 0 or more, one per row.")
  }
  weights <- as.double(weights) / max(weights, .Machine$double.xmin)
  empty <- vapply(c(-1, 1), function(class) sum(weights[outcome$y == class]) < 1e-12, NA)
  if (any(empty)) {
    abort("`weights` are 0 for all of class ", listing(outcome$labels[empty], "\""),
          ". Both classes need some weight.")
  }
  weights
}

#' Some rows of the core's data
#' @param data A list, the `data` of `new_input()`.
#' @param rows An integer vector.
#' @noRd
data_rows <- function(data, rows) {
  if (length(rows) < length(data$y)) {
    data[c("x", "y", "weights")] <-
      list(data$x[rows, , drop = FALSE], data$y[rows], data$weights[rows])
  }
  data
}
