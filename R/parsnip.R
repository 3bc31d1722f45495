#' A model for parsnip and tidymodels
#'
#' `vsrkhs_model()` specifies a model with the engine `"vsrkhs"`, for classification, regression or
#' censored regression. With neither `penalty` nor `size`, [cv.vsrkhs()] chooses the variables.
#' Either can be tuned, and `parsnip::multi_predict()` takes several values of either. One path
#' serves a whole grid of `penalty`.
#'
#' Further arguments of `parsnip::set_engine()` go to [vsrkhs()] or [cv.vsrkhs()], and `fdr` or `s`
#' there chooses the variables in their place; `s = "average"` predicts best. Missing predictors are
#' imputed, rows with no outcome are left out, and factors need no dummy variables. Frequency
#' weights are used as `counts` and importance weights as `weights`. A regression may have several
#' outcomes. A formula's `offset()` is an offset, and for survival times its `strata()` are strata.
#'
#' Beside each mode's usual type, `predict()` has `"conf_int"` for classes and numbers, and
#' `"pred_int"` for numbers. Survival times have `"survival"`, `"linear_pred"` and `"time"`, the
#' mean time up to the end of follow-up. `"raw"` passes its `opts` to [predict.vsrkhs()].
#'
#' `tidy()` of a fit lists the chosen variables with their probabilities, and `glance()` gives one
#' row; see [tidy.vsrkhs()].
#'
#' @param mode A string: `"classification"`, `"regression"`, `"censored regression"` or
#'   `"unknown"`.
#' @param engine A string, `"vsrkhs"`.
#' @param penalty A number up to 1: lambda as a share of `lambda_max`, which means the same in every
#'   resample.
#' @param size A whole number of variables.
#' @param x,y,weights,fdr,s,... What parsnip passes to the engine; see [vsrkhs()] and [selected()].
#'   For survival times, `x` is a formula and `y` its data.
#' @return `vsrkhs_model()` gives a model specification. `vsrkhs_engine()` is what parsnip calls. It
#'   gives a list with the `fit` and the `choice` at which that is read. The functions of this
#'   package take it as they do any fit, at that choice unless they are given another. Its
#'   `predict()` has the further types `"numeric"`, which is the default, and `"prob"`.
#' @examplesIf requireNamespace("parsnip", quietly = TRUE)
#' model <- parsnip::fit(vsrkhs_model("classification", size = 2), Species ~ ., iris)
#' predict(model, head(iris), type = "prob")
#' selected(parsnip::extract_fit_engine(model))
#' @export
vsrkhs_model <- function(mode = "unknown", engine = "vsrkhs", penalty = NULL, size = NULL) {
  if (!requireNamespace("parsnip", quietly = TRUE)) {
    abort("vsrkhs_model() needs the parsnip package. Install it, or use cv.vsrkhs().")
  }
  arguments <- list(penalty = rlang::enquo(penalty), size = rlang::enquo(size))
  parsnip::new_model_spec("vsrkhs_model", args = arguments, eng_args = NULL, mode = mode,
                          user_specified_mode = !missing(mode), method = NULL, engine = engine,
                          user_specified_engine = !missing(engine))
}

#' Predictors as parsnip can pass them on. It makes a sparse matrix of a table with any sparse
#' column, which fails beside a factor; so there they are copied to plain ones.
#' @param x A data frame or matrix.
#' @noRd
passable <- function(x) {
  if (!is.data.frame(x) || all(vapply(x, is.numeric, NA))) return(x)
  plain <- vapply(x, is.vector, NA, "numeric")
  x[plain] <- lapply(x[plain], function(values) c(values[0], values))
  x
}

# The generics of parsnip and tune fix the names below.
# nolint start: object_name_linter, object_length_linter.

# parsnip evaluates a formula with the session's `na.action`.
#' @rawNamespace S3method(generics::fit, vsrkhs_model)
fit.vsrkhs_model <- function(object, ...) {
  old <- options(na.action = "na.pass")
  on.exit(options(old))
  NextMethod()
}

#' @rawNamespace S3method(generics::fit_xy, vsrkhs_model)
fit_xy.vsrkhs_model <- function(object, x, ...) parsnip::fit_xy.model_spec(object, passable(x), ...)

#' @rawNamespace S3method(stats::predict, "_vsrkhs_engine")
predict._vsrkhs_engine <- function(object, new_data, ...) {
  parsnip::predict.model_fit(object, passable(new_data), ...)
}

#' @export
update.vsrkhs_model <- function(object, parameters = NULL, penalty = NULL, size = NULL,
                                fresh = FALSE, ...) {
  arguments <- list(penalty = rlang::enquo(penalty), size = rlang::enquo(size))
  parsnip::update_spec(object, parameters, arguments, fresh, "vsrkhs_model", ...)
}

#' @rawNamespace S3method(parsnip::multi_predict, "_vsrkhs_engine")
multi_predict._vsrkhs_engine <- function(object, new_data, type = NULL, penalty = NULL, size = NULL,
                                         ...) {
  if (is.null(penalty) == is.null(size)) abort("Give values of either `penalty` or `size`.")
  name <- if (is.null(size)) "penalty" else "size"
  values <- sort(c(penalty, size))
  each <- do.call(rbind, lapply(values, function(value) {
    lambda <- if (is.null(size)) lambda_at(path_of(object$fit$fit), value)
    object$fit$choice <- list(s = lambda, size = if (!is.null(size)) value)
    cbind(stats::setNames(data.frame(rep(value, nrow(new_data))), name),
          predict(object, new_data, type = type))
  }))
  rows <- rep(seq_len(nrow(new_data)), length(values))
  tibble::tibble(.pred = unname(split(tibble::as_tibble(each), rows)))
}

#' @rawNamespace S3method(generics::min_grid, vsrkhs_model)
min_grid.vsrkhs_model <- function(x, grid, ...) {
  tune::fit_max_value(x, grid, ...)
}

# nolint end

#' Tells parsnip of the model, unless it knows it
#' @noRd
register_parsnip <- function() {
  model <- "vsrkhs_model"
  if (model %in% parsnip::get_from_env("models")) return(invisible())
  parsnip::set_new_model(model)
  types <- list(classification = c("class", "prob", "conf_int"),
                regression = c("numeric", "conf_int", "pred_int"),
                `censored regression` = c("time", "survival", "linear_pred"))
  for (mode in names(types)) {
    parsnip::set_model_mode(model, mode)
    parsnip::set_model_engine(model, mode, "vsrkhs")
    parsnip::set_dependency(model, "vsrkhs", "vsrkhs", mode)
    # parsnip's own model frame would not keep a Surv object.
    is_timed <- mode == "censored regression"
    parsnip::set_fit(model, mode, "vsrkhs", c(
      list(interface = if (is_timed) "formula" else "data.frame", protect = c("x", "y", "weights"),
           func = c(pkg = "vsrkhs", fun = "vsrkhs_engine"), defaults = list()),
      if (is_timed) list(data = c(formula = "x", data = "y"))
    ))
    parsnip::set_encoding(model, mode, "vsrkhs", list(
      predictor_indicators = "none", compute_intercept = FALSE, remove_intercept = FALSE,
      allow_sparse_x = TRUE
    ))
    for (type in c(types[[mode]], "raw")) {
      parsnip::set_pred(model, mode, "vsrkhs", type, parsnip_prediction(type))
    }
  }
  tuned <- list(penalty = list(pkg = "dials", fun = "penalty", range = c(-3, 0)),
                size = list(pkg = "dials", fun = "num_terms", range = c(1L, 10L)))
  # tune allows a model only one parameter whose values share a fit.
  for (name in names(tuned)) {
    parsnip::set_model_arg(model, "vsrkhs", name, name, tuned[[name]],
                           has_submodel = name == "penalty")
  }
}
