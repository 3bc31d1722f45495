# The subgroups of `effect_sizes(by = )`, and the model in which a variable's effect differs among
# them.

#' The groups that `by` asks for: per variable its position as `variable`, and a factor of the
#' fitted rows as `groups`
#' @param fit A `vsrkhs` object.
#' @param by A character vector or a list, as the user gave it.
#' @noRd
subgroups <- function(fit, by) {
  if (is.null(by)) return(NULL)
  named <- nzchar(names(by) %||% character(length(by)))
  is_name <- function(name) is.character(name) && length(name) == 1 && !is.na(name)
  if (length(by) == 0 || !all(named | vapply(by, is_name, NA))) {
    abort("`by` must name variables, as in `c(\"sex\", \"age\")`, or give cut points too, as in ",
          "`list(\"sex\", age = c(50, 65))`.")
  }
  lapply(seq_along(by), function(k) {
    v <- find_in_design(if (named[k]) names(by)[k] else by[[k]], "by", fit$design)
    check_not_excluded(fit, v, "`by`")
    groups <- droplevels(groups_of(fit, v, if (named[k]) by[[k]]))
    if (nlevels(groups) < 2) {
      abort("`by` makes only one group of `", fit$design$variables[v], "`. Choose a variable that ",
            "varies, and cut points within its range.")
    }
    list(variable = v, groups = groups)
  })
}

#' Each fitted row's level of a variable, its value if there are few, or else its third
#' @inheritParams confounders
#' @param cuts A vector of the values at which a number is cut instead, or NULL.
#' @noRd
groups_of <- function(fit, variable, cuts = NULL) {
  design <- fit$design
  name <- design$variables[variable]
  effect <- new_effect(variable, NULL, fit)
  kind <- design$origins[[variable]]$kind %||% design$kinds[variable]
  if (!has_values(design)[variable]) {
    abort("`by` has `", name, "`, which has several columns. Give a factor or one number.")
  }
  if (!is.null(cuts) && (kind == "factor" || column_kind(cuts, "by") != kind || anyNA(cuts))) {
    abort("`by` has cut points that do not suit `", name, "`. Give values of a number in the form ",
          "that it was fitted in, or just the variable's name.")
  }
  levels <- design$levels[[variable]]
  if (kind == "factor") return(factor(levels[level_codes(effect$x)], levels))
  number_groups(effect, if (!is.null(cuts)) as_numbers(cuts), kind)
}

#' The same of a number
#' @inheritParams effect_intervals
#' @inheritParams groups_of
#' @inheritParams value_names
#' @noRd
number_groups <- function(effect, cuts, kind) {
  values <- effect$values
  distinct <- sort(unique(values))
  if (is.null(cuts) && length(distinct) <= 3) {
    codes <- match(values, distinct)
    labels <- value_names(distinct, kind, "UTC")
  } else {
    cuts <- sort(unique(cuts %||% equal_parts(effect, 3)))
    codes <- findInterval(values, cuts, left.open = TRUE) + 1
    ends <- value_names(c(cuts, range(distinct)), kind, "UTC")[seq_along(cuts)]
    labels <- make.unique(c(paste("up to", ends[1]),
                            sprintf("over %s, up to %s", ends[-length(ends)], ends[-1]),
                            paste("over", ends[length(ends)])))
  }
  factor(replace(labels[codes], is.na(values), "missing"), c(labels, "missing"))
}

#' The values of a number that cut its rows into about equal parts, none of which is empty
#' @inheritParams effect_intervals
#' @param count A whole number of parts.
#' @noRd
equal_parts <- function(effect, count) {
  distinct <- sort(unique(effect$values))
  places <- findInterval(effect_quantiles(effect, seq_len(count - 1) / count), distinct)
  unique(distinct[pmin(pmax(places, 1), length(distinct) - 1)])
}

#' Some values of a variable's columns less their means, as the factors of an interaction. A hole is
#' at the mean, and a factor lacks the indicator that the others imply.
#' @inheritParams effect_rows
#' @param x A numeric matrix in the user's units.
#' @noRd
centred_lines <- function(fit, effect, x) {
  taken <- seq_len(ncol(x)) > (length(fit$design$levels[[effect$variable]]) > 2)
  x <- sweep(x, 2, colMeans(effect$x, na.rm = TRUE))[, taken, drop = FALSE]
  replace(x, is.na(x), 0)
}

#' A model in which each group has its own level, and its own line in a variable. None of those is
#' shrunk. They are the columns of one more forced variable, so the rest of the code sees a fit like
#' any other.
#' @inheritParams effect_intervals
#' @inheritParams subgroups
#' @param groups A factor of the fitted rows.
#' @return A model as `mean_rows()` takes it.
#' @noRd
with_subgroups <- function(fit, effect, groups) {
  columns <- function(x, codes) {
    own <- 1 * outer(codes, seq_len(nlevels(groups))[-1], "==")
    lines <- lapply(seq_len(ncol(own)), function(g) own[, g] * centred_lines(fit, effect, x))
    do.call(cbind, c(list(own), lines))
  }
  fit$settings$penalty.factor[effect$variable] <- 0
  fit <- with_columns(fit, columns(effect$x, as.integer(groups)), 0)
  fit$shrinkage <- NULL
  fit$settings[c("format", "plain.refit")] <- list(current_format, FALSE)
  solution <- list(variables = c(effect$model$solution$variables, length(fit$theta)))
  solution$refit <- core_refit(fit, list(solution))[[1]]
  codes <- replace(integer(length(fit$data$weights)), fit$rows, as.integer(groups))
  own <- list(variable = length(fit$theta), at = function(x, rows) columns(x, codes[rows]))
  list(fit = fit, solution = solution, groups = groups, moving = list(own))
}

#' A fit with one more variable, whose working scale is its own
#' @inheritParams subgroups
#' @param values A numeric matrix with a row for each that was fitted.
#' @param factor A number, its penalty factor.
#' @noRd
with_columns <- function(fit, values, factor) {
  count <- ncol(values)
  cells <- matrix(0, length(fit$data$weights), count)
  cells[fit$rows, ] <- values
  longer <- function(whole, ...) replace(whole, ...names(), Map(c, whole[...names()], list(...)))
  fit$data <- longer(fit$data, widths = count, categorical = 0L)
  fit$data$x <- more_cells(fit$data$x, cells)
  fit$design <- longer(fit$design, variables = "", widths = count)
  fit$settings <- longer(fit$settings, penalty.factor = factor, unscreened = length(fit$theta) + 1)
  fit$maps <- cbind(fit$maps, matrix(c(0, 0, -Inf, Inf, 0, 1), 6, count))
  longer(fit, theta = factor, relevance = 1, trust = 0, scales = numeric(count))
}
