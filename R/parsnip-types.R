# parsnip's types of prediction beyond classes, probabilities and numbers.

#' Intervals as parsnip's columns
#' @param object A `vsrkhs_engine` object.
#' @param newdata New rows.
#' @param interval A string, as for `predict()`.
#' @param level A number.
#' @param std_error A flag.
#' @noRd
parsnip_intervals <- function(object, newdata, interval, level = 0.95, std_error = FALSE) {
  both <- predict(object, newdata, "response", interval = interval, level = level,
                  se.fit = std_error)
  if (!std_error) both <- list(fit = both, se.fit = NA_real_)
  names <- response_names(path_of(object))
  ends <- array(both$fit, c(NROW(newdata), 3, max(length(names), 1)))
  columns <- list(.pred_lower = ends[, 2, ], .pred_upper = ends[, 3, ], .std_error = both$se.fit)
  columns <- lapply(columns, matrix, NROW(newdata), dim(ends)[3])
  if (!is.null(object$classes)) {
    # The first of two classes has its lower end where the second has its upper one.
    if (is.null(names)) {
      columns <- Map(cbind, list(1 - columns[[2]], 1 - columns[[1]], columns[[3]]), columns)
    }
    names <- path_of(object)$classnames
  }
  prefixes <- c(".pred_lower", ".pred_upper", ".std_error")[seq_len(2 + std_error)]
  table <- do.call(cbind, columns[seq_along(prefixes)])
  colnames(table) <- c(t(outer(prefixes, if (is.null(names)) "" else paste0("_", names), paste0)))
  tibble::as_tibble(table)
}

#' The probability of no event by each time, as parsnip's column of tables
#' @inheritParams parsnip_intervals
#' @param eval_time A numeric vector.
#' @noRd
parsnip_survival <- function(object, newdata, eval_time, interval, level) {
  values <- predict(object, newdata, "survival", times = eval_time, interval = interval,
                    level = level)
  names <- c(".pred_survival", if (interval != "none") c(".pred_lower", ".pred_upper"))
  values <- array(values, c(NROW(newdata), length(names), length(eval_time)))
  tibble::tibble(.pred = lapply(seq_len(NROW(newdata)), function(i) {
    own <- matrix(values[i, , ], length(eval_time), byrow = TRUE, dimnames = list(NULL, names))
    tibble::as_tibble(cbind(.eval_time = eval_time, own))
  }))
}

#' The mean time to an event, restricted to the end of the shortest stratum's follow-up
#' @inheritParams parsnip_intervals
#' @noRd
parsnip_times <- function(object, newdata) {
  y <- take_rows(path_of(object)$data$y, path_of(object)$rows)
  end <- min(tapply(y[, 2], y[, 4], max))
  times <- distinct_of(0, y[y[, 3] > 0 & y[, 2] < end, 2])
  times <- times[spaced_rows(length(times), 1000)]
  c(predict(object, newdata, "survival", times = times) %*% diff(c(times, end)))
}

#' The log hazard ratio, or with parsnip's default its negative, which rises with the time
#' @inheritParams parsnip_intervals
#' @param increasing A flag.
#' @noRd
parsnip_links <- function(object, newdata, increasing = TRUE) {
  if (output_count(path_of(object)) > 1) {
    abort("Competing risks have a link for each cause. Use `type = \"raw\"` with ",
          "`opts = list(type = \"link\")`.")
  }
  (if (increasing) -1 else 1) * c(predict(object, newdata, "link"))
}

parsnip_types <- list(
  conf_int = function(...) parsnip_intervals(..., interval = "confidence"),
  pred_int = function(...) parsnip_intervals(..., interval = "prediction"),
  survival_tables = parsnip_survival, time = parsnip_times, linear_pred = parsnip_links
)

#' What `parsnip::set_pred()` takes for a type
#' @param type A string.
#' @noRd
parsnip_prediction <- function(type) {
  passed <- function(...) sapply(c(...), as.name, simplify = FALSE)
  args <- switch(type,
    raw = list(),
    conf_int = , pred_int = c(type = type, passed("level", "std_error")),
    survival = c(type = "survival_tables", passed("eval_time", "interval", "level")),
    linear_pred = list(type = type, increasing = quote(!isFALSE(list(...)$increasing))),
    list(type = type)
  )
  list(pre = NULL, post = NULL, func = c(fun = "predict"),
       args = c(list(object = quote(object$fit), newdata = quote(new_data)), args))
}
