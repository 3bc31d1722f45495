# Pictures of the refit over the data: one variable at a time, or two.

#' The selected variables to draw. A term of several numeric columns has no single axis.
#' @param fit A `vsrkhs` object.
#' @param solution A list, from `solutions_at()`.
#' @param variables A character vector, or NULL for the most important.
#' @param most The number to take by default.
#' @noRd
drawable_variables <- function(fit, solution, variables, most) {
  design <- fit$design
  ranked <- match(importance_table(fit, solution)$variable, design$variables)
  ranked <- ranked[design$widths[ranked] == 1 | design$kinds[ranked] == "factor"]
  if (is.null(variables)) return(utils::head(ranked, most))
  chosen <- unique(find_variables(variables, "variables", design$variables))
  if (length(chosen) == 0 || !all(chosen %in% ranked)) {
    abort("`variables` must be selected numbers or factors: ",
          listing(design$variables[ranked]), ".")
  }
  chosen
}

#' A variable as an axis: the rows' positions (`data`), a grid (`at`, with its column `values`),
#' `limits`, `name`, and `levels` if it is a factor
#' @inheritParams drawable_variables
#' @param rows A list, from `training_rows()`.
#' @param variable An integer.
#' @noRd
variable_axis <- function(fit, solution, rows, variable) {
  x <- rows$x[, positions_in(fit, solution, variable), drop = FALSE]
  axis <- list(name = short_names(fit$design$variables[variable], 40),
               levels = fit$design$levels[[variable]], kind = fit$design$kinds[variable])
  count <- length(axis$levels)
  if (count > 0) {
    return(c(axis, list(data = level_codes(x), at = seq_len(count), limits = c(0.5, count + 0.5),
                        values = indicators(seq_len(count), count))))
  }
  # Half the grid follows the data, so that a skewed variable is drawn finely where its rows are.
  share <- seq(0, 1, length.out = 50)
  at <- (stats::quantile(x, share, names = FALSE) + min(x) + share * max(diff(range(x)), 1e-9)) / 2
  c(axis, list(data = x[, 1], at = at, limits = range(at), values = cbind(at)))
}

#' Draws an axis in the variable's own terms
#' @param side 1 or 2.
#' @param axis A list, from `variable_axis()`.
#' @noRd
draw_axis <- function(side, axis) {
  switch(axis$kind,
    factor = graphics::axis(side, axis$at, short_names(axis$levels, 14)),
    date = graphics::Axis(.Date(axis$limits), side = side),
    time = graphics::Axis(.POSIXct(axis$limits), side = side),
    graphics::axis(side)
  )
}

#' The rows' positions, spread sideways within a factor's levels without using random numbers
#' @param axis A list, from `variable_axis()`.
#' @param stride An irrational number.
#' @noRd
scattered <- function(axis, stride = sqrt(2)) {
  axis$data + if (axis$kind == "factor") 0.6 * ((seq_along(axis$data) * stride) %% 1 - 0.5) else 0
}

#' A panel per variable
#' @inheritParams drawable_variables
#' @param user A list of graphical arguments.
#' @noRd
plot_effects <- function(fit, solution, variables, user) {
  variables <- drawable_variables(fit, solution, variables, most = 9)
  if (length(variables) == 0) return(plot_notice("No selected variable has a single axis", user))
  rows <- training_rows(fit, solution, most = 300)
  gradient <- core_classify(solution$refit, rows$points, gradient = TRUE) * rows$slopes
  panels <- lapply(variables, function(v) {
    axis <- variable_axis(fit, solution, rows, v)
    links <- links_with(fit, solution, rows$points, v, axis$values)
    c(axis, list(links = links, effect = drop(rows$weights %*% links),
                 slopes = gradient[, positions_in(fit, solution, v)[1]]))
  })
  if (length(panels) > 1) {
    old <- graphics::par(c("mfrow", "cex", "mex", "mar", "oma", "mgp"))
    on.exit(graphics::par(old))
    columns <- ceiling(sqrt(length(panels)))
    graphics::par(mfrow = c(ceiling(length(panels) / columns), columns), mar = c(3.6, 3.6, 1, 1),
                  mgp = c(2.3, 0.7, 0), oma = c(0, 0, if (is.null(user$main)) 0 else 2, 0))
  }
  limits <- grDevices::extendrange(unlist(lapply(panels, `[[`, "effect")), f = 0.15)
  label <- paste0(if (fit$settings$loss == "logistic") "Log odds of " else "Link for ",
                  short_names(as_text(fit$classnames[2])))
  for (panel in panels) {
    open_frame(list(xlim = panel$limits, ylim = limits, xlab = panel$name, ylab = label,
                    xaxt = "n"), user[names(user) != "main"])
    draw_effect(panel, user)
  }
  graphics::title(main = user$main, outer = length(panels) > 1)
}

#' One variable's effect with the rows' own slopes, or their own contrasts for a factor
#' @param panel A list: a `variable_axis()` with `links`, `effect` and `slopes`.
#' @param user A list of graphical arguments.
#' @noRd
draw_effect <- function(panel, user) {
  draw_axis(1, panel)
  faint <- grDevices::gray(0.7)
  if (panel$kind == "factor") {
    own <- panel$links[cbind(seq_along(panel$data), panel$data)] - rowMeans(panel$links)
    graphics::points(scattered(panel), own + mean(panel$effect), col = faint, pch = 16, cex = 0.5)
  } else {
    # Strokes are equally long on the page, whatever their slope.
    per_inch <- diff(graphics::par("usr"))[c(1, 3)] / graphics::par("pin")
    run <- 0.12 / sqrt(per_inch[1]^-2 + (panel$slopes / per_inch[2])^2)
    height <- stats::approx(panel$at, panel$effect, panel$data, rule = 2, ties = mean)$y
    graphics::segments(panel$data - run, height - run * panel$slopes,
                       panel$data + run, height + run * panel$slopes, col = faint, lwd = 0.6)
    graphics::rug(panel$data, col = "grey40", quiet = TRUE)
  }
  style <- mark_style(list(col = colours[["blue"]], lwd = 2.5, pch = 16, cex = 1.5), user)
  shape <- if (panel$kind == "factor") "p" else "l"
  do.call(graphics::lines, c(list(panel$at, panel$effect, type = shape), style))
}

#' The decision boundary over two variables; with only one, its effect
#' @inheritParams plot_effects
#' @noRd
plot_boundary <- function(fit, solution, variables, user) {
  chosen <- drawable_variables(fit, solution, variables, most = 2)
  if (length(chosen) > 2) abort("`variables` must name two variables for `type = \"boundary\"`.")
  if (length(chosen) < 2) return(plot_effects(fit, solution, variables, user))
  rows <- training_rows(fit, solution, most = 2000)
  axes <- lapply(chosen, variable_axis, fit = fit, solution = solution, rows = rows)
  cells <- expand.grid(lapply(axes, function(axis) seq_along(axis$at)))
  values <- cbind(axes[[1]]$values[cells[[1]], ], axes[[2]]$values[cells[[2]], ])
  others <- training_rows(fit, solution, most = if (length(solution$variables) > 2) 50 else 1)
  links <- links_with(fit, solution, others$points, chosen, values)
  surface <- matrix(others$weights %*% from_link(links, "response", fit), length(axes[[1]]$at))

  open_frame(list(xlim = axes[[1]]$limits, ylim = axes[[2]]$limits, xlab = axes[[1]]$name,
                  ylab = axes[[2]]$name, xaxt = "n", yaxt = "n", bty = "n"), user)
  shades <- grDevices::colorRampPalette(c("#BFDCEC", "white", "#F5D7BF"))(21)
  graphics::image(axes[[1]]$at, axes[[2]]$at, surface, zlim = c(-0.01, 1.01), col = shades,
                  add = TRUE)
  style <- mark_style(list(col = colours[c("blue", "vermilion")], pch = c(1, 17), cex = 0.7), user)
  style <- lapply(style, rep_len, 2)
  do.call(graphics::points, c(list(scattered(axes[[1]]), scattered(axes[[2]], sqrt(3))),
                              lapply(style, `[`, 1 + (rows$y > 0))))
  if (min(surface) < 0.5 && max(surface) > 0.5) draw_contour(axes, surface)
  for (side in 1:2) draw_axis(side, axes[[side]])
  graphics::box()
  top_key(short_names(as_text(fit$classnames)), col = style$col, pch = style$pch)
}

#' The contour at one half, which runs in steps along a factor
#' @param axes A list of two results of `variable_axis()`.
#' @param surface A numeric matrix of probabilities.
#' @noRd
draw_contour <- function(axes, surface) {
  edges <- lapply(axes, function(axis) {
    if (axis$kind != "factor") return(list(at = axis$at, cell = seq_along(axis$at)))
    list(at = rep(axis$at, each = 2) + c(-0.499, 0.499), cell = rep(axis$at, each = 2))
  })
  graphics::contour(edges[[1]]$at, edges[[2]]$at, surface[edges[[1]]$cell, edges[[2]]$cell],
                    levels = 0.5, drawlabels = FALSE, lwd = 2, add = TRUE)
}
