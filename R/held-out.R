# From the folds' links to the curve of cross-validation.

# The calibrating slope is sought among these.
trial_slopes <- c(0, 0.35, 0.7, 1, 1.4, 2, 3)

#' For each lambda of the fit, the step of a fold's path that stands for it
#' @param sizes An integer vector, the number of variables at each step of the fold's path.
#' @param fit A `vsrkhs` object.
#' @noRd
align_fold <- function(sizes, fit) {
  steps <- pmin(seq_along(fit$lambda), length(sizes))
  if (!is.null(fit$settings$lambda)) return(steps)
  # A lambda must not get credit for a variable that the folds have reached and the fit has not.
  mapply(function(step, df) max(1L, which(sizes[seq_len(step)] <= df)), steps, fit$df)
}

#' The folds' rows stacked: their `rows`, `fold`, `y`, `counts`, `offset`, `weights` and `prior`
#' links, the distinct matrices of `links` (without the offset), for each lambda the `index` of its
#' own, and the `broad` kernel's links if every fold has one. The `bases` and the `broad_base` are
#' what those are calibrated about: the prior, and the lines of any forced variables.
#' @param spec A list, from `new_spec()`.
#' @param folds A list of parts.
#' @param results A list, the core's answer for each fold.
#' @param steps A list with, per fold, the step that stands for each lambda.
#' @noRd
stack_folds <- function(spec, folds, results, steps) {
  rows <- lapply(folds, `[[`, "rows")
  fold <- rep(seq_along(folds), lengths(rows))
  rows <- unlist(rows)
  counts <- unlist(lapply(folds, `[[`, "counts"))
  priors <- lapply(results, `[[`, "prior")
  broad <- lapply(results, `[[`, "broad")
  refits <- Map(function(result, taken) result$refit_index[taken], results, steps)
  keys <- do.call(paste, unname(refits))
  each <- lapply(which(!duplicated(keys)), function(step) {
    Map(function(result, taken) result$links[[taken[step]]], results, refits)
  })
  if (any(vapply(broad, is.null, NA))) broad <- NULL
  prior <- do.call(rbind, priors)[fold, , drop = FALSE]
  whole <- function(parts) do.call(rbind, lapply(parts, `[[`, "whole"))
  base <- function(parts) {
    if (length(forced_variables(spec)) == 0 || is.null(parts)) return(prior)
    prior + do.call(rbind, lapply(parts, function(part) part$forced %||% (0 * part$whole)))
  }
  list(rows = rows, fold = fold, y = take_rows(spec$data$y, rows), counts = counts,
       offset = offset_of(spec$data, rows),
       weights = spec$data$weights[rows] * counts, links = lapply(each, whole), prior = prior,
       index = match(keys, unique(keys)), broad = whole(broad),
       bases = lapply(each, base), broad_base = base(broad))
}

#' Multiplies a link's distance from its base by the slope that predicts best. Each fold's slope is
#' fitted to the other folds' rows, so that its score is honest.
#' @param link A numeric matrix, one of `held$links`.
#' @param held A list, from `stack_folds()`.
#' @param base A numeric matrix, one of `held$bases`.
#' @inheritParams stack_folds
#' @return A list with the new `link`, and the `slope` that all the folds call for.
#' @noRd
calibrate <- function(link, held, spec, base = held$prior) {
  away <- link - base
  if (all(away == 0)) return(list(link = link, slope = 1))
  each <- measures[[own_measure(spec)]]$each
  losses <- vapply(trial_slopes, function(slope) {
    held$weights * each(base + slope * away + held$offset, held, spec)
  }, held$weights)
  totals <- rowsum(cbind(held$counts, losses), held$fold)
  others <- rbind(rep(colSums(totals), each = nrow(totals)) - totals, colSums(totals))
  fine <- seq(0, 3, by = 0.02)
  # The log of a parabola can dip too sharply to interpolate. Others can soar.
  curves <- if (isTRUE(loss_for(spec)$parabola)) {
    log(pmax(others[, -1] %*% slope_interpolation(fine), 1e-300))
  } else {
    log(pmax(others[, -1], 1e-300)) %*% slope_interpolation(fine)
  }
  # With the dispersion profiled out, n / 2 times the log of a loss is minus its log likelihood.
  costs <- others[, 1] / 2 * curves + rep((fine - 1)^2 / (2 * slope_spread^2), each = nrow(others))
  slopes <- fine[max.col(-costs, "first")]
  list(link = base + slopes[held$fold] * away, slope = slopes[nrow(others)])
}

#' The matrix that takes values at the `trial_slopes` to those of their spline at other slopes
#' @param at A numeric vector.
#' @noRd
slope_interpolation <- function(at) {
  t(apply(diag(length(trial_slopes)), 1, function(unit) {
    stats::spline(trial_slopes, unit, xout = at)$y
  }))
}

#' Each fold's score at each lambda, as `scores`, with the folds' `shares` of the weight
#' @inheritParams calibrate
#' @param measure A string.
#' @noRd
score_folds <- function(held, spec, measure) {
  totals <- c(rowsum(held$weights, held$fold))
  scores <- vapply(held$links, function(link) {
    measures[[measure]]$by_fold(link + held$offset, held, spec)
  }, totals)
  usable <- !is.na(scores[, 1])
  if (sum(usable) < 2) {
    abort("Fewer than two folds can be scored. Each needs some `weights` above 0, both classes ",
          "for `type.measure = \"auc\"`, and an event for \"C\". Use larger folds.")
  }
  list(scores = scores[usable, held$index, drop = FALSE], shares = proportions(totals[usable]))
}

#' The mean of each column over the folds and its standard error, weighted by fold as in glmnet
#' @param scores A numeric matrix, folds by lambdas.
#' @param shares A numeric vector that sums to 1.
#' @noRd
fold_means <- function(scores, shares) {
  cvm <- colSums(shares * scores)
  list(cvm = cvm, cvsd = sqrt(colSums(shares * sweep(scores, 2, cvm)^2) / (nrow(scores) - 1)))
}

#' By how many standard errors the later links predict what the first set's leave: the mean over
#' the later sets, or that of the kernel of every column if it is greater. A signal in a few columns
#' shows only in the first, and one spread over many only in the second.
#' Overconfidence does not move that, nor does one lucky set move the mean.
#' @inheritParams calibrate
#' @noRd
held_agreement <- function(held, spec) {
  first <- held$links[[held$index[1]]]
  left <- comparable(link_pulls(first + held$offset, held, spec), spec)
  errors <- function(link) {
    away <- comparable(link - first, spec)
    away <- sweep(away, 2, colSums(held$weights * away) / sum(held$weights))
    each <- held$weights * rowSums(away * left)
    sum(each) / sqrt(sum(score_squares(each, held, spec)))
  }
  sets <- vapply(held$links[-seq_len(held$index[1])], errors, 1)
  both <- c(mean(sets[is.finite(sets)]), if (!is.null(held$broad)) errors(held$broad))
  if (any(is.finite(both))) max(both[is.finite(both)]) else 0
}

#' The squares of some scores, once those of rows that depend on each other have been added up
#' @param scores A numeric vector or matrix, with a row for each that is `taken`.
#' @param taken An integer vector of positions among the held-out rows.
#' @inheritParams calibrate
#' @noRd
score_squares <- function(scores, held, spec, taken = seq_along(held$rows)) {
  units <- independent_units(spec)[held$rows[taken]]
  if (is.null(units)) scores^2 / pmax(held$counts[taken], 1) else rowsum(scores, units)^2
}
