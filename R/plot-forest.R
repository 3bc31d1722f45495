# The forest plot of a table of effects.

#' @rdname effect_sizes
#' @param x A data frame, from `effect_sizes()`.
#' @export
plot.effect_sizes.vsrkhs <- function(x, ...) {
  user <- graphical_arguments(...)
  table <- x[!is.na(x$estimate), ]
  if (nrow(table) == 0) {
    plot_notice("No variable is selected", user)
    return(invisible(x))
  }
  is_ratio <- isTRUE(attr(x, "exponentiate"))
  words <- forest_words(table)
  old <- make_room(2, words$labels, extra = 1.5)
  on.exit(graphics::par(old))
  ends <- drawable_ends(table, is_ratio)
  at <- seq_along(words$labels)
  open_frame(list(xlim = range(ends, is_ratio), ylim = c(length(at) + 0.5, 0.5), main = words$main,
                  xlab = interval_label(x), ylab = "", yaxt = "n", log = if (is_ratio) "x" else "",
                  cex.main = 1), user)
  graphics::mtext(words$labels, 2, 0.5, at = at, las = 1, cex = label_size * graphics::par("cex"))
  graphics::abline(h = which(table[["by"]][-1] != table[["by"]][-nrow(table)]) + 0.5,
                   col = "grey90")
  graphics::abline(v = 1 * is_ratio, lty = 2, col = "grey50")
  style <- mark_style(list(col = colours[["blue"]], pch = 16, cex = 1.2, lwd = 2), user)
  graphics::segments(ends[, 1], at, ends[, 2], at, col = style$col, lwd = style$lwd)
  do.call(graphics::points, c(list(ends[, 3], at), style))
  invisible(x)
}

interval_label <- function(x) {
  paste0(attr(x, "scale"), ", with ", 100 * attr(x, "level"), "% interval")
}

#' The two ends and the estimate of each row. A ratio with no bound is cut just beyond the others.
#' @param table A data frame, from `effect_sizes()`.
#' @param is_ratio A flag.
#' @noRd
drawable_ends <- function(table, is_ratio) {
  ends <- as.matrix(table[c("conf.low", "conf.high", "estimate")])
  if (!is_ratio) return(ends)
  bounded <- which(ends[, 2] < 1e8 * ends[, 1])
  limits <- if (length(bounded) > 0) range(ends[bounded, ], 1) * c(0.5, 2) else c(1e-4, 1e4)
  ends[] <- pmin(pmax(ends, limits[1]), limits[2])
  ends
}

#' The `labels` of a table's rows. What all subgroups have in common is the `main` title instead.
#' @inheritParams drawable_ends
#' @noRd
forest_words <- function(table) {
  what <- paste0(short_names(table$variable), ", ", short_names(table$contrast, 30),
                 if (!is.null(table[["outcome"]])) paste0(": ", short_names(table$outcome, 14)),
                 if (!is.null(table[["time"]])) paste(" by time", signif(table$time, 4)))
  if (is.null(table[["by"]])) return(list(labels = what))
  groups <- paste0(short_names(table$by, 16), " ", short_names(table$group, 30), " (n = ", table$n,
                   ")")
  if (all(what == what[1])) return(list(labels = groups, main = what[1]))
  list(labels = paste0(what, "; ", groups))
}
