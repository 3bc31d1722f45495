# Survival times. `y` has the columns start (-Inf for none), stop, event (0 or 1) and stratum.
# family.R says what each field is.

# The names by which a `Surv` object is known once it is a plain matrix.
survival_columns <- c(".start", ".stop", ".event")

#' Times without the last digits, in which arithmetic makes equal ones differ
#' @param times A numeric vector or matrix.
#' @noRd
tied <- function(times) signif(times, 13)

is_survival <- function(y) identical(colnames(y), survival_columns)

#' A `Surv` object as a plain matrix with the `survival_columns`
#' @param y A `Surv` object.
#' @noRd
survival_matrix <- function(y) {
  type <- attr(y, "type")
  if (type %in% c("mright", "mcounting")) {
    abort("`y` has competing risks, which Cox's model does not take at once. Fit one cause at a ",
          "time, with the others as censored: Surv(time, status == cause).")
  }
  if (!type %in% c("right", "counting")) {
    abort("`y` has ", sub("2$", "", type), " censoring, which Cox's model does not take. Give ",
          "Surv(time, status) or Surv(start, stop, status).")
  }
  with_start(matrix(unclass(y), nrow(unclass(y))))
}

#' Times and statuses with the `survival_columns`. A start of -1 stands for none, until it is
#' encoded.
#' @param y A numeric matrix of two or three columns.
#' @noRd
with_start <- function(y) {
  if (any(y[, -ncol(y)] < 0, na.rm = TRUE)) {
    abort("`y` has negative times in ", counted(sum(y[, 1] < 0, na.rm = TRUE), "row"),
          ". Measure time from an origin before them all.")
  }
  structure(cbind(if (ncol(y) == 2) -1, y), dimnames = list(NULL, survival_columns))
}

#' Survival times from a plain matrix, as glmnet takes them
#' @param y A vector or matrix.
#' @noRd
as_survival <- function(y) {
  if (is_survival(y)) return(y)
  if (!is.matrix(y) || !ncol(y) %in% 2:3) {
    abort("`y` must be survival::Surv(time, status) for `family = \"cox\"`.")
  }
  if (setequal(colnames(y), c("time", "status"))) y <- y[, c("time", "status")]
  status <- y[, ncol(y)]
  if (!all(status %in% 0:1) && !all(status %in% 1:2)) {
    abort("`y` has the statuses ", listing(sort(unique(status)), ""), ". Code them 0 and 1, or 1 ",
          "and 2. For competing risks fit one cause at a time, with the others as censored.")
  }
  y[, ncol(y)] <- status - (max(status) == 2)
  with_start(y)
}

partial_likelihood <- list(title = "partial likelihood", measure = "deviance")

cox_family <- list(
  title = "Partial likelihood deviance",
  # By their rule for ties. Breslow's is that of the fits which 0.3.0 saved.
  losses = list(efron = partial_likelihood, breslow = partial_likelihood),
  measures = c("deviance", "C"),
  encode = function(y) {
    y <- unname(as_survival(y))
    y[, 1:2] <- tied(y[, 1:2])
    if (!any(y[, 3] == 1)) abort("`y` has no events: every time is censored. Check its status.")
    if (any(y[, 1] >= y[, 2])) abort("`y` has rows that stop before they start. Correct them.")
    y[y[, 1] < 0, 1] <- -Inf
    list(y = cbind(y, 1))
  },
  events = function(y) y[, 3] == 1,
  targets = function(y, outputs) y[, 3, drop = FALSE],
  response = function(link, loss) exp(link),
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
    hazards <- matrix(NA_real_, nrow(link), length(times))
    for (stratum in unique(strata[!is.na(strata)])) {
      own <- baseline$strata == stratum
      so_far <- c(0, cumsum(baseline$at[[1]]$hazards[own]))
      rows <- which(strata == stratum)
      hazards[rows, ] <- rep(so_far[findInterval(tied(times), baseline$times[own]) + 1],
                             each = length(rows))
    }
    if (any(tied(times) > max(known[, 2]))) {
      warn("`times` goes beyond the last follow-up, ", signif(max(known[, 2]), 4),
           ". The data say ",
           "nothing of later times, so the last probability is carried forward.")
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
