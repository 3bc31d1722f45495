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
#' @param x A `vsrkhs`, `cv.vsrkhs` or `stability.vsrkhs` object, or a table from [effect_sizes()].
#' @param return_zeros A flag: whether to include variables that are not selected.
#' @inheritParams selected
#' @param conf.int A flag: whether to give the table of [effect_sizes()], for its default set unless
#'   another is asked for.
#' @param conf.level,exponentiate The `level` and `exponentiate` of [effect_sizes()].
#' @param ... Ignored for a table of effects, and otherwise an error.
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
#' * `tidy()` with `conf.int`, or of a table of effects: a row for each contrast, with the columns
#'   of [effect_sizes()] and a `term` that names the row.
#' * `tidy()` of stability selection: `term`, `frequency`, `selected`.
#' * `glance()`: one row, with `npasses` and `nobs` for a path, or `lambda.min`, `lambda.1se` and
#'   `nobs` for a cross-validated fit, or `nobs` and `df.residual` for a table of effects.
#' @examples
#' set.seed(1)
#' d <- simulate_vsrkhs("M1", n = 150, p = 5)
#' cv <- cv.vsrkhs(d$x, d$y, nfolds = 5)
#' head(tidy(cv))
#' glance(cv)
#' @export
tidy.vsrkhs <- function(x, return_zeros = FALSE, ..., s = NULL, size = NULL, fdr = NULL,
                        conf.int = FALSE, conf.level = 0.95, exponentiate = FALSE) {
  check_not_pooled(...)
  check_dots(...)
  table <- tidy_effects(x, s, size, fdr, conf.int, conf.level, exponentiate)
  if (!is.null(table)) return(table)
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
tidy.cv.vsrkhs <- function(x, ..., s = NULL, size = NULL, fdr = NULL,
                           conf.int = FALSE, conf.level = 0.95, exponentiate = FALSE) {
  check_not_pooled(...)
  check_dots(...)
  table <- tidy_effects(x, s, size, fdr, conf.int, conf.level, exponentiate)
  if (!is.null(table)) return(table)
  fit <- path_of(x)
  fit$posterior <- fit$posterior %||% core_posterior(fit)
  false <- vapply(fit$path$solutions, function(step) expected_false(step$variables, fit), 1)
  data.frame(lambda = x$lambda, estimate = x$cvm, std.error = x$cvsd, conf.low = x$cvlo,
             conf.high = x$cvup, nzero = x$nzero, nfalse = false)
}

#' Tells mice how to pool, since a path's `estimate` is no effect
#' @param ... The dots of `tidy()`.
#' @noRd
check_not_pooled <- function(...) {
  if ("parametric" %in% ...names()) {
    abort("To pool over imputations, give each fit to effect_sizes() with the same `variables` ",
          "and `at`, and pool those tables.")
  }
}

#' What `tidy()` gives of a selection, or NULL if none is asked for
#' @inheritParams tidy.vsrkhs
#' @noRd
tidy_effects <- function(x, s, size, fdr, conf.int, conf.level, exponentiate) {
  level <- check_positive(conf.level, "conf.level", below = 1)
  exponentiate <- check_flag(exponentiate, "exponentiate")
  if (check_flag(conf.int, "conf.int")) {
    return(tidy(effect_sizes(x, level, s = s, size = size, fdr = fdr, exponentiate = exponentiate)))
  }
  if (is.null(c(s, size, fdr)) && !exponentiate) return(NULL)
  table <- do.call(tidy_selection, c(with_choice(x, s, size, fdr), level = level))
  if (!exponentiate) return(table)
  check_natural_log(with_effects(x, "`exponentiate`"))
  numbers <- c("estimate", "conf.low", "conf.high")
  replace(table, numbers, exp(table[numbers]))
}

#' @rdname tidy.vsrkhs
#' @export
tidy.effect_sizes.vsrkhs <- function(x, ..., exponentiate = attr(x, "exponentiate")) {
  table <- as.data.frame(unclass(x))
  numbers <- c("estimate", "conf.low", "conf.high")
  change <- check_flag(exponentiate, "exponentiate") - attr(x, "exponentiate")
  if (change != 0) table[numbers] <- (if (change > 0) exp else log)(table[numbers])
  part <- function(before, name) if (!is.null(table[[name]])) paste0(before, table[[name]])
  terms <- paste0(table$variable, ": ", table$contrast, part(", for ", "outcome"),
                  part(", by time ", "time"), part(", in ", "by"), part(" ", "group"),
                  recycle0 = nrow(table) == 0)
  # broom.helpers takes the rows of such a table as they are, under their variables.
  structure(data.frame(term = terms, table), coefficients_type = "marginal_contrasts_average",
            coefficients_label = if (change == 0) attr(x, "scale"), N_obs = attr(x, "nobs"))
}

#' @rdname tidy.vsrkhs
#' @export
glance.effect_sizes.vsrkhs <- function(x, ...) {
  data.frame(nobs = attr(x, "nobs"), df.residual = stats::df.residual(x))
}

#' @rawNamespace S3method(stats::df.residual, effect_sizes.vsrkhs)
df.residual.effect_sizes.vsrkhs <- function(object, ...) { # nolint: object_length_linter.
  attr(object, "freedom")
}

#' The selected variables with their probabilities, and the expected number of false ones so far
#' @inheritParams solutions_at
#' @param level A number.
#' @noRd
tidy_selection <- function(object, s, size, fdr, level) {
  fit <- with_posterior(object)
  solution <- solution_at(object, s, size, fdr, refit = FALSE)
  variables <- in_entry_order(fit, solution)
  ranked <- rank_variables(fit)
  probability <- fit$posterior$probability[variables]
  table <- data.frame(term = fit$design$variables[variables], probability,
                      q = ranked$q[match(variables, ranked$variables)],
                      nfalse = cumsum(1 - probability))
  if (!has_effects(fit)) return(table)
  effects <- effect_table(fit, solution, level)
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
