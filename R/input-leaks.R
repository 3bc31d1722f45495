# Predictors that are the outcome, or a part of it.

#' Refuses a predictor that is the outcome itself, and warns of one that is its classes renamed
#' @param table A list, from `as_table()`.
#' @param y A vector, factor or matrix, from `outcome_column()`.
#' @param outcome A string, its name.
#' @param names A character vector, NA for a column that is left out.
#' @noRd
check_not_outcome <- function(table, y, names, outcome) {
  if (is.matrix(y)) {
    # A count of failures may equal a predictor in a small table; a number not.
    for (k in which(apply(y, 2, function(column) length(unique(column)) > few_values))) {
      check_not_outcome(table, y[, k], names, outcome)
    }
    return(invisible())
  }
  pattern <- function(values) match(values, values)
  # A few rows rule out nearly every column, so that a wide table is not read twice.
  rows <- sort(unique(c(spaced_rows(length(y), 24), utils::head(which(!duplicated(y)), 8))))
  for (j in intersect(table$alike(rows, pattern(y[rows])), which(!is.na(names)))) {
    values <- table$column(j)
    if (NCOL(values) > 1 || !identical(pattern(values), pattern(y))) next
    if (identical(as.character(values), as.character(y))) {
      abort("Column `", names[j], "` is the outcome `", outcome, "` itself. Leave it out of the ",
            "predictors.")
    }
    if (length(y) >= 20 * length(unique(y))) {
      warn("Column `", names[j], "` is the outcome `", outcome, "` under other labels. Leave it ",
           "out, unless it is known before the outcome is.")
    }
  }
}

#' Refuses a predictor that is the status of survival times, or their time, in any coding
#' @param data A list, the `data` of `new_input()`.
#' @param owners A character vector with each column's variable, NA for one that is left out.
#' @inheritParams check_not_outcome
#' @noRd
check_not_survival <- function(data, owners, outcome) {
  y <- data$y
  # Each test takes some columns and their rows. A few rows rule out nearly every column.
  refuse <- function(part, test, rows) {
    columns <- which(!is.na(owners))
    for (rows in list(sort(unique(rows)), seq_len(nrow(y)))) {
      if (length(columns) == 0) return(invisible())
      columns <- columns[which(test(some_cells(data$x, rows, columns), rows))]
    }
    if (length(columns) > 0) {
      abort("Column `", owners[columns[1]], "` is the ", part, " of the outcome `", outcome,
            "` itself. Leave it out of the predictors.")
    }
  }
  for (marked in unique(list(y[, 3] > 0, y[, 3] == 1, y[, 3] == 0))) {
    # In a small table, some column may agree with the status by chance.
    if (sum(marked) < 5 || lchoose(nrow(y), sum(marked)) < log(1e4 * length(owners))) next
    marks <- function(x, rows) {
      colSums(t(t(x) == x[match(TRUE, marked[rows]), ]) != marked[rows]) == 0
    }
    refuse("status", marks, c(utils::head(which(marked), 12), utils::head(which(!marked), 12)))
  }
  follows <- function(x, time) abs(suppressWarnings(stats::cor(x, time))) > 0.9999
  # Where the start gives the stop, as in periods of one length, that is known beforehand.
  if (length(unique(y[, 2])) > few_values && !isTRUE(c(follows(y[, 1], y[, 2])))) {
    spread <- order(y[, 2])[spaced_rows(nrow(y), 24)]
    refuse("time", function(x, rows) follows(x, y[rows, 2]), spread)
  }
}
