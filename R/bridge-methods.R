#' A fit in marginaleffects, emmeans, DALEX, riskRegression, gtsummary and mice
#'
#' Methods for these packages are registered when they load. Each uses the default set of
#' [effect_sizes()]: `"lambda.1se"` for a cross-validated fit, and the findings for a path.
#'
#' * **marginaleffects** takes a fit that was made from a formula, with a `type` of `"response"` or
#'   `"link"`. `avg_comparisons()` gives the estimates of [effect_sizes()] for the variables in the
#'   set, and 0 for the others. Grades have only `"link"`; for their probabilities and for the risks
#'   of survival times, use `effect_sizes(scale = "response")`. Its `by` averages the one model
#'   within groups, and does not give them their own effects as that of `effect_sizes()` does.
#' * **emmeans** takes the variables of the set, and `s`, `size` or `fdr` for another one. Its
#'   means are at an offset of 0. Several classes, numbers or causes are the factor `outcome`.
#' * **DALEX**'s `explain()` gets the mean, the probability of the positive class or of each class,
#'   or the hazard ratio.
#' * **riskRegression**'s `Score()` and `predictRisk()` get the risk of the positive class, or that
#'   of an event or a `cause` by some `times`.
#' * **broom.helpers**, and so gtsummary's `tbl_regression()`, gets the rows of
#'   `tidy(conf.int = TRUE)` under their variables.
#' * **mice**'s `pool()` takes a list of tables from `effect_sizes()`. Give each the same
#'   `variables`, so that no imputation drops one, and give `at` for an imputed number, whose
#'   quartiles would differ. Only rows with the same contrast are pooled.
#'
#' The standard errors of marginaleffects and emmeans rest on one covariance matrix, which is at
#' least the likelihood's and at least the robust one in every direction. They are therefore close
#' to those of `effect_sizes()`, and mostly a little larger. Their intervals are symmetric, and **do
#' not allow for a variable's being in doubt**, so use `effect_sizes()` for one whose probability is
#' not near 1. The coefficients that these packages see are standardised errors of the model, with
#' no meaning of their own.
#'
#' @name vsrkhs_bridges
#' @seealso [vsrkhs_model()] for tidymodels, and `vignette("effects")`
#' @examplesIf requireNamespace("emmeans", quietly = TRUE)
#' fit <- vsrkhs(breaks ~ wool + tension, warpbreaks, family = "negbin", penalty.factor = c(0, 1))
#' emmeans::emmeans(fit, "wool", type = "response")
NULL

#' The linear links of marginaleffects' model at some rows. It asks for the same few tables once for
#' every coefficient, so the last answers are kept.
#' @param model A fit, perhaps with the attribute `coefficients`.
#' @param newdata A data frame, or NULL for only the shape of the errors.
#' @noRd
recalled_links <- function(model, newdata = NULL) {
  key <- list(structure(model, coefficients = NULL), newdata)
  kept <- Find(function(own) identical(own$key, key), loaded$links)
  if (is.null(kept)) {
    kept <- list(key = key, value = linear_links(model, newdata))
    loaded$links <- c(list(kept), utils::head(loaded$links, 3))
  }
  kept$value
}

#' One table of what a fit predicts at its own choice: a vector, or a matrix with named columns
#' @inheritParams with_choice
#' @param newdata New rows.
#' @param ... Arguments of `predict()`.
#' @noRd
chosen_predictions <- function(object, newdata, ...) {
  only_choice(do.call(predict.vsrkhs, c(with_choice(object), list(newx = newdata, ...))))
}

#' The predictions of several outputs without their last dimension, which has one choice
#' @param values An array, from `predict()`.
#' @noRd
only_choice <- function(values) {
  if (length(dim(values)) < 3) values else array(values, dim(values)[1:2], dimnames(values)[1:2])
}

marginaleffects_methods <- list(
  # They are 1 and not 0, since the steps of its derivatives are in proportion to them.
  get_coef = function(model, ...) {
    count <- ncol(recalled_links(model)$errors[[1]])
    attr(model, "coefficients") %||% stats::setNames(rep(1, count), paste0("z", seq_len(count)))
  },
  set_coef = function(model, coefs, ...) structure(model, coefficients = coefs),
  get_vcov = function(model, vcov = NULL, ...) {
    if (isFALSE(vcov)) return(NULL)
    if (!is.null(vcov) && !isTRUE(vcov)) {
      abort("`vcov` must be TRUE or FALSE. The errors are robust already; fit with `id` to ",
            "cluster them.")
    }
    names <- names(marginaleffects_methods$get_coef(model))
    structure(diag(length(names)), dimnames = list(names, names))
  },
  get_predict = function(model, newdata = NULL, type = "response", ...) {
    fit <- path_of(model)
    type <- check_choice(type %||% "response", "type", c("response", "link"))
    if (type == "response" && is_ordered(fit)) {
      abort("`type` must be \"link\" for grades. For their probabilities use ",
            "effect_sizes(scale = \"response\").")
    }
    linear <- recalled_links(model, as.data.frame(newdata %||% model.frame(model)))
    change <- marginaleffects_methods$get_coef(model) - 1
    values <- linear$link + do.call(cbind, lapply(linear$errors, `%*%`, change))
    if (type == "response") values <- family_for(fit)$response(values, fit)
    table <- data.frame(rowid = newdata[["rowid"]] %||% seq_len(nrow(values)),
                        estimate = c(values))
    table$group <- rep(output_names(fit), each = nrow(values))
    table
  }
)

emmeans_methods <- list(
  recover_data = function(object, data = NULL, ..., s = NULL, size = NULL, fdr = NULL) {
    fit <- path_of(object)
    set <- chosen_set(object, s, size, fdr)$variables
    terms <- lapply(fit$design$recipes[set], `[[`, "term")
    if (length(terms) == 0) terms <- lapply(fit$design$variables[set], as.name)
    right <- Reduce(function(a, b) call("+", a, b), terms, 1)
    formula <- stats::as.formula(call("~", right), fit$design$environment %||% globalenv())
    emmeans::recover_data(fit$call, stats::terms(formula), fit$na.action,
                          data = data %||% source_table(fit, set, all.vars(right)))
  },
  emm_basis = function(object, trms, xlev, grid, ..., s = NULL, size = NULL, fdr = NULL) {
    fit <- path_of(object)
    offset <- if (!is.null(fit$data$offset)) matrix(0, 1, output_count(fit))
    linear <- linear_links(object, grid, offset, s, size, fdr)
    # The first column is the prediction itself, whose coefficient is 1 with no error.
    rows <- cbind(c(linear$link), do.call(rbind, linear$errors))
    first <- 1 * (seq_len(ncol(rows)) == 1)
    list(X = rows, bhat = first, V = diag(1 - first, ncol(rows)), nbasis = matrix(NA),
         dffun = function(k, dfargs) dfargs$df, dfargs = list(df = linear$freedom),
         misc = c(list(tran = trait(fit, "link"), sigma = NA),
                  if (output_count(fit) > 1) list(ylevs = list(outcome = output_names(fit)))))
  }
)

dalex_methods <- list(
  yhat = function(X.model, newdata, ...) { # nolint: object_name_linter. The generic names it.
    values <- chosen_predictions(X.model, newdata, type = "response")
    column <- attr(X.model, "predict_function_target_column")
    classes <- path_of(X.model)$classnames
    if (is.null(column)) return(per_row(values))
    class_probabilities(X.model, values, classes)[, column]
  },
  model_info = function(model, is_multiclass = FALSE, ...) {
    count <- length(path_of(model)$labels)
    is_one <- count == 2 || !is.null(attr(model, "predict_function_target_column"))
    type <- if (count == 0) "regression" else if (is_one) "classification" else "multiclass"
    structure(list(package = "vsrkhs", ver = this_release(), type = type), class = "model_info")
  }
)

riskregression_methods <- list(
  predictRisk = function(object, newdata, times = NULL, cause = 1, ...) {
    fit <- path_of(object)
    if (!isTRUE(family_for(fit)$timed)) {
      if (length(fit$labels) != 2) {
        abort("`object` has no risk to predict. Fit two classes or survival times.")
      }
      return(c(chosen_predictions(object, as.data.frame(newdata), type = "response")))
    }
    risks <- do.call(predict.vsrkhs, c(with_choice(object),
                                       list(as.data.frame(newdata), type = "risk",
                                            times = times)))
    if (output_count(fit) == 1) return(risks)
    found <- stats::na.omit(c(match(cause, output_names(fit)),
                              match(cause, seq_len(output_count(fit)))))
    if (length(cause) != 1 || length(found) == 0) {
      abort("`cause` must be one of ", listing(output_names(fit), "\""), ", or its position.")
    }
    matrix(risks[, , found[1]], nrow(risks))
  }
)

bridge_methods <- list(marginaleffects = marginaleffects_methods, emmeans = emmeans_methods,
                       DALEX = dalex_methods, riskRegression = riskregression_methods)

#' The user's columns that some variables are made from, at the rows of a fit; or NULL if it does
#' not hold them all
#' @inheritParams stood_for
#' @param needs A character vector, their names.
#' @noRd
source_table <- function(fit, variables, needs) {
  table <- selected_table(fit, list(order = variables))[!is.na(padding(fit)), , drop = FALSE]
  for (origin in Filter(length, fit$design$origins[variables])) {
    table[[origin$name]] <- `mostattributes<-`(origin$values, attributes(origin$form))
  }
  if (all(needs %in% names(table))) table
}

#' Gives a package its methods, for every class of fit
#' @param package A string, one of the names of `bridge_methods`.
#' @noRd
register_bridge <- function(package) {
  classes <- c("vsrkhs", "cv.vsrkhs", "vsrkhs_engine")
  methods <- bridge_methods[[package]]
  for (generic in names(methods)) {
    for (class in classes) {
      registerS3method(generic, class, methods[[generic]], asNamespace(package))
    }
  }
  if (package == "marginaleffects") {
    options(marginaleffects_model_classes = union(getOption("marginaleffects_model_classes"),
                                                  classes))
  }
}
