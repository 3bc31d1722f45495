#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' A fit as a data frame
#'
#' The columns are named as broom names those of glmnet's fits.
#'
#' @param x A `vsrkhs`, `cv.vsrkhs` or `stability.vsrkhs` object.
#' @param return_zeros A flag: whether to include variables that are not selected.
#' @inheritParams selected
#' @param ... Not used; anything given is an error.
#' @return A data frame.
#' * `tidy()` of a path: `term`, `step`, `estimate` (the norm that [coef.vsrkhs()] gives), `lambda`,
#'   and the variable's `probability` from [inclusion()].
#' * `tidy()` of a cross-validated fit: `lambda`, `estimate`, `std.error`, `conf.low`, `conf.high`,
#'   `nzero`, and `nfalse`: how many of those are expected not to be needed, given all the other
#'   variables. That counts a variable for which others could stand in, as well as noise; see the
#'   roles of [summary()][print.vsrkhs].
#' * `tidy()` of either with `s`, `size` or `fdr`: a row for each selected variable, with `term`,
#'   `probability`, `q`, and `nfalse` for the list down to that row; and the `contrast`, `estimate`,
#'   `conf.low`, `conf.high` and `shape` of [effect_sizes()]. A curve that turns has its larger
#'   side. They are `NA` where else it has several rows for the variable, and absent for a fit saved
#'   by 0.3.0 or earlier.
#' * `tidy()` of stability selection: `term`, `frequency`, `selected`.
#' * `glance()`: one row, with `npasses` and `nobs` for a path, or `lambda.min`, `lambda.1se` and
#'   `nobs` for a cross-validated fit.
#' @examples
#' set.seed(1)
#' d <- simulate_vsrkhs("M1", n = 150, p = 5)
#' cv <- cv.vsrkhs(d$x, d$y, nfolds = 5)
#' head(tidy(cv))
#' glance(cv)
#' @export
tidy.vsrkhs <- function(x, return_zeros = FALSE, ..., s = NULL, size = NULL, fdr = NULL) {
  check_dots(...)
  if (!is.null(c(s, size, fdr))) return(tidy_selection(x, s, size, fdr))
  fit <- path_of(x)
  norms <- fit$norms
  cells <- which(norms > 0 | check_flag(return_zeros, "return_zeros"), arr.ind = TRUE)
  cells <- unname(cells[order(cells[, 1]), , drop = FALSE])
  data.frame(term = rownames(norms)[cells[, 1]], step = cells[, 2], estimate = norms[cells],
             lambda = x$lambda[cells[, 2]],
             probability = (fit$posterior %||% core_posterior(fit))$probability[cells[, 1]])
}

#' @rdname tidy.vsrkhs
#' @export
tidy.cv.vsrkhs <- function(x, ..., s = NULL, size = NULL, fdr = NULL) {
  check_dots(...)
  if (!is.null(c(s, size, fdr))) return(tidy_selection(x, s, size, fdr))
  fit <- path_of(x)
  fit$posterior <- fit$posterior %||% core_posterior(fit)
  false <- vapply(fit$path$solutions, function(step) expected_false(step$variables, fit), 1)
  data.frame(lambda = x$lambda, estimate = x$cvm, std.error = x$cvsd, conf.low = x$cvlo,
             conf.high = x$cvup, nzero = x$nzero, nfalse = false)
}

#' The selected variables with their probabilities, and the expected number of false ones so far
#' @inheritParams solutions_at
#' @noRd
tidy_selection <- function(object, s, size, fdr) {
  fit <- with_posterior(object)
  solution <- solution_at(object, s, size, fdr, refit = FALSE)
  variables <- in_entry_order(fit, solution)
  ranked <- rank_variables(fit)
  probability <- fit$posterior$probability[variables]
  table <- data.frame(term = fit$design$variables[variables], probability,
                      q = ranked$q[match(variables, ranked$variables)],
                      nfalse = cumsum(1 - probability))
  if (!has_effects(fit)) return(table)
  effects <- effect_table(fit, solution, 0.95)
  effects <- effects[order(-abs(effects$estimate)), ]
  turns <- effects$shape %in% turning_shapes & output_count(fit) == 1
  effects <- effects[!(turns & duplicated(effects$variable)), ]
  effects <- effects[!effects$variable %in% effects$variable[duplicated(effects$variable)], ]
  shown <- c("contrast", "estimate", "conf.low", "conf.high", "shape")
  data.frame(table, effects[match(table$term, effects$variable), shown], row.names = NULL)
}

#' @rdname tidy.vsrkhs
#' @export
tidy.stability.vsrkhs <- function(x, ...) {
  check_dots(...)
  table <- data.frame(term = names(x$frequency), frequency = unname(x$frequency),
                      selected = names(x$frequency) %in% selected(x))
  strongest_first(table, table$frequency)
}

#' @rdname tidy.vsrkhs
#' @export
glance.vsrkhs <- function(x, ...) {
  check_dots(...)
  data.frame(npasses = x$npasses, nobs = nobs(x))
}

#' @rdname tidy.vsrkhs
#' @export
glance.cv.vsrkhs <- function(x, ...) {
  check_dots(...)
  data.frame(lambda.min = x$lambda.min, lambda.1se = x$lambda.1se, nobs = nobs(x))
}
