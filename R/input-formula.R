# The formula interface: the values of a formula's variables, and how to compute them on new rows.

#' The value of one variable of a formula
#' @param expression A call or name.
#' @param scope An environment that holds the data.
#' @param columns A character vector, the data's column names.
#' @noRd
evaluate_term <- function(expression, scope, columns = ls(scope)) {
  tryCatch(eval(expression, scope), error = function(e) {
    abort("Could not compute `", deparse1(expression), "` of `formula`: ", conditionMessage(e),
          if (length(columns) > 0 && !all(all.vars(expression) %in% columns)) {
            paste0(". The data has ", listing(columns), "; if those are not its column names, ",
                   "read the file again with the right `sep`, `skip` or `fileEncoding`.")
          })
  })
}

#' An environment with the plain values of the variables that some expressions name
#' @param expressions A list.
#' @param data A named list of columns.
#' @param enclosure An environment, for the variables that are not columns.
#' @noRd
data_scope <- function(expressions, data, enclosure) {
  names <- as.character(unique(unlist(lapply(expressions, all.vars))))
  found <- match_names(names, names(data))
  values <- stats::setNames(data[found], names)
  values[is.na(found)] <- lapply(names[is.na(found)], function(name) {
    value <- tryCatch(get0(name, enclosure), error = function(e) NULL)
    if (is.object(value) && is.atomic(value)) value
  })
  list2env(lapply(Filter(Negate(is.null), values), plain_values), parent = enclosure)
}

#' How to compute a variable on new rows: its `term`, the `call` that does so, and the
#' columns it `needs` with their `units`
#' @param expression A call or name.
#' @param value Its value on the training rows.
#' @param name A string, its label.
#' @param scope An environment that holds the data.
#' @noRd
term_recipe <- function(expression, value, name, scope) {
  if (is.name(expression)) return(list(term = expression, call = expression, needs = name))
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
  list(term = expression, call = call, needs = names(inputs), units = lapply(inputs, unit_of))
}

#' An environment with just what `names` find in the local frames of another, so that a saved fit
#' does not carry everything else in them
#' @param names A character vector.
#' @param enclosure An environment.
#' @param seen A list of the functions being trimmed already.
#' @noRd
trimmed_environment <- function(names, enclosure, seen = list()) {
  top <- topenv(enclosure, NULL)
  kept <- new.env(parent = top)
  while (!identical(enclosure, top) && !identical(enclosure, emptyenv())) {
    for (name in setdiff(intersect(names, names(enclosure)), c(names(kept), "..."))) {
      value <- tryCatch(get(name, enclosure), error = function(e) NULL)
      if (typeof(value) == "closure") {
        if (any(vapply(seen, identical, NA, value))) next
        value <- trimmed_function(value, name, seen)
      }
      if (!is.null(value)) kept[[name]] <- value
    }
    enclosure <- parent.env(enclosure)
  }
  if (length(kept) == 0) top else kept
}

#' A local function with only what its body needs
#' @param func A function.
#' @param name A string, by which it may call itself.
#' @inheritParams trimmed_environment
#' @noRd
trimmed_function <- function(func, name, seen) {
  home <- environment(func)
  if (identical(home, topenv(home, NULL))) return(func)
  names <- setdiff(unlist(lapply(c(formals(func), body(func)), all.names)), names(formals(func)))
  # One of several functions that call each other keeps its whole frame.
  callers <- vapply(mget(names, home, "function", list(NULL), TRUE), function(other) {
    any(vapply(seen, identical, NA, other))
  }, NA)
  if (any(callers)) return(func)
  own <- new.env(parent = trimmed_environment(names, home, c(seen, func)))
  calls_itself <- identical(get0(name, home), func)
  environment(func) <- own
  if (calls_itself) own[[name]] <- func
  func
}

#' The value of `weights`, `id`, `counts` or `subset`, which may use the data's columns
#' @param name A string.
#' @param method An environment, the frame of a formula method.
#' @param data A named list of columns.
#' @param enclosure An environment, for its other variables.
#' @noRd
row_argument <- function(name, method, data, enclosure) {
  expression <- do.call(substitute, list(as.name(name), method))
  column <- function(names) match_names(names, names(data))
  tryCatch({
    value <- if (all(is.na(column(all.vars(expression))))) {
      # The argument itself knows where it was written, however many functions passed it on.
      get(name, method)
    } else if (is.name(expression)) {
      expression <- as.character(expression)
    } else {
      eval(expression, data_scope(list(expression), data, enclosure))
    }
    named <- is.character(value) && length(value) == 1 && !is.na(column(value))
    if (named) list(value = data[[column(value)]], column = column(value)) else list(value = value)
  }, error = function(e) abort("Could not compute `", name, "`: ", conditionMessage(e), "."))
}

#' Evaluates a formula
#' @param method An environment, the frame of a formula method.
#' @param call A call, that method's as it was written.
#' @param caller An environment, its caller's.
#' @return A list: the `arguments` for the default method, and for the design the `recipes` of the
#'   variables, their `environment` if any is computed, and the `outcome` expression.
#' @noRd
formula_frame <- function(method, call, caller) {
  formula <- tryCatch(stats::as.formula(method$formula, caller), error = function(e) {
    abort("`formula` must be a formula such as `y ~ .`: ", conditionMessage(e))
  })
  if (length(formula) != 3) abort("`formula` needs the outcome on its left, as in `y ~ .`.")
  given <- if (is.matrix(method$data)) as.data.frame(method$data) else method$data
  if (!is.null(given) && !is.list(given)) abort("`data` must be a data frame.")
  data <- as.list(given)
  names(data) <- column_names(list_table(data, 0))
  enclosure <- environment(formula) %||% caller
  own <- sapply(c("weights", "id", "counts", "subset"), simplify = FALSE, function(name) {
    row_argument(name, method, data, if (name %in% names(call)) caller else enclosure)
  })

  outcome <- formula[[2]]
  skipped <- c(all.vars(outcome), names(data)[unlist(lapply(own[1:3], `[[`, "column"))])
  dot <- names(data)[!name_key(names(data)) %in% name_key(skipped)]
  terms <- formula_variables(formula[[3]], dot)
  terms <- terms[names(terms) != label_of(outcome)]
  if (length(terms) == 0) abort("`formula` has no predictors. Name some, or give `data` for `.`.")
  columns <- match_names(names(terms), names(data))
  computed <- is.na(columns) | vapply(terms, is.call, NA)
  scope <- data_scope(c(outcome, terms[computed]), data, enclosure)
  y <- evaluate_term(outcome, scope, names(data))
  x <- stats::setNames(data[columns], names(terms))
  x[computed] <- lapply(terms[computed], evaluate_term, scope, names(data))
  uneven <- vapply(x, function(values) NROW(plain_values(values)), 1) != NROW(y)
  if (any(uneven)) {
    abort(listing(names(x)[uneven]), " must have ", NROW(y), " values, as the outcome has.")
  }

  recipes <- unname(Map(term_recipe, terms, x, names(x), list(scope)))
  calls <- Filter(function(recipe) is.call(recipe$term), recipes)
  outside <- unlist(lapply(calls, function(recipe) setdiff(all.names(recipe$call), recipe$needs)))
  named <- is.data.frame(given) && nrow(given) == NROW(y)
  x <- structure(x, class = "data.frame",
                 row.names = if (named) .row_names_info(given, 0) else .set_row_names(NROW(y)),
                 rows = list(subset = own$subset$value, na.action = method$na.action))
  list(arguments = c(list(x = x, y = y), lapply(own[1:3], `[[`, "value")), recipes = recipes,
       environment = if (length(calls) > 0) trimmed_environment(outside, enclosure),
       outcome = outcome)
}
