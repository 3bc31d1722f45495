# predict(interval = ): how far a prediction may be from the true mean, or from a new outcome.

# So many rows' held-out links are kept with a cross-validated fit.
kept_held_rows <- 2000
# A training row's leverage stops here, when its held-out link is approximated.
most_leverage <- 0.5

#' The columns `fit`, `lwr` and `upr` of one solution's predictions
#' @inheritParams predict.vsrkhs
#' @inheritParams predict_solution
#' @param new A list with `x`, `offset`, `times` and `strata`, as the user gave them.
#' @noRd
predict_interval <- function(object, solution, new, type, interval, level) {
  fit <- with_effects(object, "`interval`")
  family <- family_for(fit)
  if (!type %in% c("link", "response", timed_types)) {
    abort("`interval` needs a `type` of \"link\", \"response\", \"survival\" or \"risk\".")
  }
  own <- family$intervals[[if (interval == "prediction") interval else type]]
  if (interval == "prediction" && is.null(own %||% family$predictive)) {
    abort("`interval = \"prediction\"` is for numbers, counts, costs and grades. Use ",
          "\"confidence\".")
  }
  link <- links_of(fit, solution, new$x, new$offset)
  values <- if (!is.null(own)) {
    own(fit, solution, link, new, level)
  } else if (interval == "prediction") {
    interval_array(prediction_ends(object, solution, link, new, level), link, output_names(fit))
  } else if (type %in% timed_types) {
    timed_intervals(fit, solution, link, new, type, level)
  } else {
    interval_array(confidence_ends(fit, solution, link, new, type, level), link, output_names(fit))
  }
  if (is.null(new$x)) padded(fit, values) else values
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

#' The prediction and the ends of its confidence interval, each rows by outputs
#' @inheritParams predict_interval
#' @param link A numeric matrix, the solution's links with their offset.
#' @noRd
confidence_ends <- function(fit, solution, link, new, type, level) {
  respond <- function(link) family_for(fit)$response(link, fit)
  if (type == "link" || !has_classes(fit)) {
    ends <- link_ends(link, link_answer(fit, solution, new), level)
    return(if (type == "link") ends else lapply(ends, respond))
  }
  # A class's log odds move with its own link, less those of the others by their shares.
  shares <- function(link) proportions(pmax(respond(link), 1e-10), 1)
  answer <- link_answer(fit, solution, new, references = shares(replace(link, is.na(link), 0)))
  answer[c("mean", "error")] <-
    list(stats::qlogis(shares(answer$mean)), answer$error / (1 - shares(link)))
  ends <- link_ends(stats::qlogis(shares(link)), answer, level)
  list(fit = respond(link), lwr = pmin(respond(link), stats::plogis(ends$lwr)),
       upr = pmax(respond(link), stats::plogis(ends$upr)))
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
  ends <- lapply(link_ends(link, answer, level), respond)
  if (isTRUE(family$discrete)) ends[c("lwr", "upr")] <- list(floor(ends$lwr), ceiling(ends$upr))
  for (k in seq_len(ncol(link))) {
    held <- list(y = targets[, k], mean = respond(unseen$link)[, k], weights = unseen$weights)
    own <- family$predictive(held, means[, k], level, fit)
    ends$lwr[, k] <- pmin(ends$lwr[, k], utils::head(own[[1]], nrow(link)))
    ends$upr[, k] <- pmax(ends$upr[, k], utils::tail(own[[2]], nrow(link)))
  }
  ends
}
