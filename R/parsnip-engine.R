# The fit that parsnip holds: one of ours, with the choice at which it is read.

#' @rdname vsrkhs_model
#' @export
vsrkhs_engine <- function(x, y, ..., weights = NULL, penalty = NULL, size = NULL, fdr = NULL,
                          s = NULL) {
  if (length(c(penalty, size, if (!identical(s, "findings")) fdr, s)) > 1) {
    abort("Give just one value, of one of `penalty`, `size`, `fdr` and `s`.")
  }
  terms <- NULL
  if (inherits(x, "formula")) {
    frame <- model.frame(x, y, na.action = stats::na.pass)
    terms <- stats::delete.response(attr(frame, "terms"))
    x <- frame[-1]
    y <- frame[[1]]
  }
  if (is.data.frame(y)) y <- if (ncol(y) == 1) y[[1]] else as.matrix(y)
  given <- c(special_columns(x), list(y = y))
  # parsnip passes frequency weights as integers.
  given[[if (is.integer(weights)) "counts" else "weights"]] <- weights
  known <- which(stats::complete.cases(y))
  if (length(known) < NROW(y)) given <- lapply(given, take_rows, known)
  family <- if (is.numeric(y) && !inherits(y, "Surv")) if (NCOL(y) > 1) "mgaussian" else "gaussian"
  arguments <- c(list(...), given, list(impute = TRUE, family = family))
  choice <- list(s = if (!is.null(penalty)) check_positive(penalty, "penalty") else s, size = size,
                 fdr = fdr)
  fit <- fit_for_choice(arguments[!duplicated(names(arguments))], choice)
  if (!is.null(penalty)) choice$s <- lambda_at(fit, penalty)
  structure(list(fit = fit, choice = choice, classes = if (is.factor(y)) levels(y), terms = terms),
            class = "vsrkhs_engine")
}

#' A model frame as its predictors `x`, and any `offset` and `strata` among its columns
#' @param x A data frame or matrix.
#' @noRd
special_columns <- function(x) {
  if (!is.data.frame(x)) return(list(x = x))
  is_offset <- grepl("^(stats::)?offset\\(", names(x))
  is_strata <- grepl("^(survival::)?strata\\(", names(x))
  c(list(x = x[!is_offset & !is_strata]),
    if (any(is_offset)) list(offset = Reduce(`+`, x[is_offset])),
    if (any(is_strata)) list(strata = x[is_strata]))
}

#' @export
print.vsrkhs_engine <- function(x, ...) {
  print_heading(path_of(x$fit), x$fit$call)
  print_names("Selected", selected(x))
  invisible(x)
}

#' @export
predict.vsrkhs_engine <- function(object, newdata = NULL, type = "numeric", ..., s = NULL,
                                  size = NULL, fdr = NULL) {
  if (!is.character(type) || length(type) != 1) abort("`type` must be one string.")
  if (type %in% names(parsnip_types)) return(parsnip_types[[type]](object, newdata, ...))
  arguments <- c(with_choice(object, s, size, fdr), list(...))
  arguments <- c(arguments[names(arguments) != "newx"],
                 engine_rows(object, newdata %||% arguments[["newx"]]))
  arguments <- arguments[!duplicated(names(arguments))]
  is_own <- type %in% c("numeric", "prob")
  values <- do.call(predict.vsrkhs, c(arguments, type = if (is_own) "response" else type))
  is_bare <- is.array(values) && (arguments[["interval"]] %||% "none") == "none" &&
    utils::tail(dim(values), 1) == 1
  if (is_bare) parsnip_form(object, values, type) else values
}

#' New rows as the arguments `newx`, `newoffset` and `newstrata` of an engine's fit
#' @inheritParams parsnip_form
#' @param newdata New rows, or NULL.
#' @noRd
engine_rows <- function(object, newdata) {
  if (is.null(newdata)) return(list())
  if (!is.null(object$terms)) {
    newdata <- model.frame(object$terms, newdata, na.action = stats::na.pass)
  }
  fit <- path_of(object)
  # An earlier release took such columns as predictors, so they stay in `newx` too.
  special <- special_columns(newdata)
  list(newx = without_unseen(object$fit, newdata),
       newoffset = if (!is.null(fit$data$offset)) special$offset,
       newstrata = if (!is.null(fit$design$strata)) special$strata)
}

#' One choice's predictions as parsnip takes them, if the type is one of its own
#' @param object A `vsrkhs_engine` object.
#' @param values An array, from `predict()`.
#' @param type A string.
#' @noRd
parsnip_form <- function(object, values, type) {
  switch(type,
    class = factor(values, object$classes),
    prob = as.data.frame(class_probabilities(object$fit, values, object$classes)),
    numeric = (if (length(dim(values)) < 3) as.vector else as.data.frame)(only_choice(values)),
    values
  )
}

#' Calls a method on an engine's fit, at its own choice unless another is given
#' @param method A function that takes `s`, `size` and `fdr`.
#' @inheritParams with_choice
#' @param ... Further arguments of `method`.
#' @noRd
on_engine <- function(method, object, ..., s = NULL, size = NULL, fdr = NULL) {
  choice <- with_choice(object, s, size, fdr)
  do.call(method, c(list(choice$object, ...), Filter(length, choice[-1])))
}

# nolint start: object_name_linter. They are methods.

#' @export
selected.vsrkhs_engine <- function(object, ...) on_engine(selected, object, ...)

#' @export
coef.vsrkhs_engine <- function(object, ...) on_engine(coef, object, ...)

#' @export
fitted.vsrkhs_engine <- function(object, ...) on_engine(fitted, object, ...)

#' @export
residuals.vsrkhs_engine <- function(object, ...) on_engine(residuals, object, ...)

#' @export
summary.vsrkhs_engine <- function(object, ...) on_engine(summary, object, ...)

#' @export
substitutes.vsrkhs_engine <- function(object, ...) on_engine(substitutes, object, ...)

#' @export
augment.vsrkhs_engine <- function(x, ...) on_engine(augment, x, ...)

#' @export
directions.vsrkhs_engine <- function(x, ...) on_engine(directions, x, ...)

#' @export
importance.vsrkhs_engine <- function(x, ...) on_engine(importance, x, ...)

#' @export
interactions.vsrkhs_engine <- function(x, ...) on_engine(interactions, x, ...)

#' @export
plot.vsrkhs_engine <- function(x, ...) on_engine(plot, x, ...)

#' @export
tidy.vsrkhs_engine <- function(x, ...) on_engine(tidy, x, ...)

#' @export
glance.vsrkhs_engine <- function(x, ...) glance(x$fit, ...)

#' @export
nobs.vsrkhs_engine <- function(object, ...) nobs(object$fit, ...)

#' @export
model.frame.vsrkhs_engine <- function(formula, ...) model.frame(formula$fit, ...)

# nolint end
