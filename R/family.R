# The kinds of outcome. Each is a list in a file of its own, and nothing else asks which it has.
#
# A link is a matrix with a column per output: one, or one per class. A family has:
#   losses     by name, the default first, each with a `title` and its default `measure`
#   measures   the names of the `measures` that apply
#   encode     from the user's outcome to `y` for the core, and the `labels` of any classes
#   codes      from `y` to class numbers, or NULL if it has no classes
#   outputs    from the labels to the names of the outputs, or NULL if there is just one
#   targets    from `y` and the number of classes to what the response estimates, as a matrix
#   prior      from the targets, weights that sum to 1 and the loss to a typical link
#   response   from a link and the loss to the estimate of the targets
#   classify   from a link to class numbers, or NULL
#   deviances  from a link, `y` and the loss to each row's deviance
#   describe   from a fit to a few words on its outcome
#   axis       from a fit to the name of its link

families <- function() {
  list(binomial = binomial_family, multinomial = multinomial_family, gaussian = gaussian_family)
}

#' The family of a fit or a specification
#' @param object A list with `settings`.
#' @noRd
family_for <- function(object) families()[[object$settings$family]]

#' The names of a fit's outputs, or NULL if it has just one
#' @param fit A `vsrkhs` object.
#' @noRd
output_names <- function(fit) family_for(fit)$outputs(fit$labels)

output_count <- function(fit) max(1L, length(output_names(fit)))

#' The link that some rows call for, with no variable to go by
#' @param object A fit or a specification.
#' @param rows An integer vector.
#' @param counts A numeric vector, how often each row counts.
#' @noRd
prior_link <- function(object, rows, counts) {
  family <- family_for(object)
  targets <- family$targets(object$data$y[rows], length(object$labels))
  family$prior(targets, proportions(object$data$weights[rows] * counts), object$settings$loss)
}

#' The deviance of the probabilities given to the true classes. They are cut as in glmnet, so that
#' one confident mistake cannot decide a score.
#' @param probability A numeric vector.
#' @noRd
class_deviance <- function(probability) -2 * log(pmax(probability, 1e-5))
