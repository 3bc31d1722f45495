# The one door for training data: fitting, cross-validation and stability selection all use it.

#' Checks and encodes the training data
#' @param arguments An environment, the frame of `vsrkhs.default()`. Its `x` may have the attribute
#'   `rows`: a list with the `subset`, the `na.action` and the `outcome`'s name of a formula.
#' @return A list: `data` for the core, the `design` that encodes new rows, the `family` and its
#'   `kind` with any `labels` and `outputs`, each variable's penalty `factors`, and which rows were
#'   `given`, `kept` and `omitted`.
#' @noRd
new_input <- function(arguments) {
  joined <- join_terms(arguments$x, arguments$penalty.factor, arguments$exclude)
  table <- as_table(joined$x, "x")
  if (table$count == 0) abort("`x` has no columns. Give at least one predictor.")
  design <- plain_design(column_names(table), !is.null(table$names),
                         check_flag(arguments$impute, "impute"))
  factors <- penalty_factors(joined$factors, joined[["exclude"]], design$variables)
  used <- is.finite(factors)
  rules <- attr(arguments$x, "rows")
  name <- rules$outcome %||% "y"
  by_row <- naming_outcome(row_arguments(arguments, table$rows), name)
  input <- list(factors = factors, given = table$rows, row.names = table$row.names,
                outcome_name = name, unordered = isFALSE(arguments$time.order),
                guessed = is.null(arguments$family))

  cells <- table$cells
  if (is.null(cells) || (design$impute && !is_sparse(cells) && anyNA(cells))) {
    read <- read_columns(table, by_row, design, used, rules)
    input[names(read$rows)] <- read$rows
    by_row <- read$by_row
    table <- list_table(read$columns, NROW(by_row$y))
    design <- new_design(read$columns, design)
    check_encoding_memory(table$rows, sum(design$widths))
    cells <- encode_columns(read$columns, table$rows, design, seq_along(used))
  } else if (is.logical(cells)) {
    design$kinds[] <- "factor"
    design$levels[] <- list(c("FALSE", "TRUE"))
  }
  outcome <- naming_outcome(encode_outcome(by_row$y, arguments$family, !is.null(by_row$strata),
                                           attr(arguments$y, "states")), name)
  check_cells(cells, design, used)
  design <- with_origins(design, joined, input[["kept"]])
  design$strata <- if (!is.null(by_row$strata)) sort(unique(by_row$strata))
  design$stratum_columns <- if (is.list(arguments$strata)) names(arguments$strata)
  design$positive <- outcome$positive
  design$time_unit <- time_unit(arguments$y)
  data <- c(list(x = cells, widths = design$widths,
                 categorical = as.integer(design$kinds == "factor"),
                 marked = marked_factors(design)),
            row_data(by_row, outcome, design$strata))
  predictors <- replace(design$variables, !used, NA)
  family <- families()[[outcome$kind]]
  if (is.null(family$leaks)) {
    check_not_outcome(table, by_row$y, predictors, name)
  } else {
    family$leaks(data, predictors[column_owners(design)], name)
  }
  naming_outcome(check_coverage(data, outcome), name)
  if (!is.null(family$settle)) outcome$kind <- family$settle(data)
  c(input, list(data = data, design = design, family = outcome$family, kind = outcome$kind,
                labels = outcome$labels, outputs = outcome$outputs))
}

#' The `columns` of a table and its values `by_row` at the rows that are used, and which `rows`
#' those are
#' @param table A list, from `as_table()`.
#' @inheritParams choose_rows
#' @inheritParams check_cells
#' @noRd
read_columns <- function(table, by_row, design, used, rules) {
  columns <- lapply(seq_along(used), function(j) if (used[j]) table$column(j))
  chosen <- choose_rows(stats::setNames(columns[used], design$variables[used]), by_row, rules,
                        design$impute)
  kept <- chosen$kept %||% seq_len(table$rows)
  rows <- list()
  if (!is.null(chosen$kept)) {
    taken <- lapply(c(by_row, columns[used]), take_rows, kept)
    filled <- which(lengths(chosen$filled) > 0)
    taken[filled] <- chosen$filled[filled]
    columns[used] <- taken[-seq_along(by_row)]
    by_row <- taken[seq_along(by_row)]
    names <- table$row.names %||% seq_len(table$rows)
    if (!is.null(chosen$omitted)) names(chosen$omitted) <- names[chosen$excluded]
    rows <- list(kept = kept, omitted = chosen$omitted, excluded = chosen$excluded,
                 row.names = names[kept])
  }
  columns[!used] <- lapply(which(!used), function(j) stand_in(table$column(j), kept))
  list(columns = columns, by_row = by_row, rows = rows)
}

#' What takes the place of a column that is left out, and so may hold anything: a factor that has
#' its levels if it would be a valid one, and otherwise zeros
#' @param values Any object.
#' @param rows An integer vector.
#' @noRd
stand_in <- function(values, rows) {
  levels <- if (is_text(values) && NCOL(values) == 1) {
    tryCatch(suppressWarnings(column_levels(values[rows], "")), error = function(e) NULL)
  }
  if (length(levels) < 3) return(numeric(length(rows)))
  structure(rep_len(seq_along(levels), length(rows)), levels = levels, class = "factor",
            checked = TRUE)
}

#' The part of the core's data that belongs to rows
#' @param by_row A list, from `row_arguments()`.
#' @param outcome A list, from `encode_outcome()`.
#' @param strata A character vector, the levels of `by_row$strata`, or NULL.
#' @noRd
row_data <- function(by_row, outcome, strata) {
  y <- outcome$y
  rows <- NROW(y)
  for (name in intersect(c("offset", "time.order", "strata"), names(by_row))) {
    if (anyNA(by_row[[name]])) {
      abort("`", name, "` is missing in ", counted(sum(is_missing(by_row[[name]])), "row"),
            ". Remove them; the formula form can drop rows with NA.")
    }
  }
  timed <- isTRUE(families()[[outcome$kind]]$timed)
  if (!is.null(strata)) {
    if (!timed) {
      abort("`strata` are for survival times, or two classes in matched sets. Make it a ",
            "predictor, or give it as `id`.")
    }
    y[, 4] <- match(by_row$strata, strata)
  }
  if (any(by_row$offset == -Inf)) {
    abort("`offset` is infinite in ", counted(sum(is.infinite(by_row$offset)), "row"), ", as from ",
          "log(0). Remove the rows that have no exposure.")
  }
  id <- check_id(by_row$id)
  list(y = y, weights = check_weights(by_row$weights, rows, outcome$trials),
       counts = check_counts(by_row$counts, rows), id = id, time = by_row$time.order,
       offset = check_offset(by_row$offset, "offset", max(1, length(outcome$outputs))),
       trials = if (!is.null(outcome$trials)) {
         rep_len(outcome$trials * (by_row$weights %||% 1), rows)
       })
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
