# Which of the user's rows the results at the training rows stand for. They follow lm(): in the
# order of `subset`, and with NA for a row that na.exclude() dropped.

#' For each row of a result, the row of the fit's data; NA for one that was excluded
#' @param fit A `vsrkhs` object.
#' @noRd
padding <- function(fit) unname(stats::naresid(fit$na.action, seq_along(fit$data$weights)))

#' For each row of a result, its position in the table that was given
#' @inheritParams padding
#' @noRd
given_rows <- function(fit) {
  rows <- padding(fit)
  if (is.null(fit$kept)) return(rows)
  replace(fit$kept[rows], is.na(rows), fit[["excluded"]] %||% NA)
}

#' For each row of a result, its name in the table that was given
#' @inheritParams padding
#' @noRd
given_names <- function(fit) {
  rows <- padding(fit)
  names <- as.character(fit$row.names %||% seq_along(rows))[rows]
  replace(names, is.na(rows), names(fit$na.action))
}

#' The names of a result's rows; NULL if they would only count them
#' @inheritParams padding
#' @noRd
result_names <- function(fit) {
  if (is.null(fit$row.names)) return(NULL)
  names <- given_names(fit)
  if (!anyNA(padding(fit)) || !identical(names, as.character(seq_along(names)))) make.unique(names)
}

#' Values at the fit's rows, as a result
#' @inheritParams padding
#' @param values A matrix or array whose first dimension is the rows.
#' @noRd
padded <- function(fit, values) {
  rows <- padding(fit)
  others <- lapply(dim(values)[-1], seq_len)
  values <- do.call(`[`, c(list(values, rows), others, drop = FALSE))
  rownames(values) <- result_names(fit)
  values
}
