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
  ratio = "Hazard ratio",
  events = function(y) y[, 3] == 1,
  targets = function(y, outputs) y[, 3, drop = FALSE],
  response = function(link, loss) exp(pmin(link, 700)),
  residuals = function(...) cbind(core_verdicts(...)$residuals),
  variance = function(estimate) estimate,
  deviances = function(...) 2 * core_verdicts(...)$losses,
  survival = function(fit, solution, link, strata, times) {
    exp(-exp(log_hazards(fit, links_of(fit, solution, NULL), strata, times)$at(1) + link[, 1]))
  },
  describe = function(fit) {
    events <- sum(counts_of(fit$data, fit$rows) * fit$data$y[fit$rows, 3])
    strata <- length(fit$design$strata)
    paste0(counted(events, "event"), if (strata > 1) paste(" in", strata, "strata"))
  },
  axis = function(fit) "Log hazard ratio"
)

#' The log of the cumulative baseline hazard, as matrices of rows by times
#' @param fit A `vsrkhs` object.
#' @param links A numeric matrix: one or more links for each of the fit's rows.
#' @param strata An integer vector, the stratum of each row.
#' @param times A numeric vector.
#' @return A list with two functions: it `at` one column of the links, and its `variance` at the
#'   first, were those links known.
#' @noRd
log_hazards <- function(fit, links, strata, times) {
  known <- take_rows(fit$data$y, fit$rows)
  counts <- counts_of(fit$data, fit$rows)
  weights <- fit$data$weights[fit$rows]
  baseline <- core_baseline(known, links[fit$rows, , drop = FALSE], weights * counts,
                            fit$settings$loss, counts)
  reached <- times + time_slack(known[, 2])
  so_far <- function(values) {
    totals <- matrix(NA_real_, length(strata), length(times))
    for (stratum in unique(strata[!is.na(strata)])) {
      within <- baseline$strata == stratum
      rows <- which(strata == stratum)
      passed <- findInterval(reached, baseline$times[within])
      totals[rows, ] <- rep(c(0, cumsum(values[within]))[passed + 1], each = length(rows))
    }
    totals
  }
  variance <- function() {
    events <- which(known[, 3] == 1)
    events <- events[order(known[events, 4], known[events, 2])]
    tie <- cumsum(!duplicated(known[events, c(4, 2), drop = FALSE]))
    sums <- rowsum(counts[events] * cbind(weights[events], weights[events]^2), tie)
    hazards <- baseline$at[[1]]$hazards
    so_far(hazards^2 * sums[, 2] / sums[, 1]^2) / so_far(hazards)^2
  }
  list(at = function(k) log(so_far(baseline$at[[k]]$hazards)) - baseline$at[[k]]$top,
       variance = variance)
}
