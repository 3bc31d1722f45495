# The formula interface: the values of a formula's variables.

#' The value of one variable of a formula
#' @param expression A call or name.
#' @param scope An environment that holds the data.
#' @param columns A character vector, the data's column names.
#' @noRd
evaluate_term <- function(expression, scope, columns = ls(scope)) {
  # Surv() would make the censored rows missing, and they would be dropped.
  refuse <- function(w) {
    if (grepl("Invalid status", conditionMessage(w), fixed = TRUE)) {
      stop("its status has more codes than two, as for competing risks. Make those a factor")
    }
  }
  tryCatch(withCallingHandlers(eval(expression, scope), warning = refuse), error = function(e) {
    texts <- Filter(is.character, mget(all.vars(expression), scope, ifnotfound = list(NULL)))
    for (name in names(texts)) {
      text <- stats::na.omit(texts[[name]])
      check_not_numbers(text, unique(text), name, FALSE)
    }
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

#' The value of an argument such as `weights` or `subset`, which may use the data's columns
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
    if (!named) return(list(value = value, term = expression))
    list(value = data[[column(value)]], column = column(value), term = as.name(value))
  }, error = function(e) abort("Could not compute `", name, "`: ", conditionMessage(e), "."))
}

# The arguments that have a value for each row.
row_names <- c("weights", "id", "counts", "offset", "time.order", "strata")

#' The `offset` and the `strata` of a formula, as `values` and as `recipes` for new rows. An
#' argument that is not made of the data's columns has no recipe, and then nor has the whole.
#' @param terms A named list of the formula's `offset()` and `strata()` terms.
#' @param by_row A list, the results of `row_argument()`.
#' @inheritParams row_argument
#' @noRd
formula_extras <- function(terms, by_row, data, enclosure) {
  of_kind <- function(kind) {
    calls <- Filter(function(term) special_of(term) == kind, terms)
    inner <- unlist(lapply(unname(calls), function(term) {
      grouped <- isTRUE(evaluate_term(term$na.group, enclosure, character()))
      lapply(term_variables(term), function(v) if (grouped) call("addNA", v) else v)
    }), use.names = FALSE)
    given <- !is.null(by_row[[kind]]$value)
    scope <- data_scope(c(inner, if (given) by_row[[kind]]$term), data, enclosure)
    values <- c(lapply(inner, evaluate_term, scope, names(data)),
                if (given) list(by_row[[kind]]$value))
    inner <- c(inner, if (given) list(by_row[[kind]]$term))
    from_data <- vapply(inner, function(term) any(all.vars(term) %in% names(data)), NA)
    recipes <- if (all(from_data)) {
      unname(Map(term_recipe, inner, values, lapply(inner, label_of), list(scope)))
    }
    usable <- all(unlist(lapply(recipes, `[[`, "needs")) %in% names(data))
    list(values = values, recipes = if (usable) recipes)
  }
  both <- sapply(c("offset", "strata"), of_kind, simplify = FALSE)
  offset <- Reduce(`+`, lapply(both$offset$values, as_offset, "offset"))
  columns <- function(value) if (is.list(value)) value else list(value)
  strata <- do.call(c, lapply(both$strata$values, columns))
  # A proportion's weights are its trials, which the residuals of new rows need.
  weights <- if (is.language(by_row$weights$term)) by_row$weights$term else NA
  if (is.null(by_row$weights$value)) weights <- NULL
  list(values = list(offset = offset, strata = strata),
       recipes = c(lapply(both, `[[`, "recipes"), list(terms = unname(terms), weights = weights)))
}

#' Refuses mgcv's smooth terms, which describe a curve and have no values
#' @param terms A named list of calls and names.
#' @inheritParams row_argument
#' @noRd
check_not_smooths <- function(terms, enclosure) {
  for (term in terms) {
    name <- operator_of(term)
    if (!sub("^mgcv::", "", name) %in% c("s", "te", "ti", "t2")) next
    own <- get0(name, enclosure, mode = "function")
    if (!is.null(own) && environmentName(environment(own)) != "mgcv") next
    abort("`formula` has `", deparse1(term), "`. Write `", paste(all.vars(term), collapse = " + "),
          "` instead: curves and interactions are found without being asked for.")
  }
}

#' Evaluates a formula
#' @param method An environment, the frame of a formula method.
#' @param call A call, that method's as it was written.
#' @param caller An environment, its caller's.
#' @return A list: the `arguments` for the default method, and for the design the recipes of the
#'   `extras`, the `environment` of any that is computed, and the `outcome` expression.
#' @noRd
formula_frame <- function(method, call, caller) {
  formula <- tryCatch(stats::as.formula(method$formula, caller), error = function(e) {
    abort("`formula` must be a formula such as `y ~ .`: ", conditionMessage(e))
  })
  if (length(formula) != 3) abort("`formula` needs the outcome on its left, as in `y ~ .`.")
  given <- if (is.matrix(method$data)) as.data.frame(method$data) else method$data
  if (inherits(given, c("survey.design", "svyrep.design"))) {
    abort("`data` is a survey design. Give its table and its parts instead, as in `data = ",
          "design$variables, weights = weights(design, \"sampling\"), id = design$cluster[[1]]`.")
  }
  if (!is.null(given) && !is.list(given)) abort("`data` must be a data frame.")
  data <- as.list(given)
  names(data) <- column_names(list_table(data, 0))
  enclosure <- environment(formula) %||% caller
  by_row <- sapply(c(row_names, "subset"), simplify = FALSE, function(name) {
    row_argument(name, method, data, if (name %in% names(call)) caller else enclosure)
  })

  outcome <- formula[[2]]
  skipped <- c(all.vars(outcome), names(data)[unlist(lapply(by_row[row_names], `[[`, "column"))])
  dot <- names(data)[!name_key(names(data)) %in% name_key(skipped)]
  terms <- formula_variables(formula[[3]], dot)
  specials <- vapply(terms, special_of, "")
  extras <- formula_extras(terms[specials %in% c("offset", "strata")], by_row, data, enclosure)
  terms <- predictor_terms(terms[names(terms) != label_of(outcome)], formula[[3]], dot)
  if (length(terms) == 0) abort("`formula` has no predictors. Name some, or give `data` for `.`.")
  check_not_smooths(terms, enclosure)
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
  calls <- Filter(function(recipe) is.call(recipe$term),
                  c(recipes, extras$recipes$offset, extras$recipes$strata))
  outside <- unlist(lapply(calls, function(recipe) setdiff(all.names(recipe$call), recipe$needs)))
  named <- is.data.frame(given) && nrow(given) == NROW(y)
  x <- structure(x, class = "data.frame",
                 row.names = if (named) .row_names_info(given, 0) else .set_row_names(NROW(y)),
                 rows = list(subset = by_row$subset$value, na.action = method$na.action,
                             outcome = label_of(outcome)),
                 formula_terms = list(recipes = recipes, origins = term_origins(recipes, scope)))
  arguments <- c(list(x = x, y = y),
                 lapply(by_row[setdiff(row_names, c("offset", "strata"))], `[[`, "value"))
  list(arguments = c(arguments, extras$values), extras = extras$recipes,
       environment = if (length(calls) > 0) trimmed_environment(outside, enclosure),
       outcome = outcome)
}
