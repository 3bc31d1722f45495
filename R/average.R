# `s = "average"`: the path's refits and a kernel of every column, weighted on held-out rows.

# A member with less weight is left out, so that its columns are not needed. That costs no accuracy,
# and leaves 4.7 sets in place of 7.
least_weight <- 0.01
# The weights are fitted on at most so many rows.
average_rows <- 50000

#' The held-out loss of any mixture of some links, as a parabola in its weights
#'
#' It passes through the residuals at a `centre` and halfway from there to each link, and its unit
#' is the log likelihood: the loss over how much more its slopes vary than its curvature says.
#' @param links A list of numeric matrices.
#' @param centre A numeric vector, the weights of a mixture near the best.
#' @inheritParams calibrate
#' @return A list with, per fold, the `slopes` at weights of 0 and the `hessians`.
#' @noRd
mixture_loss <- function(links, centre, held, spec) {
  middle <- mixture(links, centre)
  taken <- spaced_rows(nrow(middle), average_rows)
  some <- function(values) comparable(values[taken, , drop = FALSE], spec)
  pull <- loss_for(spec)$pull %||% function(residuals, ...) residuals
  left <- function(link) {
    pull(some(link_pulls(link + held$offset, held, spec)), held)
  }
  residuals <- left(middle)
  moves <- do.call(cbind, lapply(links, function(link) c(some(link - middle))))
  bends <- do.call(cbind, lapply(links, function(link) c(residuals - left((link + middle) / 2))))
  moves <- moves * held$weights[taken] / mean(held$weights)
  bends <- 2 * bends
  scores <- rowsum(moves * c(residuals), c(row(residuals)))
  excess <- sum(score_squares(scores, held, spec, taken)) / sum(moves * bends)
  if (!isTRUE(excess > 0 && excess < Inf)) excess <- Inf
  fold <- factor(held$fold[taken], seq_len(max(held$fold)))
  cells <- split(seq_along(residuals), fold[row(residuals)])
  hessians <- lapply(cells, function(at) {
    hessian <- crossprod(moves[at, , drop = FALSE], bends[at, , drop = FALSE]) / excess
    (hessian + t(hessian)) / 2
  })
  slopes <- Map(function(at, hessian) {
    -c(crossprod(moves[at, , drop = FALSE], residuals[at])) / excess - c(hessian %*% centre)
  }, cells, hessians)
  list(slopes = slopes, hessians = hessians)
}

#' The weighted sum of some links
#' @inheritParams mixture_loss
#' @param weights A numeric vector with one for each link, or a matrix with a row for each.
#' @param columns An integer vector: the column of the weights that each row of the links takes.
#' @noRd
mixture <- function(links, weights, columns = 1) {
  total <- 0
  for (k in seq_along(links)) total <- total + cbind(weights)[k, columns] * links[[k]]
  total
}

#' The best weights of a mixture on each of some sets of folds: members by sets
#' @param loss A list, from `mixture_loss()`.
#' @param prior A numeric vector; a member with 0 gets no weight.
#' @param folds A list of integer vectors.
#' @noRd
best_weights <- function(loss, prior, folds) {
  used <- prior > 0
  weights <- matrix(0, length(prior), length(folds))
  weights[used, ] <- unlist(core_weights(lapply(folds, function(some) {
    list(slopes = Reduce(`+`, loss$slopes[some])[used], prior = proportions(prior[used]),
         hessian = Reduce(`+`, loss$hessians[some])[used, used, drop = FALSE],
         firmness = average_firmness)
  })))
  weights
}

#' Weighs the path's sets and the kernel of every column
#' @param fit A `vsrkhs` object.
#' @param broad A list with the kernel's `refit` and centre `rows`, or NULL.
#' @inheritParams calibrate
#' @return A list with the `average` that a fit keeps; its held-out `link`, for which each fold has
#'   the weights that the others call for; and under the learned metric the `distances` from the
#'   average of the sets alone, of each of `held$links` and last of no free variables.
#' @noRd
weigh_members <- function(fit, broad, held, spec) {
  steps <- match(seq_along(held$links), held$index)
  count <- length(steps)
  wide <- if (!is.null(held$broad) && !is.null(broad)) {
    calibrate(held$broad, held, spec, held$broad_base)
  }
  bare <- fit$df[1] <= sum(spec$settings$penalty.factor == 0)
  links <- c(held$links, list(wide$link %||% held$prior, if (bare) held$links[[1]] else held$prior))
  # The empty set is left to the calibration, unless there is no other.
  sets <- c(proportions(fit$df[steps] > 0 | all(fit$df == 0)), 0, 0)
  loss <- mixture_loss(links, sets, held, spec)
  folds <- seq_along(loss$slopes)
  weights <- best_weights(loss, replace(sets, count + 1, !is.null(wide)),
                          c(lapply(folds, setdiff, x = folds), list(folds)))
  weights <- proportions(weights * (weights >= pmin(least_weight, 0.5 / count)), 2)
  bases <- c(held$bases, list(held$broad_base))
  forced <- mixture(lapply(bases, `-`, held$prior), weights, held$fold)
  whole <- calibrate(mixture(links, weights, held$fold), held, spec, held$prior + forced)
  weights <- weights[, ncol(weights)]
  distances <- if (spec$settings$metric == "learned") {
    # Where classes are told apart, a parabola about the prior misjudges distances from elsewhere.
    centre <- c(best_weights(loss, sets, list(folds)))[-(count + 1)]
    diag(Reduce(`+`, mixture_loss(links[-(count + 1)], centre, held, spec)$hessians))
  }
  kept <- which(weights[seq_len(count)] > 0)
  if (weights[count + 1] > 0) broad[c("weight", "slope")] <- list(weights[count + 1], wide$slope)
  list(link = whole$link, distances = distances,
       average = list(index = steps[kept], weights = weights[kept], slope = whole$slope,
                      broad = if (weights[count + 1] > 0) broad))
}

#' The average as a solution: its `variables`, in `order` too, those `selected` by its sets, and its
#' `refit`
#' @param cv A `cv.vsrkhs` object.
#' @noRd
average_solution <- function(cv) {
  fit <- path_of(cv)
  average <- cv[["average"]] %||%
    abort("`s` is \"average\", but this fit is from a release that had none. Fit it again.")
  refits <- fit$path$refits[fit$path$refit_index[average$index]]
  weights <- average$weights
  slopes <- fit$shrinkage[average$index] %||% rep(1, length(weights))
  variables_of <- function(refits) {
    sort(Reduce(union, lapply(refits, `[[`, "variables"), integer()))
  }
  selected <- variables_of(refits)
  broad <- average$broad
  if (!is.null(broad)) {
    points <- filled_training(fit, broad$refit$variables, broad$rows)$values
    term <- broad$refit$terms[[1]]
    points <- points[, term$columns, drop = FALSE]
    broad$refit$terms[[1]]$centres <- if (is.null(term$axes)) points else points %*% term$axes
    refits <- c(list(broad$refit), refits)
    weights <- c(broad$weight, weights)
    slopes <- c(broad$slope, slopes)
  }
  variables <- variables_of(refits)
  columns <- columns_of(fit$design, variables)
  members <- Map(function(refit, weight, slope) {
    list(refit = scaled_refit(refit, slope, fit$prior), weight = weight,
         columns = match(columns_of(fit$design, refit$variables), columns))
  }, refits, weights, average$slope * slopes)
  # Slopes are reported per deviation of a column as the sets' refits warp it.
  maps <- if (!fit$settings$plain.refit) matrix(0, nrow(fit$maps), length(columns))
  for (member in members[!is.null(maps)]) maps[, member$columns] <- member$refit$maps
  list(variables = variables, selected = selected,
       order = variables[order(match(variables, fit$entered))],
       refit = list(members = members, maps = maps, intercept = fit$prior * (1 - sum(weights))))
}

asks_average <- function(s) is.character(s) && "average" %in% s

#' Refuses `s = "average"` where a set of variables is wanted
#' @param s Any value.
#' @noRd
check_not_average <- function(s) {
  if (asks_average(s)) {
    abort("`s = \"average\"` predicts, and is no set of variables. Use \"lambda.1se\" here.")
  }
}

#' The average's score, and what it is made of
#' @inheritParams average_solution
#' @param digits A whole number.
#' @noRd
print_average <- function(cv, digits) {
  average <- cv[["average"]]
  if (is.null(average)) return(invisible())
  fit <- path_of(cv)
  share <- average$broad$weight %||% 0
  columns <- "every column"
  if (is_screened(fit)) columns <- paste("the", fit$screened, "columns that passed the screen")
  say("s = \"average\" scores ", signif(average$cvm, digits), " (SE ", signif(average$cvsd, digits),
      "), with ", round(100 * share), "% of its weight on a kernel of ", columns, ".")
}
