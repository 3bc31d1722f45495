# Survival times as they are given, and the times at which survival is asked for.

# The names by which a `Surv` object is known once it is a plain matrix.
survival_columns <- c(".start", ".stop", ".event")

is_survival <- function(y) identical(colnames(y), survival_columns)

is_status <- function(values) all(values %in% 0:1) || all(values %in% 1:2)

#' How far arithmetic may have parted equal times, by the rule of `survival::aeqSurv()`
#' @param times A numeric vector.
#' @param format A whole number, that of a fit. Before 5 the slack was relative at every scale.
#' @noRd
time_slack <- function(times, format = current_format) {
  sqrt(.Machine$double.eps) * max(mean(unique(times)), format >= 5)
}

#' Times with each run of nearly equal ones set to its least
#' @inheritParams time_slack
#' @noRd
tied <- function(times) {
  distinct <- sort(unique(times))
  firsts <- distinct[c(TRUE, diff(distinct) > time_slack(distinct))]
  firsts[findInterval(times, firsts)]
}

#' A `Surv` object as a plain matrix with the `survival_columns`
#' @param y A `Surv` or `Surv2` object.
#' @noRd
survival_matrix <- function(y) {
  if (inherits(y, "Surv2")) {
    abort("`y` is a timeline from Surv2(), which is not supported. Give each period a row, with ",
          "Surv(start, stop, status) and `id`.")
  }
  type <- sub("^m", "", attr(y, "type"))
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

#' Survival times from a plain matrix, whose status is its last column or else its first
#' @param y A vector or matrix.
#' @noRd
as_survival <- function(y) {
  if (is_survival(y)) return(y)
  if (!is.matrix(y) || !ncol(y) %in% 2:3) {
    abort("`y` must be survival::Surv(time, status) for `family = \"cox\"`.")
  }
  if (setequal(colnames(y), c("time", "status"))) {
    y <- y[, c("time", "status")]
  } else if (!is_status(y[, ncol(y)]) && is_status(y[, 1])) {
    y <- y[, c(2:ncol(y), 1)]
  }
  status <- y[, ncol(y)]
  if (!is_status(status)) {
    abort("`y` has the statuses ", listing(sort(unique(status)), ""), ". Code them 0 and 1, or 1 ",
          "and 2. For competing risks give Surv(time, factor(status)), with censored as the first ",
          "level.")
  }
  y[, ncol(y)] <- status - (max(status) == 2)
  with_start(y)
}

#' Survival times as a `Surv` object again
#' @param y A numeric matrix, in the core's coding.
#' @param status A vector or factor, with a value for each row.
#' @noRd
decoded_times <- function(y, status) {
  if (all(y[, 1] == -Inf)) return(survival::Surv(y[, 2], status))
  survival::Surv(y[, 1], y[, 2], status)
}

#' The unit of a `Surv` object's times, or NULL if they were plain numbers
#' @param y Any object.
#' @noRd
time_unit <- function(y) attr(y, "inputAttributes")$time$units

#' The times at which survival is asked for, as numbers in the fit's unit
#' @param times A numeric or `difftime` vector.
#' @param unit A string or NULL, from `time_unit()`.
#' @noRd
check_times <- function(times, unit) {
  times <- plain_values(times)
  if (inherits(times, "difftime")) {
    if (is.null(unit)) {
      message("`times` is in ", units(times), ", so the fit's times are taken to be too.")
    }
    times <- as.double(times, units = unit %||% "auto")
  }
  if (!is.numeric(times) || length(times) == 0 || anyNA(times) || any(times < 0)) {
    abort("`times` must be numbers of 0 or more: the times at which to give the probabilities.")
  }
  times
}

#' Warns of times after the last follow-up of some strata
#' @param fit A `vsrkhs` object.
#' @param strata An integer vector.
#' @inheritParams time_slack
#' @noRd
warn_beyond_follow_up <- function(fit, strata, times) {
  y <- take_rows(fit$data$y, fit$rows)
  ends <- tapply(y[, 2], y[, 4], max)
  ends <- ends[names(ends) %in% strata & ends + time_slack(y[, 2], fit$format) < max(times)]
  if (length(ends) == 0) return(invisible())
  where <- if (length(fit$design$strata) > 1) {
    paste(" in the stratum", listing(fit$design$strata[as.integer(names(which.min(ends)))], "\""))
  }
  warn("`times` goes beyond the last follow-up, ", signif(min(ends), 4), where, ". The data say ",
       "nothing of later times, so the last probability is carried forward.")
}
