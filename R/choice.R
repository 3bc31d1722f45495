# The choice of lambda.min and lambda.1se.

# A set is *probable* if these are its odds of being exactly the variables that matter. Lower, the
# default takes noise less often, and predicts from many weak signals less well.
probable_odds <- 0.25
# Beside a probable set, an earlier one is ruled out if its probability is under this.
ruled_out <- 0.01
# The share of the best score's gain that may be given up. With few rows a standard error can be
# most of that gain. At 0.07 the real tables take one variable less, and lose 0.002 of AUC.
spared_gain <- 0.05

#' The positions of lambda.min and lambda.1se
#' @param curve A list with `cvm` and `cvsd`, where less is better.
#' @param chances A numeric vector, from `exact_chances()`.
#' @param agreement A number, from `held_agreement()`.
#' @param metric A string.
#' @noRd
choose_lambdas <- function(curve, chances, agreement, metric) {
  best <- which.min(curve$cvm)
  odds <- chances / (1 - chances)
  # Each pair of rows enters the agreement twice, once in each role, so its variance is 2 where
  # there is nothing to find. This is then the largest likelihood ratio that it can show.
  against <- exp(min(max(agreement, 0), 50)^2 / 4)
  if (odds[1] >= probable_odds * against) return(c(min = best, `1se` = 1L))
  behind <- curve$cvm - curve$cvm[best]
  enough <- behind <= curve$cvsd[best]
  if (metric == "learned") {
    probable <- odds >= probable_odds & seq_along(odds) > 1
    enough <- enough + (behind <= spared_gain * behind[1]) + probable >= 2
    if (any(enough & probable)) enough <- enough & chances >= ruled_out
  }
  c(min = best, `1se` = which(enough)[1])
}

#' For each lambda, the probability that its variables are exactly those that matter; 0 if the
#' lambda before has the same
#' @param fit A `vsrkhs` object.
#' @noRd
exact_chances <- function(fit) {
  posterior <- with_families(fit$posterior)
  draw <- rep(seq_along(posterior$sizes), posterior$sizes)
  sets <- lapply(fit$path$solutions, function(solution) {
    solution$variables[fit$settings$penalty.factor[solution$variables] > 0]
  })
  chance <- function(set) {
    shared <- tabulate(draw[posterior$members %in% posterior$lead[set]], length(posterior$sizes))
    mean(shared == length(set) & posterior$sizes == length(set)) * prod(posterior$share[set])
  }
  replace(numeric(length(sets)), !duplicated(sets), vapply(unique(sets), chance, 1))
}
