# New rows, matched to the design of a fit.

#' Encodes the variables that a prediction needs; the others may be absent
#' @param design A list, from `new_design()`.
#' @param newx New rows, in any accepted form.
#' @param variables An integer vector.
#' @return A numeric matrix of those variables' columns, with the row names of `newx`.
#' @noRd
encode_new <- function(design, newx, variables) {
  if (is_one_row(newx, design)) newx <- t(newx)
  columns <- as_columns(newx, "newx")
  needed <- if (is.null(design$recipes)) {
    columns[match_columns(columns, design, variables)]
  } else {
    compute_terms(columns, design, variables)
  }
  x <- encode_columns(structure(needed, rows = attr(columns, "rows")), design, variables, "newx")
  infinite <- colSums(is.infinite(x)) > 0
  if (any(infinite)) {
    abort("`newx` has infinite values in ",
          listing(design$columns[columns_of(design, variables)][infinite]), ". Set them to NA.")
  }
  if (!is.data.frame(newx) || .row_names_info(newx) > 0) rownames(x) <- rownames(newx)
  x
}

#' Whether a bare vector is one row rather than one column
#' @inheritParams encode_new
#' @noRd
is_one_row <- function(newx, design) {
  is.atomic(newx) && is.null(dim(newx)) && !is.null(newx) && length(design$variables) > 1
}

#' The positions of the needed variables: by name where both sides have names, or else in order
#' @param columns A list, from `as_columns()`.
#' @inheritParams encode_new
#' @noRd
match_columns <- function(columns, design, variables) {
  own_names <- any(names(columns) %in% design$variables)
  if (!is.null(names(columns)) && (design$named || own_names)) {
    return(find_columns(columns, design$variables[variables], design))
  }
  if (length(columns) != length(design$variables)) {
    abort("`newx` has ", counted(length(columns), "column"), " but the fit has ",
          length(design$variables), ". Give all of them in order, or name them as in the fit.")
  }
  variables
}

#' The positions of named columns
#' @param columns A list, from `as_columns()`.
#' @param wanted A character vector.
#' @param design A list, from `new_design()`.
#' @noRd
find_columns <- function(columns, wanted, design) {
  names <- column_names(columns, quiet = TRUE)
  absent <- setdiff(wanted, names)
  if (length(absent) > 0) abort("`newx` lacks ", listing(absent), ", which the fit needs.")
  # A repeated name is in order only if the training data repeated it too.
  repeats <- duplicated(names(columns)) & !names %in% design$variables
  ambiguous <- intersect(wanted, names(columns)[repeats])
  if (length(ambiguous) > 0) {
    abort("`newx` has more than one column called ", listing(ambiguous), ". Keep one.")
  }
  match(wanted, names)
}

#' The values of a formula's variables on new rows
#' @inheritParams match_columns
#' @noRd
compute_terms <- function(columns, design, variables) {
  recipes <- design$recipes[variables]
  needs <- unique(unlist(lapply(recipes, `[[`, "needs")))
  inputs <- stats::setNames(columns[find_columns(columns, needs, design)], needs)
  scope <- list2env(inputs, parent = design$environment %||% emptyenv())
  lapply(recipes, function(recipe) {
    # Spline bases cannot be evaluated on no rows.
    if (attr(columns, "rows") == 0) return(logical())
    value <- evaluate_term(recipe$call, scope)
    if (NROW(value) != attr(columns, "rows")) {
      abort("`", deparse1(recipe$call), "` does not come from the columns of `newx`. ",
            "Fit with `data`, and name its columns in `formula`.")
    }
    value
  })
}
