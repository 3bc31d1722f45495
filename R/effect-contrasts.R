# Between which values an effect is measured, and its shape in words.

# A curve is bent if that has this probability. Stricter, fewer real bends are named.
probably_bent <- 0.8
# A rise or a fall is clear at so many standard errors, of a contrast or between two of the
# quantiles below. It is over 2 because there are several.
clear_change <- 2.5
shape_quantiles <- c(0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975)

#' Quantiles, as `quantile()` gives them of `count` observations with these shares
#' @param values,weights,shares Numeric vectors.
#' @param count A number.
#' @noRd
weighted_quantile <- function(values, weights, shares, count = length(values)) {
  order <- order(values)
  reached <- cumsum(proportions(weights[order])) * count
  ranked <- function(rank) values[order][pmin(findInterval(rank - 0.5, reached) + 1, length(order))]
  place <- 1 + (count - 1) * pmin(pmax(shares, 0), 1)
  ranked(floor(place)) + place %% 1 * (ranked(ceiling(place)) - ranked(floor(place)))
}

#' The quantiles of a number's known values
#' @inheritParams effect_intervals
#' @inheritParams weighted_quantile
#' @param kept A logical vector: the rows to use.
#' @noRd
effect_quantiles <- function(effect, shares, kept = TRUE) {
  kept <- kept & !is.na(effect$x[, 1])
  weighted_quantile(effect$x[kept, 1], effect$weights[kept], shares, sum(effect$counts[kept]))
}

#' The columns of a number at some values, which may be NA
#' @inheritParams variable_bases
#' @param values A numeric vector.
#' @noRd
number_columns <- function(fit, variable, values) {
  cbind(values, if (fit$design$holes[variable]) is.na(values), deparse.level = 0)
}

#' A number's two values; or its quartiles; or if those are one value, that and the others' median
#' @inheritParams effect_intervals
#' @noRd
usual_values <- function(effect) {
  x <- effect$x[, 1]
  distinct <- sort(unique(x))
  if (length(distinct) <= 2) return(distinct)
  quartiles <- effect_quantiles(effect, c(0.25, 0.75))
  if (quartiles[1] < quartiles[2]) return(quartiles)
  others <- if (max(distinct) > quartiles[1]) x > quartiles[1] else x < quartiles[1]
  sort(c(quartiles[1], effect_quantiles(effect, 0.5, others %in% TRUE)))
}

#' Some values of a number as text, with as many digits as tell them apart
#' @param values A numeric vector.
#' @param kind A string, the kind of its column.
#' @noRd
value_names <- function(values, kind) {
  if (kind == "date") return(format(.Date(values)))
  if (kind == "time") return(format(.POSIXct(values, "UTC")))
  span <- max(abs(values)) / max(diff(range(values)), 1e-300)
  vapply(values, format, "", digits = min(max(3, 2 + ceiling(log10(span))), 15))
}

#' The user's values of a variable, as its columns
#' @inheritParams variable_bases
#' @param given A vector.
#' @noRd
given_values <- function(fit, variable, given) {
  name <- fit$design$variables[variable]
  columns <- if (length(given) > 1 && !anyNA(given) && has_axis(fit$design)[variable]) {
    tryCatch(encode_columns(list(given), length(given), fit$design, variable),
             error = function(error) NULL)
  }
  if (is.null(columns) || !all(is.finite(columns))) {
    levels <- fit$design$levels[[variable]]
    abort("`at` must give two or more values of `", name, "`, a single column, in the form that ",
          "it was fitted in", if (length(levels) > 0) paste0(": ", listing(levels, "\"")), ".")
  }
  columns
}

#' The positions of a factor's levels that have some weight. No other has an effect to state.
#' @inheritParams effect_intervals
#' @noRd
weighed_levels <- function(effect) sort(unique(level_codes(effect$x)))

#' A variable's contrasts: their `names`, and its columns that they go `from` and `to`. One that has
#' none gets the name NA.
#' @inheritParams effect_intervals
#' @inheritParams given_values
#' @noRd
variable_contrasts <- function(fit, effect, given = NULL) {
  v <- effect$variable
  levels <- fit$design$levels[[v]]
  seen <- if (length(levels) > 0) weighed_levels(effect)
  unseen <- intersect(as.character(given), setdiff(levels, levels[seen]))
  if (length(unseen) > 0) {
    abort("`at` has ", listing(unseen, "\""), ", with no weight in the rows that the effect of `",
          fit$design$variables[v], "` is fitted on. Choose among ",
          listing(levels[seen], "\""), ".")
  }
  columns <- if (!is.null(given)) {
    given_values(fit, v, given)
  } else if (length(levels) > 0) {
    indicators(seen, length(levels))
  } else if (has_axis(fit$design)[v]) {
    number_columns(fit, v, usual_values(effect))
  }
  contrasts <- list(names = character(), from = NULL, to = NULL)
  if (NROW(columns) > 1) {
    names <- as.character(given %||% levels[seen])
    if (length(levels) == 0) names <- value_names(columns[, 1], fit$design$kinds[v])
    contrasts <- list(names = paste(names[1], "to", names[-1]), to = columns[-1, , drop = FALSE],
                      from = columns[rep(1, nrow(columns) - 1), , drop = FALSE])
  }
  if (is.null(given) && fit$design$holes[v] && NROW(columns) > 0) {
    hole <- number_columns(fit, v, c(effect_quantiles(effect, 0.5), NA))
    contrasts <- list(names = c(contrasts$names, "median to missing"),
                      from = rbind(contrasts$from, hole[1, ]), to = rbind(contrasts$to, hole[2, ]))
  }
  first <- effect$x[1, , drop = FALSE]
  if (is.null(contrasts$to)) list(names = NA_character_, from = first, to = first) else contrasts
}

#' A word for a bent curve
#' @param z A square numeric matrix: the change from each point to each later one, in standard
#'   errors, and 0 below the diagonal.
#' @noRd
bent_shape <- function(z) {
  rises <- z > clear_change
  falls <- z < -clear_change
  turns <- function(before, after) any(colSums(before) > 0 & rowSums(after) > 0)
  if (turns(rises, falls) && turns(falls, rises)) return("wavy")
  if (turns(rises, falls)) return("peaked")
  if (turns(falls, rises)) return("U-shaped")
  word <- if (sum(z) > 0) "rising" else "falling"
  if (all(sum(z) * z[, ncol(z)] >= 0)) word else paste0(word, ", then level")
}

#' A variable's shape for each output
#' @inheritParams variable_contrasts
#' @param interacts A flag: whether it is in a probable interaction.
#' @noRd
effect_shapes <- function(fit, effect, interacts) {
  errors <- function(from, to) {
    changes <- effect$change(from, to)
    changes$mean / pmax(changes$error, 1e-300)
  }
  usual <- variable_contrasts(fit, effect)
  if (anyNA(usual$names)) return(rep(NA_character_, output_count(fit)))
  changes <- apply(abs(errors(usual$from, usual$to)), 2, max) > clear_change
  v <- effect$variable
  is_number <- fit$design$kinds[v] != "factor" && length(sort(unique(effect$x[, 1]))) > 2
  shapes <- rep(if (is_number) "straight" else NA_character_, length(changes))
  if (effect$bent > probably_bent) {
    points <- number_columns(fit, v, effect_quantiles(effect, shape_quantiles))
    later <- upper.tri(diag(nrow(points)))
    z <- errors(take_rows(points, row(later)[later]), take_rows(points, col(later)[later]))
    shapes <- apply(z, 2, function(each) bent_shape(replace(0 * later, later, each)))
    changes <- changes | apply(abs(z), 2, max) > clear_change
  }
  replace(shapes, !changes, if (interacts) "only through interactions" else "unclear")
}
