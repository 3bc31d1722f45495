#' How large is each effect?
#'
#' A table for a paper. Each estimate is the mean change in the link of [predict()][predict.vsrkhs]
#' for the same `s`, `size` or `fdr`, over the training rows, when one variable is moved and the
#' others stay as they are. A number is moved from its lower to its upper quartile, a column of two
#' values from one to the other, and a factor from its first level to each other. Terms that are
#' made from one column move together, between that column's quartiles. Missing values of the other
#' variables stay as imputed. **These are associations given the other variables of the set,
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
#' rows chose the variables. A higher probability can keep one of the variable's intervals from 0,
#' and its other levels, classes or subgroups must show their own effects.
#'
#' An interval allows for `weights`, `id` and `time.order` as a robust standard error does, which
#' needs some twenty subjects or times. With `id`, a number's effects are those within subjects, and
#' the effects of classes, counts and times are those on the population, as in GEE. With few rows
#' the intervals cover somewhat less than their `level`.
#'
#' Of the members of one of the [findings()], the best that is listed stands for the whole signal:
#' its interval is extended to 0 only if the signal itself is in doubt, though its `probability` is
#' still its own. A set that holds several members divides the effect among them, so use
#' `s = "findings"` for the effect of each signal.
#'
#' Forced variables are always listed, and their lines are not shrunk. Their intervals also allow
#' for whatever probably decides them, and a message names any such variable that the set lacks.
#'
#' @section Risks, rates and means:
#' With `scale = "response"` the two mean predictions are compared, as `predict(type = "response")`
#' gives them for the training rows with their own offsets. That is a difference in risk, in the
#' mean count or cost, or in the probability of each class or grade; with `exponentiate` it is their
#' ratio. For survival times it compares the risks of an event, or of each cause, by some `times`.
#' The intervals are by the delta method, and allow for the rows being a sample.
#'
#' @section Subgroups:
#' With `by`, a variable's effect is given for each level of a factor, or each third of a number,
#' as a mean over that group's rows. The model is fitted again, with a level and a line in the
#' variable for each group. Those are not shrunk, so the groups are not made to agree, and their
#' effects differ from those of `predict()`. Each pair of a listed variable and a variable in `by`
#' has its own model. Some of many subgroups will differ by chance: [modifiers()] says whether any
#' truly does.
#'
#' @section Shapes:
#' A change between two of seven quantiles is clear if it exceeds 2.5 standard errors, and that
#' between the quartiles if its interval says so. A number with a clear change is `"straight"`, in
#' its own units, unless it departs as clearly from a line. It is then `"rising"`, `"falling"`,
#' `"peaked"`, `"U-shaped"` or `"wavy"`, and `", then level"` is added if its highest or lowest
#' point comes before the end. Such a curve turns if it has a rise and a fall that each exceed their
#' own margin of error. A variable with no clear change acts `"only through interactions"` if it has
#' a probable one, or `"only by being missing"`, and is otherwise `"unclear"`. A factor or a column
#' of two values that does change has `NA`.
#'
#' The words describe the fitted curve, and are no test of linearity. A faint bend or turn may go
#' unnamed, and beside an interaction or several curves a line may be called only rising or falling.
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
#'   are of one class to the geometric mean of them all, or to the `reference`. A number's link
#'   gives ratios only if it is a natural logarithm.
#' @param by A character vector of variables that define subgroups, or a list that also has the cut
#'   points of some numbers, such as `list("sex", age = c(50, 65))`.
#' @param scale A string, `"link"` or `"response"`. Giving `times` implies the second.
#' @param times A numeric or `difftime` vector, the times by which risks are compared.
#' @param reference A string: of several unordered classes, the one that the others' odds are
#'   against.
#' @param ... Graphical arguments for `plot()`; otherwise an error.
#' @return A data frame of class `effect_sizes.vsrkhs`, with a row for each contrast: `variable`,
#'   `contrast`, `estimate`, `conf.low`, `conf.high`, the `probability` of [inclusion()],
#'   `shape` and `std.error`. The error of a ratio is that of its logarithm. Several classes or
#'   numbers have such rows for each `outcome`. A matrix that is not made from one column has no
#'   contrast, and its estimate is `NA`.
#'
#'   With `by`, `scale` or `reference` there is no `shape`, and no row for such a matrix. Subgroups
#'   have the columns `by`, `group` and `n`, the number of rows. The response scale has the two
#'   means as `mean.from` and `mean.to`, and any `time`.
#' @seealso `vignette("effects")`, [interactions()], and [plot.vsrkhs()] with `type = "effects"`
#' @examples
#' fit <- vsrkhs(type ~ ., MASS::Pima.te)
#' sizes <- effect_sizes(fit, exponentiate = TRUE, at = list(glu = c(100, 140)))
#' sizes
#' plot(sizes)
#' effect_sizes(fit, variables = "glu", by = "age", scale = "response")
#' @export
effect_sizes <- function(object, level = 0.95, ..., s = NULL, size = NULL, fdr = NULL,
                         variables = NULL, at = NULL, exponentiate = FALSE, by = NULL,
                         scale = c("link", "response"), times = NULL, reference = NULL) {
  check_dots(...)
  fit <- with_effects(object, "effect_sizes()")
  level <- check_positive(level, "level", below = 1)
  exponentiate <- check_flag(exponentiate, "exponentiate")
  if (!is.null(at) && (!is.list(at) || !all(nzchar(names(at) %||% "")))) {
    abort("`at` must be a named list, such as `list(age = c(40, 60))`.")
  }
  asked <- c(check_scale(fit, scale, times, reference), list(by = subgroups(fit, by)))
  asked$ratio <- exponentiate && asked$is_response
  if (exponentiate && !asked$is_response) check_natural_log(fit)
  given <- find_in_design(names(at), "at", fit$design)
  found <- all_findings(fit)
  solution <- chosen_set(object, s, size, fdr, found)
  listed <- c(forced_variables(fit), in_entry_order(fit, solution))
  if (!is.null(variables)) listed <- find_in_design(variables, "variables", fit$design)
  listed <- unique(c(listed, given))
  check_not_excluded(fit, listed, "`variables` or `at`")
  if (length(asked$by) == 1 && identical(listed, asked$by[[1]]$variable)) {
    abort("`by` is the only variable that is listed. Name another in `variables`, whose effect ",
          "is then given in each group.")
  }
  at <- unname(Map(list, name = names(at), values = as.list(at)))[match(listed, given)]
  is_plain <- !asked$is_response && is.null(c(by, reference))
  table <- effect_table(fit, solution, level, listed, at, found, if (!is_plain) asked)
  numbers <- c("estimate", "conf.low", "conf.high")
  if (exponentiate) table[numbers] <- exp(table[numbers])
  structure(table, class = c("effect_sizes.vsrkhs", "data.frame"), level = level,
            scale = scale_name(fit, asked, exponentiate), exponentiate = exponentiate,
            nobs = fit$nobs)
}

#' Refuses variables that a fit excludes
#' @param fit A `vsrkhs` object.
#' @param variables An integer vector.
#' @param arguments A string that names where they were given.
#' @noRd
check_not_excluded <- function(fit, variables, arguments) {
  excluded <- variables[!is.finite(fit$settings$penalty.factor[variables])]
  if (length(excluded) > 0) {
    abort(arguments, " has ", listing(fit$design$variables[excluded]), ", which the fit ",
          "excludes. Fit again with it, or leave it out.")
  }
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

#' The bare table of `effect_sizes()`, with the degrees of `freedom` of its errors as an attribute
#' @inheritParams variable_effects
#' @inheritParams effect_sizes
#' @param at A list with what is `given` to `variable_contrasts()` for each variable.
#' @param asked A list as `mean_table()` takes it, or NULL for the changes in the link.
#' @noRd
effect_table <- function(fit, solution, level, variables = in_entry_order(fit, solution),
                         at = vector("list", length(variables)), found = all_findings(fit),
                         asked = NULL) {
  ask <- function(effect, k) table_request(fit, effect, at[[k]])
  effects <- if (length(variables) > 0) variable_effects(fit, solution, variables, ask, found)
  warn_of_separation(fit, effects)
  freedom <- min(Inf, vapply(effects, function(effect) effect$answer$freedom, 1))
  if (!is.null(asked)) {
    effects <- lapply(effects, function(effect) {
      c(effect, list(shown = unique(unlist(shown_contrasts(effect, fit, level)$shown))))
    })
    return(structure(mean_table(fit, effects, asked, level), freedom = freedom))
  }
  tables <- lapply(effects, effect_rows, fit, level, c(probable_pairs(fit)))
  none <- data.frame(variable = "", outcome = "", contrast = "", estimate = 0, conf.low = 0,
                     conf.high = 0, probability = 0, shape = "", std.error = 0)[0, ]
  table <- do.call(rbind, c(list(none), tables))
  if (output_count(fit) == 1) table$outcome <- NULL
  structure(table, freedom = freedom)
}

#' For each output, an effect's shape in `words` and the positions of the contrasts that are `shown`
#' @inheritParams effect_rows
#' @noRd
shown_contrasts <- function(effect, fit, level) {
  shapes <- lapply(seq_len(output_count(fit)), effect_shape, effect = effect, level = level)
  shown <- lapply(shapes, function(own) c(own$shown, which(effect$role == "missing")))
  if ("given" %in% effect$role) shown[] <- list(which(effect$role == "given"))
  list(words = as.character(unlist(lapply(shapes, `[[`, "shape"))), shown = shown)
}

#' One variable's rows of the table of changes in the link
#' @inheritParams effect_intervals
#' @inheritParams variable_effects
#' @param interacting An integer vector, the variables in probable pairs.
#' @noRd
effect_rows <- function(effect, fit, level, interacting) {
  shapes <- shown_contrasts(effect, fit, level)
  words <- shapes$words
  if (all(words %in% "unclear") && effect$variable %in% interacting) {
    words[] <- "only through interactions"
  }
  shown <- unlist(shapes$shown)
  taken <- unique(shown)
  ends <- effect_intervals(effect, effect$exact(taken), answer_rows(effect$answer, taken), level, 0,
                           take_rows(vouched_change(effect, level), taken))
  outputs <- rep(seq_along(words), lengths(shapes$shown))
  cells <- cbind(match(shown, taken), outputs)
  names <- effect$name[shown]
  ends <- lapply(ends, function(values) replace(values[cells], is.na(names), NA))
  data.frame(variable = fit$design$variables[effect$variable],
             outcome = (output_names(fit) %||% "")[outputs], contrast = names, estimate = ends$fit,
             conf.low = ends$lwr, conf.high = ends$upr, probability = effect$probability,
             shape = words[outputs], std.error = ends$error)
}

# The rows do not bound a log ratio with this standard error. A level with one event has about 1.
unbounded_error <- 5

#' Warns of forced variables whose ratios the rows do not bound
#' @inheritParams answered
#' @noRd
warn_of_separation <- function(fit, effects) {
  is_free <- function(effect) {
    effect$forced && any(effect$answer$error[effect$role == "usual", ] > unbounded_error)
  }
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
  kept <- c("level", "scale", "exponentiate", "freedom", "nobs")
  if (is.data.frame(part)) attributes(part)[kept] <- attributes(x)[kept]
  part
}
