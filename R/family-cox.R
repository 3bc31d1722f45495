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
  events = function(y) y[, 3] == 1,
  targets = function(y, outputs) y[, 3, drop = FALSE],
  response = function(link, loss) exp(pmin(link, 700)),
  residuals = function(link, y, weights, object, counts) {
    cbind(y[, 3] - core_baseline(y, link, weights, object$settings$loss, counts)$at[[1]]$expected)
  },
  variance = function(estimate) estimate,
  # The martingale residuals sum to 0. Without them, a fold's share would depend on which rows it
  # has.
  deviances = function(link, y, weights, object) {
    weights <- proportions(weights) * length(weights)
    own <- core_baseline(y, link, weights, object$settings$loss)$at[[1]]
    2 * (own$losses + own$expected - y[, 3])
  },
  survival = function(fit, solution, link, strata, times) {
    data <- fit$data
    known <- take_rows(data$y, fit$rows)
    links <- links_of(fit, solution, NULL)[fit$rows, , drop = FALSE]
    counts <- counts_of(data, fit$rows)
    baseline <- core_baseline(known, links, data$weights[fit$rows] * counts, fit$settings$loss,
                              counts)
    reached <- times + time_slack(known[, 2])
    hazards <- matrix(NA_real_, nrow(link), length(times))
    for (stratum in unique(strata[!is.na(strata)])) {
      own <- baseline$strata == stratum
      so_far <- c(0, cumsum(baseline$at[[1]]$hazards[own]))
      rows <- which(strata == stratum)
      hazards[rows, ] <- rep(so_far[findInterval(reached, baseline$times[own]) + 1],
                             each = length(rows))
    }
    exp(-exp(log(hazards) + link[, 1] - baseline$at[[1]]$top))
  },
  describe = function(fit) {
    events <- sum(counts_of(fit$data, fit$rows) * fit$data$y[fit$rows, 3])
    strata <- length(fit$design$strata)
    paste0(counted(events, "event"), if (strata > 1) paste(" in", strata, "strata"))
  },
  axis = function(fit) "Log hazard ratio"
)
