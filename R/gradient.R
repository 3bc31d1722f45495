# Gradients over the user's columns, of the refit and of the penalised fit.

#' The gradient of one output of the refit, over all columns
#' @inheritParams predict_solution
#' @inheritParams of_output
#' @param scaled A list, from `filled_rows()`.
#' @param columns An integer vector, the columns in `scaled`.
#' @noRd
refit_gradient <- function(fit, solution, scaled, columns, output) {
  points <- scaled$values
  out <- matrix(0, nrow(points), length(fit$design$columns))
  out[, columns] <- refit_links(solution$refit, points, output) * scaled$slopes
  for (v in factors_among(fit, solution$variables)) {
    links <- level_links(fit, solution, points, v)[[output]]
    contrasts <- links - links[, 1]
    out[, columns_of(fit$design, v)] <- if (ncol(links) == 2) contrasts[, 2] else contrasts
  }
  for (v in solution$variables[fit$design$holes[solution$variables]]) {
    places <- columns_of(fit$design, v)
    hole <- rbind(c(rep(NA, length(places) - 1), 1))
    out[, places[length(places)]] <- links_with(fit, solution, points, v, hole)[[output]] -
      refit_links(solution$refit, points)[, output]
  }
  out
}

#' The paper's f less its centre, and then its g, in the units of the outcome
#' @inheritParams refit_gradient
#' @noRd
expand <- function(fit, solution, scaled, columns) {
  distinct <- unique(fit$centres)
  centres <- filled_training(fit, unique(column_owners(fit$design)[columns]), distinct)$values
  expansion <- list(kernel = fit$settings$kernel, sigma = fit$sigma, scales = fit$scales[columns],
                    centres = centres[match(fit$centres, distinct), , drop = FALSE],
                    alpha = solution$alpha[fit$centre_order, , drop = FALSE])
  values <- core_expand(expansion, scaled$values)
  sweep(values, 2, rep_len(fit$unit[2, ], ncol(values)), "*")
}

#' One output of the paper's g, over all columns
#' @inheritParams refit_gradient
#' @noRd
penalised_gradient <- function(fit, solution, scaled, columns, output) {
  values <- of_output(expand(fit, solution, scaled, columns), output, fit)
  places <- columns_of(fit$design, solution$variables)
  out <- matrix(0, nrow(values), length(fit$design$columns))
  out[, places] <- values[, -1] * scaled$slopes[, match(places, columns)]
  for (v in factors_among(fit, solution$variables)) {
    places <- columns_of(fit$design, v)
    if (length(places) > 1) out[, places] <- out[, places] - out[, places[1]]
  }
  out
}

factors_among <- function(fit, variables) variables[fit$design$kinds[variables] == "factor"]
