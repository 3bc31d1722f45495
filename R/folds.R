#' Stratified folds, fewer than asked for if a class is too small
#' @param spec A list, from `new_spec()`.
#' @param nfolds A number.
#' @noRd
draw_folds <- function(spec, nfolds) {
  nfolds <- check_count(nfolds, "nfolds", least = 2)
  y <- spec$data$y
  sizes <- class_sizes(spec, least = 2, "Cross-validation")
  if (min(sizes) < nfolds) {
    nfolds <- min(sizes)
    message("Using ", nfolds, " folds, because class ",
            listing(spec$labels[which.min(sizes)], "\""), " has only ", nfolds, " rows.")
  }
  # Classes are dealt in order of appearance, so the folds do not depend on their labels.
  dealt <- order(spec$data$weights == 0, y != y[1], sample.int(length(y)))
  replace(integer(length(y)), dealt, rep_len(seq_len(nfolds), length(y)))
}

#' The number of rows with weight in each class
#' @param spec A list, from `new_spec()`.
#' @param least The smallest acceptable number.
#' @param purpose A string, what needs that many.
#' @noRd
class_sizes <- function(spec, least, purpose) {
  sizes <- tabulate(1 + (spec$data$y[spec$rows] > 0), 2)
  if (min(sizes) < least) {
    abort(purpose, " needs at least ", least, " rows of each class, but `y` has ", min(sizes),
          " of ", listing(spec$labels[which.min(sizes)], "\""), ". Collect more, or use vsrkhs().")
  }
  sizes
}

#' The user's folds, renumbered from 1
#' @param spec A list, from `new_spec()`.
#' @param foldid A vector or factor.
#' @noRd
check_folds <- function(spec, foldid) {
  rows <- length(spec$data$y)
  if (length(spec$omitted) > 0 && length(foldid) == rows + length(spec$omitted)) {
    foldid <- foldid[-spec$omitted]
  }
  if (!is.atomic(foldid) || length(foldid) != rows || anyNA(foldid)) {
    abort("`foldid` must give a fold for each of the ", rows, " rows, with no NA.")
  }
  folds <- factor(foldid)
  if (nlevels(folds) < 2) abort("`foldid` must name at least two folds.")
  for (fold in levels(folds)) {
    if (length(unique(spec$data$y[setdiff(spec$rows, which(folds == fold))])) < 2) {
      abort("Fold ", fold, " of `foldid` holds a whole class, leaving none of it to train on. ",
            "Spread each class over several folds.")
    }
  }
  as.integer(folds)
}
