# What all the plots share: colours, the user's graphical arguments, and room for labels.

# Okabe and Ito's colour-blind-safe palette, without its yellow.
colours <- c(blue = "#0072B2", vermilion = "#D55E00", green = "#009E73", orange = "#E69F00",
             purple = "#CC79A7", sky = "#56B4E9", black = "#000000")

palette_of <- function(count) {
  if (count <= length(colours)) return(unname(colours[seq_len(count)]))
  grDevices::hcl.colors(count, "Dark 3")
}

# Arguments that style the data rather than the frame.
mark_arguments <- c("col", "pch", "lty", "lwd", "cex", "bg")

#' Opens an empty frame, the user's arguments taking precedence
#' @param defaults,user Named lists of graphical arguments.
#' @noRd
open_frame <- function(defaults, user) {
  defaults <- utils::modifyList(list(x = NA, y = NA, type = "n", las = 1, bty = "l"), defaults)
  user <- user[!names(user) %in% mark_arguments]
  # Ratios read better as 0.005 than as 5e-03.
  old <- options(scipen = max(getOption("scipen"), 3))
  on.exit(options(old))
  do.call(graphics::plot.default, utils::modifyList(defaults, user), quote = TRUE)
}

#' The style of the data, the user's arguments taking precedence
#' @inheritParams open_frame
#' @noRd
mark_style <- function(defaults, user) {
  utils::modifyList(defaults, user[names(user) %in% mark_arguments])
}

#' The user's graphical arguments, rejecting any that are not
#' @param ... The caller's dots.
#' @noRd
graphical_arguments <- function(...) {
  known <- c(names(formals(sys.function(sys.parent()))), names(graphics::par()),
             names(formals(graphics::plot.default)))
  user <- list(...)
  stray <- user[!(names(user) %||% character(length(user))) %in% known]
  do.call(check_dots, c(stray, list(.known = known)), quote = TRUE)
  user
}

#' Widens some margins to fit labels; returns what par() needs to undo it
#' @param sides An integer vector of margins.
#' @param labels A character vector.
#' @param extra A number of lines to add.
#' @noRd
make_room <- function(sides, labels, extra = 1) {
  inches <- max(0, graphics::strwidth(labels, "inches", cex = label_size))
  margins <- graphics::par("mar")
  most <- 0.45 * graphics::par("fin")[1 + sides %% 2]
  margins[sides] <- pmin(inches, most) / graphics::par("csi") + extra
  graphics::par(mar = margins)
}

label_size <- 0.8

#' Names of a length that a margin can hold, cut in the middle
#' @param names A character vector.
#' @param most A number of characters.
#' @noRd
short_names <- function(names, most = 22) {
  long <- nchar(names) > most
  names[long] <- paste0(substr(names[long], 1, most - 9), "...",
                        substring(names[long], nchar(names[long]) - 5))
  names
}

#' The nearest positions that are `gap` apart and within `limits`, in the same order
#' @param at A numeric vector.
#' @param gap A number.
#' @param limits Two numbers.
#' @noRd
spread_out <- function(at, gap, limits) {
  if (length(at) == 0) return(at)
  offsets <- gap * (seq_along(at) - 1)
  starts <- stats::isoreg(sort(at) - offsets)$yf
  starts <- pmax(pmin(starts, max(limits) - max(offsets)), min(limits))
  replace(at, order(at), starts + offsets)
}

#' Writes labels in the top or right margin, apart from each other and tied to their positions
#' @param side 3 or 4.
#' @param at A numeric vector of positions along that side.
#' @param labels A character vector, the most important first; those that cannot fit are left out.
#' @param col A vector of colours.
#' @noRd
margin_labels <- function(side, at, labels, col = "grey20") {
  along <- if (side == 3) graphics::grconvertX else graphics::grconvertY
  across <- if (side == 3) graphics::grconvertY else graphics::grconvertX
  limits <- along(0:1, "npc", "inches")
  at <- along(at, "user", "inches")
  gap <- 0.95 * label_size * graphics::par("csi")
  kept <- utils::head(which(at >= limits[1] & at <= limits[2]), diff(limits) / gap + 1)
  if (length(kept) == 0) return(invisible())
  col <- rep_len(col, length(at))[kept]
  from <- along(at[kept], "inches", "user")
  to <- along(spread_out(at[kept], gap, limits), "inches", "user")
  edge <- across(across(1, "npc", "inches") + c(0, 0.13, 0.16), "inches", "user")
  if (side == 3) {
    graphics::segments(from, edge[1], to, edge[2], col = col, xpd = NA)
    graphics::text(to, edge[3], labels[kept], adj = 0, srt = 90, cex = label_size, xpd = NA)
  } else {
    graphics::segments(edge[1], from, edge[2], to, col = col, xpd = NA)
    graphics::text(edge[3], to, labels[kept], adj = 0, cex = label_size, col = col, xpd = NA)
  }
}

#' A plot that has only something to say
#' @param text A string.
#' @param user A list of graphical arguments.
#' @noRd
plot_notice <- function(text, user) {
  graphics::plot.new()
  graphics::text(0.5, 0.5, text)
  graphics::title(main = user$main)
}

#' One value per name as a dot on a stem, the first at the top; as many as have room
#' @param values A numeric vector.
#' @param names A character vector.
#' @param style,frame Named lists: defaults for the dots and for the frame.
#' @param user A list of graphical arguments.
#' @param decorate A function of the positions that are shown, which adds to the plot.
#' @noRd
plot_ranking <- function(values, names, style, frame, user, decorate = function(shown) NULL) {
  room <- graphics::par("pin")[2] / (label_size * graphics::par("csi"))
  shown <- seq_len(max(1, min(length(values), 30, floor(room))))
  old <- make_room(2, names[shown], extra = 1.5)
  on.exit(graphics::par(old))
  defaults <- list(xlim = c(0, max(values, 1e-9)), ylim = c(length(shown) + 0.5, 0.5), ylab = "",
                   yaxt = "n")
  if (length(shown) < length(values)) {
    frame$xlab <- paste0(frame$xlab, " (top ", length(shown), " of ", length(values), ")")
  }
  open_frame(utils::modifyList(defaults, frame), user)
  graphics::mtext(names[shown], 2, 0.5, at = shown, las = 1,
                  cex = label_size * graphics::par("cex"))
  graphics::segments(0, shown, values[shown], shown, col = "grey75")
  do.call(graphics::points, c(list(values[shown], shown), mark_style(style, user)))
  decorate(shown)
}

#' A key in one line above the frame
#' @param ... Arguments of `graphics::legend()`.
#' @param outer A flag: whether to put it above all the panels instead.
#' @noRd
top_key <- function(..., outer = FALSE) {
  space <- if (outer) "nic" else "npc"
  graphics::legend(graphics::grconvertX(0.5, space), graphics::grconvertY(1, space), ...,
                   xjust = 0.5, yjust = 0, horiz = TRUE, bty = "n",
                   cex = if (outer) 1 else label_size, xpd = NA, text.width = NA)
}
