# The design: how the user's variables become numeric columns, alike for training and new rows.

#' A list of columns with the attribute `rows`, from any rectangular input
#' @param x A matrix, data frame, sparse matrix or vector.
#' @param name A string, the argument's name.
#' @noRd
as_columns <- function(x, name) {
  if (is.data.frame(x)) return(structure(as.list(x), rows = nrow(x)))
  if (isS4(x) && length(dim(x)) == 2) x <- as.matrix(x)
  if (is.null(x) || !is.atomic(x) || length(dim(x)) > 2) {
    abort("`", name, "` must be a matrix, a data frame or a vector.")
  }
  if (!is.matrix(x)) return(structure(list(x), rows = length(x)))
  rownames(x) <- NULL
  structure(lapply(seq_len(ncol(x)), function(j) x[, j]), names = colnames(x), rows = nrow(x))
}

#' Unique names; an empty one becomes V and its position
#' @param columns A list.
#' @param quiet A flag: whether to keep silent about changes.
#' @noRd
column_names <- function(columns, quiet = FALSE) {
  fallback <- paste0("V", seq_along(columns))
  if (is.null(names(columns))) return(fallback[seq_along(columns)])
  given <- sub("^\ufeff", "", as_text(names(columns)))
  empty <- is.na(given) | given == ""
  names <- ifelse(empty, fallback, given)
  names[order(empty)] <- make.unique(names[order(empty)])
  changed <- empty | names != given
  if (any(changed) && !quiet) {
    message("Empty or repeated column names were made unique: ", listing(names[changed]), ".")
  }
  names
}

#' "number", "date", "time" or "factor"
#' @param values A column.
#' @param name A string, the column's name.
#' @noRd
column_kind <- function(values, name) {
  if (is.numeric(values) || inherits(values, "difftime")) return("number")
  if (inherits(values, "Date")) return("date")
  if (inherits(values, "POSIXt")) return("time")
  if (is.logical(values)) return(if (is.matrix(values)) "number" else "factor")
  if (NCOL(values) == 1 && is_text(values)) return("factor")
  abort("Column `", name, "` is of type ", typeof(values),
        ". Convert it to numbers or a factor, or leave it out.")
}

#' Describes the training columns
#'
#' A factor of two levels takes one column, for its second level. One of more levels takes a
#' column for each, so that all its levels are equally far apart.
#' @param columns A list, from `as_columns()`.
#' @noRd
new_design <- function(columns) {
  variables <- column_names(columns)
  named <- !is.null(names(columns))
  columns <- unname(columns)
  kinds <- mapply(column_kind, columns, variables)
  levels <- vector("list", length(columns))
  labels <- as.list(variables)
  for (v in which(kinds == "factor")) {
    levels[[v]] <- column_levels(columns[[v]], variables[v])
    if (length(levels[[v]]) > 2) labels[[v]] <- paste0(variables[v], levels[[v]])
  }
  for (v in which(vapply(columns, NCOL, 1L) > 1)) {
    labels[[v]] <- paste0(variables[v], seq_len(ncol(columns[[v]])))
  }
  list(variables = variables, kinds = kinds, levels = levels, widths = lengths(labels),
       columns = make.unique(unlist(labels)), named = named)
}

#' The positions of some variables' columns
#' @param design A list, from `new_design()`.
#' @param variables An integer vector.
#' @noRd
columns_of <- function(design, variables) {
  widths <- design$widths[variables]
  sequence(widths, from = cumsum(design$widths)[variables] - widths + 1L)
}

column_owners <- function(design) rep(seq_along(design$widths), design$widths)

#' The columns that code some levels of a factor
#' @param codes An integer vector of level numbers.
#' @param count The number of levels.
#' @noRd
indicators <- function(codes, count) 1 * outer(codes, if (count > 2) seq_len(count) else 2, "==")

#' A numeric matrix of some variables
#' @param columns A list with the values of each of `variables`, and the attribute `rows`.
#' @param design A list, from `new_design()`.
#' @param variables An integer vector.
#' @param argument A string, the argument's name.
#' @noRd
encode_columns <- function(columns, design, variables, argument) {
  rows <- attr(columns, "rows")
  encode <- function(values, v) {
    name <- design$variables[v]
    if (design$kinds[v] == "factor") return(encode_factor(values, design$levels[[v]], name))
    if (is.logical(values) && !is.matrix(values)) {
      if (all(is.na(values))) return(rep(NA_real_, rows * design$widths[v]))
      values <- as.double(values)
    }
    if (column_kind(values, name) != design$kinds[v] || NCOL(values) != design$widths[v]) {
      abort("Column `", name, "` of `", argument, "` must hold ", design$kinds[v],
            "s, in the same form as in the training data.")
    }
    if (inherits(values, "difftime")) as.double(values, units = "days") else as.double(values)
  }
  values <- unlist(Map(encode, columns, variables), use.names = FALSE)
  matrix(as.double(values), rows, sum(design$widths[variables]))
}

#' The indicators of a categorical column
#' @param values A vector or factor.
#' @param levels A character vector, the training levels.
#' @param name A string, the column's name.
#' @noRd
encode_factor <- function(values, levels, name) {
  if (is.numeric(values) && all(levels %in% c("FALSE", "TRUE")) && all(values %in% c(0, 1, NA))) {
    values <- as.logical(values)
  }
  text <- as_level(values)
  unseen <- setdiff(text, c(levels, NA))
  if (length(unseen) > 0) {
    abort("Column `", name, "` has the level ", listing(unseen, "\""),
          ", which the training data did not. Use ", listing(levels, "\""), " or NA.")
  }
  indicators(match(text, levels), length(levels))
}
