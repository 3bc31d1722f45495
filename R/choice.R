# The choice of lambda.min and lambda.1se.

# lambda.1se takes a further variable only while it is this likely that one that matters is still
# missing, and never leaves out one that is this likely to matter. Lower, it predicts weak real
# signals a little better, and takes noise more often.
likely <- 0.8

#' The positions of lambda.min and lambda.1se
#' @param losses A numeric matrix, folds by lambdas, in which less is better.
#' @param shares A numeric vector, the folds' shares of the weight.
#' @param fit A `vsrkhs` object.
#' @noRd
choose_lambdas <- function(losses, shares, fit) {
  curve <- fold_means(losses, shares)
  best <- which.min(curve$cvm)
  sets <- lapply(fit$path$solutions, `[[`, "variables")
  complete <- vapply(sets, chance_of_missing, 1, fit$posterior) < likely
  if (fit$settings$metric == "euclidean") {
    near <- match(TRUE, curve$cvm <= curve$cvm[best] + curve$cvsd[best])
    return(c(min = best, `1se` = if (complete[1]) 1L else near))
  }
  behind <- fold_means(losses - losses[, best], shares)
  sure <- which(fit$posterior$probability >= likely)
  held <- vapply(sets, function(set) sum(sure %in% set), 1)
  enough <- max(match(TRUE, behind$cvm <= behind$cvsd), which.max(held))
  c(min = best, `1se` = min(enough, which(complete)))
}

#' The probability that some variable matters that is not in a set
#' @param set An integer vector.
#' @param posterior A list, a fit's.
#' @noRd
chance_of_missing <- function(set, posterior) {
  draw <- rep(seq_along(posterior$sizes), posterior$sizes)
  length(unique(draw[!posterior$members %in% set])) / length(posterior$sizes)
}
