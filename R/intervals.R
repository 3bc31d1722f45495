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
  if (!type %in% c("link", "response", "survival")) {
    abort("`interval` needs a `type` of \"link\", \"response\" or \"survival\".")
  }
  if (interval == "prediction" && is.null(family$predictive)) {
    abort("`interval = \"prediction\"` is for numbers and counts. Use \"confidence\".")
  }
  link <- links_of(fit, solution, new$x, new$offset)
  names <- output_names(fit)
  ends <- if (interval == "prediction") {
    prediction_ends(object, solution, link, level)
  } else if (type == "survival") {
    names <- if (length(new$times) > 1) as.character(new$times)
    survival_ends(fit, solution, link, new, level)
  } else {
    confidence_ends(fit, solution, link, new, type, level)
  }
  each <- lapply(seq_len(ncol(ends$fit)), function(k) {
    table <- do.call(cbind, lapply(ends[c("fit", "lwr", "upr")], function(values) values[, k]))
    structure(table, dimnames = list(rownames(link), c("fit", "lwr", "upr")))
  })
  values <- bind_outputs(each, names)
  if (is.null(new$x)) padded(fit, values) else values
}

#' The model of effects as a predictor: its `answer` and `freedom`, and a function from new rows to
#' their `terms`. Each draw holds the solution's variables, and none the background, which new rows
#' do not have.
#' @inheritParams predict_solution
#' @noRd
predictor_model <- function(fit, solution) {
  lead <- with_families(fit$posterior)$lead
  used <- solution$selected %||% solution$variables
  known <- c(used, forced_variables(fit), likely_variables(fit))
  drawn <- effect_draws(fit)
  draws <- lapply(drawn, function(draw) draw_within(draw_with(draw, used, lead[used]), known))
  variables <- sort(unique(unlist(lapply(draws, `[[`, "variables")))) %||% integer()
  query <- list(draws = draws, variables = variables, whole = TRUE)
  model <- effect_model(fit, drawn, list(query), NULL)
  answer <- model$answers[[1]]
  terms <- function(newx) {
    x <- rows_to_predict(fit, newx, variables)
    if (nrow(x) == 0) return(matrix(0, 0, length(answer$mean) / output_count(fit) - 1))
    owners <- column_owners(fit$design)[columns_of(fit$design, variables)]
    each <- lapply(split(seq_along(owners), owners), function(block) x[, block, drop = FALSE])
    # The prediction itself has said if a helper is absent.
    added <- suppressMessages(lapply(model$rows$filled, filling_of, fit, filled_new, newx = newx))
    do.call(cbind, c(list(x[, 0, drop = FALSE]), lapply(answer$blocks, block_terms, each),
                     Map(function(line, own) line$at(own), model$rows$filling_bases, added)))
  }
  list(answer = answer, freedom = model$freedom, terms = terms)
}

#' A prediction, less and plus a multiple of its root mean squared error under the model of effects
#' @param centre,bias,error Numeric matrices: the prediction, its distance from that model's, and
#'   that one's standard error.
#' @param model A list, from `predictor_model()`.
#' @inheritParams predict.vsrkhs
#' @noRd
about <- function(centre, bias, error, model, level) {
  reach <- stats::qt((1 + level) / 2, model$freedom) * sqrt(bias^2 + error^2)
  list(fit = centre, lwr = centre - reach, upr = centre + reach)
}

#' The prediction and the ends of its confidence interval, each rows by outputs
#' @inheritParams predict_interval
#' @param link A numeric matrix, the solution's links with their offset.
#' @noRd
confidence_ends <- function(fit, solution, link, new, type, level) {
  model <- predictor_model(fit, solution)
  terms <- model$terms(new$x)
  modelled <- effect_estimates(fit, model$answer, terms, 1)
  offset <- offset_for(fit, new$x, new$offset, nrow(link))
  bias <- ifelse(offset + 0 * modelled$mean == -Inf, 0, link - offset - modelled$mean)
  respond <- function(link) family_for(fit)$response(link, fit$settings$loss)
  if (type == "link") return(about(link, bias, modelled$error, model, level))
  if (!has_classes(fit)) return(lapply(about(link, bias, modelled$error, model, level), respond))
  # A class's log odds move with its own link, less those of the others by their shares.
  mix <- function(k) {
    multiples <- 0 * link + 1
    multiples[, -k] <- -respond(link[, -k, drop = FALSE])
    multiples
  }
  chances <- respond(link)
  biases <- do.call(cbind, lapply(seq_len(ncol(link)), function(k) rowSums(mix(k) * bias)))
  ends <- about(stats::qlogis(pmin(pmax(chances, 1e-300), 1 - 1e-16)), biases,
                effect_estimates(fit, model$answer, terms, 1, mix)$error, model, level)
  list(fit = chances, lwr = pmin(stats::plogis(ends$lwr), chances),
       upr = pmax(stats::plogis(ends$upr), chances))
}

#' The same of survival probabilities, rows by times. The interval is symmetric in the log of the
#' cumulative hazard, whose error is that of the coefficients and of the baseline (Tsiatis 1981).
#' @inheritParams confidence_ends
#' @noRd
survival_ends <- function(fit, solution, link, new, level) {
  asked <- survival_at(fit, solution, link, new)
  survival <- asked$values
  model <- predictor_model(fit, solution)
  known <- model$terms(NULL)
  terms <- model$terms(new$x)
  coefficients <- model$answer$mean[-1]
  links <- known %*% coefficients + offset_of(fit$data)
  nudge <- 1e-5
  baselines <- log_hazards(fit, cbind(links, c(links) + nudge * known), asked$strata, asked$times)
  hazards <- lapply(seq_len(ncol(known) + 1), baselines$at)
  modelled <- c(terms %*% coefficients + offset_for(fit, new$x, new$offset, nrow(link))) +
    hazards[[1]]
  errors <- lapply(seq_along(asked$times), function(k) {
    slopes <- vapply(hazards[-1], function(moved) moved[, k] - hazards[[1]][, k], modelled[, k]) /
      nudge
    effect_estimates(fit, model$answer, terms + c(slopes), 0)$error
  })
  centre <- log(-log(survival))
  ends <- about(centre, centre - modelled, sqrt(do.call(cbind, errors)^2 + baselines$variance()),
                model, level)
  # Before the first event, and where the estimate rounds to 0, there is nothing to go by.
  back <- function(end) ifelse(is.finite(centre), exp(-exp(end)), survival)
  list(fit = survival, lwr = back(ends$upr), upr = back(ends$lwr))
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

#' Some training `rows`, with `weights` and a `link` that did not see them. A path has no folds, so
#' there the model of effects is used, with each row's pull on its own link taken back.
#' @inheritParams predict_interval
#' @noRd
unseen_links <- function(object, solution) {
  fit <- path_of(object)
  held <- object[["held.out"]]
  if (!is.null(held)) {
    step <- nearest_step(fit, solution$variables)
    link <- if (is.null(solution$selected)) held$links[[held$index[step]]] else held$average
    return(c(held[c("rows", "weights")], list(link = link)))
  }
  model <- predictor_model(fit, solution)
  rows <- training_rows(fit, solution, kept_held_rows)
  modelled <- effect_estimates(fit, model$answer, model$terms(NULL)[rows$rows, , drop = FALSE], 1)
  family <- family_for(fit)
  link <- modelled$mean + rows$offset
  estimate <- family$response(link, fit$settings$loss)
  residuals <- response_residuals(link, rows, fit)
  variances <- (family$variance %||% function(estimate) 1)(estimate)
  dispersions <- colSums(rows$weights * residuals^2 / variances) + 1e-300
  leverages <- pmin(sweep(modelled$error^2 * variances, 2, dispersions, "/"), most_leverage)
  steps <- residuals / variances
  # On a log scale, a count far above its mean would be a step without bound.
  if (!is.null(family$variance)) steps <- pmin(steps, 1)
  list(rows = rows$rows, weights = rows$weights, link = link - leverages / (1 - leverages) * steps)
}

#' The estimate and the ends of the interval for a new outcome, each rows by outputs
#' @inheritParams confidence_ends
#' @noRd
prediction_ends <- function(object, solution, link, level) {
  fit <- path_of(object)
  family <- family_for(fit)
  unseen <- unseen_links(object, solution)
  targets <- family$targets(take_rows(fit$data$y, unseen$rows), ncol(link))
  estimate <- family$response(link, fit$settings$loss)
  known <- family$response(unseen$link, fit$settings$loss)
  each <- lapply(seq_len(ncol(link)), function(k) {
    family$predictive(list(y = targets[, k], mean = known[, k], weights = unseen$weights),
                      estimate[, k], level)
  })
  list(fit = estimate, lwr = do.call(cbind, lapply(each, `[[`, 1)),
       upr = do.call(cbind, lapply(each, `[[`, 2)))
}
