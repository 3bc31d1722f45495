# The design: how the user's variables become numeric columns, alike for training and new rows.

#' "number", "date", "time" or "factor"
#' @param values A column.
#' @param name A string, the column's name.
#' @noRd
column_kind <- function(values, name) {
  if (is_quantity(values)) return("number")
  if (inherits(values, "Date")) return("date")
  if (inherits(values, "POSIXt")) return("time")
  if (is.logical(values)) return(if (is.matrix(values)) "number" else "factor")
  if (NCOL(values) == 1 && is_text(values)) return("factor")
  classes <- setdiff(oldClass(values), "AsIs")
  abort("Column `", name, "` is of ",
        if (length(classes) > 0) paste("class", classes[1]) else paste("type", typeof(values)),
        ". Convert it to numbers or a factor, or leave it out.")
}

#' The design of variables that are each one column of plain numbers
#' @param variables A character vector.
#' @param named,impute Flags: whether the user named the columns, and wants missing values filled.
#' @noRd
plain_design <- function(variables, named, impute) {
  count <- length(variables)
  list(variables = variables, kinds = rep("number", count), levels = vector("list", count),
       widths = rep(1L, count), columns = variables, named = named, units = character(count),
       unused = vector("list", count), holes = logical(count), impute = impute)
}

#' Describes the training columns
#'
#' A factor of two levels takes one column, for its second level. One of more levels takes a
#' column for each, so that all its levels are equally far apart. To be imputed, a factor gains a
#' level for its missing values, and a number with `holes` gains a last column that marks them.
#' @param columns A list of columns.
#' @param design A list, from `plain_design()`.
#' @noRd
new_design <- function(columns, design) {
  variables <- design$variables
  design$kinds <- unname(mapply(column_kind, columns, variables))
  design$units <- vapply(columns, unit_of, "", USE.NAMES = FALSE)
  labels <- as.list(variables)
  for (v in which(vapply(columns, NCOL, 1L) > 1)) {
    labels[[v]] <- paste0(variables[v], seq_len(ncol(columns[[v]])))
  }
  holes <- if (design$impute) vapply(columns, function(x) any(is_missing(x)), NA) else design$holes
  for (v in which(design$kinds == "factor")) {
    levels <- union(column_levels(columns[[v]], variables[v]), if (holes[v]) missing_level)
    design$levels[[v]] <- levels
    design$unused[[v]] <- setdiff(as_level(levels(columns[[v]])), c(levels, NA))
    if (length(levels) > 2) labels[[v]] <- paste0(variables[v], levels)
  }
  design$holes <- unname(holes) & design$kinds != "factor"
  for (v in which(design$holes)) labels[[v]] <- c(labels[[v]], paste0(variables[v], missing_level))
  design$widths <- lengths(labels)
  design$columns <- make.unique(unlist(labels))
  design
}

#' The factors of several known levels whose last is that of their missing values
#' @inheritParams columns_of
#' @noRd
marked_factors <- function(design) {
  several <- which(lengths(design$levels) > 2)
  several[vapply(design$levels[several], function(all) all[length(all)] == missing_level, NA)]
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
#' @param codes An integer vector of level numbers. 0 is a level with no training rows, which is
#'   equally far from all the others.
#' @param count The number of levels.
#' @noRd
indicators <- function(codes, count) {
  if (count > 2) 1 * outer(codes, seq_len(count), "==") else cbind(c(0.5, 0, 1)[codes + 1])
}

#' A numeric matrix of some variables
#' @param columns A list with the values of each of `variables`.
#' @param rows A number.
#' @param design A list, from `new_design()`.
#' @param variables An integer vector.
#' @noRd
encode_columns <- function(columns, rows, design, variables) {
  encode <- if (rows > 0) function(values, v) {
    if (design$kinds[v] == "factor") return(encode_factor(values, design, v))
    numbers <- encode_numbers(values, rows, design, v)
    c(numbers, if (design$holes[v]) is_missing(matrix(numbers, rows)))
  }
  values <- as.double(if (rows > 0) unlist(Map(encode, columns, variables), use.names = FALSE))
  dim(values) <- c(rows, sum(design$widths[variables]))
  values
}

#' The numbers of a variable that is not a factor
#' @param values A column.
#' @inheritParams encode_columns
#' @param v An integer, the variable.
#' @noRd
encode_numbers <- function(values, rows, design, v) {
  name <- design$variables[v]
  width <- design$widths[v] - design$holes[v]
  if (is.logical(values) && !is.matrix(values)) {
    if (all(is.na(values))) return(rep(NA_real_, rows * width))
    values <- as.double(values)
  }
  if (column_kind(values, name) != design$kinds[v] || NCOL(values) != width) {
    abort("Column `", name, "` of `newx` must hold ", design$kinds[v],
          "s, in the same form as in the training data.")
  }
  as_numbers(in_unit(values, design$units[v], name))
}

#' The indicators of a categorical column
#' @inheritParams encode_numbers
#' @noRd
encode_factor <- function(values, design, v) {
  levels <- design$levels[[v]]
  if (is.numeric(values) && all(levels %in% c("FALSE", "TRUE", missing_level)) &&
        all(values %in% c(0, 1, NA))) {
    values <- as.logical(values)
  }
  text <- as_level(values)
  text[text %in% c(NA, missing_level)] <- if (missing_level %in% levels) missing_level else NA
  codes <- match_levels(text, c(levels, design$unused[[v]]))
  unseen <- unique(text[is.na(codes) & !is.na(text)])
  if (length(unseen) > 0) {
    abort("Column `", design$variables[v], "` has the level ", listing(unseen, "\""),
          ", which the training data did not. Use ", listing(levels, "\""), " or NA.")
  }
  indicators(replace(codes, which(codes > length(levels)), 0), length(levels))
}

#' Whether a variable has one axis: it is a factor, or one column of numbers
#' @inheritParams columns_of
#' @noRd
has_axis <- function(design) design$widths - design$holes == 1 | design$kinds == "factor"

#' Whether a variable has one axis, or is made from a column that is one
#' @inheritParams columns_of
#' @noRd
has_values <- function(design) has_axis(design) | lengths(design$origins %||% list(NULL)) > 0
