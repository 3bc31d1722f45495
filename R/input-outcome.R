# The outcome: which family it is of, and its classes.

# Up to this many distinct whole numbers could be either classes or quantities.
few_values <- 10

#' Checks and encodes the outcome
#' @param y A vector or factor, from `outcome_column()`.
#' @param family A string, a family object, or NULL to read it from `y`.
#' @return A list: `y` for the core, the user's own `labels` of any classes, and the `family`.
#' @noRd
encode_outcome <- function(y, family) {
  missing <- is_missing(y) | is.infinite(y)
  if (any(missing)) {
    abort("`y` is missing, blank or infinite in ", counted(sum(missing), "row"),
          ". Remove such rows; the formula form can drop rows with NA.")
  }
  values <- unique(if (is_text(y)) as_level(y) else y)
  if (length(values) < 2) {
    abort("`y` must vary, in numbers or at least two classes, but has ",
          if (length(y) == 0) "no values" else paste(listing(values, "\""), "alone"),
          ". Give rows whose outcomes differ.")
  }
  family <- if (is.null(family)) guess_family(values) else check_family(family)
  c(families()[[family]]$encode(y), family = family)
}

#' The name of a family
#' @param family A string, or a family of stats such as `binomial()`.
#' @noRd
check_family <- function(family) {
  if (is.function(family)) family <- tryCatch(family(), error = function(e) NULL)
  if (inherits(family, "family") && family$link %in% c("logit", "identity")) {
    family <- family$family
  }
  check_choice(family, "family", names(families()))
}

#' The family that some distinct values call for
#' @param values A character, logical or numeric vector.
#' @noRd
guess_family <- function(values) {
  if (length(values) == 2) return("binomial")
  if (!is.numeric(values)) return("multinomial")
  if (length(values) <= few_values && all(values == round(values))) {
    abort("`y` has only the values ", listing(sort(values), "\"", few_values), ", which could be ",
          "classes or quantities. Set `family` to \"multinomial\" or \"gaussian\".")
  }
  "gaussian"
}

#' Each row's class number as `y`, and the user's own `labels` in order
#' @inheritParams encode_outcome
#' @noRd
encode_classes <- function(y) {
  labels <- if (is.factor(y)) levels(y)[sort(unique(as.integer(y)))] else unique(as.vector(y))
  if (!is.factor(y)) labels <- labels[order(if (is.character(y)) as_text(labels) else labels)]
  codes <- match(as.vector(y), labels)
  if (!is_text(y)) return(list(y = as.double(codes), labels = labels))
  spelt <- composed(as_text(labels))
  distinct <- unique(spelt)
  labels <- labels[match(distinct, spelt)]
  folded <- gsub("[\\h\\v]+", "", distinct, perl = TRUE)
  if (length(labels) > 2) folded <- tolower(folded)
  if (anyDuplicated(folded)) {
    abort("`y` has labels that differ only in case or spaces: ",
          listing(labels[folded %in% folded[duplicated(folded)]], "\""), ". Spell each one way.")
  }
  if (length(labels) > 2 && is.character(y)) {
    check_not_numbers(spelt[codes], distinct, "y", length(labels) <= few_values)
  }
  list(y = as.double(match(spelt, distinct)[codes]), labels = labels)
}

#' The outcome as a vector or factor
#' @param y A vector, factor, or one-column matrix or data frame.
#' @noRd
outcome_column <- function(y) {
  if (length(dim(y)) > 1) {
    if (length(dim(y)) > 2 || ncol(y) != 1) {
      abort("`y` has ", ncol(y), " columns. Give one column with each row's outcome.")
    }
    y <- if (is.data.frame(y)) y[[1]] else y[, 1]
  }
  y <- plain_values(y)
  if (is_text(y) || is.logical(y)) return(y)
  if (!is_quantity(y)) {
    abort("`y` must be a factor, or a character, logical or numeric vector, but is of class ",
          class(y)[1], ".")
  }
  if (is.object(y)) as_numbers(y) else as.vector(y)
}

#' Refuses a predictor that is the outcome itself, and warns of one that is its classes renamed
#' @param table A list, from `as_table()`.
#' @param y A vector or factor, from `outcome_column()`.
#' @param names A character vector, NA for a column that is left out.
#' @noRd
check_not_outcome <- function(table, y, names) {
  pattern <- function(values) match(values, values)
  # A few rows rule out nearly every column, so that a wide table is not read twice.
  rows <- sort(unique(c(spaced_rows(length(y), 24), utils::head(which(!duplicated(y)), 8))))
  for (j in intersect(table$alike(rows, pattern(y[rows])), which(!is.na(names)))) {
    values <- table$column(j)
    if (NCOL(values) > 1 || !identical(pattern(values), pattern(y))) next
    if (identical(as.character(values), as.character(y))) {
      abort("Column `", names[j], "` is the outcome `y` itself. Leave it out of the predictors.")
    }
    if (length(y) >= 20 * length(unique(y))) {
      warn("Column `", names[j], "` is the outcome `y` under other labels. Leave it out, unless ",
           "it is known before the outcome is.")
    }
  }
}
