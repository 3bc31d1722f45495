# The refit over two variables, under the training rows.

#' The decision boundary over two variables; with only one, its effect
#' @inheritParams plot_effects
#' @noRd
plot_boundary <- function(fit, solution, variables, user) {
  chosen <- drawable_variables(fit, solution, variables, most = 2)
  if (length(chosen) > 2) abort("`variables` must name two variables for `type = \"boundary\"`.")
  if (length(chosen) < 2) return(plot_effects(fit, solution, variables, 0.95, user))
  rows <- training_rows(fit, solution, most = 2000)
  axes <- lapply(chosen, variable_axis, fit = fit, solution = solution, rows = rows)
  cells <- expand.grid(lapply(axes, function(axis) seq_along(axis$at)))
  values <- cbind(axes[[1]]$values[cells[[1]], ], axes[[2]]$values[cells[[2]], ])
  count <- length(solution$variables)
  others <- training_rows(fit, solution, most = if (count > 2) min(50, 4 + 1e4 %/% count) else 1)
  links <- links_with(fit, solution, others$points, chosen, values)
  family <- family_for(fit)
  fit <- with_solution(fit, solution)
  responses <- family$response(do.call(cbind, lapply(links, c)), fit)
  # Cells by outputs, averaged over the rows.
  surface <- unname(rowsum(others$weights * responses, c(col(links[[1]]))))

  open_frame(list(xlim = axes[[1]]$limits, ylim = axes[[2]]$limits, xlab = axes[[1]]$name,
                  ylab = axes[[2]]$name, xaxt = "n", yaxt = "n", bty = "n"), user)
  points <- list(scattered(axes[[1]]), scattered(axes[[2]], sqrt(3)))
  surface[!near_rows(axes, cells), ] <- NA
  if (is.null(fit$labels)) {
    y <- family$response(refit_links(solution$refit, rows$points), fit)
    if (has_plain_outcome(fit)) y <- family$targets(rows$y, output_count(fit))
    draw_surface(axes, surface[, 1], points, y[, 1], user)
  } else {
    if (ncol(surface) == 1) surface <- cbind(1 - surface, surface)
    draw_regions(axes, surface, points, family$codes(rows$y), fit$classnames, user)
  }
  for (side in 1:2) draw_axis(side, axes[[side]])
  graphics::box()
}

#' Whether the outcome is on the scale of the fitted values. Times are not on that of a hazard
#' ratio, nor counts on that of a rate.
#' @param fit A `vsrkhs` object.
#' @noRd
has_plain_outcome <- function(fit) !isTRUE(family_for(fit)$timed) && is.null(fit$data$offset)

#' Whether each cell is near some training row. Elsewhere the fit is a guess, and would show
#' contours that mean nothing.
#' @inheritParams draw_contour
#' @param cells A data frame with each cell's position along each axis.
#' @noRd
near_rows <- function(axes, cells) {
  squares <- Map(function(axis, cell) {
    outer(axis$at[cell], axis$data, "-")^2 / diff(axis$limits)^2 * (axis$kind != "factor")
  }, axes, cells)
  squares <- squares[[1]] + squares[[2]]
  # Twice the usual spacing of so many rows.
  rowSums(squares <= max(4 / ncol(squares), 0.06^2), na.rm = TRUE) > 0
}

#' Each cell in the colour of its likeliest class, the paler the less sure, under the rows
#' @inheritParams draw_contour
#' @param surface A numeric matrix of probabilities, cells by classes.
#' @param points A list of the rows' two coordinates.
#' @param codes An integer vector, their classes.
#' @param classes A character vector.
#' @inheritParams draw_effect
#' @noRd
draw_regions <- function(axes, surface, points, codes, classes, user) {
  count <- ncol(surface)
  leads <- sapply(seq_len(count), function(k) surface[, k] - do.call(pmax, asplit(surface, 2)[-k]))
  likeliest <- max.col(leads, "first")
  shade <- pmin(floor(10 * leads[cbind(seq_along(likeliest), likeliest)]), 9)
  tints <- sapply(palette_of(count), function(colour) {
    grDevices::colorRampPalette(c("white", colour))(37)[1:10]
  })
  graphics::image(axes[[1]]$at, axes[[2]]$at, matrix(10 * likeliest + shade, length(axes[[1]]$at)),
                  zlim = c(9.5, 10 * count + 9.5), col = tints, add = TRUE)
  draw_classes(points, codes, classes, user)
  for (k in setdiff(likeliest, NA)[-1]) {
    draw_contour(axes, leads[, k], 0, drawlabels = FALSE, lwd = 2)
  }
}

#' The rows, each with the mark of its class, and their key
#' @inheritParams draw_regions
#' @noRd
draw_classes <- function(points, codes, classes, user) {
  count <- length(classes)
  marks <- c(1, 17, 0, 18, 2, 15, 5, 16)
  style <- lapply(mark_style(list(col = palette_of(count), pch = marks, cex = 0.7), user), rep_len,
                  count)
  do.call(graphics::points, c(points, lapply(style, `[`, codes)))
  top_key(short_names(as_text(classes)), col = style$col, pch = style$pch)
}

#' The fitted values with their contours, under the rows, all on one scale of colour
#' @inheritParams draw_regions
#' @param surface,y Numeric vectors, per cell and per row.
#' @noRd
draw_surface <- function(axes, surface, points, y, user) {
  limits <- range(y, surface, na.rm = TRUE)
  if (diff(limits) == 0) limits <- limits + c(-1, 1)
  graphics::image(axes[[1]]$at, axes[[2]]$at, matrix(surface, length(axes[[1]]$at)), zlim = limits,
                  col = ramp(c("#80B8D8", "#EAAE80")), add = TRUE)
  draw_values(points, y, limits, user)
  draw_contour(axes, surface, pretty(surface, 6), labcex = label_size)
}

ramp <- function(ends) grDevices::colorRampPalette(c(ends[1], "white", ends[2]))(21)

#' The rows, each filled by its value, and their key
#' @inheritParams draw_surface
#' @param limits A numeric vector, the ends of the scale.
#' @noRd
draw_values <- function(points, y, limits, user) {
  fills <- ramp(palette_of(2))
  style <- list(bg = fills[1 + round(20 * (y - limits[1]) / max(diff(limits), 1e-300))],
                col = "grey40", pch = 21, cex = 0.8, lwd = 0.5)
  do.call(graphics::points, c(points, mark_style(style, user)))
  top_key(format(c(limits[1], mean(limits), limits[2]), digits = 2), pt.bg = fills[c(1, 11, 21)],
          col = "grey40", pch = 21)
}

#' Contours, which run in steps along a factor
#' @param axes A list of two results of `variable_axis()`.
#' @param surface A numeric vector with a value per cell.
#' @param levels A numeric vector.
#' @param ... Arguments of `graphics::contour()`.
#' @noRd
draw_contour <- function(axes, surface, levels, ...) {
  if (diff(range(surface, na.rm = TRUE)) == 0) return(invisible())
  surface <- matrix(surface, length(axes[[1]]$at))
  edges <- lapply(axes, function(axis) {
    if (axis$kind != "factor") return(list(at = axis$at, cell = seq_along(axis$at)))
    list(at = rep(axis$at, each = 2) + c(-0.499, 0.499), cell = rep(axis$at, each = 2))
  })
  graphics::contour(edges[[1]]$at, edges[[2]]$at, surface[edges[[1]]$cell, edges[[2]]$cell],
                    levels = levels, add = TRUE, ...)
}
