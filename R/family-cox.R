# Survival times. `y` has the columns start (-Inf for none), stop, event (0 or 1) and stratum.
# family.R says what each field is.

partial_likelihood <- list(title = "partial likelihood", measure = "deviance")

cox_family <- list(
  title = "Partial likelihood deviance",
  # By their rule for ties. Breslow's is that of the fits which 0.3.0 saved.
  losses = list(efron = partial_likelihood, breslow = partial_likelihood),
  measures = c("deviance", "C"),
  encode = function(y) {
    y <- unname(as_survival(y))
    is_time <- col(y) < 3 & y >= 0
    y[is_time] <- tied(y[is_time])
    if (!any(y[, 3] == 1)) abort("`y` has no events: every time is censored. Check its status.")
    if (any(y[, 1] >= y[, 2])) abort("`y` has rows that stop before they start. Correct them.")
    y[y[, 1] < 0, 1] <- -Inf
    list(y = cbind(y, 1))
  },
  leaks = function(...) check_not_survival(...),
  ratio = "Hazard ratio",
  events = function(y) y[, 3] == 1,
  targets = function(y, outputs) y[, 3, drop = FALSE],
  response = function(link, loss) exp(pmin(link, 700)),
  residuals = function(...) cbind(core_verdicts(...)$residuals),
  variance = function(estimate) estimate,
  deviances = function(...) 2 * core_verdicts(...)$losses,
  survival = function(fit, solution, link, strata, times) {
    exp(-exp(log_hazards(fit, solution, strata, times) + link[, 1]))
  },
  describe = function(fit) {
    events <- sum(counts_of(fit$data, fit$rows) * fit$data$y[fit$rows, 3])
    strata <- length(fit$design$strata)
    paste0(counted(events, "event"), if (strata > 1) paste(" in", strata, "strata"))
  },
  axis = function(fit) "Log hazard ratio"
)

#' Each row's stratum at each of some times, as the `strata` and `times` of the core
#' @param fit A `vsrkhs` object.
#' @param strata An integer vector.
#' @param times A numeric vector.
#' @noRd
hazard_places <- function(fit, strata, times) {
  slack <- time_slack(fit$data$y[fit$rows, 2], fit$format)
  list(strata = rep(strata, length(times)), times = rep(times + slack, each = length(strata)))
}

#' The log of a solution's cumulative baseline hazard, rows by times
#' @inheritParams hazard_places
#' @param solution A list, from `solutions_at()`.
#' @noRd
log_hazards <- function(fit, solution, strata, times) {
  counts <- counts_of(fit$data, fit$rows)
  known <- unique(strata[!is.na(strata)])
  logs <- core_baseline(take_rows(fit$data$y, fit$rows), links_of(fit, solution, NULL)[fit$rows],
                        fit$data$weights[fit$rows] * counts, hazard_places(fit, known, times),
                        if (fit$settings$loss != "breslow") counts)
  matrix(logs, length(known), length(times))[match(strata, known), , drop = FALSE]
}
