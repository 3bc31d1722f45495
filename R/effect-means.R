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
  # Of a screened table, the core then has every column that a model needs.
  fit_for <- function(model) {
    fit$settings$unscreened <-
      distinct_of(model$solution$variables, model$doubts$others, model$doubts$unshrunk)
    fit
  }
  of_model <- function(own) {
    model <- own[[1]]$model
    mean_rows(list(fit = fit_for(model), solution = model$solution), own, asked, level)
  }
  of_groups <- function(effect) {
    lapply(Filter(function(own) own$variable != effect$variable, asked$by), function(own) {
      model <- c(with_subgroups(fit_for(effect$model), effect, own$groups), own["groups"])
      rows <- mean_rows(model, list(effect), asked, level)
      cbind(rows[1], by = fit$design$variables[own$variable], rows[-1])
    })
  }
  tables <- if (is.null(asked$by)) {
    lapply(split(effects, vapply(effects, function(effect) effect$model$number, 1)), of_model)
  } else {
    unlist(lapply(effects, of_groups), recursive = FALSE)
  }
  none <- data.frame(variable = "", by = "", group = "", n = 0, contrast = "", estimate = 0,
                     conf.low = 0, conf.high = 0, probability = 0, std.error = 0)[0, ]
  table <- if (length(tables) == 0) none else do.call(rbind, unname(tables))
  listed <- fit$design$variables[vapply(effects, `[[`, 1, "variable")]
  unused <- c(if (is.null(asked$by)) c("by", "group", "n"), if (anyNA(table[["outcome"]])) "outcome",
              if (!asked$is_response) c("mean.from", "mean.to"))
  data.frame(table[order(match(table$variable, listed)), !names(table) %in% unused],
             row.names = NULL)
}

distinct_of <- function(...) sort(unique(c(...)))

#' The rows of that table which one model gives
#' @inheritParams mean_table
#' @param model A list with the `fit` and its `solution`, and perhaps the `groups` and `columns` of
#'   `with_subgroups()`.
#' @noRd
mean_rows <- function(model, effects, asked, level) {
  fit <- model$fit
  model$scale <- effect_scale(fit, model$solution, asked)
  model$known <- distinct_of(model$solution$variables, fit$settings$unscreened)
  groups <- model$groups %||% factor(character(length(fit$rows)))
  changes <- unlist(recursive = FALSE, lapply(seq_len(nlevels(groups)), function(g) {
    own <- fit$rows[as.integer(groups) == g]
    rows <- training_rows(replace(fit, "rows", list(own)), list(variables = model$known))
    unlist(recursive = FALSE, lapply(effects, function(effect) {
      lapply(effect$shown, function(k) {
        points <- take_rows(effect$points, c(k, length(effect$name) + k))
        change <- mean_change(model, rows, effect$variable, points, g, asked$ratio)
        c(change, list(effect = effect, labels = data.frame(
          variable = fit$design$variables[effect$variable], group = levels(groups)[g],
          n = sum(counts_of(fit$data, own)), model$scale$outcomes, contrast = effect$name[k]
        )))
      })
    }))
  }))
  question <- c(list(sums = lapply(changes, `[[`, "sums")), model$scale$places)
  answer <- core_estimates(fit, model$solution$variables, effects[[1]]$model$doubts, question)
  owners <- rep(seq_along(changes), each = nrow(model$scale$outcomes))
  table <- do.call(rbind, Map(function(change, k) {
    change_rows(change, answer_rows(answer, owners == k), level)
  }, changes, seq_along(changes)))
  if (any(unlist(lapply(changes, `[[`, "is_unknown")))) warn_of_empty_groups(table)
  table
}

#' One contrast's rows
#' @param change A list, from `mean_change()`, with its `effect` and `labels`.
#' @inheritParams around
#' @noRd
change_rows <- function(change, answer, level) {
  placed <- function(part) {
    list(mean = change$estimate + part$mean - change$expanded,
         error = sqrt(part$error^2 + change$variance))
  }
  answer <- c(placed(answer), list(own = placed(answer$own)), answer["freedom"])
  ends <- effect_intervals(change$effect, cbind(change$estimate), answer, level, 0)
  numbers <- data.frame(mean.from = change$means[[1]], mean.to = change$means[[2]],
                        estimate = c(ends$fit), conf.low = c(ends$lwr), conf.high = c(ends$upr),
                        std.error = c(ends$error), row.names = NULL)
  numbers[!is.finite(change$estimate), -(1:2)] <- NA
  numbers[isTRUE(change$is_unknown), ] <- NA
  cbind(change$labels, numbers[-6], probability = change$effect$probability, numbers[6])
}

#' Warns of the rows of a table whose groups do not show their contrast
#' @param table A data frame, from `mean_rows()`.
#' @noRd
warn_of_empty_groups <- function(table) {
  warn("`", table$variable[1], "` does not vary enough within ",
       listing(unique(table$group[is.na(table$mean.from)]), "\""), " of `by` to show its effect ",
       "there, which is NA. Merge that group with another.")
}

#' The change in the mean predictions of some rows when a variable goes from one point to another
#' @inheritParams mean_rows
#' @param rows A list, from `training_rows()` for the model's `known` variables.
#' @param variable,group Integers.
#' @param points A numeric matrix: the variable's columns at both ends.
#' @param ratio A flag: whether the change is in the logarithm of the mean.
#' @return A list with, per outcome, the two `means`, the `estimate`, and its `variance` because the
#'   rows are a sample; its expansion as `sums` for the core, and the value of that at the refit as
#'   `expanded`; and whether it `is_unknown`, since the group's rows do not span it.
#' @noRd
mean_change <- function(model, rows, variable, points, group, ratio) {
  fit <- model$fit
  places <- function(variables) positions_in(fit, list(variables = model$known), variables)
  own <- places(variable)
  settings <- working_scale(fit, points, columns_of(fit$design, variable))$values
  is_unknown <- !is.null(model$groups) &&
    !is_spanned(settings[2, ] - settings[1, ], rows$points[, own, drop = FALSE])
  if (!is.null(model$groups)) {
    own <- c(own, places(length(fit$theta)))
    settings <- cbind(settings, model$columns(points, c(group, group)))
  }
  ends <- lapply(1:2, function(end) {
    rows$points[, own] <- rep(settings[end, ], each = nrow(rows$points))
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
    weights * (scale$values(whole + step * (col(whole) == k), some) - take_rows(values, taken)) / step
  }))
  multiples <- if (is.null(scale$places)) {
    slopes[0, , drop = FALSE]
  } else {
    scale$multiples(whole, some, weights, slopes)
  }
  # Before the first event a baseline is infinite, and has no multiple.
  known <- rbind(take_rows(link, taken), pmax(scale$levels, -1e300))
  expanded <- colSums(rbind(slopes, multiples) * known[, rep(seq_len(ncol(link)), each = length(mean))])
  list(mean = mean, pulls = rows$weights * sweep(values, 2, mean),
       points = take_rows(rows$points, taken), slopes = slopes, multiples = multiples,
       expanded = t(rowSums(matrix(expanded, length(mean)))))
}
