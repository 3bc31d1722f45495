#' Choose the variables by cross-validation
#'
#' Fits a path with [vsrkhs()] and scores each `lambda` on held-out rows. Scaling, metric, weights
#' and refit are all learned again inside each fold. [set.seed()] fixes the folds, which are the
#' only random part.
#'
#' `lambda.min` has the best score. `lambda.1se`, the default of every method, is the largest
#' `lambda` within one standard error of it. One guard is added against chance findings among many
#' variables: if the empty set is within `sqrt(0.6 * log(p))` standard errors of the best score
#' (1.5 for p = 50, 2 for p = 1000), `lambda.1se` selects nothing.
#'
#' Folds use your own `lambda` as it stands. They follow the default grid as fractions of their own
#' `lambda_max`, and are never scored with more variables than the full fit has at that point.
#'
#' @inheritParams vsrkhs
#' @param ... Arguments of [vsrkhs()].
#' @param nfolds A whole number of 2 or more. Folds are stratified by class, and there are fewer if
#'   a class has fewer rows.
#' @param foldid A vector or factor with each row's fold, in any labels. It overrides `nfolds`.
#' @param type.measure A string: the fit's own loss (`"default"`), the binomial deviance, the
#'   misclassification error or the area under the ROC curve.
#' @param keep A flag: whether to return the held-out links.
#' @param parallel A flag. `FALSE` shares the folds among `nthreads` threads. `TRUE` sends them
#'   through your [future::plan()], with one thread each; the workers need vsrkhs installed.
#'
#' @return A plain list of class `cv.vsrkhs`:
#' \item{lambda, nzero}{The penalties, and the number of variables selected at each.}
#' \item{cvm, cvsd, cvup, cvlo}{The mean score, its standard error, and their sum and difference.}
#' \item{name}{The name of the score.}
#' \item{lambda.min, lambda.1se, index}{The chosen penalties and their positions.}
#' \item{foldid}{Each row's fold, numbered from 1.}
#' \item{vsrkhs.fit}{The path on all rows.}
#' \item{fit.preval}{With `keep = TRUE`, the held-out links, rows by penalties.}
#' \item{call}{The call.}
#' @seealso [selected()], [predict.vsrkhs()], [plot.cv.vsrkhs()], [importance()],
#'   [stability.vsrkhs()]
#' @examples
#' set.seed(1)
#' d <- simulate_vsrkhs("M4", n = 200, p = 10)
#' cv <- cv.vsrkhs(d$x, d$y)
#' cv
#' plot(cv)
#' @export
cv.vsrkhs <- function(x, ...) UseMethod("cv.vsrkhs", dispatch_on(x, ...))

#' @rdname cv.vsrkhs
#' @export
cv.vsrkhs.default <- function(x, y, ..., nfolds = 10, foldid = NULL,
                              type.measure = c("default", "deviance", "class", "auc"),
                              keep = FALSE, parallel = FALSE) {
  spec <- specify(x, y, ..., .known = cv_arguments)
  cross_validate(spec, mget(cv_arguments), match.call())
}

#' @rdname cv.vsrkhs
#' @export
cv.vsrkhs.formula <- function(formula, data = NULL, ..., weights = NULL,
                              na.action = getOption("na.action"), nfolds = 10, foldid = NULL,
                              type.measure = c("default", "deviance", "class", "auc"),
                              keep = FALSE, parallel = FALSE) {
  frame <- formula_frame(formula, data, substitute(weights), na.action, parent.frame())
  spec <- specify_frame(frame, ..., .known = cv_arguments)
  cross_validate(spec, mget(cv_arguments), match.call())
}

cv_arguments <- c("nfolds", "foldid", "type.measure", "keep", "parallel")

#' Fits the path and its folds together
#' @param spec A list, from `new_spec()`.
#' @param options A list of the `cv_arguments`.
#' @param call A call.
#' @noRd
cross_validate <- function(spec, options, call) {
  choices <- eval(formals(cv.vsrkhs.default)$type.measure)
  measure <- check_choice(options$type.measure, "type.measure", choices)
  if (measure == "default") measure <- losses[[spec$settings$loss]]$measure
  keep <- check_flag(options$keep, "keep")
  parallel <- check_flag(options$parallel, "parallel")
  foldid <- if (is.null(options$foldid)) {
    draw_folds(spec, options$nfolds)
  } else {
    check_folds(spec, options$foldid)
  }
  tests <- unname(split(seq_along(foldid), foldid))

  # A fold runs a little past dfmax, then holds its last set for the rest of the grid.
  jobs <- lapply(tests, function(test) {
    new_job("predict", setdiff(spec$rows, test), spec$settings$dfmax + 2, test)
  })
  results <- run_jobs(spec, c(list(model_job(spec)), jobs), parallel)
  fit <- new_model(spec, results[[1]], call[!names(call) %in% cv_arguments])
  folds <- stats::setNames(results[-1], paste("fold", seq_along(tests)))
  steps <- seq_along(fit$lambda)
  converged <- lapply(folds, function(fold) utils::head(fold$converged, length(steps)))
  warn_unconverged(c(list(`the path` = fit$converged), converged))

  links <- matrix(NA_real_, length(foldid), length(steps))
  colnames(links) <- colnames(fit$norms)
  for (k in seq_along(tests)) {
    links[tests[[k]], ] <- folds[[k]]$links[, align_fold(folds[[k]]$sizes, fit)]
  }
  curve <- score_folds(links, tests, spec, measure)
  index <- choose_lambdas(curve, measure, fit)
  warn_at_path_end(fit, index[["min"]])
  cv <- c(list(lambda = fit$lambda), curve, list(
    cvup = curve$cvm + curve$cvsd, cvlo = curve$cvm - curve$cvsd, nzero = fit$df,
    name = stats::setNames(measures[[measure]]$name, measure),
    lambda.min = fit$lambda[index[["min"]]], lambda.1se = fit$lambda[index[["1se"]]],
    index = cbind(Lambda = index), foldid = foldid, vsrkhs.fit = fit,
    call = generic_call(call, "cv.vsrkhs")
  ), if (keep) list(fit.preval = links))
  structure(cv, class = "cv.vsrkhs")
}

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

#' The mean score over folds and its standard error, weighted by fold as in glmnet
#' @param links A numeric matrix of held-out links.
#' @param tests A list of each fold's rows.
#' @param spec A list, from `new_spec()`.
#' @param measure A string.
#' @noRd
score_folds <- function(links, tests, spec, measure) {
  data <- spec$data
  scores <- do.call(rbind, lapply(tests, function(test) {
    apply(links[test, , drop = FALSE], 2, measures[[measure]]$score,
          data$y[test], data$weights[test], losses[[spec$settings$loss]])
  }))
  usable <- !is.na(scores[, 1])
  if (sum(usable) < 2) {
    abort("Fewer than two folds can be scored. Each needs some `weights` above 0, and both ",
          "classes for `type.measure = \"auc\"`. Use larger folds.")
  }
  scores <- unname(scores[usable, , drop = FALSE])
  shares <- proportions(vapply(tests[usable], function(test) sum(data$weights[test]), 1))
  cvm <- colSums(shares * scores)
  list(cvm = cvm, cvsd = sqrt(colSums(shares * sweep(scores, 2, cvm)^2) / (nrow(scores) - 1)))
}

#' The positions of lambda.min and lambda.1se
#' @param curve A list with `cvm` and `cvsd`.
#' @param measure A string.
#' @param fit A `vsrkhs` object.
#' @noRd
choose_lambdas <- function(curve, measure, fit) {
  loss <- if (measure == "auc") -curve$cvm else curve$cvm
  best <- which.min(loss)
  within <- function(errors) loss <= loss[best] + errors * curve$cvsd[best]
  # Among many noise variables, one will beat the empty set by a standard error now and then.
  guard <- sqrt(0.6 * log(max(1, sum(is.finite(fit$theta)))))
  empty <- fit$lambda[1] >= fit$lambda_max && within(guard)[1]
  c(min = best, `1se` = if (empty) 1L else match(TRUE, within(1)))
}

#' Warns if a longer path might have scored better
#' @param fit A `vsrkhs` object.
#' @param best An integer, the position of lambda.min.
#' @noRd
warn_at_path_end <- function(fit, best) {
  last <- length(fit$lambda)
  if (best < last || last == 1 || fit$df[last] == sum(is.finite(fit$theta))) return(invisible())
  remedy <- if (fit$df[last] > fit$settings$dfmax) {
    "Raise `dfmax`"
  } else if (is.null(fit$settings$lambda)) {
    "Lower `lambda.min.ratio`"
  } else {
    "Add smaller values to `lambda`"
  }
  warn("The best score is at the end of the path. ", remedy, " to see if more variables help.")
}
