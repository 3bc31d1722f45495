# What the wrappers for other packages share, and their registration.

#' The lambdas at some fractions of `lambda_max`, going no further than the path did
#' @param fit A `vsrkhs` object.
#' @param fractions A numeric vector.
#' @noRd
lambda_at <- function(fit, fractions) pmax(fractions * fit$lambda_max, min(fit$lambda))

#' A path on rows that another package may have resampled, so that their copies count as one
#' @param ... Arguments of `vsrkhs.default()`.
#' @noRd
resample_fit <- function(...) {
  spec <- specify(...)
  spec$data$id <- spec$data$id %||% copy_subjects(spec)
  fit_path(spec, quote(vsrkhs(x, y)))
}

#' Refuses to choose by both `size` and `fdr`, and otherwise gives `TRUE`
#' @param size,fdr Any values, or NULL.
#' @noRd
check_one_choice <- function(size, fdr) {
  is.null(size) || is.null(fdr) || abort("Give `size` or `fdr`, not both.")
}

#' A fit that can answer at a choice: a bare path for a `size`, an `fdr`, the findings or a numeric
#' `s`, and otherwise a cross-validated one
#' @param arguments A named list for `cv.vsrkhs()`.
#' @param choice A list with any of `s`, `size` and `fdr`.
#' @noRd
fit_for_choice <- function(arguments, choice) {
  bare <- !is.null(c(choice[["size"]], choice[["fdr"]])) || is.numeric(choice[["s"]]) ||
    identical(choice[["s"]], "findings")
  if (bare) return(do.call(resample_fit, arguments[!names(arguments) %in% cv_arguments]))
  # The call must not hold the data.
  given <- sapply(names(arguments), as.name, simplify = FALSE)
  eval(as.call(c(quote(cv.vsrkhs), given)), arguments)
}

#' Calls a method at a choice. A `size` beyond the number of variables takes them all.
#' @param method A function that takes `s`, `size` and `fdr`.
#' @param object A `vsrkhs` or `cv.vsrkhs` object.
#' @inheritParams fit_for_choice
#' @param ... Further arguments of `method`.
#' @noRd
at_choice <- function(method, object, choice, ...) {
  size <- choice[["size"]]
  if (is.numeric(size)) size <- pmin(size, sum(is.finite(path_of(object)$theta)))
  rate <- if (!identical(choice[["s"]], "findings")) choice[["fdr"]]
  s <- if (is.null(c(size, rate))) choice[["s"]] %||% "lambda.1se"
  method(object, ..., s = s, size = size, fdr = choice[["fdr"]])
}

#' New rows in which a level that a resample lacked is missing, if the fit can fill that in
#' @inheritParams at_choice
#' @param newdata A matrix or data frame.
#' @noRd
without_unseen <- function(object, newdata) {
  design <- path_of(object)$design
  if (!is.data.frame(newdata) || !design$impute) return(newdata)
  for (v in which(design$kinds == "factor" & design$variables %in% names(newdata))) {
    values <- newdata[[design$variables[v]]]
    known <- match_levels(as_level(values), c(design$levels[[v]], design$unused[[v]]))
    if (is_text(values)) is.na(newdata[[design$variables[v]]]) <- is.na(known)
  }
  newdata
}

#' The probability of each of some classes, as a matrix; 0 for one that a resample lacked
#' @inheritParams at_choice
#' @param response A numeric vector or matrix, from `predict()` at one choice.
#' @param classes A character vector.
#' @noRd
class_probabilities <- function(object, response, classes) {
  known <- path_of(object)$classnames
  response <- matrix(response, ncol = max(1, length(response_names(path_of(object)))))
  if (ncol(response) == 1) response <- cbind(1 - response, response)
  all <- matrix(0, nrow(response), length(classes), dimnames = list(NULL, classes))
  all[, known] <- response
  all
}

#' Runs a function once a package is loaded, whether it is already or not
#' @param package A string.
#' @param register A function of no arguments.
#' @noRd
when_loaded <- function(package, register) {
  setHook(packageEvent(package, "onLoad"), function(...) register())
  if (isNamespaceLoaded(package)) register()
}

register_pipelines <- function() {
  when_loaded("parsnip", register_parsnip)
  when_loaded("mlr3", register_learners)
  when_loaded("mlr3filters", register_filter)
  when_loaded("recipes", register_sparsity)
  lapply(names(bridge_methods), function(package) {
    when_loaded(package, function() register_bridge(package))
  })
}
