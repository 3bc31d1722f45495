#' Which variables change a treatment's effect?
#'
#' Gives each other variable's probability of being an effect modifier, and the probability that
#' there is any. [effect_sizes()] with `by` then says how large the effect is in each group.
#'
#' The starting point is the model of the forced variables, the [findings()] and any other likely
#' variables, in which the treatment has one effect for all rows. Every variable is weighed as a
#' change in that effect: a factor by its levels, and a number both as a line in its ranks and as a
#' step at any of its deciles. The variable's own effect is allowed for, and so are the other
#' modifiers. Before the data, it is as likely as not that there is a modifier, and a variable that
#' matters by itself has ten times the odds of one that does not. The probabilities allow for
#' `weights`, `id` and `time.order` as a robust standard error does.
#'
#' **A modifier changes the effect on the scale of the link**: the difference in a number, or the
#' odds, rate or hazard ratio. With no modifier, a difference in risk is still greater where the
#' risk is. A modifier need not be a cause, and near copies share their probability. An effect that
#' changes only with a combination of variables, and with none of them alone, is not found.
#'
#' Most trials are too small to rule modifiers out. `print()` therefore says that the data cannot
#' tell unless the probability of any modifier is under 0.1 or over 0.9, and how large a difference
#' could be missed.
#'
#' @inheritParams effect_sizes
#' @param treatment A string, the name of any variable. It need not have been forced or selected.
#' @param fdr A number between 0 and 1, the false discovery rate at which modifiers are listed.
#' @return A data frame of class `modifiers.vsrkhs`, the most probable first: `variable`, its
#'   `probability`, and `q`, the least false discovery rate at which it is listed (1 if it never
#'   is). Its attribute `any` is the probability that there is a modifier, and `unseen` is the
#'   difference in the effect on the link, between two halves of the rows, that would be missed
#'   about as often as found.
#' @seealso `vignette("effects")`
#' @examples
#' set.seed(1)
#' trial <- data.frame(treated = rep(0:1, 200), age = runif(400, 30, 80), weight = rnorm(400))
#' trial$y <- 0.03 * trial$age + trial$treated * (trial$age < 55) + rnorm(400)
#' fit <- vsrkhs(y ~ ., trial, penalty.factor = c(treated = 0))
#' found <- modifiers(fit, "treated")
#' found
#' plot(found)
#' @export
modifiers <- function(object, treatment, fdr = 0.1, ...) {
  check_dots(...)
  fit <- with_effects(object, "modifiers()")
  fdr <- check_positive(fdr, "fdr", below = 1)
  v <- if (!missing(treatment)) find_in_design(treatment, "treatment", fit$design)
  if (length(v) != 1) abort("`treatment` must be the name of one variable.")
  check_not_excluded(fit, v, "`treatment`")
  x <- working_scale(fit, new_effect(v, NULL, fit)$x, columns_of(fit$design, v))$values
  if (nrow(unique(x)) == 1) {
    abort("`treatment` is `", fit$design$variables[v], "`, which does not vary. Choose another.")
  }
  others <- setdiff(which(is.finite(fit$settings$penalty.factor)), v)
  if (length(others) == 0) abort("The fit has no variable but `treatment`. Fit it with others.")
  found <- all_findings(fit)
  set <- distinct_of(finding_set(found, fit)$variables, v)
  set <- distinct_of(set, doubtful_variables(fit, set, found))
  treated <- fit
  treated$settings$penalty.factor[v] <- 0
  treated$settings$unscreened <- v
  answer <- core_modifiers(with_one_effect(treated, v, nrow(unique(x)) > 2), set, v, others,
                           1 + (prognostic_odds - 1) * fit$posterior$probability[others])
  order <- order(-answer$probability)
  table <- data.frame(variable = fit$design$variables[others[order]],
                      probability = answer$probability[order])
  table$q <- list_rates(table$probability)
  error <- effect_table(fit, finding_set(found, fit), 0.95, v, found = found)$std.error
  structure(table, class = c("modifiers.vsrkhs", "data.frame"), any = answer$any, fdr = fdr,
            unseen = 2 * min(error) * stats::qnorm(1 - listed_tail / length(others)),
            treatment = fit$design$variables[v], fit = object)
}

# The prior odds of a variable that surely matters, over those of one that surely does not.
prognostic_odds <- 10
# A modifier is listed at about this one-sided p-value over the number of variables. Among ten
# variables, a difference of that size was listed in half of the runs (seeds from 1001).
listed_tail <- 0.001

#' A fit in whose models a variable is in no interaction
#' @inheritParams confounders
#' @param may_bend A flag: whether it has more than two values.
#' @noRd
with_one_effect <- function(fit, variable, may_bend) {
  each <- lapply(fit$groups, function(group) {
    if (!variable %in% group$variables) return(list(group))
    parts <- list(setdiff(group$variables, variable), if (may_bend) variable)
    lapply(Filter(length, parts), function(own) list(variables = own, centres = 0L))
  })
  replace(fit, "groups", list(Reduce(c, each, list())))
}

#' @export
`[.modifiers.vsrkhs` <- function(x, ...) bare_table(x)[...]

#' A data frame without its class and its other attributes, which a part of it would not bear out
#' @param x A data frame.
#' @noRd
bare_table <- function(x) {
  attributes(x) <- list(names = names(x), row.names = attr(x, "row.names"), class = "data.frame")
  x
}

#' @rdname modifiers
#' @param x A data frame, from `modifiers()`.
#' @export
print.modifiers.vsrkhs <- function(x, ...) {
  fit <- path_of(attr(x, "fit"))
  any <- attr(x, "any")
  listed <- x$variable[x$q <= attr(x, "fdr")]
  say("The probability that some variable changes the effect of ", attr(x, "treatment"), " is ",
      sprintf("%.2f", any), ", from 0.50 before the data. ",
      if (length(listed) > 0) {
        paste0("At a false discovery rate of ", attr(x, "fdr"), ", it changes with ",
               listing(listed, ""), ".")
      } else if (any >= 1 - usual_fdr) {
        "The effect varies, but the data cannot tell with which variable."
      } else if (any <= usual_fdr) {
        "The data speak for one effect."
      } else {
        "The data cannot tell whether it varies."
      })
  if (length(listed) == 0 && any < 1 - usual_fdr && is.finite(attr(x, "unseen"))) {
    ratio <- trait(fit, "ratio")
    say("Between two halves of the rows, the ",
        if (is.null(ratio)) "effect" else tolower(ratio), " could differ by ",
        if (is.null(ratio)) signif(attr(x, "unseen"), 2) else
          paste("a factor of", signif(exp(attr(x, "unseen")), 2)),
        " and still be missed as often as found.")
  }
  shown <- utils::head(x[, ], max(5, length(listed)))
  shown[-1] <- round(shown[-1], 2)
  cat("\n")
  print(shown, row.names = FALSE)
  if (nrow(x) > nrow(shown)) cat("and", nrow(x) - nrow(shown), "less probable\n")
  invisible(x)
}

#' @rdname modifiers
#' @param variables A character vector. The default is the listed modifiers, or the likeliest
#'   variables if none is listed. One number is drawn as the effect in each fifth of it, and
#'   anything else as a forest plot. Groups that were chosen for their difference overstate it.
#' @param scale,times,at,reference,exponentiate As in [effect_sizes()]. Ratios are drawn by default
#'   where the link has them.
#' @export
plot.modifiers.vsrkhs <- function(x, variables = NULL, ..., scale = c("link", "response"),
                                  times = NULL, at = NULL, reference = NULL, exponentiate = NULL) {
  user <- graphical_arguments(...)
  fit <- path_of(attr(x, "fit"))
  listed <- x$variable[x$q <= attr(x, "fdr")]
  likeliest <- utils::head(x$variable[x$probability > 0], 4)
  by <- variables %||% if (length(listed) > 0) listed else likeliest
  v <- find_in_design(by, "variables", fit$design)
  along <- if (length(v) == 1 && fit$design$kinds[v] == "number" && has_values(fit$design)[v]) {
    new_effect(v, NULL, fit)
  }
  if (length(unique(along$values)) < 20) along <- NULL
  cuts <- if (!is.null(along)) equal_parts(along, 5)
  by <- fit$design$variables[v]
  if (!is.null(along)) by <- stats::setNames(list(cuts), by)
  has_ratio <- !is.null(trait(fit, "ratio"))
  table <- effect_sizes(attr(x, "fit"), variables = attr(x, "treatment"), by = by, scale = scale,
                        times = times, at = at, reference = reference,
                        exponentiate = exponentiate %||% (has_ratio && is.null(times) &&
                                                            scale[1] == "link"))
  if (is.null(along) || anyDuplicated(table$group)) {
    do.call(plot, c(list(table), user))
  } else {
    groups <- number_groups(along, cuts, "number")
    plot_along(table, tapply(along$values, groups, stats::median)[table$group], user)
  }
  invisible(table)
}

#' The effect in each group of a number, at the group's median
#' @param table A data frame, from `effect_sizes()` with a row for each group.
#' @param at A numeric vector.
#' @param user A list of graphical arguments.
#' @noRd
plot_along <- function(table, at, user) {
  is_ratio <- attr(table, "exponentiate")
  shown <- !is.na(at + table$estimate)
  ends <- drawable_ends(table, is_ratio)[shown, , drop = FALSE]
  at <- at[shown]
  open_frame(list(xlim = grDevices::extendrange(at), ylim = range(ends, is_ratio),
                  xlab = paste0(table$by[1], ", at the median of each fifth"),
                  ylab = interval_label(table), log = if (is_ratio) "y" else "",
                  main = forest_words(table)$main, cex.main = 1), user)
  graphics::abline(h = 1 * is_ratio, lty = 2, col = "grey50")
  style <- mark_style(list(col = colours[["blue"]], pch = 16, cex = 1.2, lwd = 2), user)
  graphics::lines(at, ends[, 3], col = "grey70")
  graphics::segments(at, ends[, 1], at, ends[, 2], col = style$col, lwd = style$lwd)
  do.call(graphics::points, c(list(at, ends[, 3]), style))
}
