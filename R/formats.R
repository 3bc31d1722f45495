# What only fits saved by earlier releases need. docs/contributing.md lists the formats.

#' A fit in the current layout. It keeps its `format`, and migrating it again changes nothing.
#' @param fit A `vsrkhs` object.
#' @noRd
migrate <- function(fit) {
  if (fit$format < 2) fit <- from_format_1(fit)
  if (fit$format < 3) fit <- from_format_2(fit)
  # The core does further work on a fit as the release of its format did.
  if (fit$format < 4) {
    fit$settings[c("format", "background", "may.anchor")] <-
      list(fit$format, FALSE, identical(fit$pairs, "landmarks"))
  }
  fit
}

#' Adds what format 2 brought: other outcomes, imputation and merged rows
#' @inheritParams migrate
#' @noRd
from_format_1 <- function(fit) {
  count <- length(fit$theta)
  fit$settings[c("family", "classes", "plain.refit", "merge", "may.anchor", "may.stop")] <-
    list("binomial", 2, TRUE, FALSE, FALSE, FALSE)
  fit$design[c("holes", "unused", "impute")] <- list(logical(count), vector("list", count), FALSE)
  added <- list(family = "binomial", rows = seq_len(fit$nobs), unit = c(0, 1), groups = list(),
                positions = fit$centres, relevance = numeric(count), saturated = FALSE,
                screened = length(fit$scales))
  fit[names(added)] <- added
  fit
}

#' Adds what format 3 brought. The probabilities are computed when they are asked for.
#' @inheritParams migrate
#' @noRd
from_format_2 <- function(fit) {
  fit$settings[c("search", "ndraws")] <- list(1, formals(vsrkhs.default)$ndraws)
  if (fit$family == "multinomial") fit$outputs <- fit$classnames
  added <- list(unit = matrix(fit$unit, 2, output_count(fit)), trust = numeric(length(fit$theta)),
                levels = matrix(0, 0, 0), centre_order = seq_along(fit$centres),
                prior = if (!is.null(fit$shrinkage)) format_2_prior(fit))
  fit[names(added)] <- added
  fit
}

#' The link towards which format 2 shrinks a refit
#' @inheritParams migrate
#' @noRd
format_2_prior <- function(fit) {
  targets <- family_for(fit)$targets(fit$data$y[fit$rows], length(fit$labels))
  weights <- proportions(fit$data$weights[fit$rows] * counts_of(fit$data, fit$rows))
  means <- colSums(weights * targets)
  reaching <- function(share) sort(targets)[match(TRUE, cumsum(weights[order(targets)]) >= share)]
  if (fit$family == "multinomial") return(log(means) - mean(log(means)))
  switch(fit$settings$loss, logistic = stats::qlogis(means), sqhinge = 2 * means - 1,
         squared = means,
         huber = (reaching(0.5 - 1e-9) + reaching(0.5 + 1e-9)) / 2)
}
