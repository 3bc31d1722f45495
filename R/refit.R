# Questions put to a refit, on the working scale, for gradients, summaries and plots.

# They are put to so many cells at a time.
most_cells <- 5e6

#' A refit's links, rows by outputs, or the gradient of one output, rows by columns
#' @param refit A list: one of a fit's `refits`, or an average of `members`.
#' @inheritParams core_classify
#' @noRd
refit_links <- function(refit, points, gradient = NULL) {
  if (is.null(refit$members)) return(core_classify(refit, points, gradient))
  total <- if (is.null(gradient)) outer(rep(1, nrow(points)), refit$intercept) else 0 * points
  for (member in refit$members) {
    values <- core_classify(member$refit, points[, member$columns, drop = FALSE], gradient)
    columns <- if (is.null(gradient)) seq_len(ncol(values)) else member$columns
    total[, columns] <- total[, columns] + member$weight * values
  }
  total
}

#' Some points as a refit warps them (`values`), with the warps' derivatives (`slopes`)
#' @inheritParams warped_gradients
#' @noRd
warped_points <- function(solution, points) {
  maps <- solution$refit$maps
  if (is.null(maps)) list(values = points, slopes = 1) else core_scale(points, maps)
}

#' At some rows: their `values` as the refit warps them, and per output the `gradients` along those
#' @inheritParams positions_in
#' @param points A numeric matrix on the working scale.
#' @noRd
warped_gradients <- function(fit, solution, points) {
  warped <- warped_points(solution, points)
  list(values = warped$values, gradients = lapply(seq_len(output_count(fit)), function(output) {
    refit_links(solution$refit, points, output) / warped$slopes
  }))
}

#' The positions of a variable among a solution's columns
#' @param fit A `vsrkhs` object.
#' @param solution A list, from `solutions_at()`.
#' @param variables An integer vector of selected variables.
#' @noRd
positions_in <- function(fit, solution, variables) {
  match(columns_of(fit$design, variables), columns_of(fit$design, solution$variables))
}

#' Columns on the working scale (`values`), with their derivatives in the user's units (`slopes`)
#' @inheritParams positions_in
#' @param x A numeric matrix of the columns `columns`.
#' @param columns An integer vector.
#' @noRd
working_scale <- function(fit, x, columns) core_scale(x, fit$maps[, columns, drop = FALSE])

#' The training rows of a solution's variables: `x` as given, working `points` and their
#' `slopes`, `y`, `offset`, `counts`, `weights` that sum to 1, and the `rows` themselves
#' @inheritParams positions_in
#' @param most A number: beyond this many rows, a subsample is taken.
#' @noRd
training_rows <- function(fit, solution, most = Inf) {
  columns <- columns_of(fit$design, solution$variables)
  most <- min(most, ceiling(most_cells / length(columns)))
  x <- some_cells(fit$data$x, fit$rows, columns)
  y <- take_rows(fit$data$y, fit$rows)
  order <- if (fit$format < 3) seq_along(fit$rows) else core_order(cbind(x, y))
  taken <- order[spaced_rows(length(order), most)]
  rows <- fit$rows[taken]
  scaled <- filled_training(fit, solution$variables, rows)
  counts <- counts_of(fit$data, rows)
  list(x = scaled$x, points = scaled$values, slopes = scaled$slopes, rows = rows, counts = counts,
       y = take_rows(fit$data$y, rows), offset = offset_of(fit$data, rows),
       weights = proportions(fit$data$weights[rows] * counts))
}

#' The link of every row with some variables set to each of several values: per output, a
#' matrix of rows by values
#' @inheritParams positions_in
#' @param points A numeric matrix on the working scale.
#' @param values A numeric matrix of those variables' columns, in the user's units.
#' @noRd
links_with <- function(fit, solution, points, variables, values) {
  settings <- working_scale(fit, values, columns_of(fit$design, variables))$values
  places <- positions_in(fit, solution, variables)
  each <- seq_len(nrow(values))
  parts <- split(each, ceiling(each * (length(points) / most_cells)))
  links <- do.call(rbind, lapply(parts, function(part) {
    stacked <- points[rep(seq_len(nrow(points)), length(part)), , drop = FALSE]
    stacked[, places] <- settings[rep(part, each = nrow(points)), ]
    refit_links(solution$refit, stacked)
  }))
  lapply(seq_len(ncol(links)), function(k) matrix(links[, k], nrow(points), nrow(values)))
}

#' The link of every row at each level of a factor: per output, rows by levels
#' @inheritParams links_with
#' @param variable An integer.
#' @noRd
level_links <- function(fit, solution, points, variable) {
  count <- length(fit$design$levels[[variable]])
  links_with(fit, solution, points, variable, indicators(seq_len(count), count))
}

#' The level numbers behind a factor's indicators
#' @param x A numeric matrix of indicators.
#' @noRd
level_codes <- function(x) if (ncol(x) == 1) x[, 1] + 1 else max.col(x, "first")
