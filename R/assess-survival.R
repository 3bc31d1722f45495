# The views of survival times for `assess.vsrkhs()`, and its tests of proportional hazards.

# A test of proportional hazards has a term for so many events. Any more variables share one.
events_per_term <- 10

#' The views of survival times: each cause's link, and its risk by each time
#' @inheritParams plain_views
#' @param times A numeric or `difftime` vector, or NULL.
#' @noRd
timed_views <- function(fit, rows, times) {
  y <- rows$y
  has_risks <- is.null(family_for(fit)$classless) && all(y[, 1] == -Inf) &&
    all(y[, 4] %in% rows$known$y[, 4])
  if (!has_risks && !is.null(times)) {
    abort("`times` cannot be used with rows that start late, matched sets or new strata, whose ",
          "risks cannot be judged. Leave it out.")
  }
  causes <- seq_len(ncol(rows$link))
  views <- lapply(causes, hazard_view, fit, rows, !has_risks)
  if (!has_risks) return(views)
  times <- if (is.null(times)) {
    middle <- stats::median(y[y[, 3] > 0, 2])
    if (signif(middle, 2) < max(y[, 2])) signif(middle, 2) else middle
  } else {
    check_times(times, fit$design$time_unit)
  }
  if (max(times) > max(y[, 2])) {
    abort("`times` goes beyond the last follow-up of these rows, ", signif(max(y[, 2]), 4),
          ". Give earlier ones.")
  }
  warn_beyond_follow_up(fit, y[, 4], times)
  risks <- timed_rule(fit, rows$known, y[, 4], times, "risk")$values(rows$link)
  risks <- array(risks, c(nrow(y), length(times), length(causes)))
  unlist(recursive = FALSE, lapply(causes, function(cause) {
    c(views[cause], lapply(seq_along(times), function(k) {
      view <- risk_view(risks[, k, cause], rows, cause, times[k] + time_slack(y[, 2]))
      c(view, list(outcome = output_names(fit)[cause], time = times[k]))
    }))
  }))
}

#' The times of one cause as a `Surv` object, in which the others censor
#' @param y A numeric matrix, in the core's coding.
#' @param cause An integer.
#' @noRd
cause_times <- function(y, cause) decoded_times(y, y[, 3] == cause)

#' The view of one cause's link
#' @inheritParams cause_times
#' @inheritParams plain_views
#' @param has_curve A flag: whether it is to have the curve of expected events.
#' @noRd
hazard_view <- function(cause, fit, rows, has_curve) {
  link <- rows$link[, cause, drop = FALSE]
  offset <- (0 * rows$link + rows$offset)[, cause]
  pairs <- survival::concordancefit(cause_times(rows$y, cause), link[, 1], rows$y[, 4],
                                    rows$weights, reverse = TRUE, influence = 1)
  view <- list(outcome = output_names(fit)[cause])
  if (output_count(fit) > 1) fit$settings[c("family", "classes")] <- list("cox", 1)
  rows$y[, 3] <- rows$y[, 3] == cause
  deviances <- function(score) family_for(fit)$deviances(score + offset, rows, fit)
  view$measures <- list(C = new_measure(pairs$concordance, pairs$dfbeta, "logit"),
                        slope = slope_measure(link[, 1] - offset, rows$weights, deviances, FALSE))
  if (!has_curve) return(view)
  c(view, list(predicted = rows$y[, 3] - c(response_residuals(link, rows, fit)), order = link[, 1],
               what = "events per row",
               observe = function(weights) mean_measure(rows$y[, 3], weights, "log")))
}

#' Weights for the rows whose state at some time is known, which make up for those censored before
#' (Gerds and Schumacher 2006). Of equal times, the events come first.
#' @inheritParams cause_times
#' @param weights A numeric vector.
#' @param time A number.
#' @return A list with the new `weights`, and a function that `restores` a measure which was taken
#'   with those to one of the old, by adding what each row does to the Kaplan-Meier estimate.
#' @noRd
uncensored <- function(y, weights, time) {
  distinct <- sort(unique(y[, 2]))
  place <- match(y[, 2], distinct)
  is_censored <- y[, 3] == 0
  later <- function(values) c(rev(cumsum(rev(c(rowsum(values, place)))))[-1], 0)
  lost <- c(rowsum(weights * is_censored, place)) * (distinct <= time)
  staying <- later(weights)
  hazards <- ifelse(lost > 0, lost / (lost + staying), 0)
  kept <- c(1, cumprod(1 - hazards))[place]
  is_known <- (!is_censored | y[, 2] > time) & weights > 0
  list(weights = ifelse(is_known, weights / kept, 0), restores = function(measure) {
    shares <- ifelse(staying > 0 & distinct <= time, later(measure$pulls) / staying, 0)
    exposed <- c(0, cumsum(hazards * shares))[place + is_censored]
    measure$pulls <- measure$pulls + weights * (is_censored * shares[place] - exposed)
    measure
  })
}

#' The view of one cause's risk by some time
#' @param risks A numeric vector.
#' @inheritParams hazard_view
#' @inheritParams uncensored
#' @noRd
risk_view <- function(risks, rows, cause, time) {
  cases <- 1 * (rows$y[, 3] == cause & rows$y[, 2] <= time)
  observe <- function(weights) {
    known <- uncensored(rows$y, weights, time)
    known$restores(mean_measure(cases, known$weights, "logit"))
  }
  known <- uncensored(rows$y, rows$weights, time)
  list(predicted = risks, observe = observe, what = "risk", measures = list(
    AUC = known$restores(auc_measure(risks, cases, known$weights)),
    Brier = known$restores(mean_measure((cases - risks)^2, known$weights, "log")),
    `O/E` = ratio_measure(observe(rows$weights), mean_measure(risks, rows$weights))
  ))
}

#' Grambsch and Therneau's (1994) test of each variable's part in the link, and of them all: a data
#' frame, or NULL if there is nothing to test
#' @inheritParams predict_solution
#' @inheritParams measure_table
#' @noRd
hazard_tests <- function(fit, solution, rows) {
  variables <- solution$selected %||% solution$variables
  if (!is.null(family_for(fit)$classless) || length(variables) == 0) return(NULL)
  points <- rows$points(solution$variables)
  whole <- refit_links(solution$refit, points)
  parts <- lapply(variables, function(v) {
    own <- positions_in(fit, solution, v)
    points[, own] <- rep(colMeans(points[, own, drop = FALSE]), each = nrow(points))
    whole - refit_links(solution$refit, points)
  })
  names(parts) <- fit$design$variables[variables]
  do.call(rbind, lapply(seq_len(ncol(whole)), function(cause) {
    table <- zph_table(vapply(parts, function(part) part[, cause], whole[, 1]), rows, cause)
    if (is.null(table) || ncol(whole) == 1) return(table)
    cbind(outcome = output_names(fit)[cause], table)
  }))
}

#' The same for one cause
#' @param parts A numeric matrix with a named column for each variable.
#' @inheritParams hazard_view
#' @noRd
zph_table <- function(parts, rows, cause) {
  happened <- rows$y[, 3] == cause
  spreads <- apply(parts, 2, stats::sd)
  parts <- parts[, order(-spreads)[seq_len(sum(spreads > 1e-6))], drop = FALSE]
  most <- sum(rows$counts[happened]) %/% events_per_term
  if (min(ncol(parts), most) == 0 || length(unique(rows$y[happened, 2])) < 3) return(NULL)
  if (ncol(parts) > most) {
    parts <- cbind(parts[, seq_len(most - 1), drop = FALSE],
                   `(the others)` = rowSums(parts[, most:ncol(parts)]))
  }
  table <- data.frame(unname(scale(parts)))
  formula <- stats::reformulate(c(names(table), "strata(stratum)", "offset(shift)"), "times",
                                env = list2env(list(strata = survival::strata)))
  table[c("stratum", "shift")] <- list(rows$y[, 4], (0 * rows$link + rows$offset)[, cause])
  table$times <- cause_times(rows$y, cause)
  # Kish's scaling makes the weights worth about as much as they tell.
  weights <- rows$weights * sum(rows$weights) / sum(rows$weights^2 / rows$counts)
  untested <- function(condition) {
    message("Proportional hazards are not tested, since a Cox model of these rows has no finite ",
            "estimate. That needs more events.")
  }
  tests <- tryCatch(warning = untested, error = untested, {
    model <- do.call(survival::coxph, list(formula, table, weights, robust = FALSE, x = TRUE))
    survival::cox.zph(model)$table
  })
  if (is.null(tests)) return(NULL)
  terms <- c(names(table)[seq_len(ncol(parts))], "GLOBAL")
  names <- c(colnames(parts), "(all)")[match(rownames(tests), terms)]
  data.frame(variable = names, statistic = tests[, "chisq"], df = tests[, "df"],
             p.value = tests[, "p"], row.names = NULL)
}
