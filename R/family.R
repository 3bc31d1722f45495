# The kinds of outcome. Each is a list in a file of its own, and nothing else asks which it has.
#
# A link is a matrix with a column per output: one, or one per class or number. `y` is a vector, or
# a matrix with a row per row. A family has:
#   losses     by name, the default first, each with a `title` and its default `measure`; and
#              perhaps that it is a `parabola`, or the `pull` of some residuals and held-out rows,
#              if that is not the residuals themselves
#   title      the name of its deviance
#   measures   the names of the `measures` that apply
#   encode     from the user's outcome to a list: `y` for the core, and perhaps the `labels` of its
#              classes, the names of its `outputs`, each row's `trials`, or the `kind` of family
#              that takes over
#   targets    from `y` and the number of outputs to what the response estimates, as a matrix
#   response   from a link and the fit to the estimate of the targets, or of each class
#   deviances  from a link, some rows (`y`, `weights` and perhaps `counts`) and the fit to each
#              row's deviance
#   describe   from a fit to a few words on its outcome
#   axis       from a fit to the name of its link
# and where they apply:
#   learn      from the same as `deviances` to its own parameters, named. The other functions find
#              them in the fit's `parameters`; see `with_parameters()`
#   ordered    TRUE for grades: classes that share one link, whose thresholds are the parameters,
#              and of which a fold may lack some
#   codes      from `y` to the numbers of classes or causes
#   classify   from a link and the fit to class numbers
#   events     from `y` to whether each row has one; folds are stratified by that
#   residuals  from the same to residuals, if they are not targets less response
#   variance   from the estimate and the fit to its variance, for Pearson's residuals
#   sensitivity from the same to what turns a residual into the pull on its link, if that is not 1
#   spreads    from a fit to the unit of each output, where those differ
#   review     from the specification to messages about an outcome that may mislead
#   link       the name of its link function for stats::make.link(), unless the loss has that
#   ratio      the name of the exponential of a change in its link, unless the loss has that
#   predictive from held-out rows (`y`, `mean` and `weights`), new means, a level and the fit to
#              the two ends of the intervals for new outcomes
#   intervals  by "response" or "prediction", functions that make the ends of the first and the
#              whole of the second in its own way
#   classless  why it predicts no class, if its outcome is not a number
#   additive   TRUE if the link is the mean itself, in the outcome's units
#   discrete   TRUE if the outcome is a whole number
#   plain      TRUE if the paper has a refit for it
#   settle     from the data to the name of the family that fits them after all
#   leaks      from the data, the names of its columns and the outcome's to an error if one gives
#              the outcome away, where that is not by being a copy of it
#   timed      TRUE if `y` is survival times, with a cause for each output

families <- function() {
  list(binomial = binomial_family, multinomial = multinomial_family, gaussian = gaussian_family,
       poisson = poisson_family, cox = cox_family, mgaussian = mgaussian_family,
       proportion = proportion_family, matched = matched_family, ordinal = ordinal_family,
       gamma = gamma_family, tweedie = tweedie_family, negbin = negbin_family,
       competing = competing_family)
}

#' The family of a fit or a specification
#' @param object A list with `settings`.
#' @noRd
family_for <- function(object) families()[[object$settings$family]]

loss_for <- function(object) family_for(object)$losses[[object$settings$loss]]

#' A field that a fit's loss has, or else its family
#' @inheritParams family_for
#' @param name A string.
#' @noRd
trait <- function(object, name) loss_for(object)[[name]] %||% family_for(object)[[name]]

#' The names of a fit's outputs, or NULL if it has just one
#' @param fit A `vsrkhs` object.
#' @noRd
output_names <- function(fit) fit[["outputs"]]

output_count <- function(fit) max(1L, length(output_names(fit)))

is_ordered <- function(object) isTRUE(family_for(object)$ordered)

#' The names of the columns of a fit's response, or NULL if it has just one
#' @inheritParams output_names
#' @noRd
response_names <- function(fit) if (is_ordered(fit)) fit$classnames else output_names(fit)

#' A fit or specification with the `parameters` of its family. If it has none yet, they are those
#' that suit some links.
#' @inheritParams response_residuals
#' @noRd
with_parameters <- function(object, link, rows) {
  learn <- family_for(object)$learn
  if (!is.null(learn) && is.null(object$parameters)) object$parameters <- learn(link, rows, object)
  object
}

#' The same for a solution's links at the training rows
#' @inheritParams predict_solution
#' @noRd
with_solution <- function(fit, solution, refit = TRUE) {
  link <- function() predict_solutions(fit, list(solution), NULL, "link", refit, NULL)[[1]]
  with_parameters(fit, take_rows(link(), fit$rows), training_outcome(fit, fit$rows))
}

#' The `y`, `trials`, `weights` and `counts` of some training rows
#' @inheritParams output_names
#' @param rows An integer vector.
#' @noRd
training_outcome <- function(fit, rows = seq_along(fit$data$weights)) {
  data <- fit$data
  list(y = take_rows(data$y, rows), trials = data$trials[rows],
       weights = data$weights[rows] * counts_of(data, rows), counts = counts_of(data, rows))
}

#' Links or their differences, with each output in units that compare with the others'
#' @param values A numeric matrix, rows by outputs.
#' @inheritParams family_for
#' @noRd
comparable <- function(values, object) {
  spreads <- family_for(object)$spreads
  if (is.null(spreads)) values else sweep(values, 2, spreads(object), "/")
}

#' Each row's class number, or NULL if the outcome has no classes
#' @inheritParams family_for
#' @param y A numeric vector, in the core's coding.
#' @noRd
class_codes <- function(object, y) if (!is.null(object$labels)) family_for(object)$codes(y)

#' The deviance of the probabilities given to the true classes. They are cut as in glmnet, so that
#' one confident mistake cannot decide a score.
#' @param probability A numeric vector.
#' @noRd
class_deviance <- function(probability) -2 * log(pmax(probability, 1e-5))

#' `y log(y / mean)`, which is 0 where `y` is
#' @param y,mean Numeric vectors.
#' @noRd
log_ratio <- function(y, mean) ifelse(y > 0, y * log(y / mean), 0)

#' An outcome that has one column
#' @param y A vector, factor or matrix.
#' @param family A string.
#' @noRd
check_one_column <- function(y, family) {
  if (is.matrix(y)) {
    abort("`y` has ", ncol(y), " columns, but `family = \"", family, "\"` takes one. For several ",
          "numbers use `family = \"mgaussian\"`.")
  }
  y
}

#' An outcome of numbers
#' @inheritParams check_one_column
#' @noRd
check_numbers <- function(y, family) {
  if (is_text(y)) {
    abort("`y` holds labels, but `family = \"", family, "\"` needs numbers. Convert it with ",
          "as.numeric(as.character()), or change `family`.")
  }
  1 * y
}
