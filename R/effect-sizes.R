#' How large is each effect?
#'
#' A table for a paper. Each estimate is the mean change in the link of [predict()][predict.vsrkhs]
#' for the same `s`, `size` or `fdr`, over the training rows, when one variable is moved and the
#' others stay as they are. A number is moved from its lower to its upper quartile, a column of two
#' values from one to the other, and a factor from its first level to each other. Terms that are
#' made from one column move together, between that column's quartiles. Holes in the other variables
#' keep the values that filled them. **These are associations given the other variables of the set,
#' and no proof of cause.**
#'
#' Where the quartiles would hide an effect, other contrasts take their place. A curve that turns
#' has a row for each side of the turn, and one that changes only in a tail has its clearest change.
#'
#' For a variable outside the set, the estimate is the contrast that `predict()` would have if that
#' variable alone were added, in the place of any near copy or other member of its finding. It is
#' the effect *if the variable matters*, and does not depend on what else is listed.
#'
#' @section Intervals:
#' An interval allows for what the set's model may have shrunk or missed: gentle bends and steps,
#' other probable variables, a close correlate with a faint effect, and the `background`. None of
#' that moves the estimate, so it need not lie in the middle. The interval reaches to 0 unless the
#' variable's `probability` is over 0.975 (for a `level` of 0.95), so it holds although the same
#' rows chose the variables. It allows for `weights`, `id` and `time.order` as a robust standard
#' error does, which needs some twenty subjects or times. With `id`, a number's effects are those
#' within subjects, and the effects of classes, counts and times are those on the population, as in
#' GEE. With few rows the intervals cover somewhat less than their `level`.
#'
#' Of the members of one of the [findings()], the best that is listed stands for the whole signal:
#' its interval is extended to 0 only if the signal itself is in doubt, though its `probability` is
#' still its own. A set that holds several members divides the effect among them, so use
#' `s = "findings"` for the effect of each signal.
#'
#' Forced variables are always listed, and their lines are not shrunk. Their intervals also allow
#' for whatever probably decides them, and a message names any such variable that the set lacks.
#'
#' @section Shapes:
#' A change between two of seven quantiles is clear if it exceeds 2.5 standard errors, and that
#' between the quartiles if its interval says so. A number with a clear change is `"straight"`, in
#' its own units, unless it departs as clearly from a line. It is then `"rising"`, `"falling"`,
#' `"peaked"`, `"U-shaped"` or `"wavy"`, and `", then level"` is added if its highest or lowest
#' point comes before the end. A variable with no clear change acts `"only through interactions"` if
#' it has a probable one, or `"only by being missing"`, and is otherwise `"unclear"`. A factor or a
#' column of two values that does change has `NA`.
#'
#' @param object A `vsrkhs` or `cv.vsrkhs` object.
#' @param level A number between 0 and 1.
#' @param s,size,fdr The set, as in [selected()]. The default is `"lambda.1se"` for
#'   a cross-validated fit, and `"findings"` for a path.
#' @param variables A character vector of the variables to list, in the set or not.
#' @param at A named list of other values for some variables, such as `list(age = c(40, 60))`. Each
#'   is compared with the first. For `log(inc)`, `ns(age, 3)` or `age + I(age^2)`, name the column
#'   and give values in its units. Under the name of a term, the values are that term's.
#' @param exponentiate A flag: whether to give odds, rate or hazard ratios. Those of several classes
#'   are of one class to the geometric mean of them all. A number's are ratios only if it is a
#'   natural logarithm.
#' @param ... Graphical arguments for `plot()`; otherwise an error.
#' @return A data frame of class `effect_sizes.vsrkhs`, with a row for each contrast: `variable`,
#'   `contrast`, `estimate`, `conf.low`, `conf.high`, the `probability` of [inclusion()], and
#'   `shape`. Several classes or numbers have such rows for each `outcome`. A matrix that is
#'   not made from one column has no contrast, and its estimate is `NA`.
#' @seealso `vignette("effects")`, [interactions()], and [plot.vsrkhs()] with `type = "effects"`
#' @examples
#' fit <- vsrkhs(type ~ ., MASS::Pima.te)
#' sizes <- effect_sizes(fit, exponentiate = TRUE, at = list(glu = c(100, 140)))
#' sizes
#' plot(sizes)
#' @export
effect_sizes <- function(object, level = 0.95, ..., s = NULL, size = NULL, fdr = NULL,
                         variables = NULL, at = NULL, exponentiate = FALSE) {
  check_dots(...)
  fit <- with_effects(object, "effect_sizes()")
  level <- check_positive(level, "level", below = 1)
  exponentiate <- check_flag(exponentiate, "exponentiate")
  if (!is.null(at) && (!is.list(at) || !all(nzchar(names(at) %||% "")))) {
    abort("`at` must be a named list, such as `list(age = c(40, 60))`.")
  }
  if (exponentiate) check_natural_log(fit)
  given <- find_in_design(names(at), "at", fit$design)
  check_not_average(s)
  if (is.null(c(s, size, fdr))) {
    s <- if (inherits(object, "cv.vsrkhs")) "lambda.1se" else "findings"
  }
  found <- all_findings(fit)
  solution <- if (identical(s, "findings") && is.null(c(size, fdr))) {
    finding_set(found, fit)
  } else {
    solution_at(object, s, size, fdr, refit = FALSE)
  }
  listed <- c(forced_variables(fit), in_entry_order(fit, solution))
  if (!is.null(variables)) listed <- find_in_design(variables, "variables", fit$design)
  listed <- unique(c(listed, given))
  excluded <- listed[!is.finite(fit$settings$penalty.factor[listed])]
  if (length(excluded) > 0) {
    abort("`variables` or `at` has ", listing(fit$design$variables[excluded]), ", which the fit ",
          "excludes. Fit again with it, or leave it out.")
  }
  at <- unname(Map(list, name = names(at), values = as.list(at)))
  table <- effect_table(fit, solution, level, listed, at[match(listed, given)], found)
  numbers <- c("estimate", "conf.low", "conf.high")
  if (exponentiate) table[numbers] <- exp(table[numbers])
  family <- family_for(fit)
  scale <- if (exponentiate) {
    loss_for(fit)$ratio %||% family$ratio %||% "Ratio"
  } else {
    link <- if (is.null(family$spreads)) family$axis(fit) else "Fitted value"
    paste0("Change in ", tolower(substr(link, 1, 1)), substring(link, 2))
  }
  structure(table, class = c("effect_sizes.vsrkhs", "data.frame"), level = level, scale = scale,
            exponentiate = exponentiate)
}

#' Refuses ratios of an outcome that is a logarithm to another base than e
#' @param fit A `vsrkhs` object.
#' @noRd
check_natural_log <- function(fit) {
  has_base <- function(term) {
    is.call(term) && (operator_of(term) %in% c("log10", "log2") ||
                        (operator_of(term) %in% c("log", "logb") && length(term) > 2) ||
                        any(vapply(Filter(is.call, as.list(term)[-1]), has_base, NA)))
  }
  outcome <- fit$design$outcome %||% fit$call$y
  if (isTRUE(family_for(fit)$additive) && has_base(outcome)) {
    abort("`exponentiate` gives ratios only of a natural logarithm, but the outcome is `",
          deparse1(outcome), "`. Fit it with log(), or raise the base to the estimates yourself.")
  }
}

#' The plain table of `effect_sizes()`
#' @inheritParams variable_effects
#' @inheritParams effect_sizes
#' @param at A list with what is `given` to `variable_contrasts()` for each variable.
#' @noRd
effect_table <- function(fit, solution, level, variables = in_entry_order(fit, solution),
                         at = vector("list", length(variables)), found = all_findings(fit)) {
  ask <- function(effect, k) table_request(fit, effect, at[[k]])
  effects <- if (length(variables) > 0) variable_effects(fit, solution, variables, ask, found)
  warn_of_separation(fit, effects)
  tables <- lapply(effects, effect_rows, fit, level, c(probable_pairs(fit)))
  none <- data.frame(variable = "", outcome = "", contrast = "", estimate = 0, conf.low = 0,
                     conf.high = 0, probability = 0, shape = "")[0, ]
  table <- do.call(rbind, c(list(none), tables))
  if (output_count(fit) == 1) table$outcome <- NULL
  table
}

#' One variable's rows of that
#' @inheritParams effect_intervals
#' @inheritParams variable_effects
#' @param interacting An integer vector, the variables in probable pairs.
#' @noRd
effect_rows <- function(effect, fit, level, interacting) {
  shapes <- lapply(seq_len(output_count(fit)), effect_shape, effect = effect, level = level)
  words <- as.character(unlist(lapply(shapes, `[[`, "shape")))
  if (all(words %in% "unclear") && effect$variable %in% interacting) {
    words[] <- "only through interactions"
  }
  shown <- lapply(shapes, function(own) c(own$shown, which(effect$role == "missing")))
  if ("given" %in% effect$role) shown[] <- list(which(effect$role == "given"))
  taken <- unique(unlist(shown))
  ends <- effect_intervals(effect, effect$exact(taken), answer_rows(effect$answer, taken), level, 0)
  outputs <- rep(seq_along(shown), lengths(shown))
  cells <- cbind(match(unlist(shown), taken), outputs)
  names <- effect$name[unlist(shown)]
  ends <- lapply(ends, function(values) replace(values[cells], is.na(names), NA))
  data.frame(variable = fit$design$variables[effect$variable],
             outcome = (output_names(fit) %||% "")[outputs], contrast = names, estimate = ends$fit,
             conf.low = ends$lwr, conf.high = ends$upr, probability = effect$probability,
             shape = words[outputs])
}

#' Warns of forced variables whose ratios the rows do not bound. A level with one event has a
#' standard error of about 1.
#' @inheritParams answered
#' @noRd
warn_of_separation <- function(fit, effects) {
  is_free <- function(effect) effect$forced && any(effect$answer$error[effect$role == "usual", ] > 5)
  free <- vapply(Filter(is_free, effects), `[[`, 1, "variable")
  if (length(free) == 0 || isTRUE(family_for(fit)$additive)) return(invisible())
  warn("The rows do not bound the effect of ", listing(fit$design$variables[free]), ", so its ",
       "estimate and interval mean little. Either one of its levels has no events or only events ",
       "(separation), or it repeats the strata or another forced variable. Merge levels, or leave ",
       "it unforced.")
}

#' @export
`[.effect_sizes.vsrkhs` <- function(x, ...) {
  part <- NextMethod()
  kept <- c("level", "scale", "exponentiate")
  if (is.data.frame(part)) attributes(part)[kept] <- attributes(x)[kept]
  part
}

#' @rdname effect_sizes
#' @param x A data frame, from `effect_sizes()`.
#' @export
plot.effect_sizes.vsrkhs <- function(x, ...) {
  user <- graphical_arguments(...)
  table <- x[!is.na(x$estimate), ]
  if (nrow(table) == 0) {
    plot_notice("No variable is selected", user)
    return(invisible(x))
  }
  is_ratio <- isTRUE(attr(x, "exponentiate"))
  labels <- paste0(short_names(table$variable), ", ", short_names(table$contrast, 30),
                   if (!is.null(table$outcome)) paste0(": ", short_names(table$outcome, 14)))
  old <- make_room(2, labels, extra = 1.5)
  on.exit(graphics::par(old))
  ends <- as.matrix(table[c("conf.low", "conf.high", "estimate")])
  if (is_ratio) ends[] <- pmin(pmax(ends, 1e-12), 1e12)
  at <- seq_along(labels)
  label <- paste0(attr(x, "scale"), ", with ", 100 * attr(x, "level"), "% interval")
  open_frame(list(xlim = range(ends, is_ratio), ylim = c(length(at) + 0.5, 0.5), xlab = label,
                  ylab = "", yaxt = "n", log = if (is_ratio) "x" else ""), user)
  graphics::mtext(labels, 2, 0.5, at = at, las = 1, cex = label_size * graphics::par("cex"))
  graphics::abline(v = 1 * is_ratio, lty = 2, col = "grey50")
  style <- mark_style(list(col = colours[["blue"]], pch = 16, cex = 1.2, lwd = 2), user)
  graphics::segments(ends[, 1], at, ends[, 2], at, col = style$col, lwd = style$lwd)
  do.call(graphics::points, c(list(ends[, 3], at), style))
  invisible(x)
}
