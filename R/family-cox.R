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
    if (all(y[, 3] == 0)) abort("`y` has no events: every time is censored. Check its status.")
    if (any(y[, 1] >= y[, 2])) abort("`y` has rows that stop before they start. Correct them.")
    y[y[, 1] < 0, 1] <- -Inf
    list(y = cbind(y, 1))
  },
  leaks = function(...) check_not_survival(...),
  link = "log",
  ratio = "Hazard ratio",
  events = function(y) y[, 3] == 1,
  targets = function(y, outputs) y[, 3, drop = FALSE],
  response = function(link, ...) exp(pmin(link, 700)),
  residuals = function(...) cbind(core_verdicts(...)$residuals),
  variance = function(estimate, ...) estimate,
  deviances = function(...) 2 * core_verdicts(...)$losses,
  timed = TRUE,
  describe = function(fit) {
    events <- sum(counts_of(fit$data, fit$rows) * fit$data$y[fit$rows, 3])
    strata <- length(fit$design$strata)
    paste0(counted(events, "event"), if (strata > 1) paste(" in", strata, "strata"))
  },
  axis = function(fit) "Log hazard ratio"
)
