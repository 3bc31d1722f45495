# The scales on which `effect_sizes()` can compare mean predictions. Each is a list with:
#   outcomes   a data frame with a row for each thing that is predicted: its `outcome` and `time`,
#              where there are several
#   values     from links with their offset, and their rows, to those predictions
# and if it rests on baseline hazards or thresholds too:
#   places     those that it needs, as the core takes them
#   levels     their values, places by outputs
#   multiples  from the same as `values`, with the rows' `weights` and `slopes`, to the derivative
#              of each mean along each of those. Both matrices have the outcomes for one output
#              after another.

#' The checked arguments `scale`, `times` and `reference`
#' @param fit A `vsrkhs` object.
#' @inheritParams effect_sizes
#' @noRd
check_scale <- function(fit, scale, times, reference) {
  family <- family_for(fit)
  choices <- eval(formals(effect_sizes)$scale)
  if (!is.null(times) && identical(scale, choices)) scale <- "response"
  is_response <- check_choice(scale, "scale", choices) == "response"
  if (is_response && !is.null(family$classless)) {
    abort("`scale` is \"response\", but ", family$classless, ". Use \"link\".")
  }
  if (!is.null(times) && !(is_response && isTRUE(family$timed))) {
    abort("`times` is for survival times, with `scale = \"response\"`. Leave it out.")
  }
  if (is_response && isTRUE(family$timed)) {
    times <- check_times(times, fit$design$time_unit)
    warn_beyond_follow_up(fit, fit$data$y[fit$rows, 4], times)
  }
  list(is_response = is_response, times = times,
       reference = if (!is.null(reference)) reference_class(fit, reference, is_response))
}

#' The position of the class that the others are compared with
#' @inheritParams check_scale
#' @param is_response A flag.
#' @noRd
reference_class <- function(fit, reference, is_response) {
  if (is_response || !has_classes(fit)) {
    abort("`reference` is for the odds of three or more unordered classes, on the link. ",
          "To compare a factor's levels with another one, give that first in `at`.")
  }
  found <- match_levels(as_level(reference), as_level(fit$labels))
  if (length(found) != 1 || is.na(found)) {
    abort("`reference` must be one of the classes: ", listing(fit$labels, "\""), ".")
  }
  found
}

#' The scale that is asked for, for one solution
#' @inheritParams predict_solution
#' @param asked A list, from `check_scale()`.
#' @noRd
effect_scale <- function(fit, solution, asked) {
  outcomes <- function(names) data.frame(outcome = names %||% NA)
  if (!asked$is_response) {
    base <- asked$reference
    if (is.null(base)) {
      return(list(outcomes = outcomes(output_names(fit)), values = function(link, rows) link))
    }
    return(list(outcomes = outcomes(output_names(fit)[-base]),
                values = function(link, rows) link[, -base, drop = FALSE] - link[, base]))
  }
  if (!is.null(asked$times)) return(risk_scale(fit, solution, asked$times))
  if (is_ordered(fit)) fit <- with_solution(fit, solution)
  c(list(outcomes = outcomes(response_names(fit)),
         values = function(link, rows) family_for(fit)$response(link, fit)),
    if (is_ordered(fit)) threshold_places(fit))
}

#' That of the risk of each cause by some times
#' @inheritParams effect_scale
#' @param times A numeric vector.
#' @noRd
risk_scale <- function(fit, solution, times) {
  known <- baseline_rows(fit, solution)
  strata <- sort(unique(known$y[, 4]))
  list(
    outcomes = data.frame(outcome = rep(output_names(fit) %||% NA, each = length(times)),
                          time = times),
    values = function(link, rows) {
      matrix(timed_rule(fit, known, rows$y[, 4], times, "risk")$values(link), nrow(link))
    },
    places = hazard_places(fit, strata, times),
    levels = log_hazards(fit, known, strata, times)$logs,
    # A baseline moves the rows of its stratum as their links do.
    multiples = function(link, rows, weights, slopes) {
      totals <- crossprod(outer(rows$y[, 4], strata, "=="), slopes)
      own <- outer(rep(seq_along(times), each = length(strata)),
                   rep_len(seq_along(times), ncol(slopes)), "==")
      own * totals[rep(seq_along(strata), length(times)), , drop = FALSE]
    }
  )
}

#' What the probabilities of grades rest on beside the link
#' @param fit A `vsrkhs` object with its `parameters`.
#' @noRd
threshold_places <- function(fit) {
  thresholds <- unname(fit$parameters)
  list(places = list(strata = 0 * thresholds, times = seq_along(thresholds)),
       levels = cbind(-thresholds),
       multiples = function(link, rows, weights, slopes) {
         densities <- colSums(weights * stats::dlogis(outer(link[, 1], thresholds, "-")))
         densities * diff(diag(length(thresholds) + 1))
       })
}

#' Whether the response is a probability
#' @inheritParams effect_scale
#' @noRd
is_chance <- function(fit, asked = NULL) {
  !is.null(c(asked$times, fit$labels)) || identical(family_for(fit)$link, "logit")
}

#' What the estimates on a scale are, in words
#' @inheritParams effect_scale
#' @inheritParams effect_sizes
#' @noRd
scale_name <- function(fit, asked, exponentiate) {
  family <- family_for(fit)
  if (asked$is_response) {
    what <- if (is_chance(fit)) "probability" else if (is.null(asked$times)) "mean" else "risk"
    return(if (exponentiate) paste("Relative", what) else paste("Difference in", what))
  }
  if (!is.null(asked$reference)) {
    return(paste(if (exponentiate) "Ratio of odds against" else "Change in log odds against",
                 short_names(output_names(fit)[asked$reference])))
  }
  if (exponentiate) return(trait(fit, "ratio") %||% "Ratio")
  link <- if (is.null(family$spreads)) family$axis(fit) else "Fitted value"
  paste0("Change in ", tolower(substr(link, 1, 1)), substring(link, 2))
}
