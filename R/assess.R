#' How well does a fit predict rows that it has not seen?
#'
#' Measures discrimination, calibration and overall error on a second cohort, with confidence
#' intervals. With no `newdata`, it uses the held-out predictions of a cross-validated fit. The plot
#' is the calibration curve: the observed outcome against the predicted one, in up to ten groups.
#'
#' @section Measures:
#' * `"AUC"`, for classes, grades and risks, is how often a case has a higher risk than a non-case.
#' * `"C"`, for survival times and matched sets, is Harrell's concordance within any strata.
#' * `"Brier"` is the mean squared error of a probability, and `"class"` the share misclassified.
#' * `"deviance"` is the mean deviance, which for classes is twice the log loss.
#' * `"mse"` and `"mae"` are the mean squared and absolute errors of a number, a count or a cost,
#'   and `"R2"` is the share of a number's variance that is explained.
#' * `"slope"` is the calibration slope, the coefficient of the link in a model of these rows. Under
#'   1, the predictions are too extreme.
#' * `"O/E"` is the observed mean over the predicted one, and for numbers `"O-E"` is the difference.
#'
#' Each of several classes is judged against the rest, and grades at each threshold. Risks are
#' judged at `times`, by weighting each row whose state is known by the inverse of the Kaplan-Meier
#' chance of not being censored, as `riskRegression::Score()` does. That assumes that censoring does
#' not depend on the predictors. With competing risks, a row that had another cause is a non-case.
#' Rows that start late, matched sets and new strata have only `"C"` and `"slope"`, and their curve
#' compares the events with those that the links lead to expect among these rows.
#'
#' For survival times, `survival::cox.zph()` also tests whether the effect of each selected variable
#' changes with time. That test takes the rows to be independent.
#'
#' The intervals are for this fit's performance, and allow only for these rows being a sample. The
#' held-out predictions were also used to choose the set and to calibrate it, so their slope is near
#' 1 by construction and the other measures are slightly hopeful. Only new rows validate a fit.
#'
#' @inheritParams effect_sizes
#' @param newdata,newx A matrix or data frame of new rows, under either name; or `NULL`.
#' @param newy Their outcome, in the form that was fitted. A formula fit finds it in `newdata`. Rows
#'   with a missing outcome or prediction are left out, with a message.
#' @param s,size,fdr The model, as in [predict.vsrkhs()], with the defaults of [effect_sizes()].
#'   Held-out predictions are kept for `"lambda.1se"`, `"lambda.min"` and `"average"`.
#' @param times A numeric or `difftime` vector. The default is about the median time of an event.
#' @param weights,id Vectors with each new row's weight and subject, as in [vsrkhs()].
#' @inheritParams predict.vsrkhs
#' @return A data frame of class `assess.vsrkhs` with `measure`, any `outcome` and `time`,
#'   `estimate`, `conf.low`, `conf.high` and `std.error`. Its attribute `curve` has the points of
#'   the plot, and `hazards` the tests of proportional hazards.
#' @seealso `vignette("effects")`
#' @examples
#' fit <- vsrkhs(type ~ ., MASS::Pima.tr)
#' validation <- assess.vsrkhs(fit, MASS::Pima.te)
#' validation
#' plot(validation)
#' @export
assess.vsrkhs <- function(object, newdata = NULL, newy = NULL, ..., s = NULL, size = NULL,
                          fdr = NULL, times = NULL, level = 0.95, weights = NULL, id = NULL,
                          newoffset = NULL, newstrata = NULL, newx = NULL) {
  check_dots(...)
  fit <- check_fit(object)
  level <- check_positive(level, "level", below = 1)
  if (!is.null(newx) && !is.null(newdata)) abort("Give the new rows as `newdata`, once.")
  is_timed <- isTRUE(family_for(fit)$timed)
  if (!is.null(times) && !is_timed) abort("`times` is for survival times. Leave it out.")
  choice <- with_choice(object, s, size, fdr)
  new <- list(x = newdata %||% newx, y = newy, weights = weights, id = id, offset = newoffset,
              strata = newstrata)
  solution <- do.call(solution_at, choice)
  rows <- if (is.null(new$x)) held_rows(choice, new) else cohort_rows(fit, solution, new)
  views <- if (is_timed) timed_views(fit, rows, times) else plain_views(fit, rows)
  collect <- function(each) {
    table <- do.call(rbind, lapply(views, each))
    unused <- names(Filter(function(values) all(is.na(values)), table[c("outcome", "time")]))
    data.frame(table[!names(table) %in% unused], row.names = NULL)
  }
  structure(collect(function(view) measure_rows(view, rows, level)),
            class = c("assess.vsrkhs", "data.frame"), level = level, nobs = sum(rows$counts),
            held.out = is.null(new$x),
            curve = collect(function(view) calibration_rows(view, rows, level)),
            hazards = if (is_timed) hazard_tests(fit, solution, rows))
}

#' The estimates and intervals of some measures, as a data frame
#' @param values A list, from `new_measure()`.
#' @param rows A list, from `cohort_rows()`.
#' @param level A number.
#' @noRd
measure_table <- function(values, rows, level) {
  count <- if (is.null(rows$units)) sum(rows$counts) else length(unique(rows$units))
  reach <- stats::qt((1 + level) / 2, max(count - 1, 1))
  each <- vapply(values, function(value) {
    totals <- rowsum(value$pulls, rows$units %||% seq_along(value$pulls))
    error <- sqrt(sum(totals^2 / if (is.null(rows$units)) rows$counts else 1) * count / (count - 1))
    if (!is.finite(value$estimate)) return(rep(NA_real_, 4))
    link <- stats::make.link(value$link)
    centre <- link$linkfun(value$estimate)
    ends <- link$linkinv(centre + c(-reach, reach) * error / link$mu.eta(centre))
    # An estimate at its bound has no spread among these rows to go by.
    c(value$estimate, if (is.finite(centre + error) && error > 0) ends else c(NA, NA), error)
  }, c(estimate = 0, conf.low = 0, conf.high = 0, std.error = 0))
  as.data.frame(t(each))
}

#' A view's rows of the table
#' @param view A list; assess-measures.R says what it has.
#' @inheritParams measure_table
#' @noRd
measure_rows <- function(view, rows, level) {
  data.frame(measure = names(view$measures), outcome = view[["outcome"]] %||% NA,
             time = view[["time"]] %||% NA, measure_table(view$measures, rows, level))
}

# A calibration curve has up to so many groups, each with about so many rows or more.
curve_groups <- c(most = 10, rows = 30)

#' A view's points of the calibration curve, or NULL
#' @inheritParams measure_rows
#' @noRd
calibration_rows <- function(view, rows, level) {
  if (is.null(view$predicted)) return(NULL)
  count <- min(max(sum(rows$counts) %/% curve_groups[["rows"]], 2), curve_groups[["most"]])
  ranks <- centred_ranks(view$order %||% view$predicted, rows$weights) + 0.5
  each <- lapply(sort(unique(floor(count * ranks))), function(group) {
    weights <- rows$weights * (floor(count * ranks) == group)
    list(predicted = stats::weighted.mean(view$predicted, weights),
         observed = view$observe(weights))
  })
  observed <- measure_table(lapply(each, `[[`, "observed"), rows, level)
  data.frame(outcome = view[["outcome"]] %||% NA, time = view[["time"]] %||% NA, what = view$what,
             predicted = vapply(each, `[[`, 1, "predicted"), observed = observed$estimate,
             observed[c("conf.low", "conf.high")])
}

#' @export
`[.assess.vsrkhs` <- function(x, ...) bare_table(x)[...]

#' @rdname assess.vsrkhs
#' @param x A data frame, from `assess.vsrkhs()`.
#' @param digits A whole number of significant digits.
#' @export
print.assess.vsrkhs <- function(x, digits = 3, ...) {
  say("On ", format(attr(x, "nobs"), scientific = FALSE),
      if (attr(x, "held.out")) " held-out" else " new", " rows, with ", 100 * attr(x, "level"),
      "% intervals:")
  table <- x[names(x) != "std.error"]
  numbers <- c("estimate", "conf.low", "conf.high")
  table[numbers] <- t(apply(table[numbers], 1, format, digits = digits))
  table[is.na(table)] <- ""
  print(table, row.names = FALSE)
  tests <- attr(x, "hazards")
  if (NROW(tests) > 0) {
    cat("\nTests of proportional hazards. A small p-value says that an effect changes with time:\n")
    tests$p.value <- vapply(tests$p.value, format.pval, "", digits = 2, eps = 1e-4)
    print(tests, digits = digits, row.names = FALSE)
  }
  invisible(x)
}

#' @rdname assess.vsrkhs
#' @export
plot.assess.vsrkhs <- function(x, ...) {
  user <- graphical_arguments(...)
  curve <- attr(x, "curve")
  names <- trimws(paste(short_names(as.character(curve[["outcome"]])),
                        if (!is.null(curve[["time"]])) paste("by time", signif(curve$time, 4))))
  panels <- split(curve, if (length(names) > 0) factor(names, unique(names)) else "")
  panels <- utils::head(panels, 12)
  if (length(panels) > 1) {
    old <- graphics::par(mfrow = rev(grDevices::n2mfrow(length(panels))), mar = c(4, 4, 2, 1))
    on.exit(graphics::par(old))
  }
  style <- mark_style(list(col = colours[["blue"]], pch = 16, lwd = 1.5), user)
  for (k in seq_along(panels)) {
    own <- panels[[k]]
    limits <- range(own[c("predicted", "observed", "conf.low", "conf.high")], finite = TRUE)
    open_frame(list(xlim = limits, ylim = limits, xlab = paste("Predicted", own$what[1]),
                    ylab = paste("Observed", own$what[1]), main = names(panels)[k], cex.main = 1),
               user)
    graphics::abline(0, 1, lty = 2, col = "grey50")
    graphics::lines(own$predicted, own$observed, col = "grey70")
    graphics::segments(own$predicted, own$conf.low, own$predicted, own$conf.high, col = style$col,
                       lwd = style$lwd)
    do.call(graphics::points, c(list(own$predicted, own$observed), style))
  }
  invisible(x)
}
