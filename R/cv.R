#' Choose the variables by cross-validation
#'
#' Fits a path with [vsrkhs()] and scores each `lambda` on held-out rows. Scaling, metric, weights
#' and refit are all learned again inside each fold. [set.seed()] fixes the folds, which are the
#' only random part.
#'
#' `lambda.min` has the best score. `lambda.1se` is the default of every method. It has glmnet's
#' name, but **it is not chosen by one standard error**. It is the smallest set on the path that
#' predicts nearly as well as the average of all the sets, and that holds every variable with a
#' probability of 0.9 or more and a member of every such one of the [findings()]. It is empty if
#' there is no such finding and the held-out predictions are no better than chance. It is a set to
#' predict with: for claims, use the findings.
#'
#' `s = "average"` predicts best, and makes no claim to be small. It is a weighted mean, on the
#' scale of the link, of the models of the path's sets and one kernel model of every column.
#'
#' @section How the default set is chosen:
#' One lucky score should not decide the size of the set. So each set is judged by how closely its
#' held-out predictions follow those of the weighted average of all the sets, and the distance is
#' measured as a deviance. The empty set is usually the farthest, and we call its distance beyond
#' the closest set's the signal. The default is the smallest set whose own distance beyond the
#' closest is within an allowance.
#'
#' That allowance is 1.5% of the signal, or of the unexplained noise if that is less. It grows by up
#' to 30% of the signal, in proportion to the posterior probability that the set is exactly the true
#' one. This keeps a false variable from joining a set that is plainly complete. Nothing is selected
#' if the probability that no variable matters is 0.2 or more and the held-out predictions are not
#' clearly better than chance (an `agreement` under 2.5).
#'
#' The set is then completed with every variable and finding that has a probability of 0.9 or more.
#' The path is followed until these have entered, unless that would bring in more other variables
#' than sure ones. Any that are still missing are added directly, and are listed in `added`. That
#' can happen to a column that is a sum of others. A numeric `s`, [coef.vsrkhs()] and `refit =
#' FALSE` do not have these additions, and none are made if your own `lambda` or `dfmax` ended the
#' path. `lambda.1se` does not depend on `type.measure`, and it can lie beyond `lambda.min`.
#'
#' Under the Euclidean metric, `lambda.1se` is the largest `lambda` within one standard error of the
#' best score, or empty by the rule above, and the findings do not move it.
#'
#' @section The average:
#' The weights minimise the held-out loss, with a penalty that draws them towards a half for the
#' kernel model of every column and equal shares for the sets. When the average is scored, each
#' fold's weights are estimated from the other folds. While that kernel model has any weight, new
#' rows need all of its columns; of a very wide table, those are the ones that passed the screen.
#' `vignette("method")` describes it.
#'
#' @section How the folds are scored:
#' With the default metric and grid:
#' * Each fold is scored with as many variables as the full fit has at that `lambda`; beyond ten,
#'   with up to a sixth fewer. Folds are fitted less precisely than the whole, which tends to make
#'   the score a little pessimistic.
#' * The predictions are calibrated, so that probabilities are neither too sure nor too timid. The
#'   links are shrunk or stretched about those of the empty model, by the slope that predicts the
#'   held-out rows best. When a fold is scored, that slope is estimated from the other folds. The
#'   linear effects of forced variables are left as they are, and so are effects within subjects on
#'   a numeric outcome.
#'
#' Folds use your own `lambda` as it stands. Under the Euclidean metric they follow the default grid
#' as fractions of their own `lambda_max`, and are never scored with more variables than the full
#' fit has at that point.
#'
#' @section Stacking on the held-out links:
#' No fold's model sees its held-out rows. But on the default grid, the size of model that fills a
#' column of `fit.preval` is the full fit's, and the slope is fitted to other folds' links. So a
#' row's own outcome can move its entry, and by much where it changes that size. For links that are
#' free of it, give your own `lambda` and `foldid`.
#'
#' @inheritParams vsrkhs
#' @param ... Arguments of [vsrkhs()].
#' @param nfolds A whole number of 2 or more. Folds are stratified by class, by event or by
#'   whether a count is 0, and there are fewer if a class has fewer rows, or subjects. With
#'   `time.order` they are blocks of time. Small `strata`, such as matched sets, stay whole.
#'   The `counts` of a row are dealt out among them.
#' @param foldid A vector or factor with each row's fold, in any labels. It overrides `nfolds`.
#' @param type.measure A string: the fit's own loss (`"default"`; for Huber's, `"mae"`), the
#'   deviance, the misclassification error, the area under the ROC curve (two classes only), the
#'   mean squared or absolute error of the response, or Harrell's C (survival times only). The
#'   deviance of survival times is that of the partial likelihood of all the held-out links
#'   together, so a fold may have no event. That of several numbers is their mean squared error,
#'   each over its variance. The thresholds of grades are fitted to all the held-out links, so a
#'   fold may lack a grade. A power or a size is learned from them once, for all the sets.
#' @param keep A flag: whether to return the held-out links.
#' @param parallel A flag. `FALSE` shares the folds among `nthreads` threads. `TRUE` sends them
#'   through your [future::plan()], with one thread each. Each worker needs vsrkhs installed,
#'   and is sent the data once.
#'
#' @return A plain list of class `cv.vsrkhs`:
#' \item{lambda, nzero}{The penalties, and the number of variables selected at each.}
#' \item{cvm, cvsd, cvup, cvlo}{The mean score, its standard error, and their sum and difference.}
#' \item{name}{The name of the score.}
#' \item{lambda.min, lambda.1se, index}{The chosen penalties and their positions.}
#' \item{foldid, nfolds}{Each row's fold, numbered from 1, and their number. A row with `counts` has
#'   the fold that got most of them.}
#' \item{agreement}{A z statistic for whether the held-out predictions are better than those at the
#'   first `lambda`: the greater of the sets' mean statistic and that of the kernel of every
#'   column.}
#' \item{added}{The positions of any sure variables that `s = "lambda.1se"` has beside the path's.}
#' \item{average}{A list with the score of `s = "average"` as `cvm` and `cvsd`, and the `index` of
#'   each of its sets with their `weights`. The kernel of every column has the rest.}
#' \item{vsrkhs.fit}{The path on all rows, with each penalty's slope as `shrinkage`.}
#' \item{held.out}{For numbers and counts, the held-out links of up to 2,000 rows, on which
#'   `predict(interval = "prediction")` rests.}
#' \item{unseen}{Every row's held-out links at the three named choices, for [assess.vsrkhs()].}
#' \item{fit.preval}{With `keep = TRUE`, the held-out links: rows by penalties, or for several
#'   classes rows by classes by penalties.}
#' \item{call}{The call.}
#' @seealso [selected()], [inclusion()], [predict.vsrkhs()], [plot.cv.vsrkhs()], [importance()],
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
                              type.measure = c("default", "deviance", "class", "auc", "mse", "mae",
                                               "C"),
                              keep = FALSE, parallel = FALSE) {
  spec <- specify(x, y, ..., .known = cv_arguments)
  cross_validate(spec, mget(cv_arguments), match.call())
}

#' @rdname cv.vsrkhs
#' @export
cv.vsrkhs.formula <- function(formula, data = NULL, ..., weights = NULL,
                              na.action = getOption("na.action"), nfolds = 10, foldid = NULL,
                              type.measure = c("default", "deviance", "class", "auc", "mse", "mae",
                                               "C"),
                              keep = FALSE, parallel = FALSE, id = NULL, counts = NULL,
                              subset = NULL, offset = NULL, strata = NULL, time.order = NULL) {
  frame <- formula_frame(environment(), sys.call(), parent.frame())
  spec <- specify_frame(frame, ..., .known = cv_arguments)
  cross_validate(spec, mget(cv_arguments), match.call())
}

cv_arguments <- c("nfolds", "foldid", "type.measure", "keep", "parallel")

#' Fits the path, and then its folds
#' @param spec A list, from `new_spec()`.
#' @param options A list of the `cv_arguments`.
#' @param call A call.
#' @noRd
cross_validate <- function(spec, options, call) {
  measure <- check_measure(options$type.measure, spec)
  keep <- check_flag(options$keep, "keep")
  parallel <- check_flag(options$parallel, "parallel")
  if (is.null(options$foldid)) {
    spec <- with_copies_together(spec)
    folds <- draw_folds(spec, options$nfolds)
  } else {
    folds <- check_folds(spec, options$foldid)
    spec <- with_own_folds(spec, folds)
  }
  progress <- new_progress(spec$trace, length(folds) + 1)
  on.exit(progress$close())
  fits <- fit_with_folds(spec, call[!names(call) %in% cv_arguments], folds, progress$report,
                         parallel)
  fit <- fits$fit
  held <- hold_out(spec, fit, folds, fits$results)
  # Deviances compare only under the same parameters. But thresholds are a part of each prediction.
  if (!is_ordered(spec)) {
    spec <- with_parameters(spec, Reduce(`+`, held$links) / length(held$links) + held$offset, held)
  }

  agreement <- held_agreement(held, spec)
  # New subjects cannot judge the size of an effect within subjects.
  if (by_size(spec) && !fit$within) {
    calibration <- Map(calibrate, held$links, list(held), list(spec), held$bases)
    held$links <- lapply(calibration, `[[`, "link")
    fit$shrinkage <- vapply(calibration, `[[`, 1, "slope")[held$index]
  }
  scored <- score_folds(held, spec, measure)
  curve <- fold_means(scored$scores, scored$shares)
  sign <- if (isTRUE(measures[[measure]]$rising)) -1 else 1
  weighed <- weigh_members(fit, fits$broad, held, spec)
  distances <- weighed$distances[c(held$index, length(weighed$distances))]
  index <- choose_lambdas(fold_means(sign * scored$scores, scored$shares), distances,
                          exact_chances(fit), agreement, fit$nobs)
  added <- integer()
  if (spec$settings$metric == "learned") {
    sure <- with_sure_findings(c(fit, spec["threads"]), index[["1se"]])
    index[["1se"]] <- sure$step
    added <- sure$added
    fit$path$refits <- c(fit$path$refits, sure$refits)
  }
  averaged <- replace(held, c("links", "index"), list(list(weighed$link), 1))
  averaged <- score_folds(averaged, spec, measure)
  # Matched by size, a last set may score best by luck; that matters only if it is also chosen.
  if (index[["1se"]] > 1) warn_at_path_end(fit, index[[if (by_size(spec)) "1se" else "min"]])
  # A row whose counts are spread over several folds is reported with the one that has most.
  main <- order(held$rows, -held$counts)
  main <- main[!duplicated(held$rows[main])]
  cv <- c(list(lambda = fit$lambda), curve, list(
    cvup = curve$cvm + curve$cvsd, cvlo = curve$cvm - curve$cvsd, nzero = fit$df,
    name = stats::setNames(measures[[measure]]$name %||% family_for(spec)$title, measure),
    lambda.min = fit$lambda[index[["min"]]], lambda.1se = fit$lambda[index[["1se"]]],
    index = cbind(Lambda = index), foldid = held$fold[main], nfolds = length(folds),
    agreement = agreement, added = added,
    average = c(fold_means(averaged$scores, averaged$shares), weighed$average),
    vsrkhs.fit = fit, call = generic_call(call, "cv.vsrkhs")
  ))
  cv$held.out <- kept_links(held, weighed$link, spec)
  cv$unseen <- unseen_rows(held, index, weighed$link)
  if (keep) {
    links <- lapply(held$links, function(link) (link + held$offset)[main, , drop = FALSE])
    links <- links[held$index]
    cv$fit.preval <- stack_outputs(stats::setNames(links, colnames(fit$norms)), output_names(fit))
  }
  structure(cv, class = "cv.vsrkhs")
}

#' The specification for the user's own folds, which must keep each subject together
#' @inheritParams cross_validate
#' @param folds A list of parts.
#' @noRd
with_own_folds <- function(spec, folds) {
  if (splits_subjects(spec$data$id, folds)) {
    abort("`foldid` puts rows of one `id` in different folds. Give each subject one fold.")
  }
  if (!is.null(spec$data$id)) return(spec)
  copies <- copy_subjects(spec)
  if (splits_subjects(copies, folds)) {
    warn("`foldid` puts copies of a row in different folds, which lets noise predict. Keep them ",
         "in one fold, or leave `foldid` NULL.")
    return(spec)
  }
  with_copies_together(spec, copies)
}

#' Whether folds are matched to the fit by their number of variables, and its links then shrunk
#' @inheritParams cross_validate
#' @noRd
by_size <- function(spec) spec$settings$metric == "learned" && is.null(spec$settings$lambda)

#' The `fit` of all rows, its `broad` kernel, and the `results` of its folds, each only as far as
#' the fit went
#' @inheritParams cross_validate
#' @inheritParams with_own_folds
#' @inheritParams run_jobs
#' @noRd
fit_with_folds <- function(spec, call, folds, report, parallel) {
  # A fold runs a little past dfmax, then holds its last set for the rest of the grid.
  jobs <- function(sizes = NULL) {
    lapply(folds, function(fold) {
      new_job(if (by_size(spec)) "sizes" else "steps", all_but(spec, fold), spec$settings$dfmax + 2,
              sizes, fold$rows)
    })
  }
  asked <- spec
  asked$settings$broad <- TRUE
  results <- run_jobs(asked, c(list(model_job(spec)), if (!parallel) jobs()), report)
  fit <- new_model(spec, results[[1]], call)
  later <- if (parallel) run_jobs(asked, jobs(fit$df), function(done) report(1 + done), TRUE)
  list(fit = fit, broad = results[[1]]$broad, results = c(results[-1], later))
}

#' The folds' links at each lambda of the fit, stacked
#' @inheritParams stack_folds
#' @param fit A `vsrkhs` object.
#' @noRd
hold_out <- function(spec, fit, folds, results) {
  sizes <- sort(unique(fit$df))
  converged <- stats::setNames(lapply(results, `[[`, "converged"), paste("fold", seq_along(folds)))
  warn_unconverged(c(list(`the path` = fit$converged), converged))
  stack_folds(spec, folds, results, lapply(results, function(result) {
    if (by_size(spec)) match(fit$df, sizes) else align_fold(result$sizes[result$refit_index], fit)
  }))
}

#' Warns if a longer path might have scored better
#' @param fit A `vsrkhs` object.
#' @param best An integer, the position of the chosen lambda.
#' @noRd
warn_at_path_end <- function(fit, best) {
  last <- length(fit$lambda)
  complete <- fit$saturated || fit$df[last] == sum(is.finite(fit$theta))
  if (best < last || last == 1 || complete) return(invisible())
  remedy <- if (fit$df[last] > fit$settings$dfmax) {
    "Raise `dfmax`"
  } else if (is.null(fit$settings$lambda)) {
    "Lower `lambda.min.ratio`"
  } else {
    "Add smaller values to `lambda`"
  }
  warn("The best score is at the end of the path. ", remedy, " to see if more variables help.")
}
