# New rows, matched to the design of a fit.

#' Encodes the variables that a prediction needs; the others may be absent
#' @param design A list, from `new_design()`.
#' @param newx New rows, in any accepted form.
#' @param variables An integer vector.
#' @return A numeric matrix of those variables' columns, with the row names of `newx`.
#' @noRd
encode_new <- function(design, newx, variables) {
  table <- as_table(as_rows(newx, design), "newx")
  needed <- if (is.null(design$recipes)) {
    lapply(match_columns(table, design, variables), table$column)
  } else {
    compute_terms(table, design, variables)
  }
  x <- encode_columns(needed, table$rows, design, variables)
  infinite <- colSums(is.infinite(x)) > 0
  if (any(infinite)) {
    abort("`newx` has infinite values in ",
          listing(design$columns[columns_of(design, variables)][infinite]), ". Set them to NA.")
  }
  rownames(x) <- table$row.names
  x
}

#' Those of some variables whose columns the new rows lack
#' @inheritParams encode_new
#' @noRd
absent_variables <- function(design, newx, variables) {
  table <- as_table(as_rows(newx, design), "newx")
  if (is.null(design$recipes) && !goes_by_name(table, design)) return(integer())
  Filter(function(v) {
    needs <- if (is.null(design$recipes)) design$variables[v] else design$recipes[[v]]$needs
    anyNA(match_names(needs, column_names(table, quiet = TRUE)))
  }, variables)
}

goes_by_name <- function(table, design) {
  !is.null(table$names) && (design$named || any(table$names %in% design$variables))
}

#' New rows as a table. A vector is one row, unless the fit has only one variable.
#' @inheritParams encode_new
#' @noRd
as_rows <- function(newx, design) {
  if (isS4(newx) && methods::is(newx, "sparseVector")) newx <- methods::as(newx, "numeric")
  is_vector <- is.atomic(newx) && is.null(dim(newx)) && !is.null(newx)
  if (is_vector && length(design$variables) > 1) t(plain_values(newx)) else newx
}

#' The positions of the needed variables: by name where both sides have names, or else in order
#' @param table A list, from `as_table()`.
#' @inheritParams encode_new
#' @noRd
match_columns <- function(table, design, variables) {
  if (goes_by_name(table, design)) return(find_columns(table, design$variables[variables], design))
  if (table$count != length(design$variables)) {
    abort("`newx` has ", counted(table$count, "column"), " but the fit has ",
          length(design$variables), ". Give all of them in order, or name them as in the fit.")
  }
  variables
}

#' The positions of named columns
#' @inheritParams match_columns
#' @param wanted A character vector.
#' @noRd
find_columns <- function(table, wanted, design) {
  names <- column_names(table, quiet = TRUE)
  found <- match_names(wanted, names)
  if (anyNA(found)) abort("`newx` lacks ", listing(wanted[is.na(found)]), ", which the fit needs.")
  # A repeated name is in order only if the training data repeated it too.
  repeats <- duplicated(table$names) & !names %in% design$variables
  ambiguous <- intersect(wanted, table$names[repeats])
  if (length(ambiguous) > 0) {
    abort("`newx` has more than one column called ", listing(ambiguous), ". Keep one.")
  }
  found
}

#' The values of a formula's variables on new rows
#' @inheritParams match_columns
#' @noRd
compute_terms <- function(table, design, variables) {
  recipes <- design$recipes[variables]
  needs <- unique(unlist(lapply(recipes, `[[`, "needs"))) %||% character()
  inputs <- stats::setNames(lapply(find_columns(table, needs, design), table$column), needs)
  lapply(recipes, function(recipe) {
    # Spline bases cannot be evaluated on no rows.
    if (table$rows == 0) return(logical())
    needed <- inputs[recipe$needs]
    if (is.name(recipe$call)) return(needed[[1]])
    if (!is.null(recipe$units)) needed <- Map(in_unit, needed, recipe$units, recipe$needs)
    value <- evaluate_term(recipe$call, list2env(needed, parent = design$environment))
    if (NROW(value) != table$rows) {
      abort("`", deparse1(recipe$call), "` does not come from the columns of `newx`. ",
            "Fit with `data`, and name its columns in `formula`.")
    }
    plain_values(value)
  })
}
