# From the folds' links to the curve of cross-validation and the choice of lambda.

# The held-out links must agree with the outcome by this many standard errors, or nothing is chosen.
guard_errors <- 2.8
# The share of the best score's gain that lambda.1se may give up: for any set, and for one whose
# variables all have at least the relevance below.
spared_gain <- c(any = 0.05, clear = 0.15)
clear_relevance <- 3.5
# If every such variable has this much, the pilot leaves no doubt about which they are.
certain_relevance <- 50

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

#' The folds' rows stacked: their `rows`, `fold`, `y`, `counts`, `weights` and `prior` links, the
#' distinct matrices of `links` with their mean `sizes`, and for each lambda the `index` of its own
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
  priors <- lapply(folds, function(part) do.call(prior_link, c(list(spec), all_but(spec, part))))
  refits <- Map(function(result, own) result$refit_index[own], results, steps)
  keys <- do.call(paste, unname(refits))
  links <- lapply(which(!duplicated(keys)), function(step) {
    do.call(rbind, Map(function(result, own) result$links[[own[step]]], results, refits))
  })
  sizes <- Reduce(`+`, Map(function(result, own) result$sizes[own], results, refits)) / max(fold)
  list(rows = rows, fold = fold, y = spec$data$y[rows], counts = counts,
       weights = spec$data$weights[rows] * counts, links = links, index = match(keys, unique(keys)),
       prior = do.call(rbind, priors)[fold, , drop = FALSE], sizes = sizes[!duplicated(keys)])
}

#' The slope, from 0 to 3, at which a link's distance from the prior predicts best
#' @param link A numeric matrix, one of `held$links`.
#' @param held A list, from `stack_folds()`.
#' @inheritParams stack_folds
#' @noRd
best_slope <- function(link, held, spec) {
  rows <- spaced_rows(nrow(link), 50000)
  prior <- held$prior[rows, , drop = FALSE]
  away <- link[rows, , drop = FALSE] - prior
  y <- held$y[rows]
  weights <- held$weights[rows]
  measure <- measures[[own_measure(spec)]]
  score <- function(slope) measure$score(prior + slope * away, y, weights, spec)
  if (score(1) == score(0)) 1 else stats::optimize(score, c(0, 3), tol = 0.005)$minimum
}

#' Each fold's score at each lambda, as `scores`, with the folds' `shares` of the weight
#' @inheritParams best_slope
#' @param measure A string.
#' @noRd
score_folds <- function(held, spec, measure) {
  folds <- unname(split(seq_along(held$fold), held$fold))
  scores <- do.call(rbind, lapply(folds, function(own) {
    vapply(held$links, function(link) {
      measures[[measure]]$score(link[own, , drop = FALSE], held$y[own], held$weights[own], spec)
    }, 1)
  }))
  usable <- !is.na(scores[, 1])
  if (sum(usable) < 2) {
    abort("Fewer than two folds can be scored. Each needs some `weights` above 0, and both ",
          "classes for `type.measure = \"auc\"`. Use larger folds.")
  }
  list(scores = scores[usable, held$index, drop = FALSE],
       shares = proportions(vapply(folds[usable], function(own) sum(held$weights[own]), 1)))
}

#' The mean of each column over the folds and its standard error, weighted by fold as in glmnet
#' @param scores A numeric matrix, folds by lambdas.
#' @param shares A numeric vector that sums to 1.
#' @noRd
fold_means <- function(scores, shares) {
  cvm <- colSums(shares * scores)
  list(cvm = cvm, cvsd = sqrt(colSums(shares * sweep(scores, 2, cvm)^2) / (nrow(scores) - 1)))
}

#' By how many standard errors the links correlate with the outcome's ranks, on average over the
#' distinct sets. Overconfidence does not move a correlation, nor does one lucky set move the mean.
#' @inheritParams best_slope
#' @noRd
held_agreement <- function(held, spec) {
  weights <- proportions(held$weights)
  outcome <- apply(family_for(spec)$targets(held$y, length(spec$labels)), 2, centred_ranks, weights)
  subjects <- spec$data$id[held$rows]
  # The variance of the sum below, were the outcomes shuffled among some units.
  variance <- function(link, outcome, weights, counts) {
    moments <- function(values) crossprod(values, weights * values)
    sum(moments(link) * moments(outcome)) * sum(weights^2 / pmax(counts, 1))
  }
  errors <- vapply(held$links, function(link) {
    away <- link - held$prior
    if (max(abs(away)) <= 1e-9 * max(abs(link), 1e-300)) return(NA_real_)
    away <- sweep(away, 2, colSums(weights * away))
    spread <- variance(away, outcome, weights, held$counts)
    if (!is.null(subjects)) {
      totals <- c(rowsum(weights, subjects))
      means <- function(values) rowsum(weights * values, subjects) / pmax(totals, 1e-300)
      spread <- max(spread, variance(means(away), means(outcome), totals, 1))
    }
    sum(weights * away * outcome) / sqrt(spread)
  }, 1)
  errors <- errors[is.finite(errors) & held$sizes > 0]
  if (length(errors) > 0) mean(errors) else 0
}

#' Whether the set at each lambda has only variables that the pilot puts well beyond chance
#' @param fit A `vsrkhs` object.
#' @noRd
clear_sets <- function(fit) {
  vapply(fit$path$solutions, function(own) all(fit$relevance[own$variables] > clear_relevance), NA)
}

#' Whether the set at each lambda has all the variables well beyond chance, and those are certain
#' @inheritParams clear_sets
#' @noRd
complete_sets <- function(fit) {
  clear <- which(fit$relevance > clear_relevance)
  certain <- length(clear) > 0 && all(fit$relevance[clear] > certain_relevance) &&
    fit$settings$adaptive != "rkhs"
  certain & vapply(fit$path$solutions, function(own) all(clear %in% own$variables), NA)
}

#' The positions of lambda.min and lambda.1se
#' @param curve A list with `cvm` and `cvsd`, where less is better.
#' @param agreement A number, from `held_agreement()`.
#' @inheritParams clear_sets
#' @noRd
choose_lambdas <- function(curve, agreement, fit) {
  best <- which.min(curve$cvm)
  within <- function(margin) curve$cvm <= curve$cvm[best] + margin
  enough <- within(curve$cvsd[best])
  if (by_size(fit)) {
    gain <- curve$cvm[1] - curve$cvm[best]
    enough <- enough & (within(spared_gain[["any"]] * gain) | complete_sets(fit))
    # Among more variables than rows, some noise improves even the held-out score by chance.
    if (sum(is.finite(fit$theta)) > fit$nobs && fit$settings$adaptive != "rkhs") {
      clear <- clear_sets(fit)
      last <- fit$df == max(0, fit$df[clear])
      enough <- enough | (last & clear & within(spared_gain[["clear"]] * gain))
    }
  }
  empty <- fit$lambda[1] >= fit$lambda_max && agreement < guard_errors
  c(min = best, `1se` = if (empty) 1L else match(TRUE, enough))
}
