# Between which values an effect is measured.

# A value in `at` may be so many times the largest of its column.
farthest_value <- 1e6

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
#' @inheritParams confounders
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
#' @param zone A string, the zone of a time.
#' @noRd
value_names <- function(values, kind, zone) {
  if (kind == "date") return(format(.Date(values)))
  if (kind == "time") return(format(.POSIXct(values, zone), usetz = TRUE))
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
  check_within_reach(found$columns, effect, given$name)
  c(found, list(zone = c(attr(given$values, "tzone"), "")[1]))
}

#' Refuses values so far from the data that their effect could overflow
#' @inheritParams effect_intervals
#' @param columns A numeric matrix of the variable's columns.
#' @param name A string.
#' @noRd
check_within_reach <- function(columns, effect, name) {
  if (any(abs(columns) > farthest_value * max(abs(effect$x), 1, na.rm = TRUE))) {
    abort("`at` has values of `", name, "` that are far beyond any in the data. Give values near ",
          "those that it was fitted on.")
  }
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
#' @inheritParams confounders
#' @param given A list with the user's `values` and the `name` that they came under, or NULL.
#' @noRd
variable_contrasts <- function(fit, effect, given = NULL) {
  points <- contrast_points(fit, effect, given)
  later <- seq_len(NROW(points$columns))[-1]
  if (length(later) > 0) {
    return(contrasts_between(fit, effect$variable, points, rep(1, length(later)), later))
  }
  first <- effect$x[1, , drop = FALSE]
  if (is.null(hole_contrast(fit, effect))) list(names = NA_character_, from = first, to = first)
}

#' The same between some of a variable's points
#' @inheritParams confounders
#' @param points A list, from `contrast_points()`.
#' @param from,to Integer vectors of their positions.
#' @noRd
contrasts_between <- function(fit, variable, points, from, to) {
  kind <- points$origin$kind %||% fit$design$kinds[variable]
  names <- points$levels %||% value_names(points$values, kind, points$zone %||% "UTC")
  # A term's values are said to be those of its column.
  column <- setdiff(points$origin$name, fit$design$variables[variable])
  list(names = paste0(sprintf("%s ", column), names[from], " to ", names[to]),
       from = take_rows(points$columns, from), to = take_rows(points$columns, to))
}

#' The same from a number's median to its being missing, or NULL if it has no holes
#' @inheritParams variable_contrasts
#' @noRd
hole_contrast <- function(fit, effect) {
  v <- effect$variable
  if (!fit$design$holes[v] || !has_values(fit$design)[v] || all(is.na(effect$values))) return(NULL)
  hole <- number_columns(fit, v, c(effect_quantiles(effect, 0.5), NA))
  list(names = "median to missing", from = take_rows(hole, 1), to = take_rows(hole, 2))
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
