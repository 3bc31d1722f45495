# An effect's shape in words, and the contrasts that show it.

# A rise, a fall or a bend is clear at so many standard errors, between the quantiles below. It is
# over 2 because there are several.
clear_change <- 2.5
shape_quantiles <- c(0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975)
turning_shapes <- c("peaked", "U-shaped", "wavy")

#' What a table asks of a variable, as `variable_effects()` takes it
#' @inheritParams variable_contrasts
#' @return A list with the `points` and `contrasts`, and each contrast's `name` and `role`:
#'   "usual", "missing" or "given"; "grid", for a change `from` one quantile `to` a later one; or
#'   "bend", for the distance of a quantile's link from the line through them all.
#' @noRd
table_request <- function(fit, effect, given) {
  v <- effect$variable
  is_number <- fit$design$kinds[v] != "factor" && has_values(fit$design)[v]
  grid <- if (is_number && length(sort(unique(effect$values))) > 2) {
    unique(effect_quantiles(effect, shape_quantiles))
  }
  steps <- which(upper.tri(diag(length(grid))), arr.ind = TRUE)
  columns <- if (length(grid) > 1) number_columns(fit, v, grid)
  sets <- list(
    grid = if (length(grid) > 1) {
      points <- list(columns = columns, values = grid, origin = fit$design$origins[[v]])
      contrasts_between(fit, v, points, steps[, 1], steps[, 2])
    },
    usual = variable_contrasts(fit, effect), missing = hole_contrast(fit, effect),
    given = if (!is.null(given)) variable_contrasts(fit, effect, given)
  )
  field <- function(name) lapply(unname(sets), `[[`, name)
  pairs <- diag(length(unlist(field("names"))))
  bends <- diag(NROW(columns))
  if (length(bends) > 0) bends <- qr.resid(qr(cbind(1, grid - grid[1])), bends)
  blank <- matrix(0, nrow(pairs), nrow(bends))
  list(points = do.call(rbind, c(field("from"), field("to"), list(columns))),
       contrasts = rbind(cbind(-pairs, pairs, blank), cbind(t(blank), t(blank), bends)),
       role = c(rep(names(sets), lengths(field("names"))), rep("bend", NROW(bends))),
       name = unlist(field("names")), from = steps[, 1], to = steps[, 2])
}

#' An effect's contrasts by outputs, in standard errors
#' @inheritParams effect_intervals
#' @param answer A list: the effect's `answer`, or its `own`.
#' @param held A flag: whether the interval must hold the estimate, which limits what is clear.
#' @noRd
in_errors <- function(effect, answer, held = TRUE) {
  # A model of lines is sure that nothing bends, and its rounding must not count as a bend.
  least <- pmax(1e-3 * effect$answer$error, 1e-300)
  room <- if (held) pmax(sign(answer$mean) * effect$estimate, 0) / least_margin else Inf
  sign(answer$mean) * pmin(abs(answer$mean), room) / pmax(answer$error, least)
}

#' Which change the pilot vouches for: a logical matrix of contrasts by outputs
#'
#' A sure variable has some effect, but not at every level, between any two values or on every
#' class. So of the changes that are clear in the set's own model, it is the one that the eased
#' model shows best, with a table's ordinary rows first. A change may have several roles.
#' @inheritParams effect_intervals
#' @noRd
vouched_change <- function(effect, level) {
  reach <- stats::qt((1 + level) / 2, effect$answer$freedom)
  bars <- c(usual = reach, missing = reach, grid = max(reach, clear_change))[effect$role]
  own <- in_errors(effect, effect$answer$own)
  clear <- which(abs(own) > bars & is_proven(effect, level))
  eased <- sign(own) * in_errors(effect, effect$answer)
  best <- utils::head(clear[order(effect$role[row(own)[clear]] == "grid", -eased[clear])], 1)
  names <- effect$name[row(own)]
  array(!is.na(names) & names %in% names[best] & col(own) %in% col(own)[best], dim(own))
}

#' The `shape` of one output's effect, and the positions of the contrasts that are `shown` for it. A
#' change is clear only if its interval says so too, and that must hold the estimate.
#' @inheritParams effect_intervals
#' @param output An integer.
#' @noRd
effect_shape <- function(effect, output, level) {
  clearer <- function(counts, held) {
    eased <- in_errors(effect, effect$answer, held)
    own <- in_errors(effect, effect$answer$own, held)
    ifelse(abs(own) > abs(eased) & counts, own, eased)[, output]
  }
  z <- clearer(vouched_change(effect, level), TRUE)
  bends <- clearer(is_proven(effect, level), FALSE)
  reach <- stats::qt((1 + level) / 2, effect$answer$freedom)
  usual <- which(effect$role == "usual")
  over <- function(role, least = reach) which(effect$role == role & abs(z) > max(least, reach))
  changes <- c(over("grid", clear_change), over("usual"))
  if (length(changes) == 0) {
    shape <- if (length(over("missing")) > 0) "only by being missing" else "unclear"
    return(list(shape = if (anyNA(effect$name[usual])) NA else shape, shown = usual))
  }
  if (!"grid" %in% effect$role) return(list(shape = NA, shown = usual))
  is_bent <- any(abs(bends[effect$role == "bend"]) > clear_change)
  # A clear bend has passed the higher bar, so each side of a turn needs only its own interval.
  turn <- clearest_turn(effect, z, over("grid", if (is_bent) reach else clear_change))
  if (!is.null(turn)) return(turn)
  clearest <- changes[which.max(abs(z[changes]))]
  way <- sign(z[clearest])
  last <- which(effect$to == max(effect$to))
  word <- paste0(if (way > 0) "rising" else "falling", if (any(way * z[last] < 0)) ", then level")
  list(shape = if (is_bent) word else "straight",
       shown = if (way * z[usual] > reach) usual else clearest)
}

#' The same of a curve that both rises and falls, or else NULL
#' @inheritParams effect_intervals
#' @param z A numeric vector: each contrast in standard errors.
#' @param clear An integer vector, the positions of the clear changes between quantiles.
#' @noRd
clearest_turn <- function(effect, z, clear) {
  pairs <- expand.grid(first = clear, second = clear)
  pairs <- pairs[z[pairs$first] * z[pairs$second] < 0 &
                   effect$from[pairs$first] <= effect$from[pairs$second], ]
  if (nrow(pairs) == 0) return(NULL)
  meet <- effect$to[pairs$first] == effect$from[pairs$second]
  best <- order(!meet, -pmin(abs(z[pairs$first]), abs(z[pairs$second])))[1]
  starts <- unique(z[pairs$first[meet]] > 0)
  list(shape = if (length(starts) != 1) "wavy" else if (starts) "peaked" else "U-shaped",
       shown = unlist(pairs[best, ], use.names = FALSE))
}

#' The direction of `importance()` that agrees with each variable's rows in a table of effects
#' @param table A data frame, from `effect_table()` of one output.
#' @param variables A character vector.
#' @noRd
shape_directions <- function(table, variables) {
  first <- table[match(variables, table$variable), ]
  directions <- ifelse(first$estimate > 0, "rising", "falling")
  directions[first$shape %in% c(turning_shapes, "only through interactions")] <- "both"
  replace(directions, first$shape %in% c("unclear", "only by being missing"), NA)
}
