# Messages about data that can be fitted, but perhaps not as the user means.

# A value is wild if it is this many times further from the median than all but 2% of the others.
wild_ratio <- 8
# Rows look like a series if neighbours differ by under this share of what rows five apart do. That
# is so for an autoregression from a coefficient of about 0.45, and never for sorted rows.
serial_ratio <- 0.6
# An outcome looks like costs from this skewness, which is that of an exponential distribution.
cost_skewness <- 2

#' Says what in a specification may mislead
#' @param spec A list, from `new_spec()`.
#' @noRd
review_input <- function(spec) {
  review <- family_for(spec)$review
  if (!is.null(review)) review(spec)
  if (is.null(spec$data$id) && is.null(spec$data$time) && !spec$unordered) review_order(spec)
}

#' Names the rows whose numeric outcome would swamp the squared loss
#' @inheritParams review_input
#' @noRd
review_wild <- function(spec) {
  y <- spec$data$y[spec$rows]
  away <- abs(y - stats::median(y))
  wild <- away > wild_ratio * stats::quantile(away[away > 0], 0.98, type = 1, names = FALSE)
  # With few rows, the second furthest is the yardstick.
  wild <- wild | away > wild_ratio * max(away[-which.max(away)], 1e-300) & sum(away > 0) > 5
  if (any(wild) && spec$settings$loss == "squared") {
    rows <- (spec$row.names %||% seq_along(spec$data$y))[spec$rows[wild]]
    message("`", spec$outcome_name, "` is far from all its other values in row",
            if (length(rows) > 1) "s", " ", listing(rows, ""), " (",
            listing(signif(y[wild], 4), "", 3),
            "), which swamps the squared loss. Correct it, or use Huber's: `loss = \"huber\"`.")
  }
}

#' Doubts `counts` of a continuous outcome, whose observations would hardly agree exactly
#' @inheritParams review_input
#' @noRd
review_counts <- function(spec) {
  y <- cbind(spec$data$y)[spec$rows, 1]
  repeated <- counts_of(spec$data, spec$rows) > 1
  if (sum(repeated) >= 10 && mean(duplicated(y[repeated])) < 0.2 && any(y != round(y))) {
    message("`counts` says that each row was observed that many times with exactly its value of `",
            spec$outcome_name, "`, and then noise looks real. If the rows are means of groups, ",
            "give the groups' sizes as `weights`.")
  }
}

#' Doubts that whole numbers with an offset are meant as quantities, if no `family` says so
#' @inheritParams review_input
#' @noRd
review_exposure <- function(spec) {
  y <- spec$data$y
  if (spec$guessed && !is.null(spec$data$offset) && all(y >= 0 & is_whole(y))) {
    message("`", spec$outcome_name, "` is fitted as a number, to which the offset is added. If it ",
            "is a count and the offset its log exposure, use `family = \"poisson\"`.")
  }
}

#' Names the family for skewed amounts that were given none
#' @inheritParams review_input
#' @noRd
review_costs <- function(spec) {
  y <- spec$data$y[spec$rows]
  if (!spec$guessed || any(y < 0) || mean(c(scale(y))^3) < cost_skewness) return(invisible())
  family <- if (all(y > 0)) "gamma" else "tweedie"
  if (all(is_whole(y)) && any(y == 1) && any(y == 2)) family <- "negbin"
  message("`", spec$outcome_name, "` is skewed and never negative, but is fitted as a plain ",
          "number. For ", if (family == "negbin") "counts" else "costs and like amounts",
          ", `family = \"", family, "\"` gives ratios of means and usually finds more.")
}

#' Whether values follow their neighbours as a series does. Sorting makes a trend, and values then
#' differ no more at five rows apart than at one.
#' @param values A numeric vector.
#' @noRd
looks_serial <- function(values) {
  values <- rank(values[!is.na(values)])
  # Sorted values, or a few blocks of classes.
  if (sum(diff(values) < 0) < 5 || sum(diff(values) > 0) < 5) return(FALSE)
  ratio <- mean(diff(values)^2) / mean(diff(values, 5)^2)
  isTRUE(ratio < min(serial_ratio, 1 - 5 / sqrt(length(values))))
}

#' Says so if the outcome and a continuous column both look like series
#' @inheritParams review_input
#' @noRd
review_order <- function(spec) {
  rows <- utils::head(spec$rows, 2000)
  y <- family_for(spec)$targets(take_rows(spec$data$y, rows), max(1, length(spec$outputs)))
  if (!looks_serial(y[, 1])) return(invisible())
  columns <- which(is.finite(spec$factors)[column_owners(spec$design)])
  x <- some_cells(spec$data$x, rows, utils::head(columns, 50))
  continuous <- apply(x, 2, function(column) length(unique(column)) > length(column) / 10)
  if (any(apply(x[, continuous, drop = FALSE], 2, looks_serial))) {
    message("Neighbouring rows look dependent, in `", spec$outcome_name,
            "` and in the predictors, ",
            "which makes noise look real. If they are in time order, use `time.order = TRUE`; if ",
            "they come in clusters, give `id`. `time.order = FALSE` says that they are ",
            "independent.")
  }
}
