# The choice of lambda.min and lambda.1se.

#' The positions of lambda.min and lambda.1se
#' @param curve A list with `cvm` and `cvsd`, where less is better.
#' @param distances A numeric vector: how far each lambda's held-out links are from the average's,
#'   and last those of no variables, in units of one observation's noise. NULL takes the plain
#'   standard error instead.
#' @param chances A numeric vector: each lambda's `exact_chances()`, and last that of no variables.
#' @param agreement A number, from `held_agreement()`.
#' @param noise A number, that of all the observations together.
#' @noRd
choose_lambdas <- function(curve, distances, chances, agreement, noise = Inf) {
  best <- which.min(curve$cvm)
  none <- chances[length(chances)]
  if (none >= probably_none && agreement < least_agreement) return(c(min = best, `1se` = 1L))
  enough <- curve$cvm <= curve$cvm[best] + curve$cvsd[best]
  if (!is.null(distances)) {
    behind <- distances - min(distances[seq_along(enough)])
    signal <- max(behind[length(behind)], 0)
    enough <- behind <= shortfall[1] * min(signal, noise) + shortfall[2] * chances * signal
  }
  c(min = best, `1se` = which(enough)[1])
}

#' The default set, which has every sure variable and a member of every sure finding: a `step` of
#' the path from some one on, and what is `added` to it. A set with additions is the only one of the
#' `refits`. Nothing is added to a path that the user's `lambda` or `dfmax` has cut short. Without
#' the sure findings, the test loss on 14 tables was 7% higher, for one variable fewer.
#' @param fit A `vsrkhs` object.
#' @param step An integer.
#' @noRd
with_sure_findings <- function(fit, step) {
  found <- Filter(function(finding) finding$probability >= 1 - usual_fdr, all_findings(fit))
  sure <- intersect(which(fit$posterior$probability >= 1 - usual_fdr), free_variables(fit))
  wanted <- c(lapply(sure, function(v) list(members = v)), found)
  steps <- step:length(fit$lambda)
  lacking <- lapply(fit$path$solutions[steps], function(solution) {
    unique(best_members(Filter(function(own) !any(own$members %in% solution$variables), wanted)))
  })
  settings <- fit$settings
  whole <- settings$may.stop || (is.null(settings$lambda) && max(fit$df) <= settings$dfmax)
  # A sure variable may enter only after much noise. The smallest set is taken, in which an addition
  # counts as two, because the path has no coefficients for it.
  sizes <- cummax(fit$df[steps]) + 2 * lengths(lacking)
  best <- order(whole * sizes, lengths(lacking))[1]
  added <- if (whole) lacking[[best]] else integer()
  set <- with_added(fit, fit$path$solutions[[steps[best]]], added)
  list(step = steps[best], added = added,
       refits = if (length(added) > 0) core_refit(fit, list(set)))
}

#' For each lambda, and last for no variables, the probability that its free variables are exactly
#' those that matter
#' @param fit A `vsrkhs` object.
#' @noRd
exact_chances <- function(fit) {
  posterior <- with_families(fit$posterior)
  draw <- rep(seq_along(posterior$sizes), posterior$sizes)
  sets <- c(lapply(fit$path$solutions, `[[`, "variables"), list(integer()))
  chances <- vapply(unique(sets), function(set) {
    set <- set[fit$settings$penalty.factor[set] > 0]
    shared <- tabulate(draw[posterior$members %in% posterior$lead[set]], length(posterior$sizes))
    mean(shared == length(set) & posterior$sizes == length(set)) * prod(posterior$share[set])
  }, 1)
  chances[match(sets, unique(sets))]
}
