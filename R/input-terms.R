# Which variables a formula's right side has. stats::terms() is the reference, but it needs memory
# quadratic in their number, so it is spared long sums and most of what `.` stands for.

formula_operators <- c("+", "-", "*", ":", "/", "^", "(", "%in%")

# The columns that only `.` mentions all fare alike, and this many show how.
dot_sample <- 4

operator_of <- function(expression) if (is.call(expression)) deparse1(expression[[1]]) else ""

#' The function that a term calls, without its package
#' @param expression A call or name.
#' @noRd
special_of <- function(expression) sub("^(stats|survival):::?", "", operator_of(expression))

label_of <- function(expression) deparse1(expression, backtick = is.call(expression))

#' The variables that some term of the formula uses, as a list of expressions named by their labels
#' @param expression A call or name, the right side.
#' @param dot A character vector, the columns that `.` stands for.
#' @noRd
formula_variables <- function(expression, dot) {
  dot <- stats::setNames(suppressWarnings(lapply(dot, as.name)), dot)
  # Long sums nest to the left, so that side is unrolled rather than recursed into.
  steps <- list()
  first <- expression
  while (operator_of(first) %in% c("+", "-") && length(first) == 3) {
    steps[[length(steps) + 1]] <- first[-2]
    first <- first[[2]]
  }
  steps <- c(list(call("+", first)), rev(steps))
  parts <- lapply(steps, `[[`, 2)
  adds <- vapply(steps, operator_of, "") == "+"
  leaves <- lapply(parts, formula_leaves, dot)
  all <- unlist(leaves, recursive = FALSE) %||% list()
  keys <- name_key(names(all))
  added <- rep(adds, lengths(leaves))
  unknown <- !added & vapply(all, is.name, NA) & !keys %in% c(keys[added], name_key(names(dot)))
  if (any(unknown)) {
    abort("`formula` removes ", listing(names(all)[unknown]), ", which is not among its variables.")
  }
  if (any(!added & vapply(all, special_of, "") == "offset")) {
    abort("`formula` has an offset() after a minus, which glm() would add all the same. Leave it ",
          "out, or put the minus inside it.")
  }
  used <- if (any(vapply(parts, operator_of, "") %in% formula_operators)) {
    used_by_terms(expression, dot, keys)
  } else {
    keys[added & !duplicated(keys, fromLast = TRUE)]
  }
  all[keys %in% used & !duplicated(keys)]
}

#' Every variable that an expression mentions, whether it adds or removes it
#' @param expression A call or name.
#' @param dot A named list of the names that `.` stands for.
#' @noRd
formula_leaves <- function(expression, dot) {
  operator <- operator_of(expression)
  if (is.numeric(expression)) return(list())
  if (identical(expression, quote(.))) return(dot)
  if (operator %in% formula_operators) {
    return(unlist(lapply(as.list(expression)[-1], formula_leaves, dot), recursive = FALSE))
  }
  if (special_of(expression) %in% c("|", "||", "cluster", "tt") ||
        grepl("^frailty([.](gamma|gaussian|t))?$", special_of(expression))) {
    abort("`formula` has the term `", deparse1(expression),
          "`, which is not supported. Remove it; ",
          "subjects or clusters go in `id`.")
  }
  stats::setNames(list(expression), label_of(expression))
}

#' The labels of the variables that a formula puts in some interaction
#' @inheritParams formula_leaves
#' @param dot A character vector, the columns that `.` stands for.
#' @noRd
interacting <- function(expression, dot) {
  labels <- NULL
  while (operator_of(expression) %in% c("+", "-", "(")) {
    if (operator_of(expression) == "+" && length(expression) == 3) {
      labels <- c(labels, interacting(expression[[3]], dot))
    }
    expression <- expression[[2]]
  }
  if (!operator_of(expression) %in% formula_operators) return(labels)
  c(labels, names(formula_leaves(expression, stats::setNames(as.list(dot), dot))))
}

#' The variables that an `offset()` or a `strata()` term is made of, as a list named by their labels
#' @param term A call.
#' @noRd
term_variables <- function(term) {
  arguments <- as.list(term)[-1]
  arguments[c("na.group", "shortlabel", "sep")] <- NULL
  stats::setNames(arguments, vapply(arguments, label_of, ""))
}

#' The predictors among a formula's terms. A stratum's variable is constant within it, so it is one
#' only in an interaction.
#' @param terms A list, from `formula_variables()`.
#' @inheritParams formula_variables
#' @noRd
predictor_terms <- function(terms, expression, dot) {
  specials <- vapply(terms, special_of, "")
  predictors <- terms[!specials %in% c("offset", "strata")]
  for (label in names(terms)[specials == "strata"]) {
    parts <- term_variables(terms[[label]])
    paired <- interacting(expression, dot)
    predictors[setdiff(names(parts), paired)] <- NULL
    if (label %in% paired) predictors[names(parts)] <- parts
  }
  predictors
}

#' The keys of the variables that are left in the terms
#' @inheritParams formula_leaves
#' @param keys A character vector, the `name_key()` of each variable mentioned.
#' @noRd
used_by_terms <- function(expression, dot, keys) {
  dot_keys <- name_key(names(dot))
  nameless <- which(!dot_keys %in% name_key(all.vars(expression)))
  hidden <- utils::tail(nameless, -dot_sample)
  shown <- unname(dot[setdiff(seq_along(dot), hidden)])
  if (length(shown) > 0) {
    sum <- call("(", Reduce(function(a, b) call("+", a, b), shown))
    expression <- do.call(substitute, list(expression, list(. = sum)))
  }
  terms <- tryCatch(stats::terms(stats::as.formula(call("~", expression))), error = function(e) {
    abort("`formula` cannot be read: ", conditionMessage(e), ". See ?formula.")
  })
  in_terms <- if (length(attr(terms, "factors")) > 0) which(rowSums(attr(terms, "factors")) > 0)
  variables <- as.list(attr(terms, "variables"))[-1][c(in_terms, attr(terms, "offset"))]
  used <- name_key(vapply(variables, label_of, ""))
  intersect(keys, c(used, if (dot_keys[nameless[1]] %in% used) dot_keys[hidden]))
}
