# The one door for training data: fitting, cross-validation and stability selection all use it.

#' Checks and encodes the training data
#' @param arguments An environment, the frame of `vsrkhs.default()`. Its `x` may have the attribute
#'   `rows`: a list with the `subset` and the `na.action` of a formula.
#' @return A list: `data` for the core, the `design` that encodes new rows, the `family` with its
#'   `labels`, each variable's penalty `factors`, and which rows were `given`, `kept` and `omitted`.
#' @noRd
new_input <- function(arguments) {
  table <- as_table(arguments$x, "x")
  if (table$count == 0) abort("`x` has no columns. Give at least one predictor.")
  design <- plain_design(column_names(table), !is.null(table$names),
                         check_flag(arguments$impute, "impute"))
  factors <- penalty_factors(arguments$penalty.factor, arguments$exclude, design$variables)
  used <- is.finite(factors)
  own <- row_arguments(arguments, table$rows)
  input <- list(factors = factors, given = table$rows, row.names = table$row.names)

  cells <- table$cells
  if (is.null(cells) || (design$impute && !is_sparse(cells) && anyNA(cells))) {
    # A column that is left out is not even read.
    columns <- lapply(seq_along(used), function(j) if (used[j]) table$column(j) else 0)
    chosen <- choose_rows(stats::setNames(columns[used], design$variables[used]), own,
                          attr(arguments$x, "rows"), design$impute)
    if (!is.null(chosen$kept)) {
      taken <- lapply(c(own, columns[used]), take_rows, chosen$kept)
      filled <- which(lengths(chosen$filled) > 0)
      taken[filled] <- chosen$filled[filled]
      columns[used] <- taken[-seq_along(own)]
      own <- taken[seq_along(own)]
      input[c("kept", "omitted")] <- list(chosen$kept, chosen$omitted)
      input$row.names <- (table$row.names %||% seq_len(table$rows))[chosen$kept]
    }
    columns[!used] <- list(numeric(length(own$y)))
    table <- list_table(columns, length(own$y))
    design <- new_design(columns, design)
    cells <- encode_columns(columns, table$rows, design, seq_along(columns))
  }
  outcome <- encode_outcome(own$y, arguments$family)
  check_cells(cells, design, used)
  check_not_outcome(table, own$y, replace(design$variables, !used, NA))
  data <- list(
    x = cells, y = outcome$y, weights = check_weights(own$weights, table$rows),
    counts = check_counts(own$counts, table$rows), id = check_id(own$id), widths = design$widths,
    categorical = as.integer(design$kinds == "factor")
  )
  check_coverage(data, outcome)
  c(input, list(data = data, design = design), outcome[c("family", "labels")])
}

#' Rejects infinite values, and missing ones unless they are to be filled
#' @param cells A numeric matrix, or a list from `sparse_cells()`.
#' @param design A list, from `new_design()`.
#' @param used A logical vector: the variables that are not left out.
#' @noRd
check_cells <- function(cells, design, used) {
  values <- if (is_sparse(cells)) cells$x else cells
  if (is.finite(min(values, 0)) && is.finite(max(values, 0))) return(invisible())
  bad <- cells_where(cells, if (design$impute) is.infinite else Negate(is.finite))
  owners <- column_owners(design)[bad[, 2]]
  bad <- bad[used[owners], , drop = FALSE]
  if (nrow(bad) == 0) return(invisible())
  infinite <- any(used[column_owners(design)[cells_where(cells, is.infinite)[, 2]]])
  missing <- !design$impute && any(used[column_owners(design)[cells_where(cells, is.na)[, 2]]])
  abort("`x` has ", paste(c("missing", "infinite")[c(missing, infinite)], collapse = " or "),
        " values in ", counted(length(unique(bad[, 1])), "row"), ", in ",
        listing(design$variables[unique(owners[used[owners]])]), ". ",
        if (infinite) "Replace infinite values, as from log(0), by numbers or NA. ",
        if (missing) "Use `impute = TRUE` to keep rows with NA, or remove them.")
}
