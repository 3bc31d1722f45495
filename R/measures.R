# The measures that score held-out rows. Each has a `name`, and `by_fold`: a function of the links
# with their offset, the rows from `stack_folds()` and their fit or specification. One that is
# `rising` is better when higher.

#' A measure that is the weighted mean of each row's own
#' @param name A string, or NULL for the name that the family gives its deviance.
#' @param loss A function of the links, the rows, and the fit or specification.
#' @noRd
row_measure <- function(name, loss) {
  each <- function(link, rows, object) loss(link, rows, with_parameters(object, link, rows))
  list(name = name, each = each, by_fold = function(link, held, object) {
    losses <- held$weights * each(link, held, object)
    c(rowsum(losses, held$fold) / rowsum(held$weights, held$fold))
  })
}

#' A measure of how well the links order the rows of a fold
#' @param name A string.
#' @param score A function of one fold's links, `y` and weights.
#' @noRd
rank_measure <- function(name, score) {
  list(name = name, rising = TRUE, by_fold = function(link, held, object) {
    vapply(unname(split(seq_along(held$fold), held$fold)), function(rows) {
      score(link[rows, , drop = FALSE], take_rows(held$y, rows), held$weights[rows])
    }, 1)
  })
}

#' The targets less their estimates: rows by outputs
#' @param link A numeric matrix.
#' @param rows A list with `y` in the core's coding, `weights`, and perhaps the `counts` that those
#'   include.
#' @param object A fit or a specification.
#' @noRd
response_residuals <- function(link, rows, object) {
  family <- family_for(object)
  if (!is.null(family$residuals)) {
    return(family$residuals(link, rows, with_parameters(object, link, rows)))
  }
  family$targets(rows$y, ncol(link)) - family$response(link, object)
}

#' How each row pulls on its links: minus the slope of its loss
#' @inheritParams response_residuals
#' @noRd
link_pulls <- function(link, rows, object) {
  response_residuals(link, rows, object) * sensitivities(link, object)
}

#' What turns the residuals into those
#' @inheritParams response_residuals
#' @noRd
sensitivities <- function(link, object) {
  family <- family_for(object)
  if (is.null(family$sensitivity)) 1 else family$sensitivity(family$response(link, object), object)
}

measures <- list(
  deviance = row_measure(NULL, function(link, rows, object) {
    family_for(object)$deviances(link, rows, object)
  }),
  sqhinge = row_measure("Squared hinge loss", function(link, rows, ...) {
    pmax(1 - rows$y * link[, 1], 0)^2
  }),
  class = row_measure("Misclassification error", function(link, rows, object) {
    family_for(object)$classify(link, object) != family_for(object)$codes(rows$y)
  }),
  mse = row_measure("Mean squared error", function(link, rows, object) {
    rowSums(response_residuals(link, rows, object)^2)
  }),
  mae = row_measure("Mean absolute error", function(link, rows, object) {
    rowSums(abs(response_residuals(link, rows, object)))
  }),
  auc = rank_measure("AUC", function(link, y, weights) {
    rank <- centred_ranks(link[, 1], weights)
    mean_rank <- function(rows) sum(weights[rows] * rank[rows]) / sum(weights[rows])
    0.5 + mean_rank(y > 0) - mean_rank(y < 0)
  }),
  C = rank_measure("Harrell's C", function(link, y, weights) core_concordance(y, link, weights))
)

#' For each value, the share of the weight below it less one half; ties count half
#' @param values,weights Numeric vectors.
#' @noRd
centred_ranks <- function(values, weights) {
  order <- order(values)
  sorted <- values[order]
  below <- c(0, cumsum(weights[order])) / sum(weights)
  before <- below[findInterval(sorted, sorted, left.open = TRUE) + 1]
  replace(values, order, (before + below[findInterval(sorted, sorted) + 1] - 1) / 2)
}

#' The name of the measure that goes with a fit's loss
#' @param object A fit or a specification.
#' @noRd
own_measure <- function(object) loss_for(object)$measure

#' The name of the measure asked for, if it suits the outcome
#' @param measure A string, or all the choices.
#' @param spec A list, from `new_spec()`.
#' @noRd
check_measure <- function(measure, spec) {
  measure <- check_choice(measure, "type.measure", eval(formals(cv.vsrkhs.default)$type.measure))
  if (measure == "default") return(own_measure(spec))
  check_suits(measure, "type.measure", family_for(spec)$measures, spec$settings$family)
}

#' A choice, if it is among those of the family
#' @param value,name,family Strings: the choice, its argument and the family's name.
#' @param choices A character vector.
#' @noRd
check_suits <- function(value, name, choices, family) {
  if (!value %in% choices) {
    abort("`", name, "` is \"", value, "\", which does not suit a ", family, " outcome. Use ",
          listing(choices, "\""), ", or change `family`.")
  }
  value
}
