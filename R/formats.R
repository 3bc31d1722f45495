# What only fits saved by earlier releases need. docs/contributing.md lists the formats.

#' A fit in the current layout. It keeps its `format`, and migrating it again changes nothing.
#' @param fit A `vsrkhs` object.
#' @noRd
migrate <- function(fit) {
  if (fit$format < 2) fit <- from_format_1(fit)
  if (fit$format < 3) fit <- from_format_2(fit)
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

#' Adds what format 3 brought. `old` has the core keep the rows in their given order and refit as
#' it did. The probabilities are computed when they are asked for.
#' @inheritParams migrate
#' @noRd
from_format_2 <- function(fit) {
  fit$settings[c("old", "search", "ndraws")] <- list(TRUE, 1, formals(vsrkhs.default)$ndraws)
  fit[c("unit", "trust", "levels")] <-
    list(matrix(fit$unit, 2, output_count(fit)), numeric(length(fit$theta)), matrix(0, 0, 0))
  fit
}
