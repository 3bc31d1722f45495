# What a row has beside its predictors and its outcome, and a new row needs too: an offset, and a
# stratum.

#' An offset as a matrix, rows by outputs; NULL if there is none
#' @param offset A numeric vector or matrix, or NULL.
#' @param name A string, the argument's name.
#' @param outputs A number.
#' @noRd
check_offset <- function(offset, name, outputs) {
  if (is.null(offset)) return(NULL)
  if (NCOL(offset) != outputs) {
    abort("`", name, "` has ", counted(NCOL(offset), "column"), ", but the outcome has ",
          counted(outputs, "link"), ". Give a column for each.")
  }
  if (any(offset == Inf, na.rm = TRUE)) {
    abort("`", name, "` is infinite in ", counted(sum(offset == Inf, na.rm = TRUE), "row"),
          ". Correct them.")
  }
  matrix(as.double(offset), ncol = outputs)
}

#' Numbers that belong to rows, in one column or several
#' @param values Any object.
#' @param name A string, the argument's name.
#' @noRd
as_offset <- function(values, name) {
  if (is.data.frame(values)) values <- as.matrix(values)
  if (NCOL(values) > 1 && is.numeric(values)) 1 * unname(values) else as_amounts(values, name)
}

#' Each row's stratum as text
#' @param values A vector or factor, or a list of them.
#' @inheritParams as_offset
#' @noRd
as_strata <- function(values, name) {
  columns <- if (is.list(values)) unname(as.list(values)) else list(values)
  for (column in columns) as_groups(column, name)
  columns <- lapply(columns, function(column) as_level(plain_values(column)))
  replace(do.call(paste, c(columns, sep = ", ")), Reduce(`|`, lapply(columns, is.na)), NA)
}

#' The offset of some rows, as a matrix; 0 if there is none
#' @param data A list, the `data` of `new_input()`.
#' @param rows An integer vector.
#' @noRd
offset_of <- function(data, rows = seq_along(data$weights)) {
  if (is.null(data$offset)) 0 else data$offset[rows, , drop = FALSE]
}

#' What was `given` for new rows, or else what a formula makes of their columns
#' @param fit A `vsrkhs` object.
#' @param newx New rows.
#' @param name A string, "offset" or "strata".
#' @param given Any object, or NULL.
#' @return A list with the value of each of the formula's terms.
#' @noRd
new_extra <- function(fit, newx, name, given) {
  if (!is.null(given)) return(list(given))
  design <- fit$design
  design$recipes <- design$extras[[name]]
  table <- as_table(as_rows(newx, design), "newx")
  needs <- unlist(lapply(design$recipes, `[[`, "needs"))
  if (length(needs) == 0 || anyNA(match_names(needs, table$names))) {
    abort("The fit has ", if (name == "offset") "an offset" else "strata", ", so new rows need ",
          "theirs. Give `new", name, "`",
          if (length(needs) > 0) paste0(", or the column ", listing(needs), " in `newx`"), ".")
  }
  compute_terms(table, design, seq_along(design$recipes))
}

#' The offset of the rows to predict; 0 if the fit has none
#' @inheritParams new_extra
#' @param newx New rows, or NULL for the training rows.
#' @param rows Their number.
#' @noRd
offset_for <- function(fit, newx, given, rows) {
  if (is.null(fit$data$offset)) {
    if (!is.null(given)) abort("`newoffset` is given, but the fit has no `offset`. Leave it out.")
    return(0)
  }
  if (is.null(newx) && is.null(given)) return(fit$data$offset)
  if (rows == 0) return(0)
  offset <- Reduce(`+`, lapply(new_extra(fit, newx, "offset", given), as_offset, "newoffset"))
  offset <- check_offset(offset, "newoffset", output_count(fit))
  offset[for_each_row(nrow(offset), rows, "newoffset"), , drop = FALSE]
}

#' The number of the stratum of each row to predict
#' @inheritParams offset_for
#' @param open A flag: whether strata that the fit has not seen are numbered after its own.
#' @noRd
strata_for <- function(fit, newx, given, rows, open = FALSE) {
  levels <- fit$design$strata
  if (is.null(levels)) {
    if (!is.null(given)) abort("`newstrata` is given, but the fit has no strata. Leave it out.")
    return(rep(1, rows))
  }
  if (is.null(newx) && is.null(given)) return(fit$data$y[, 4])
  given <- if (is.list(given)) strata_by_name(fit, given) else new_extra(fit, newx, "strata", given)
  strata <- as_strata(given, "newstrata")
  unseen <- unique(strata[is.na(match_levels(strata, levels)) & !is.na(strata)])
  if (length(unseen) > 0 && !open) {
    abort("The stratum ", listing(unseen, "\""), " was not in the training data. Use ",
          listing(levels, "\""), ".")
  }
  match_levels(strata, c(levels, unseen))[for_each_row(length(strata), rows, "newstrata")]
}

#' The columns of `newstrata` in the fit's order: by name if they have the fit's names
#' @inheritParams new_extra
#' @param given A list or data frame.
#' @noRd
strata_by_name <- function(fit, given) {
  has <- function(names) length(names) > 0 && !anyNA(match_names(names, names(given) %||% ""))
  if (has(unlist(lapply(fit$design$extras$strata, `[[`, "needs")))) {
    return(new_extra(fit, data.frame(given, check.names = FALSE), "strata", NULL))
  }
  columns <- fit$design$stratum_columns
  if (has(columns)) as.list(given)[match_names(columns, names(given))] else given
}

#' The position of each row's value, among one for all or one each
#' @param count,rows Numbers, of values and of rows.
#' @param name A string, the argument's name.
#' @noRd
for_each_row <- function(count, rows, name) {
  if (!count %in% c(1, rows)) {
    abort("`", name, "` has ", counted(count, "value"), " for ", counted(rows, "row"),
          ". Give one per row.")
  }
  rep_len(seq_len(count), rows)
}
