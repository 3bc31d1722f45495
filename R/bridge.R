# What other packages need of a fit: its rows as a table, and its links as a linear function of
# coefficients that have a covariance.

#' The links of a set at new rows, and what their errors are made of
#' @inheritParams solutions_at
#' @inheritParams predict.vsrkhs
#' @return A list with the `link`, rows by outputs; per output a matrix of `errors`, whose product
#'   with independent standard normal coefficients is the error of that link; and the degrees of
#'   `freedom`. The errors allow for the same as those of `effect_sizes()`.
#' @noRd
linear_links <- function(object, newdata, newoffset = NULL, s = NULL, size = NULL, fdr = NULL) {
  fit <- with_effects(object, "A covariance")
  found <- all_findings(fit)
  solution <- chosen_set(object, s, size, fdr, found)
  solution <- with_refits(fit, list(solution))[[1]]
  set <- solution$variables
  doubts <- suppressMessages(effect_doubts(fit, set, found, FALSE, all_confounders(fit)))
  points <- suppressMessages(
    if (is.null(newdata)) filled_training(fit, set, 1) else filled_new(fit, newdata, set)
  )
  basis <- core_basis(fit, set, doubts, points$values)
  outputs <- rep(seq_len(output_count(fit)), each = ncol(basis$terms))
  errors <- lapply(unique(outputs), function(k) basis$terms %*% take_rows(basis$root, outputs == k))
  # Only the differences among the links of classes have a meaning.
  if (has_classes(fit)) errors <- lapply(errors, `-`, Reduce(`+`, errors) / length(errors))
  list(link = if (!is.null(newdata)) links_of(fit, solution, newdata, newoffset), errors = errors,
       freedom = basis$freedom)
}

#' The rows of a fit
#'
#' The outcome and every variable at the rows that were fitted, rebuilt from what the fit holds.
#'
#' @param formula A `vsrkhs` or `cv.vsrkhs` object.
#' @param ... Not used.
#' @return A data frame, as from [stats::model.frame()]. The outcome comes first; that of a fit to
#'   `x` and `y` is called `y`. Text has become factors, and weights that are not all equal are in
#'   the column `(weights)`, up to a factor.
#' @examples
#' head(model.frame(vsrkhs(mpg ~ wt + log(hp), mtcars)))
#' @importFrom stats model.frame
#' @export
model.frame.vsrkhs <- function(formula, ...) {
  fit <- path_of(formula)
  variables <- which(is.finite(fit$settings$penalty.factor))
  table <- selected_table(fit, list(order = variables))[!is.na(padding(fit)), , drop = FALSE]
  outcome <- stats::setNames(table[0], NULL)
  outcome[[if (is.null(fit$design$outcome)) "y" else deparse1(fit$design$outcome)]] <-
    decoded_outcome(fit)
  table <- cbind(outcome, table)
  weights <- fit$data$weights * counts_of(fit$data)
  if (any(weights != weights[1])) table$`(weights)` <- weights
  structure(table, terms = if (!is.null(fit$design$outcome)) stats::terms(stats::formula(fit)))
}

#' @rdname model.frame.vsrkhs
#' @export
model.frame.cv.vsrkhs <- model.frame.vsrkhs

#' A fit's outcome in the user's terms
#' @param fit A `vsrkhs` object.
#' @noRd
decoded_outcome <- function(fit) {
  family <- family_for(fit)
  y <- fit$data$y
  if (!is.null(fit$labels)) {
    labels <- fit$labels
    if (is.character(labels)) labels <- factor(labels, labels, ordered = is_ordered(fit))
    return(labels[family$codes(y)])
  }
  if (!isTRUE(family$timed) || !is.null(family$classless)) {
    return(per_row(`colnames<-`(family$targets(y, output_count(fit)), output_names(fit))))
  }
  status <- y[, 3]
  if (output_count(fit) > 1) {
    status <- factor(status, 0:output_count(fit), c("censored", output_names(fit)))
  }
  decoded_times(y, status)
}
