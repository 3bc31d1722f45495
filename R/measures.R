# The measures that score held-out rows. Each is a function of their links, their `y`, their
# weights, and the fit or specification that they belong to.

#' A measure that is the weighted mean of each row's own
#' @param name A string, or NULL for the name that the family gives its deviance.
#' @param each A function of the links, `y`, the family and the name of the loss.
#' @noRd
row_measure <- function(name, each) {
  list(name = name, score = function(link, y, weights, object) {
    sum(weights * each(link, y, family_for(object), object$settings$loss)) / sum(weights)
  })
}

#' The targets less their estimates: rows by outputs
#' @param link A numeric matrix.
#' @param y A numeric vector, in the core's coding.
#' @param family A list, one of `families()`.
#' @param loss A string.
#' @noRd
response_residuals <- function(link, y, family, loss) {
  family$targets(y, ncol(link)) - family$response(link, loss)
}

measures <- list(
  deviance = row_measure(NULL, function(link, y, family, loss) family$deviances(link, y, loss)),
  sqhinge = row_measure("Squared hinge loss", function(link, y, ...) pmax(1 - y * link, 0)^2),
  class = row_measure("Misclassification error", function(link, y, family, loss) {
    family$classify(link) != family$codes(y)
  }),
  mse = row_measure("Mean squared error", function(...) rowSums(response_residuals(...)^2)),
  mae = row_measure("Mean absolute error", function(...) rowSums(abs(response_residuals(...)))),
  auc = list(name = "AUC", score = function(link, y, weights, object) {
    rank <- centred_ranks(link[, 1], weights)
    mean_rank <- function(rows) sum(weights[rows] * rank[rows]) / sum(weights[rows])
    0.5 + mean_rank(y > 0) - mean_rank(y < 0)
  })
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
own_measure <- function(object) family_for(object)$losses[[object$settings$loss]]$measure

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
