#' Encodes the outcome as -1 and +1
#' @param y A vector, factor, or one-column matrix or data frame.
#' @param rows The number of rows of `x`.
#' @return A list: `y`, and the user's own two `labels`, the positive one second.
#' @noRd
encode_outcome <- function(y, rows) {
  y <- outcome_column(y)
  if (length(y) != rows) {
    abort("`y` has ", counted(length(y), "value"), " but `x` has ", counted(rows, "row"),
          ". Give one value per row.")
  }
  missing <- if (is.numeric(y)) !is.finite(y) else is.na(as_level(y))
  if (any(missing)) {
    abort("`y` is missing, blank or infinite in ", counted(sum(missing), "row"),
          ". Remove such rows; the formula form can drop rows with NA.")
  }
  labels <- if (is.factor(y)) levels(droplevels(y)) else unique(as.vector(y))
  if (!is.factor(y)) labels <- labels[order(if (is.character(y)) as_text(labels) else labels)]
  if (length(labels) != 2 || anyDuplicated(as_level(labels))) {
    abort("`y` must have exactly two classes, but has ",
          if (length(labels) == 0) "no values" else listing(labels, "\""), ". Recode it to two.")
  }
  list(y = c(-1, 1)[match(as.vector(y), labels)], labels = labels)
}

#' The outcome as a vector or factor
#' @inheritParams encode_outcome
#' @noRd
outcome_column <- function(y) {
  if (length(dim(y)) > 1) {
    if (length(dim(y)) > 2 || ncol(y) != 1) {
      abort("`y` has ", ncol(y), " columns. Give one column with each row's class.")
    }
    y <- if (is.data.frame(y)) y[[1]] else y[, 1]
  }
  if (!is_text(y) && !is.logical(y) && !is.numeric(y)) {
    abort("`y` must be a factor, or a character, logical or numeric vector.")
  }
  y
}
