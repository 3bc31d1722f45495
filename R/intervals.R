# predict(interval = ): how far a prediction may be from the true mean, or from a new outcome.

# So many rows' held-out links are kept with a cross-validated fit.
kept_held_rows <- 2000
# A training row's leverage stops here, when its held-out link is approximated.
most_leverage <- 0.5

#' One solution's predictions with the columns `fit`, `lwr` and `upr`, or with their standard errors
#' @inheritParams predict.vsrkhs
#' @inheritParams predict_solution
#' @param new A list with `x`, `offset`, `times` and `strata`, as the user gave them.
#' @param values An array, the bare predictions, if their errors are wanted.
#' @noRd
predict_interval <- function(object, solution, new, type, interval, level, values = NULL) {
  fit <- with_effects(object, if (interval == "none") "`se.fit`" else "`interval`")
  family <- family_for(fit)
  if (interval == "prediction" && is.null(family$intervals$prediction %||% family$predictive)) {
    abort("`interval = \"prediction\"` is for numbers, counts, costs and grades. Use ",
          "\"confidence\".")
  }
  link <- links_of(fit, solution, new$x, new$offset)
  as_given <- function(rows) if (is.null(new$x)) padded(fit, rows) else rows
  if (interval == "confidence" || !is.null(values)) {
    ends <- confidence_ends(fit, solution, link, new, type, level)
  }
  table <- switch(interval,
    none = values,
    confidence = as_given(interval_array(ends, link, ends$names)),
    prediction = as_given(if (is.null(family$intervals$prediction)) {
      interval_array(prediction_ends(object, solution, link, new, level), link, output_names(fit))
    } else {
      family$intervals$prediction(fit, solution, link, new, level)
    })
  )
  if (is.null(values)) return(table)
  errors <- replace(values, TRUE, as_given(ends$error))
  list(fit = table, se.fit = replace(errors, is.na(values), NA))
}

#' Some ends of `around()` on another scale, whose standard errors are by the delta method
#' @param ends A list.
#' @param map A rising or falling function of a matrix.
#' @noRd
mapped_ends <- function(ends, map) {
  step <- link_nudge * ends$error
  c(lapply(ends[c("fit", "lwr", "upr")], map),
    list(error = abs(map(ends$fit + step) - map(ends$fit - step)) / (2 * link_nudge)))
}

#' The same for probabilities, from the ends of their log odds
#' @inheritParams mapped_ends
#' @param chances A numeric matrix, the estimates.
#' @noRd
chance_ends <- function(ends, chances) {
  ends <- mapped_ends(ends, stats::plogis)
  list(fit = chances, lwr = pmin(chances, ends$lwr), upr = pmax(chances, ends$upr),
       error = ends$error)
}

#' Some ends as a matrix with the columns `fit`, `lwr` and `upr`, or an array of several
#' @param ends A list of those three, each rows by outputs.
#' @inheritParams confidence_ends
#' @param names A character vector, the outputs' if there are several.
#' @noRd
interval_array <- function(ends, link, names) {
  bind_outputs(lapply(seq_len(ncol(ends$fit)), function(k) {
    table <- do.call(cbind, lapply(ends[c("fit", "lwr", "upr")], function(values) values[, k]))
    structure(table, dimnames = list(rownames(link), c("fit", "lwr", "upr")))
  }), names)
}

#' The eased model's answer at the rows to predict, with their offset
#' @inheritParams predict_interval
#' @param more An integer vector of training rows to follow those, whose errors are `known`.
#' @param places A list, from `hazard_places()` for the rows.
#' @inheritParams core_estimates
#' @noRd
link_answer <- function(fit, solution, new, more = integer(), places = NULL, references = NULL) {
  set <- solution$selected %||% solution$variables
  # The prediction itself has said if a helper is absent.
  points <- suppressMessages(filled_new(fit, new$x, set))$values
  rows <- rep_len(seq_len(nrow(points)), max(nrow(points), length(places$times)))
  offset <- offset_for(fit, new$x, new$offset, nrow(points))
  points <- rbind(take_rows(points, rows), filled_training(fit, set, more)$values)
  whole <- core_estimates(fit, set, list(others = doubtful_variables(fit, set)),
                          c(list(points = points), places), references)
  answer <- answer_rows(whole, seq_along(rows))
  answer$mean <- answer$mean + if (is.matrix(offset)) take_rows(offset, rows) else offset
  c(answer, list(known = answer_rows(whole, length(rows) + seq_along(more))$error))
}

#' `around()` for some links, whose errors also allow for the variables that the set leaves out
#' @inheritParams around
#' @noRd
link_ends <- function(estimate, answer, level) {
  answer$error <- sqrt(sweep(answer$error^2, 2, answer$left, "+"))
  around(estimate, answer, level)
}

#' The prediction, the ends of its confidence interval and its standard error, each rows by the
#' things that are predicted; and the `names` of those if there are several
#' @inheritParams predict_interval
#' @param link A numeric matrix, the solution's links with their offset.
#' @noRd
confidence_ends <- function(fit, solution, link, new, type, level) {
  if (type %in% timed_types) return(timed_ends(fit, solution, link, new, type, level))
  own <- family_for(fit)$intervals[[type]]
  if (!is.null(own)) return(c(own(fit, solution, link, new, level), list(names = fit$classnames)))
  respond <- function(link) family_for(fit)$response(link, fit)
  names <- list(names = output_names(fit))
  if (type == "link" || !has_classes(fit)) {
    ends <- link_ends(link, link_answer(fit, solution, new), level)
    return(c(if (type == "link") ends else mapped_ends(ends, respond), names))
  }
  # A class's log odds move with its own link, less those of the others by their shares.
  shares <- function(link) proportions(pmax(respond(link), 1e-10), 1)
  answer <- link_answer(fit, solution, new, references = shares(replace(link, is.na(link), 0)))
  answer[c("mean", "error")] <-
    list(stats::qlogis(shares(answer$mean)), answer$error / (1 - shares(link)))
  c(chance_ends(link_ends(stats::qlogis(shares(link)), answer, level), respond(link)), names)
}

#' What a cross-validated fit keeps of its held-out links: their `rows` and `weights`, the distinct
#' `links` with the `index` of each lambda's, and the `average`'s. All have their offset.
#' @inheritParams calibrate
#' @param average A numeric matrix.
#' @noRd
kept_links <- function(held, average, spec) {
  if (is.null(family_for(spec)$predictive)) return(NULL)
  taken <- spaced_rows(length(held$rows), kept_held_rows)
  some <- function(link) (link + held$offset)[taken, , drop = FALSE]
  list(rows = held$rows[taken], weights = held$weights[taken], links = lapply(held$links, some),
       index = held$index, average = some(average))
}

#' Some training `rows`, with `weights` and a `link` that did not see them. The folds have those
#' only for the sets of the path. For any other, each row's pull on its own link is taken back.
#' @inheritParams predict_interval
#' @param rows A list, from `training_rows()`.
#' @param errors A numeric matrix, the standard errors of their links.
#' @noRd
unseen_links <- function(object, solution, rows, errors) {
  fit <- path_of(object)
  held <- object[["held.out"]]
  step <- Position(function(own) setequal(own$variables, solution$variables), fit$path$solutions)
  if (!is.null(held) && (!is.null(solution$selected) || !is.na(step))) {
    link <- if (is.null(solution$selected)) held$links[[held$index[step]]] else held$average
    return(c(held[c("rows", "weights")], list(link = link)))
  }
  family <- family_for(fit)
  link <- refit_links(solution$refit, rows$points) + rows$offset
  fit <- with_parameters(fit, link, rows)
  residuals <- link_pulls(link, rows, fit)
  variances <- (family$variance %||% function(...) 1)(family$response(link, fit), fit) *
    sensitivities(link, fit)^2
  dispersions <- colSums(rows$weights * residuals^2 / variances) + 1e-300
  leverages <- pmin(sweep(errors^2 * variances, 2, dispersions, "/"), most_leverage)
  steps <- residuals / variances
  # On a log scale, a value far above its mean would be a step without bound.
  if (!is.null(family$variance)) steps <- pmin(steps, 1)
  list(rows = rows$rows, weights = rows$weights, link = link - leverages / (1 - leverages) * steps)
}

#' The estimate and the ends of the interval for a new outcome, each rows by outputs. The residuals
#' allow for the error of a link among the training rows, and what it has beyond that is added.
#' @inheritParams confidence_ends
#' @noRd
prediction_ends <- function(object, solution, link, new, level) {
  fit <- path_of(object)
  family <- family_for(fit)
  respond <- function(link) family$response(link, fit)
  rows <- training_rows(fit, solution, kept_held_rows)
  answer <- link_answer(fit, solution, new, rows$rows)
  unseen <- unseen_links(object, solution, rows, answer$known)
  targets <- family$targets(take_rows(fit$data$y, unseen$rows), ncol(link))
  further <- stats::qt((1 + level) / 2, answer$freedom) *
    sqrt(pmax(sweep(answer$error^2, 2, apply(answer$known^2, 2, max)), 0))
  means <- respond(rbind(link - further, link + further))
  ends <- mapped_ends(link_ends(link, answer, level), respond)
  if (isTRUE(family$discrete)) ends[c("lwr", "upr")] <- list(floor(ends$lwr), ceiling(ends$upr))
  for (k in seq_len(ncol(link))) {
    held <- list(y = targets[, k], mean = respond(unseen$link)[, k], weights = unseen$weights)
    own <- family$predictive(held, means[, k], level, fit)
    ends$lwr[, k] <- pmin(ends$lwr[, k], utils::head(own[[1]], nrow(link)))
    ends$upr[, k] <- pmax(ends$upr[, k], utils::tail(own[[2]], nrow(link)))
  }
  ends
}
