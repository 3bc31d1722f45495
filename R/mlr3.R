#' Learners and a filter for mlr3
#'
#' Once vsrkhs is loaded, mlr3 has the learners `"classif.vsrkhs"` and `"regr.vsrkhs"`, and
#' mlr3filters has the filter `"vsrkhs"`. They take numbers, factors, missing values and weights,
#' and use a task's groups as `id`.
#'
#' A learner's variables are chosen by `size`, by `fdr`, or else by [cv.vsrkhs()] at `s`. Its other
#' parameters are `family`, `nfolds`, `metric`, `gamma`, `search`, `ndraws` and `nthreads`. It has
#' `selected_features()`, and `importance()` as in [importance()], which is 0 for the others.
#'
#' The filter's score is the probability of [inclusion()]. Among equal ones, those that enter the
#' path sooner score a trifle more.
#'
#' @examplesIf requireNamespace("mlr3", quietly = TRUE)
#' learner <- mlr3::lrn("classif.vsrkhs", size = 2)$train(mlr3::tsk("iris"))
#' learner$selected_features()
#' @name vsrkhs_mlr3
NULL

# R6 provides these to methods.
utils::globalVariables(c("self", "super"))

mlr3_features <- c("logical", "integer", "numeric", "factor", "ordered")

#' The parameters of the filter, or with those that choose a set, of a learner
#' @param chooses A flag.
#' @noRd
mlr3_parameters <- function(chooses) {
  # The bounds of paradox are closed, and have a tolerance.
  between <- function(lower, upper, ...) {
    paradox::p_dbl(lower + 1e-15, upper - 1e-15, ..., tags = "train", tolerance = 1e-17)
  }
  fitting <- list(
    family = paradox::p_fct(c("binomial", "multinomial", "ordinal", "gaussian", "poisson", "negbin",
                              "gamma", "tweedie"), tags = "train"),
    metric = paradox::p_fct(c("learned", "euclidean"), default = "learned", tags = "train"),
    gamma = paradox::p_dbl(0, default = 1, tags = "train"),
    search = between(0, Inf, default = 1),
    ndraws = paradox::p_int(512, default = formals(vsrkhs.default)$ndraws, tags = "train"),
    nthreads = paradox::p_int(1, tags = c("train", "threads"))
  )
  choosing <- list(
    s = paradox::p_fct(c("lambda.1se", "lambda.min", "average", "findings"),
                       default = "lambda.1se", tags = "train"),
    size = paradox::p_int(0, tags = "train"),
    fdr = between(0, 1),
    nfolds = paradox::p_int(2, default = 10, tags = "train")
  )
  parameters <- do.call(paradox::ps, c(fitting, if (chooses) choosing))
  # paradox has had constraints since version 1.0.
  if ("constraint" %in% names(parameters)) {
    parameters$constraint <- function(x) check_one_choice(x[["size"]], x[["fdr"]])
  }
  parameters$values <- list(nthreads = 1L)
  parameters
}

#' The arguments of a fit to a task
#' @param task An mlr3 task.
#' @param values A named list of parameters.
#' @param weighted A flag: whether to use the task's weights.
#' @noRd
task_arguments <- function(task, values, weighted = TRUE) {
  y <- task$truth()
  # mlr3 renamed its weights in version 1.0.
  weights <- if ("weights_learner" %in% task$properties) {
    task$weights_learner$weight
  } else if ("weights" %in% task$properties) {
    task$weights$weight
  }
  c(list(x = as.data.frame(task$data(cols = task$feature_names)), y = y, impute = TRUE,
         family = values[["family"]] %||% if (is.numeric(y)) "gaussian",
         weights = if (weighted) weights, id = task$groups$group),
    values[!names(values) %in% c("s", "size", "fdr", "family")])
}

#' The class of a learner
#' @param type A string, "classif" or "regr".
#' @noRd
learner_class <- function(type) {
  classifies <- type == "classif"
  parent <- if (classifies) mlr3::LearnerClassif else mlr3::LearnerRegr
  ask <- function(learner, method, ...) {
    if (is.null(learner$model)) abort("The learner has no model stored. Train it first.")
    at_choice(method, learner$model$fit, learner$model$choice, ...)
  }
  R6::R6Class(paste0("Learner", if (classifies) "Classif" else "Regr", "Vsrkhs"), inherit = parent,
    public = list(
      initialize = function() {
        super$initialize(
          id = paste0(type, ".vsrkhs"), param_set = mlr3_parameters(chooses = TRUE),
          feature_types = mlr3_features, predict_types = c("response", if (classifies) "prob"),
          properties = c("weights", "missings", "importance", "selected_features",
                         if (classifies) c("twoclass", "multiclass")),
          packages = "vsrkhs", label = "Gradient-based selection in an RKHS",
          man = "vsrkhs::vsrkhs_mlr3"
        )
      },
      selected_features = function() ask(self, selected),
      importance = function() {
        table <- ask(self, importance)
        others <- setdiff(path_of(self$model$fit)$design$variables, table$variable)
        stats::setNames(c(table$importance, numeric(length(others))), c(table$variable, others))
      }
    ),
    private = list(
      .train = function(task) {
        values <- self$param_set$get_values(tags = "train")
        choice <- values[intersect(names(values), c("s", "size", "fdr"))]
        arguments <- task_arguments(task, values, !identical(self$use_weights, "ignore"))
        list(fit = fit_for_choice(arguments, choice), choice = choice)
      },
      .predict = function(task) {
        fit <- self$model$fit
        rows <- without_unseen(fit, as.data.frame(task$data(cols = task$feature_names)))
        if (self$predict_type == "response") {
          return(list(response = c(ask(self, predict, rows,
                                       type = if (classifies) "class" else "response"))))
        }
        response <- ask(self, predict, rows, type = "response")
        list(prob = class_probabilities(fit, response, task$class_names))
      }
    )
  )
}

register_learners <- function() {
  for (type in c("classif", "regr")) {
    mlr3::mlr_learners$add(paste0(type, ".vsrkhs"), learner_class(type))
  }
}

register_filter <- function() {
  parent <- mlr3filters::Filter
  mlr3filters::mlr_filters$add("vsrkhs", R6::R6Class("FilterVsrkhs", inherit = parent,
    public = list(initialize = function() {
      super$initialize(
        id = "vsrkhs", task_types = c("classif", "regr"),
        param_set = mlr3_parameters(chooses = FALSE),
        feature_types = mlr3_features, packages = "vsrkhs", label = "Probability of mattering",
        man = "vsrkhs::vsrkhs_mlr3"
      )
    }),
    private = list(
      .calculate = function(task, nfeat) {
        fit <- do.call(resample_fit, task_arguments(task, self$param_set$values))
        ranked <- rank_variables(fit)
        trifle <- 1e-9 * rev(seq_along(ranked$variables)) / length(ranked$variables)
        stats::setNames(ranked$probability + trifle, fit$design$variables[ranked$variables])
      },
      .get_properties = function() "missings"
    )
  ))
}
