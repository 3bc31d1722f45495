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
  kept <- kept & !is.na(effect$values)
  weighted_quantile(effect$values[kept], effect$weights[kept], shares, sum(effect$counts[kept]))
}

#' The columns of a number at some values, which may be NA
#' @inheritParams variable_bases
#' @param values A numeric vector.
#' @param origin A list if the values are of the column that it is made from, and otherwise NULL.
#' @noRd
number_columns <- function(fit, variable, values, origin = fit$design$origins[[variable]]) {
  if (!is.null(origin)) return(origin_columns(fit, variable, values))
  cbind(values, if (fit$design$holes[variable]) is.na(values), deparse.level = 0)
}

#' A number's two values; or its quartiles; or if those are one value, that and the others' median
#' @inheritParams effect_intervals
#' @noRd
usual_values <- function(effect) {
  x <- effect$values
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

#' The user's values of a variable, as its `columns` and as the `values` of its `origin` if they are
#' those
#' @inheritParams variable_contrasts
#' @noRd
given_values <- function(fit, effect, given) {
  design <- fit$design
  v <- effect$variable
  origin <- design$origins[[v]]
  read <- function(values) {
    if (is.null(origin) || (given$name != origin$name && has_axis(design)[v])) {
      if (!has_axis(design)[v]) return(NULL)
      columns <- encode_columns(list(values), length(values), design, v)
      return(list(columns = columns, values = columns[, 1]))
    }
    if (given$name == origin$name) {
      if (column_kind(values, "") != origin$kind) return(NULL)
      values <- as_numbers(in_unit(plain_values(values), unit_of(origin$form), ""))
    } else {
      values <- from_term(effect, match(given$name, design$columns[columns_of(design, v)]), values)
    }
    list(columns = origin_columns(fit, v, values), values = values, origin = origin)
  }
  found <- if (length(given$values) > 1 && !anyNA(given$values)) {
    tryCatch(read(given$values), error = function(error) NULL)
  }
  if (is.null(found) || !all(is.finite(found$columns))) {
    levels <- design$levels[[v]]
    abort("`at` must give two or more values of `", origin$name %||% design$variables[v], "`, ",
          if (is.null(origin)) "a single column" else "at which its terms can be computed",
          ", in the form that it was fitted in",
          if (length(levels) > 0) paste0(": ", listing(levels, "\"")), ".")
  }
  found
}

#' The values of a variable's origin at which one of its columns has some values. It is an error
#' unless the column rises or falls throughout, and reaches them.
#' @inheritParams effect_intervals
#' @param column An integer.
#' @param values A numeric vector.
#' @noRd
from_term <- function(effect, column, values) {
  pairs <- unique(stats::na.omit(cbind(effect$x[, column], effect$values)))
  stopifnot(!anyDuplicated(pairs[, 1]), values >= min(pairs[, 1]), values <= max(pairs[, 1]))
  stats::splinefun(pairs, method = "hyman")(values)
}

#' The positions of a factor's levels that have some weight. No other has an effect to state.
#' @inheritParams effect_intervals
#' @noRd
weighed_levels <- function(effect) sort(unique(level_codes(effect$x)))

#' A variable's contrasts: their `names`, and its columns that they go `from` and `to`. One that has
#' none gets the name NA.
#' @inheritParams effect_intervals
#' @inheritParams variable_bases
#' @param given A list with the user's `values` and the `name` that they came under, or NULL.
#' @noRd
variable_contrasts <- function(fit, effect, given = NULL) {
  v <- effect$variable
  points <- contrast_points(fit, effect, given)
  columns <- points$columns
  contrasts <- list(names = character(), from = NULL, to = NULL)
  if (NROW(columns) > 1) {
    names <- points$levels %||%
      value_names(points$values, points$origin$kind %||% fit$design$kinds[v])
    # A term's values are said to be those of its column.
    names[1] <- paste(c(setdiff(points$origin$name, fit$design$variables[v]), names[1]),
                      collapse = " ")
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

#' The points that a variable's contrasts go between, as from `given_values()`, with the `levels` of
#' a factor; NULL if it has none
#' @inheritParams variable_contrasts
#' @noRd
contrast_points <- function(fit, effect, given) {
  v <- effect$variable
  levels <- fit$design$levels[[v]]
  if (length(levels) == 0) {
    if (!is.null(given)) return(given_values(fit, effect, given))
    values <- if (has_values(fit$design)[v]) usual_values(effect)
    return(if (length(values) > 0) {
      list(columns = number_columns(fit, v, values), values = values,
           origin = fit$design$origins[[v]])
    })
  }
  seen <- weighed_levels(effect)
  if (is.null(given)) {
    return(list(columns = indicators(seen, length(levels)), levels = levels[seen]))
  }
  unseen <- intersect(as.character(given$values), setdiff(levels, levels[seen]))
  if (length(unseen) > 0) {
    abort("`at` has ", listing(unseen, "\""), ", with no weight in the rows that the effect of `",
          fit$design$variables[v], "` is fitted on. Choose among ",
          listing(levels[seen], "\""), ".")
  }
  c(given_values(fit, effect, given), list(levels = as.character(given$values)))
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
  is_number <- fit$design$kinds[v] != "factor" && length(sort(unique(effect$values))) > 2
  shapes <- rep(if (is_number) "straight" else NA_character_, length(changes))
  if (effect$bent > probably_bent || (is_number && is_curved(fit, effect))) {
    points <- number_columns(fit, v, effect_quantiles(effect, shape_quantiles))
    later <- upper.tri(diag(nrow(points)))
    z <- errors(take_rows(points, row(later)[later]), take_rows(points, col(later)[later]))
    shapes <- apply(z, 2, function(each) bent_shape(replace(0 * later, later, each)))
    changes <- changes | apply(abs(z), 2, max) > clear_change
  }
  replace(shapes, !changes, if (interacts) "only through interactions" else "unclear")
}

#' Whether a variable's terms are anything but a line in its own units
#' @inheritParams variable_contrasts
#' @noRd
is_curved <- function(fit, effect) {
  if (is.null(fit$design$origins[[effect$variable]])) return(FALSE)
  straight <- suppressWarnings(stats::cor(effect$x[, 1], effect$values, "na.or.complete"))
  !has_axis(fit$design)[effect$variable] || !isTRUE(abs(straight) > 1 - 1e-9)
}
