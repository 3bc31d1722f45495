# The choice of lambda.min and lambda.1se.

# A set needs this probability of being exactly the variables that matter to end the path's search.
# Lower, the default takes noise less often, and predicts from many weak signals less well.
exact_chance <- 0.25
# By this many standard errors the held-out rows overrule a pilot that sees nothing.
overruling <- 2.5

#' The positions of lambda.min and lambda.1se
#' @param losses A numeric matrix, folds by lambdas, in which less is better.
#' @param shares A numeric vector, the folds' shares of the weight.
#' @param agreement A number, from `held_agreement()`.
#' @param fit A `vsrkhs` object.
#' @noRd
choose_lambdas <- function(losses, shares, agreement, fit) {
  curve <- fold_means(losses, shares)
  best <- which.min(curve$cvm)
  chances <- exact_chances(fit)
  if (agreement >= overruling) chances[1] <- 0
  if (fit$settings$metric == "euclidean") {
    # The paper's estimator keeps the usual rule, and asks the pilot only whether anything matters.
    chances <- chances[1]
  } else {
    curve <- fold_means(losses - losses[, best], shares)
  }
  margin <- if (fit$settings$metric == "euclidean") curve$cvsd[best] else curve$cvsd
  near <- match(TRUE, curve$cvm <= curve$cvm[best] + margin)
  c(min = best, `1se` = if (max(chances) >= exact_chance) which.max(chances) else near)
}

#' For each lambda, the probability that its variables are exactly those that matter; 0 if the
#' lambda before has the same
#' @inheritParams choose_lambdas
#' @noRd
exact_chances <- function(fit) {
  posterior <- fit$posterior
  draw <- rep(seq_along(posterior$sizes), posterior$sizes)
  sets <- lapply(fit$path$solutions, function(solution) {
    solution$variables[fit$settings$penalty.factor[solution$variables] > 0]
  })
  chance <- function(set) {
    shared <- tabulate(draw[posterior$members %in% set], length(posterior$sizes))
    mean(shared == length(set) & posterior$sizes == length(set))
  }
  replace(numeric(length(sets)), !duplicated(sets), vapply(unique(sets), chance, 1))
}
