# The formula interface. stats::terms() needs memory quadratic in the number of variables, and the
# kernel needs no interaction columns, so the formula is read here as a plain list of variables.

#' The variables on the right of a formula, as a named list of expressions
#' @param expression A call or name.
#' @param dot A character vector, the columns that `.` stands for.
#' @noRd
formula_variables <- function(expression, dot) {
  # Long sums nest to the left, so that side is unrolled rather than recursed into.
  steps <- list()
  while (operator_of(expression) %in% c("+", "-") && length(expression) == 3) {
    steps[[length(steps) + 1]] <- expression
    expression <- expression[[2]]
  }
  found <- term_variables(expression, dot)
  for (step in rev(steps)) {
    if (operator_of(step) == "+") {
      found <- c(found, formula_variables(step[[3]], dot))
    } else if (operator_of(step[[3]]) != ":") {
      removed <- formula_variables(step[[3]], dot)
      unknown <- setdiff(names(Filter(is.name, removed)), c(names(found), dot))
      if (length(unknown) > 0) {
        abort("`formula` removes ", listing(unknown), ", which is not among its variables.")
      }
      found <- found[!names(found) %in% names(removed)]
    }
  }
  found[!duplicated(names(found))]
}

operator_of <- function(expression) if (is.call(expression)) deparse1(expression[[1]]) else ""

#' The variables of one term
#' @inheritParams formula_variables
#' @noRd
term_variables <- function(expression, dot) {
  operator <- operator_of(expression)
  if (is.numeric(expression) || operator == "-") return(list())
  if (identical(expression, quote(.))) return(sapply(dot, as.name, simplify = FALSE))
  if (operator %in% c("(", "^", "+")) return(formula_variables(expression[[2]], dot))
  if (operator %in% c("*", ":", "/", "%in%")) {
    return(c(formula_variables(expression[[2]], dot), formula_variables(expression[[3]], dot)))
  }
  if (operator %in% c("offset", "|")) {
    abort("`formula` has the term `", deparse1(expression), "`, which is not supported. Remove it.")
  }
  stats::setNames(list(expression), deparse1(expression, backtick = is.call(expression)))
}

#' The value of one variable of a formula
#' @param expression A call or name.
#' @param scope An environment that holds the data.
#' @noRd
evaluate_term <- function(expression, scope) {
  tryCatch(eval(expression, scope), error = function(e) {
    columns <- ls(scope)
    abort("Could not compute `", deparse1(expression), "` of `formula`: ", conditionMessage(e),
          if (length(columns) > 0 && !all(all.vars(expression) %in% columns)) {
            paste0(". The data has ", listing(columns), "; if those are not its column names, ",
                   "read the file again with the right `sep`, `skip` or `fileEncoding`.")
          })
  })
}

#' How to compute a variable on new rows: its `term`, the `call` that does so, and the
#' columns it `needs`
#' @param expression A call or name.
#' @param value Its value on the training rows.
#' @param scope An environment that holds the data.
#' @noRd
term_recipe <- function(expression, value, scope) {
  if (is.name(expression)) {
    return(list(term = expression, call = expression, needs = as.character(expression)))
  }
  inputs <- mget(all.vars(expression), scope, inherits = TRUE, ifnotfound = list(NULL))
  inputs <- inputs[vapply(inputs, NROW, 1) == NROW(value)]
  call <- stats::makepredictcall(value, expression)

  # A term such as I(x - mean(x)) changes with the rows beside it.
  half <- function(v) utils::head(v, NROW(value) %/% 2)
  again <- tryCatch(suppressWarnings(eval(call, lapply(inputs, half), scope)), error = identity)
  if (!isTRUE(all.equal(as.vector(again), as.vector(half(value)), check.attributes = FALSE))) {
    warn("`", deparse1(expression), "` in `formula` depends on the other rows, so it will not ",
         "carry over to new data. Compute it as a column first, or use scale() or poly().")
  }
  list(term = expression, call = call, needs = names(inputs))
}

#' Evaluates a formula
#' @param formula A formula.
#' @param data A data frame, matrix, list or NULL.
#' @param weights An expression for the weights, looked up in `data` and then in `caller`.
#' @param na.action A function or its name.
#' @param caller An environment.
#' @return A list: `x`, `y`, `weights`, the `recipes` of the variables, their `environment` if any
#'   is computed, the `outcome` expression, and the `omitted` rows.
#' @noRd
formula_frame <- function(formula, data, weights, na.action, caller) {
  if (length(formula) != 3) abort("`formula` needs the outcome on its left, as in `y ~ .`.")
  if (is.matrix(data)) data <- as.data.frame(data)
  if (!is.null(data) && !is.list(data)) abort("`data` must be a data frame.")
  data <- as.list(data)
  names(data) <- column_names(data)
  enclosure <- environment(formula) %||% caller
  scope <- list2env(data, parent = enclosure)

  weight_column <- if (is.name(weights)) as.character(weights)
  dot <- setdiff(names(data), c(all.vars(formula[[2]]), weight_column))
  terms <- formula_variables(formula[[3]], dot)
  terms <- terms[names(terms) != deparse1(formula[[2]])]
  if (length(terms) == 0) abort("`formula` has no predictors. Name some, or give `data` for `.`.")
  y <- evaluate_term(formula[[2]], scope)
  x <- lapply(terms, evaluate_term, scope)
  weights <- eval(weights, data, caller)
  uneven <- c(vapply(x, NROW, 1), weights = if (!is.null(weights)) length(weights)) != NROW(y)
  if (any(uneven)) {
    abort(listing(names(which(uneven))), " must have ", NROW(y), " values, as the outcome has.")
  }

  recipes <- Map(term_recipe, terms, x, list(scope))
  frame <- drop_missing(c(list(y), x, if (!is.null(weights)) list(weights)), na.action)
  list(
    x = stats::setNames(frame[seq_along(x) + 1], names(x)), y = frame[[1]],
    weights = if (!is.null(weights)) frame[[ncol(frame)]], recipes = unname(recipes),
    environment = if (any(vapply(terms, is.call, NA))) enclosure,
    outcome = formula[[2]], omitted = attr(frame, "na.action")
  )
}

#' Applies `na.action`, to which blank text counts as missing
#' @param columns A list of columns.
#' @param na.action A function or its name.
#' @noRd
drop_missing <- function(columns, na.action) {
  action <- tryCatch(match.fun(na.action %||% stats::na.pass), error = function(e) {
    abort("`na.action` must be a function such as na.omit or na.fail.")
  })
  columns <- lapply(columns, function(values) {
    if (is_text(values)) values[is.na(as_level(values))] <- NA
    if (inherits(values, "POSIXlt")) as.POSIXct(values) else values
  })
  incomplete <- vapply(columns, anyNA, NA)
  frame <- structure(columns, names = paste0("V", seq_along(columns)), class = "data.frame",
                     row.names = seq_len(NROW(columns[[1]])))
  if (!any(incomplete)) return(frame)
  where <- listing(c("the outcome", names(columns)[-1])[incomplete])
  kept <- tryCatch(action(frame), error = function(e) {
    abort("`na.action` refused the missing values in ", where, ". Remove them or use na.omit.")
  })
  if (nrow(kept) == 0) abort("Every row has a missing value, in ", where, ". Drop empty columns.")
  if (nrow(kept) < nrow(frame)) {
    message("Dropped ", counted(nrow(frame) - nrow(kept), "row"), " with missing values in ",
            where, ".")
  }
  kept
}
