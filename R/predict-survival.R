# predict(type = "survival") and "risk": from links to the probabilities of events by some times.

# The step in a link by which a probability's slope is taken.
link_nudge <- 1e-3

timed_types <- c("survival", "risk")

#' Refuses a type that needs survival times, if a fit has none
#' @param fit A `vsrkhs` object.
#' @param type A string.
#' @noRd
check_timed <- function(fit, type) {
  if (!isTRUE(family_for(fit)$timed)) {
    abort("`type` is \"", type, "\", but the outcome is not survival times. Use another `type`.")
  }
}

#' Each row's stratum at each of some times, as the `strata` and `times` of the core
#' @inheritParams check_timed
#' @param strata An integer vector.
#' @param times A numeric vector.
#' @noRd
hazard_places <- function(fit, strata, times) {
  slack <- time_slack(fit$data$y[fit$rows, 2], fit$format)
  list(strata = rep(strata, length(times)), times = rep(times + slack, each = length(strata)))
}

#' The training rows that a solution's baseline hazards rest on, as `core_risks()` takes them
#' @inheritParams check_timed
#' @param solution A list, from `solutions_at()`.
#' @noRd
baseline_rows <- function(fit, solution) {
  rows <- training_outcome(fit, fit$rows)
  if (fit$settings$loss == "breslow") rows$counts <- NULL
  c(rows, list(links = take_rows(links_of(fit, solution, NULL), fit$rows)))
}

#' The `logs` of the cumulative baseline hazards and their `variances`: a row for each of the
#' `hazard_places()`, and a column for each cause
#' @inheritParams hazard_places
#' @param rows A list, from `baseline_rows()`.
#' @noRd
log_hazards <- function(fit, rows, strata, times) {
  known <- unique(strata[!is.na(strata)])
  each <- lapply(seq_len(ncol(rows$links)), function(cause) {
    y <- rows$y
    y[, 3] <- y[, 3] == cause
    core_baseline(y, rows$links[, cause], rows$weights, hazard_places(fit, known, times),
                  rows$counts)
  })
  places <- c(outer(match(strata, known), length(known) * (seq_along(times) - 1), "+"))
  sapply(c("logs", "variances"), simplify = FALSE, function(name) {
    do.call(cbind, lapply(each, function(own) own[[name]][places]))
  })
}

#' How some rows' links become probabilities
#' @inheritParams log_hazards
#' @inheritParams check_timed
#' @return A list with the `variances` of `log_hazards()`, and three functions of the links: the
#'   `logs` of the cumulative hazards, the `values`, and for the risks of several causes the
#'   `noise`, which is their variance were the links known. Each has a row for each of the
#'   `hazard_places()`, and a column for each cause; survival has one.
#' @noRd
timed_rule <- function(fit, rows, strata, times, type) {
  baselines <- log_hazards(fit, rows, strata, times)
  logs <- function(link) baselines$logs + take_rows(link, rep(seq_len(nrow(link)), length(times)))
  shared <- type == "risk" && ncol(rows$links) > 1
  risks <- function(link, part) {
    known <- !is.na(strata + rowSums(link))
    rising <- sort(hazard_places(fit, 1, times)$times)
    all <- array(NA_real_, c(length(times), ncol(link), nrow(link)))
    all[order(times), , known] <-
      core_risks(rows, take_rows(link, known), strata[known], rising)[, , part, ]
    matrix(aperm(all, c(3, 1, 2)), ncol = ncol(link))
  }
  values <- function(link) {
    if (shared) return(risks(link, 1))
    total <- cbind(rowSums(exp(logs(link))))
    if (type == "risk") -expm1(-total) else exp(-total)
  }
  list(variances = baselines$variances, logs = logs, values = values,
       noise = if (shared) function(link) risks(link, 2))
}

#' The same for the rows to predict, with their `strata` and the `times` checked
#' @inheritParams predict_interval
#' @inheritParams baseline_rows
#' @param count A whole number, that of the rows.
#' @noRd
asked_rule <- function(fit, solution, new, type, count) {
  times <- check_times(new$times, fit$design$time_unit)
  strata <- strata_for(fit, new$x, new$strata, count)
  warn_beyond_follow_up(fit, strata, times)
  c(timed_rule(fit, baseline_rows(fit, solution), strata, times, type),
    list(strata = strata, times = times))
}

#' One solution's probabilities: rows by times, and for the risks of several causes by those
#' @inheritParams asked_rule
#' @noRd
predict_timed <- function(fit, solution, new, type) {
  link <- links_of(fit, solution, new$x, new$offset)
  rule <- asked_rule(fit, solution, new, type, nrow(link))
  values <- rule$values(link)
  each <- lapply(seq_len(ncol(values)), function(k) {
    matrix(values[, k], nrow(link), length(rule$times),
           dimnames = list(rownames(link), as.character(rule$times)))
  })
  if (is.null(new$x)) each <- lapply(each, padded, fit = fit)
  bind_outputs(each, if (type == "risk") output_names(fit))
}

#' Their confidence intervals. These are made for the log of minus the log of the chance of no
#' event, by the delta method. Its errors are those of the causes' cumulative hazards, which are
#' independent and have the errors of the coefficients and of the baseline.
#' @inheritParams confidence_ends
#' @noRd
timed_ends <- function(fit, solution, link, new, type, level) {
  rule <- asked_rule(fit, solution, new, type, nrow(link))
  answer <- link_answer(fit, solution, new, places = hazard_places(fit, rule$strata, rule$times))
  scaled <- function(values) log(-if (type == "risk") log1p(-values) else log(values))
  values <- rule$values(link)
  centre <- scaled(values)
  shifts <- answer$mean - rule$logs(link)
  variances <- sweep(answer$error^2, 2, answer$left, "+")
  ends <- list(mean = centre, error = 0, freedom = answer$freedom)
  # Few are left to be at risk late, so the baselines' errors then move a risk less than a link's.
  if (!is.null(rule$noise)) {
    variances <- pmax(variances - rule$variances, 0)
    ends$error <- sqrt(rule$noise(link)) / ((1 - values) * exp(centre))
  }
  for (cause in seq_len(ncol(link))) {
    moved <- link - link_nudge * (col(link) == cause)
    slopes <- (centre - scaled(rule$values(moved))) / link_nudge
    # Before a cause's first event it has no hazard to move.
    ends$mean <- ends$mean + slopes * ifelse(is.finite(shifts[, cause]), shifts[, cause], 0)
    ends$error <- sqrt(ends$error^2 + slopes^2 * variances[, cause])
  }
  ends <- mapped_ends(around(centre, ends, level), function(end) {
    # Where the estimate rounds to 0 or 1, there is nothing to go by.
    ifelse(is.finite(end), if (type == "risk") -expm1(-exp(end)) else exp(-exp(end)), values)
  })
  ends <- list(fit = values, lwr = pmin(ends$lwr, ends$upr), upr = pmax(ends$lwr, ends$upr),
               error = ends$error)
  names <- as.character(rule$times)
  if (ncol(values) > 1) names <- paste(rep(output_names(fit), each = length(names)), names)
  c(lapply(ends, matrix, nrow(link), length(names)), list(names = if (length(names) > 1) names))
}
