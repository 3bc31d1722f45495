# Effects as differences or ratios of mean predictions, on any scale and within subgroups. The
# estimate is that of the refit. Its error is that of its first-order expansion in the links (the
# delta method), which the core reads from the eased model.

# The step in a link by which a prediction's slope is taken, in units of the outcome's spread.
slope_nudge <- 1e-5
# The expansions of one contrast have about so many cells, and at least so many rows.
expansion_size <- c(cells = 4e5, rows = 200)

#' The table of `effect_sizes()` for some effects
#' @inheritParams effect_scale
#' @inheritParams effect_sizes
#' @param effects A list, from `variable_effects()`, each with its `shown` contrasts.
#' @param asked A list, from `check_scale()`, with the `by` of `subgroups()` and the flag `ratio`.
#' @noRd
mean_table <- function(fit, effects, asked, level) {
  effects <- Filter(function(effect) !anyNA(effect$name[effect$shown]), effects)
  tables <- unlist(recursive = FALSE, lapply(effects, function(effect) {
    # Of a screened table, the core then has every column that the model needs.
    fit$settings$unscreened <- distinct_of(effect$model$solution$variables,
                                           unlist(effect$model$doubts[c("others", "unshrunk")]))
    if (is.null(asked$by)) {
      model <- list(fit = fit, solution = effect$model$solution)
      return(list(mean_rows(model, effect, asked, level)))
    }
    lapply(Filter(function(own) own$variable != effect$variable, asked$by), function(own) {
      rows <- mean_rows(with_subgroups(fit, effect, own$groups), effect, asked, level)
      cbind(rows[1], by = fit$design$variables[own$variable], rows[-1])
    })
  }))
  none <- data.frame(variable = "", by = "", group = "", n = 0, contrast = "", estimate = 0,
                     conf.low = 0, conf.high = 0, probability = 0, std.error = 0)[0, ]
  table <- if (length(tables) == 0) none else do.call(rbind, unname(tables))
  unused <- c(if (is.null(asked$by)) c("by", "group", "n"),
              if (anyNA(table[["outcome"]])) "outcome",
              if (!asked$is_response) c("mean.from", "mean.to"))
  data.frame(table[!names(table) %in% unused], row.names = NULL)
}

distinct_of <- function(...) sort(unique(c(...)))

#' One effect's rows of that table
#' @inheritParams mean_table
#' @inheritParams effect_intervals
#' @param model A list with the `fit` and its `solution`, and perhaps the rows' `groups`. Any
#'   variables that are `moving` with the effect's are each a list with the `variable`, and a
#'   function that gives its columns `at` the effect's own and some rows.
#' @noRd
mean_rows <- function(model, effect, asked, level) {
  model$scale <- effect_scale(model$fit, model$solution, asked)
  doubts <- effect$model$doubts
  if (asked$is_response && !isTRUE(family_for(model$fit)$additive)) {
    model <- with_tilt(model, effect)
    doubts$others <- c(doubts$others, length(model$fit$theta))
  }
  fit <- model$fit
  model$known <- fit$settings$unscreened
  groups <- model$groups %||% factor(character(length(fit$rows)))
  changes <- unlist(recursive = FALSE, lapply(levels(groups), function(group) {
    own <- fit$rows[groups == group]
    rows <- training_rows(replace(fit, "rows", list(own)), list(variables = model$known))
    lapply(effect$shown, function(k) {
      points <- take_rows(effect$points, c(k, length(effect$name) + k))
      labels <- data.frame(variable = fit$design$variables[effect$variable], group,
                           n = sum(counts_of(fit$data, own)), model$scale$outcomes,
                           contrast = effect$name[k])
      c(mean_change(model, rows, effect$variable, points, asked$ratio), list(labels = labels))
    })
  }))
  question <- c(list(sums = lapply(changes, `[[`, "sums")), model$scale$places)
  answer <- core_estimates(fit, model$solution$variables, doubts, question)
  owners <- rep(seq_along(changes), each = nrow(model$scale$outcomes))
  # The pilot vouches for no subgroup, and for no one of several classes, grades or causes.
  is_whole <- is.null(model$groups) && anyNA(model$scale$outcomes$outcome)
  bounded <- vouched_change(effect, level)[effect$shown, 1] & is_whole
  table <- do.call(rbind, Map(function(change, k, bounded) {
    change_rows(change, effect, answer_rows(answer, owners == k), level, bounded)
  }, changes, seq_along(changes), bounded))
  if (any(vapply(changes, `[[`, NA, "is_unknown"))) warn_of_empty_groups(table)
  if (!is.null(model$groups)) warn_of_separated_groups(fit, table, asked)
  table
}

#' Some rows' points with a variable set to one value, and whatever moves with it
#' @inheritParams mean_rows
#' @param rows A list with the `points` of the model's `known` variables at some `rows`.
#' @param variable An integer.
#' @param point A numeric matrix of one row, its columns in the user's units.
#' @noRd
moved_points <- function(model, rows, variable, point) {
  places <- function(v) positions_in(model$fit, list(variables = model$known), v)
  each <- rep(1, nrow(rows$points))
  working <- working_scale(model$fit, point, columns_of(model$fit$design, variable))$values
  rows$points[, places(variable)] <- take_rows(working, each)
  for (own in model$moving) {
    rows$points[, places(own$variable)] <- own$at(take_rows(point, each), rows$rows)
  }
  rows$points
}

#' A model whose errors allow for an effect that changes with the rest of the link, as in Tukey's
#' (1949) test. A mean response weighs the rows by their links, so such a change would bias it even
#' if it were too faint to be found.
#' @inheritParams mean_rows
#' @noRd
with_tilt <- function(model, effect) {
  fit <- model$fit
  model$known <- model$solution$variables
  rows <- list(points = filled_training(fit, model$known, fit$rows)$values, rows = fit$rows)
  middle <- t(colMeans(effect$x, na.rm = TRUE))
  links <- refit_links(model$solution$refit, moved_points(model, rows, effect$variable, middle))
  leading <- stats::prcomp(links + offset_of(fit$data, fit$rows), rank. = 1)
  rest <- numeric(length(fit$data$weights))
  rest[fit$rows] <- leading$x * (leading$sdev[1] > 1e-6)
  at <- function(x, rows) rest[rows] * centred_lines(fit, effect, x)
  model$fit <- with_columns(fit, at(effect$x, fit$rows), 1)
  model$moving <- c(model$moving, list(list(variable = length(model$fit$theta), at = at)))
  model
}

#' One contrast's rows
#' @param change A list, from `mean_change()`, with its `labels`.
#' @inheritParams effect_intervals
#' @noRd
change_rows <- function(change, effect, answer, level, bounded) {
  placed <- function(part) {
    list(mean = change$estimate + part$mean - change$expanded,
         error = sqrt(part$error^2 + change$variance))
  }
  answer <- c(placed(answer), list(own = placed(answer$own)), answer["freedom"])
  ends <- effect_intervals(effect, cbind(change$estimate), answer, level, 0, bounded)
  numbers <- data.frame(mean.from = change$means[[1]], mean.to = change$means[[2]],
                        estimate = c(ends$fit), conf.low = c(ends$lwr), conf.high = c(ends$upr),
                        std.error = c(ends$error), row.names = NULL)
  numbers[!is.finite(change$estimate), -(1:2)] <- NA
  numbers[isTRUE(change$is_unknown), ] <- NA
  cbind(change$labels, numbers[-6], probability = effect$probability, numbers[6])
}

#' Warns of the rows of a table whose groups do not show their contrast
#' @param table A data frame, from `mean_rows()`.
#' @noRd
warn_of_empty_groups <- function(table) {
  warn("`", table$variable[1], "` does not vary enough within ",
       listing(unique(table$group[is.na(table$mean.from)]), "\""), " of `by` to show its effect ",
       "there, which is NA. Merge that group with another.")
}

#' Warns of groups in which a level has no events, or only events. The link then has no bound, and
#' the fit expects next to none of that outcome in the whole group.
#' @inheritParams warn_of_empty_groups
#' @inheritParams mean_table
#' @noRd
warn_of_separated_groups <- function(fit, table, asked) {
  if (isTRUE(family_for(fit)$additive)) return(invisible())
  means <- as.matrix(table[c("mean.from", "mean.to")])
  if (is_chance(fit, asked)) means <- pmin(means, 1 - means)
  # A mean that is exactly 0, as before the first event, is no such case. A cost has no unit to go
  # by.
  is_void <- means > 0 & table$n * means < 0.01 &
    (is_chance(fit, asked) || isTRUE(family_for(fit)$discrete))
  free <- which(if (asked$is_response) rowSums(is_void) > 0 else table$std.error > unbounded_error)
  if (length(free) == 0) return(invisible())
  warn("The rows do not bound the effect of `", table$variable[1], "` within ",
       listing(unique(table$group[free]), "\""), " of `by`, so its interval there means little. ",
       "One of its levels has no events or only events. Merge that group with another.")
}

#' The change in the mean predictions of some rows when a variable goes from one point to another
#' @inheritParams mean_rows
#' @param rows A list, from `training_rows()` for the model's `known` variables.
#' @param variable An integer.
#' @param points A numeric matrix: the variable's columns at both ends.
#' @param ratio A flag: whether the change is in the logarithm of the mean.
#' @return A list with, per outcome, the two `means`, the `estimate`, and its `variance` because the
#'   rows are a sample; its expansion as `sums` for the core, and the value of that at the refit as
#'   `expanded`; and whether it `is_unknown`, since the group's rows do not span it.
#' @noRd
mean_change <- function(model, rows, variable, points, ratio) {
  fit <- model$fit
  places <- function(variables) positions_in(fit, list(variables = model$known), variables)
  settings <- working_scale(fit, points, columns_of(fit$design, variable))$values
  is_unknown <- !is.null(model$groups) &&
    !is_spanned(settings[2, ] - settings[1, ], rows$points[, places(variable), drop = FALSE])
  ends <- lapply(1:2, function(end) {
    rows$points <- moved_points(model, rows, variable, take_rows(points, end))
    expanded_mean(model, rows, places(model$solution$variables))
  })
  means <- lapply(ends, `[[`, "mean")
  if (ratio && any(unlist(means) < 0)) {
    abort("`exponentiate` gives ratios of means, but some of those are negative. Leave it FALSE.")
  }
  factors <- Map(function(sign, mean) sign * if (ratio) (mean > 0) / (mean + (mean == 0)) else 1,
                 c(-1, 1), means)
  scaled <- function(name) {
    Map(function(end, by) end[[name]] * rep(by, each = nrow(end[[name]])), ends, factors)
  }
  both <- function(name) Reduce(`+`, scaled(name))
  list(means = means, is_unknown = is_unknown, expanded = c(both("expanded")),
       estimate = if (ratio) log(means[[2]] / means[[1]]) else means[[2]] - means[[1]],
       variance = colSums(score_squares(both("pulls"), rows, fit)),
       sums = list(known = model$known, points = rbind(ends[[1]]$points, ends[[2]]$points),
                   weights = do.call(rbind, scaled("slopes")), multiples = both("multiples")))
}

#' Whether some rows vary along a direction, so that a line fitted to them knows it
#' @param direction A numeric vector.
#' @param points A numeric matrix.
#' @noRd
is_spanned <- function(direction, points) {
  spread <- zapsmall(cbind(crossprod(scale(points, scale = FALSE)), nrow(points)), 12)
  left <- qr.resid(qr(spread[, seq_along(direction), drop = FALSE]), direction)
  sum(left^2) <= 1e-6 * sum(direction^2)
}

#' The `mean` of some rows' predictions and each row's `pulls` on it; and its expansion: some of the
#' `points`, the `slopes` along their links, the `multiples` of the scale's levels, and the value of
#' all that as `expanded`
#' @inheritParams mean_change
#' @param columns An integer vector, the positions of the solution's columns among the rows'.
#' @noRd
expanded_mean <- function(model, rows, columns) {
  scale <- model$scale
  link <- refit_links(model$solution$refit, rows$points[, columns, drop = FALSE])
  whole <- link + rows$offset
  values <- scale$values(whole, rows)
  mean <- colSums(rows$weights * values)
  most <- min(curve_rows, expansion_size[["cells"]] / (ncol(link) * length(mean)))
  taken <- spaced_rows(nrow(link), max(ceiling(most), expansion_size[["rows"]]))
  some <- list(y = take_rows(rows$y, taken))
  weights <- proportions(rows$weights[taken])
  whole <- take_rows(whole, taken)
  slopes <- do.call(cbind, lapply(seq_len(ncol(link)), function(k) {
    step <- slope_nudge * model$fit$unit[2, k]
    moved <- scale$values(whole + step * (col(whole) == k), some)
    weights * (moved - take_rows(values, taken)) / step
  }))
  multiples <- if (is.null(scale$places)) {
    slopes[0, , drop = FALSE]
  } else {
    scale$multiples(whole, some, weights, slopes)
  }
  # Before the first event a baseline is infinite, and has no multiple.
  known <- rbind(take_rows(link, taken), pmax(scale$levels, -1e300))
  outputs <- rep(seq_len(ncol(link)), each = length(mean))
  expanded <- colSums(rbind(slopes, multiples) * known[, outputs])
  list(mean = mean, pulls = rows$weights * sweep(values, 2, mean),
       points = take_rows(rows$points, taken), slopes = slopes, multiples = multiples,
       expanded = t(rowSums(matrix(expanded, length(mean)))))
}
