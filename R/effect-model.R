# What is asked of a set's model for its effects and intervals. An estimate is always read from the
# refit that predicts. Its error comes from the same model with its priors eased, which the core
# fits on request, together with what the set may have missed.

# A variable outside the set is allowed for if it has this probability, up to so many of them.
remote_probability <- 0.1
most_doubts <- 20
# Curves and shapes are means over at most so many rows.
curve_rows <- 2000
# An interval holds its estimate by at least this share of its half width.
least_margin <- 0.25

forced_variables <- function(fit) which(fit$settings$penalty.factor == 0)

has_effects <- function(fit) !is.null(fit$posterior$groups)

has_classes <- function(fit) output_count(fit) > 1 && !is.null(fit$labels)

#' The path inside an object, if it has what intervals need
#' @param object A `vsrkhs` or `cv.vsrkhs` object.
#' @param what A string that names what was asked for.
#' @noRd
with_effects <- function(object, what) {
  if (!has_effects(check_fit(object))) {
    abort(what, " needs more than this fit holds, since an earlier release saved it. Fit it again.")
  }
  with_posterior(object)
}

#' Some estimates and the ends of their intervals: the matrices `fit`, `lwr` and `upr`, and the
#' standard `error`
#' @param estimate A numeric matrix, from the refit that predicts.
#' @param answer A list, from `core_estimates()`.
#' @param level A number.
#' @noRd
around <- function(estimate, answer, level) {
  reach <- stats::qt((1 + level) / 2, answer$freedom) * answer$error
  list(fit = estimate, lwr = pmin(estimate - least_margin * reach, answer$mean - reach),
       upr = pmax(estimate + least_margin * reach, answer$mean + reach), error = answer$error)
}

#' The variables that some others stand for: themselves, their near copies, and the other members
#' of their findings
#' @param fit A `vsrkhs` object.
#' @param variables An integer vector.
#' @param found A list, from `all_findings()`.
#' @noRd
stood_for <- function(fit, variables, found) {
  lead <- with_families(fit$posterior)$lead
  own <- Filter(function(finding) any(finding$members %in% variables), found)
  union(which(lead %in% lead[variables]), unlist(lapply(own, `[[`, "members")))
}

#' The variables that may matter, and for which no variable of a set stands
#' @inheritParams stood_for
#' @noRd
doubtful_variables <- function(fit, variables, found = list()) {
  posterior <- with_families(fit$posterior)
  likely <- intersect(order(-posterior$pooled), posterior$lead)
  likely <- likely[posterior$pooled[likely] >= remote_probability & is.finite(fit$theta[likely])]
  utils::head(setdiff(likely, stood_for(fit, variables, found)), most_doubts)
}

#' The free variables that probably decide a forced one. With those unshrunk in the model, its
#' interval is not biased by their being selected (Belloni, Chernozhukov and Hansen 2014).
#' @inheritParams stood_for
#' @param variable An integer.
#' @noRd
confounders <- function(variable, fit) {
  factors <- fit$settings$penalty.factor
  columns <- columns_of(fit$design, variable)
  y <- working_scale(fit, rows_to_predict(fit, NULL, variable), columns)$values
  y <- y[, apply(y[fit$rows, , drop = FALSE], 2, function(v) any(v != v[1])), drop = FALSE]
  if (ncol(y) == 0 || !any(factors > 0 & is.finite(factors))) return(integer())
  fit$data[c("y", "offset")] <- list(y, NULL)
  fit$settings[c("family", "loss", "classes", "background", "penalty.factor")] <-
    list("mgaussian", "squared", ncol(y), FALSE, replace(factors, variable, Inf))
  posterior <- with_families(core_posterior(fit))
  which(posterior$lead == seq_along(factors) & factors > 0 & posterior$pooled > 0.5)
}

all_confounders <- function(fit) unique(unlist(lapply(forced_variables(fit), confounders, fit)))

#' What the intervals of a set's effects allow for, as `core_estimates()` takes it
#'
#' What filling adds to a variable has a coefficient of its own, so its interval rests on the rows
#' in which it is known, and its correlates get no credit in the others.
#' @inheritParams stood_for
#' @param marks A flag: whether the effect is that of a shared finding's marker, which stands for
#'   all that the other findings leave.
#' @param deciding An integer vector, the `confounders()` of the forced variables.
#' @noRd
effect_doubts <- function(fit, variables, found, marks, deciding) {
  others <- doubtful_variables(fit, variables, found)
  if (marks) others <- intersect(others, unlist(lapply(found, `[[`, "members")))
  causes <- if (!marks) fit$posterior$causes
  fillings <- lapply(filled_variables(fit, c(variables, others)), function(v) {
    list(rows = fit$rows, values = filling_of(fit, v))
  })
  if (!all(deciding %in% variables) && !marks) {
    message("A forced variable probably depends on what the set lacks: ",
            listing(fit$design$variables[setdiff(deciding, variables)]), ". The intervals allow ",
            "for that, but the estimates do not. Force that in too to adjust them.")
  }
  list(others = others, unshrunk = deciding,
       contested = if (!marks) setdiff(variables, forced_variables(fit)),
       nuisances = c(lapply(causes$terms, function(own) list(rows = causes$rows, values = own)),
                     fillings))
}

#' What is known of a variable before any model: the `variable`, its `probability`, that of the
#' `signal` that it stands for, whether it `marks` a shared finding or is `forced`, and at the
#' training rows its columns `x` and its `values` in the user's units, with their `weights` and
#' `counts`
#' @inheritParams confounders
#' @param finding A list, the finding that it stands for, or NULL.
#' @noRd
new_effect <- function(variable, finding, fit) {
  x <- some_cells(fit$data$x, fit$rows, columns_of(fit$design, variable))
  counts <- counts_of(fit$data, fit$rows)
  probability <- fit$posterior$probability[variable]
  list(variable = variable, probability = probability, marks = is_shared(finding),
       forced = variable %in% forced_variables(fit),
       signal = max(probability, finding$probability, finding$reach), x = x,
       values = fit$design$origins[[variable]]$values[fit$rows] %||% x[, 1], counts = counts,
       weights = proportions(fit$data$weights[fit$rows] * counts))
}

#' The effects of some variables
#' @inheritParams stood_for
#' @param solution A list, from `solutions_at()`. A variable outside it is added to it by itself, in
#'   the place of any that stand for it.
#' @param ask A function of a `new_effect()` and its position. It gives a list with some `points` of
#'   the variable's columns, and a matrix of `contrasts` of the mean links there.
#' @return For each, its `new_effect()` and what was asked, with the contrasts' `estimate` and their
#'   `answer` from `core_estimates()`; `exact()`, which gives some of those estimates on all the
#'   rows; the mean link if it were `flat`; and the `model` that they are from.
#' @noRd
variable_effects <- function(fit, solution, variables, ask, found = all_findings(fit)) {
  # Of a finding's members, the best that is asked for stands for it.
  best <- vapply(found, function(finding) c(intersect(finding$members, variables), NA)[1], 1)
  effects <- Map(new_effect, variables, found[match(variables, best)], list(fit))
  effects <- Map(function(effect, k) c(effect, ask(effect, k)), effects, seq_along(effects))
  inside <- variables %in% solution$variables
  models <- ifelse(inside, -vapply(effects, `[[`, NA, "marks"), variables)
  deciding <- all_confounders(fit)
  for (places in split(seq_along(variables), models)) {
    own <- solution
    if (!inside[places[1]]) {
      fit$settings$unscreened <- variables[places]
      replaced <- setdiff(stood_for(fit, variables[places], found), forced_variables(fit))
      own <- list(variables = sort(c(setdiff(solution$variables, replaced), variables[places])))
    }
    if (is.null(own$refit)) own <- with_refits(fit, list(own))[[1]]
    doubts <- effect_doubts(fit, own$variables, found, effects[[places[1]]]$marks, deciding)
    model <- list(model = list(solution = own, doubts = doubts))
    effects[places] <- lapply(answered(fit, own, effects[places], doubts), c, model)
    fit$settings$unscreened <- NULL
  }
  effects
}

#' The same of some effects that one model answers
#' @inheritParams variable_effects
#' @param effects A list.
#' @param doubts A list, from `effect_doubts()`.
#' @noRd
answered <- function(fit, solution, effects, doubts) {
  curves <- lapply(effects, function(effect) {
    points <- working_scale(fit, effect$points, columns_of(fit$design, effect$variable))$values
    keys <- do.call(paste, as.data.frame(points))
    list(variable = effect$variable, first = !duplicated(keys),
         values = points[!duplicated(keys), , drop = FALSE],
         contrasts = t(rowsum(t(effect$contrasts), match(keys, keys))))
  })
  answer <- core_estimates(fit, solution$variables, doubts, list(curves = unname(curves)))
  owners <- rep(seq_along(curves), vapply(curves, function(curve) nrow(curve$contrasts), 1))
  some <- training_rows(fit, solution, curve_rows)
  flat <- colSums(some$weights * refit_links(solution$refit, some$points))
  Map(function(effect, curve, k) {
    estimates <- function(taken, rows) {
      contrasts <- curve$contrasts[taken, , drop = FALSE]
      used <- colSums(contrasts != 0) > 0 | seq_len(ncol(contrasts)) == 1
      points <- take_rows(effect$points, which(curve$first)[used])
      links <- links_with(fit, solution, rows$points, effect$variable, points)
      contrasts[, used, drop = FALSE] %*% do.call(cbind, lapply(links, crossprod, rows$weights))
    }
    estimate <- estimates(TRUE, some)
    exact <- function(taken) {
      if (length(some$rows) == length(fit$rows)) return(estimate[taken, , drop = FALSE])
      estimates(taken, training_rows(fit, solution))
    }
    c(effect, list(estimate = estimate, exact = exact, flat = flat,
                   answer = answer_rows(answer, owners == k)))
  }, effects, curves, seq_along(effects))
}

#' Some rows of an answer
#' @inheritParams around
#' @param rows An integer or logical vector.
#' @noRd
answer_rows <- function(answer, rows) {
  parts <- c("mean", "error")
  answer[parts] <- lapply(answer[parts], take_rows, rows)
  replace(answer, "own", list(lapply(answer$own, take_rows, rows)))
}

#' Some of an effect's estimates with their intervals, as `around()` gives them
#'
#' Where its signal may well not matter, they reach to where they would then be. The interval of the
#' `vouched_change()` is never carried past that point: beyond halfway from the end of the set's own
#' interval, it only tends to it.
#' @param effect A list, one of `variable_effects()`.
#' @inheritParams around
#' @param nothing A number for each output, or one for all.
#' @param bounded A logical matrix like the estimates, or one flag: where that last rule holds.
#' @noRd
effect_intervals <- function(effect, estimate, answer, level, nothing, bounded = FALSE) {
  ends <- around(estimate, answer, level)
  own <- around(estimate, c(answer$own, answer["freedom"]), level)
  nothing <- rep(nothing, each = nrow(estimate))
  for (end in c("lwr", "upr")) {
    way <- if (end == "lwr") 1 else -1
    gap <- way * (ends[[end]] - nothing)
    half <- way * (own[[end]] - nothing) / 2
    held <- which(half > 0 & gap < half & bounded)
    gap[held] <- half[held] / (2 - gap[held] / half[held])
    if (effect$signal < (1 + level) / 2) gap <- pmin(gap, 0)
    ends[[end]] <- nothing + way * gap
  }
  ends
}

#' Whether the pilot is sure of an effect's signal. It has not weighed a forced variable.
#' @inheritParams effect_intervals
#' @noRd
is_proven <- function(effect, level) !effect$forced && effect$signal >= (1 + level) / 2
