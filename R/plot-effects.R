# Pictures of the refit over the data, one variable at a time.

#' The selected variables to draw. A matrix that is not made from one column has no single axis.
#' @param fit A `vsrkhs` object.
#' @param solution A list, from `solutions_at()`.
#' @param variables A character vector, or NULL for the most important.
#' @param most The number to take by default.
#' @noRd
drawable_variables <- function(fit, solution, variables, most) {
  design <- fit$design
  ranked <- match(importance_table(fit, solution)$variable, design$variables)
  ranked <- ranked[has_values(design)[ranked]]
  if (is.null(variables)) return(utils::head(ranked, most))
  chosen <- unique(find_in_design(variables, "variables", design))
  if (length(chosen) == 0 || !all(chosen %in% ranked)) {
    abort("`variables` must be selected numbers or factors: ",
          listing(design$variables[ranked]), ".")
  }
  chosen
}

#' A variable as an axis: the rows' positions (`data`), a grid (`at`, with its column `values`),
#' `limits`, `name`, and `levels` if it is a factor. A column of two `numbers` is drawn as a factor.
#' Several terms have the axis of their `origin`.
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
  origin <- if (!has_axis(fit$design)[variable]) fit$design$origins[[variable]]
  data <- origin$values[rows$rows] %||% x[, 1]
  if (!is.null(origin)) axis[c("name", "kind")] <- list(short_names(origin$name, 40), origin$kind)
  whole <- origin$values[fit$rows] %||%
    some_cells(fit$data$x, fit$rows, columns_of(fit$design, variable)[1])
  numbers <- sort(unique(c(whole)))
  if (length(numbers) == 2) {
    return(c(replace(axis, "kind", "factor"), list(
      data = match(data, numbers), at = 1:2, limits = c(0.5, 2.5), numbers = numbers,
      origin = origin, values = number_columns(fit, variable, numbers, origin),
      labels = value_names(numbers, axis$kind, "UTC")
    )))
  }
  known <- if (all(is.na(data))) 0 else data[!is.na(data)]
  # A few outliers are left off the axis, or they would squeeze the curve to one edge.
  bulk <- stats::quantile(known, c(0.025, 0.975), names = FALSE)
  if (diff(bulk) > 0) known <- known[abs(known - mean(bulk)) <= diff(bulk)]
  # Half the grid follows the data, so that a skewed variable is drawn finely where its rows are.
  share <- seq(0, 1, length.out = 50)
  span <- diff(range(known))
  even <- min(known) + share * if (span > 0) span else max(abs(known[1]), 1) * 1e-9
  at <- (stats::quantile(known, share, names = FALSE) + even) / 2
  c(axis, list(data = data, at = at, limits = range(at), origin = origin,
               values = number_columns(fit, variable, at, origin)))
}

#' How fast each of a variable's columns changes along its axis, at the rows
#' @inheritParams variable_axis
#' @param axis A list, from `variable_axis()`.
#' @noRd
along_axis <- function(fit, variable, axis) {
  if (is.null(axis$origin)) return(col(matrix(0, length(axis$data), ncol(axis$values))) == 1)
  at <- function(step) number_columns(fit, variable, axis$data + step)
  step <- 1e-6 * diff(axis$limits)
  (at(step) - at(0)) / step
}

#' Draws an axis in the variable's own terms
#' @param side 1 or 2.
#' @param axis A list, from `variable_axis()`.
#' @noRd
draw_axis <- function(side, axis) {
  switch(axis$kind,
    factor = graphics::axis(side, axis$at, short_names(axis$levels %||% axis$labels, 14)),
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

#' Per variable, its axis with the refit's `links` and `slopes` at some rows, and its `curve` as the
#' rows that `plot()` returns
#' @inheritParams plot_effects
#' @param variables An integer vector.
#' @noRd
effect_panels <- function(fit, solution, variables, level) {
  rows <- training_rows(fit, solution, most = 300)
  gradient <- refit_links(solution$refit, rows$points, 1) * rows$slopes
  axes <- lapply(variables, variable_axis, fit = fit, solution = solution, rows = rows)
  ask <- function(effect, k) list(points = axes[[k]]$values, contrasts = diag(length(axes[[k]]$at)))
  effects <- if (has_effects(fit) && is.null(solution$selected)) {
    variable_effects(fit, solution, variables, ask)
  }
  Map(function(v, axis, effect) {
    links <- links_with(fit, solution, rows$points, v, axis$values)
    ends <- if (is.null(effect)) {
      list(fit = sapply(links, crossprod, rows$weights), lwr = NA_real_, upr = NA_real_)
    } else {
      effect_intervals(effect, effect$estimate, effect$answer, level, effect$flat)
    }
    curve <- data.frame(estimate = c(ends$fit), conf.low = c(ends$lwr), conf.high = c(ends$upr))
    if (!is.null(effect) && !is.null(axis$levels)) {
      curve[!rep_len(axis$at %in% weighed_levels(effect), nrow(curve)), ] <- NA
    }
    curve <- data.frame(variable = fit$design$variables[v], value = axis$numbers %||% axis$at,
                        level = axis$levels %||% NA_character_,
                        outcome = rep(output_names(fit) %||% "", each = length(axis$at)), curve)
    slopes <- gradient[, positions_in(fit, solution, v), drop = FALSE] * along_axis(fit, v, axis)
    c(axis, list(links = links[[1]], curve = curve, slopes = rowSums(slopes)))
  }, variables, axes, effects %||% list(NULL))
}

#' Adds to a panel what is drawn, as values by outputs: its `effect`, and the `lower` and `upper`
#' ends of its band
#' @param panel A list, one of `effect_panels()`.
#' @inheritParams plot_effects
#' @noRd
with_heights <- function(panel, fit) {
  heights <- panel$curve[c("estimate", "conf.low", "conf.high")]
  panel[c("effect", "lower", "upper")] <- lapply(heights, function(values) {
    values <- matrix(values, length(panel$at))
    if (is.null(family_for(fit)$spreads)) values else comparable(sweep(values, 2, fit$prior), fit)
  })
  panel
}

#' A panel per variable; returns their curves
#' @inheritParams drawable_variables
#' @param level A number.
#' @param user A list of graphical arguments.
#' @noRd
plot_effects <- function(fit, solution, variables, level, user) {
  level <- check_positive(level, "level", below = 1)
  empty <- length(solution$variables) == 0
  variables <- if (!empty) drawable_variables(fit, solution, variables, most = 9)
  panels <- if (length(variables) > 0) effect_panels(fit, solution, variables, level)
  if (is.null(panels)) {
    plot_notice(if (empty) "No variable is selected" else "No selected variable has a single axis",
                user)
  } else {
    draw_panels(fit, lapply(panels, with_heights, fit), user)
  }
  none <- data.frame(variable = "", value = 0, level = "", outcome = "", estimate = 0, conf.low = 0,
                     conf.high = 0)[0, ]
  curves <- do.call(rbind, c(list(none), lapply(panels, `[[`, "curve")))
  curves[output_count(fit) > 1 | names(curves) != "outcome"]
}

#' Draws some panels on one scale
#' @inheritParams plot_effects
#' @param panels A list, each from `with_heights()`.
#' @noRd
draw_panels <- function(fit, panels, user) {
  keyed <- output_count(fit) > 1
  if (length(panels) > 1) {
    old <- graphics::par(c("mfrow", "cex", "mex", "mar", "oma", "mgp"))
    on.exit(graphics::par(old))
    columns <- ceiling(sqrt(length(panels)))
    graphics::par(mfrow = c(ceiling(length(panels) / columns), columns), mar = c(3.6, 3.6, 1, 1),
                  mgp = c(2.3, 0.7, 0), oma = c(0, 0, 1.5 * keyed + 2 * !is.null(user$main), 0))
  }
  heights <- function(names) unlist(lapply(panels, `[`, names))
  # A band may flare where the rows are few, and is then cut off.
  bands <- stats::quantile(heights(c("lower", "upper")), c(0.02, 0.98), na.rm = TRUE)
  limits <- grDevices::extendrange(r = range(heights("effect"), bands, na.rm = TRUE), f = 0.1)
  label <- family_for(fit)$axis(fit)
  for (panel in panels) {
    open_frame(list(xlim = panel$limits, ylim = limits, xlab = panel$name, ylab = label,
                    xaxt = "n"), user[names(user) != "main"])
    if (ncol(panel$effect) == 1) draw_effect(panel, user) else draw_class_effects(panel, user)
  }
  graphics::title(main = user$main, outer = length(panels) > 1, line = if (keyed) 1.6 else NA)
  if (keyed) {
    style <- mark_style(list(col = palette_of(output_count(fit))), user)
    top_key(short_names(as_text(output_names(fit))), col = style$col, lwd = 2.5, seg.len = 1,
            outer = length(panels) > 1)
  }
}

#' Where each output is drawn along a panel: values by outputs. They share a level's width.
#' @inheritParams draw_effect
#' @noRd
side_by_side <- function(panel) {
  count <- ncol(panel$effect)
  outer(panel$at, (panel$kind == "factor") * 0.6 * (seq_len(count) - (count + 1) / 2) / count, "+")
}

#' Each output's band, or for a factor its bars
#' @inheritParams draw_effect
#' @param col A vector of colours.
#' @noRd
draw_bands <- function(panel, col) {
  col <- rep_len(col, ncol(panel$effect))
  for (k in seq_along(col)[!all(is.na(panel$lower))]) {
    if (panel$kind == "factor") {
      at <- side_by_side(panel)[, k]
      graphics::segments(at, panel$lower[, k], at, panel$upper[, k], col = col[k], lwd = 2)
    } else {
      graphics::polygon(c(panel$at, rev(panel$at)), c(panel$lower[, k], rev(panel$upper[, k])),
                        col = grDevices::adjustcolor(col[k], 0.18), border = NA)
    }
  }
}

#' One variable's effect with the rows' own slopes, or their own contrasts for a factor
#' @param panel A list, from `with_heights()`.
#' @param user A list of graphical arguments.
#' @noRd
draw_effect <- function(panel, user) {
  draw_axis(1, panel)
  faint <- grDevices::gray(0.7)
  if (panel$kind == "factor") {
    stated <- !is.na(panel$effect)
    heights <- panel$links[cbind(seq_along(panel$data), panel$data)] -
      rowMeans(panel$links[, stated, drop = FALSE]) + mean(panel$effect[stated])
    graphics::points(scattered(panel), heights, col = faint, pch = 16, cex = 0.5)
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
  draw_bands(panel, style$col)
  shape <- if (panel$kind == "factor") "p" else "l"
  do.call(graphics::lines, c(list(panel$at, panel$effect, type = shape), style))
}

#' One variable's effect on each class
#' @inheritParams draw_effect
#' @noRd
draw_class_effects <- function(panel, user) {
  draw_axis(1, panel)
  if (panel$kind != "factor") graphics::rug(panel$data, col = "grey40", quiet = TRUE)
  style <- mark_style(list(col = palette_of(ncol(panel$effect)), lwd = 2.5, lty = 1, pch = 16),
                      user)
  draw_bands(panel, style$col)
  shape <- if (panel$kind == "factor") "p" else "l"
  do.call(graphics::matlines, c(list(side_by_side(panel), panel$effect, type = shape), style))
}
