# The model of effects: its rows and terms, and what the core is asked of them.

# A variable under this probability has no bends in the draws, and no part in a prediction.
remote_probability <- 0.1
# It is fitted on at most so many rows times outputs.
most_effect_rows <- 1e5

likely_variables <- function(fit) which(with_families(fit$posterior)$pooled >= remote_probability)

has_effects <- function(fit) !is.null(fit$posterior$groups)

#' The path inside an object, if it has what the model of effects needs
#' @param object A `vsrkhs` or `cv.vsrkhs` object.
#' @param what A string that names what was asked for.
#' @noRd
with_effects <- function(object, what) {
  if (inherits(object, c("vsrkhs", "cv.vsrkhs")) && !has_effects(path_of(object))) {
    abort(what, " needs more than this fit holds, since an earlier release saved it. Fit it again.")
  }
  with_posterior(object)
}

#' The parts of a draw, as `new_block()` takes them, each under a name of its own and marked if it
#' is `unshrunk`
#' @inheritParams draw_with
#' @param bent An integer vector of the variables that may bend.
#' @noRd
draw_parts <- function(draw, bent) {
  single <- function(v, kind) {
    list(kind = kind, variables = v, unshrunk = kind == "line" && v %in% draw$unshrunk)
  }
  parts <- c(lapply(draw$variables, single, "line"),
             lapply(intersect(draw$variables, c(bent, draw$unshrunk)), single, "bend"),
             lapply(draw$groups, c, kind = "group", unshrunk = FALSE))
  names(parts) <- vapply(parts, function(part) paste(part$kind, toString(part$variables)), "")
  parts
}

#' The rows that the model is fitted on: their `rows`, `counts`, `weights` that sum to 1, the terms
#' of its `nuisances`, and under each variable's number its columns `x` and its `bases`
#'
#' The nuisances are the background's causes, and what filling adds to the likely variables that are
#' `filled`, through their `filling_bases`. That has a coefficient of its own, so a variable's
#' effect rests on the rows in which it is known, and its correlates get no credit in the others.
#' @inheritParams effect_draws
#' @param parts A list, as from `draw_parts()`.
#' @param causes A list with `rows`, `counts` and `terms`, or NULL for no background.
#' @noRd
effect_rows <- function(fit, parts, causes) {
  variables <- unique(unlist(lapply(parts, `[[`, "variables")))
  curved <- unlist(lapply(parts, function(part) if (part$kind != "line") part$variables))
  rows <- causes$rows %||% fit$rows
  taken <- seq_along(rows)
  if (length(rows) * output_count(fit) > most_effect_rows) {
    likely <- some_cells(fit$data$x, rows, columns_of(fit$design, utils::head(fit$entered, 3)))
    taken <- core_order(cbind(likely, take_rows(fit$data$y, rows)))
    taken <- taken[spaced_rows(length(rows), most_effect_rows %/% output_count(fit))]
  }
  counts <- (causes$counts %||% counts_of(fit$data, rows))[taken]
  weights <- proportions(fit$data$weights[rows[taken]] * counts)
  x <- lapply(stats::setNames(variables, variables), function(v) {
    some_cells(fit$data$x, rows[taken], columns_of(fit$design, v))
  })
  filled <- filled_variables(fit, intersect(variables, likely_variables(fit)))
  nuisances <- c(lapply(causes$terms, take_rows, taken),
                 lapply(filled, filling_of, fit, filled_training, rows = rows[taken]))
  lines <- lapply(nuisances, line_basis, weights, TRUE)
  list(rows = rows[taken], counts = counts, weights = weights, x = x,
       bases = Map(function(x, v) variable_bases(fit, v, x, weights, v %in% curved), x, variables),
       nuisances = Map(function(line, terms) line$at(terms), lines, nuisances), filled = filled,
       filling_bases = utils::tail(lines, length(filled)))
}

#' Fits the model of effects
#' @inheritParams effect_rows
#' @param draws A list, from `effect_draws()`.
#' @param queries A list of lists with `draws`, and the `variables` whose blocks are asked for.
#'   One that is `whole` asks for the nuisances too, after those.
#' @return A list with the `rows`, the `freedom` of its variances, and for each query an answer: the
#'   `mean` and `covariances` of the constant and of its `blocks`, and the `presences` of those.
#' @noRd
effect_model <- function(fit, draws, queries, causes) {
  likely <- likely_variables(fit)
  typical <- draw_parts(typical_draw(draws), likely)
  models <- lapply(queries, function(query) {
    lapply(query$draws, draw_parts, c(likely, query$variables))
  })
  parts <- do.call(c, c(list(typical), unlist(unname(models), FALSE)))
  parts <- parts[!duplicated(names(parts))]
  rows <- effect_rows(fit, parts, causes)
  blocks <- Filter(Negate(is.null), lapply(parts, new_block, rows, output_count(fit)))

  # The constant comes first, and the nuisances last.
  places <- function(names) 1 + which(names(blocks) %in% names)
  nuisances <- 1 + length(blocks) + seq_along(rows$nuisances)
  as_model <- function(parts) {
    unshrunk <- vapply(parts, `[[`, NA, "unshrunk")
    list(unshrunk = c(1, places(names(parts)[unshrunk])),
         shrunk = c(places(names(parts)[!unshrunk]), nuisances))
  }
  asked <- Map(function(query, models) {
    is_in <- vapply(blocks, function(block) any(block$variables %in% query$variables), NA)
    list(models = lapply(models, as_model),
         blocks = c(1, places(intersect(names(blocks)[is_in], unlist(lapply(models, names)))),
                    if (isTRUE(query$whole)) nuisances))
  }, queries, models)
  result <- core_effects(fit, effect_problem(fit, rows, blocks), as_model(typical), unname(asked))
  answers <- Map(function(answer, query) {
    answered <- setdiff(query$blocks[-1], nuisances)
    c(answer, list(blocks = blocks[answered - 1], presences = result$presences[answered]))
  }, result$answers, asked)
  list(rows = rows, freedom = result$freedom, answers = answers)
}

#' The `data` of the model's terms, with its `counts` and what the core needs of its `blocks`
#' @inheritParams new_block
#' @inheritParams effect_draws
#' @param blocks A list of blocks.
#' @noRd
effect_problem <- function(fit, rows, blocks) {
  plain <- function(terms, key) list(orders = integer(ncol(terms)), optional = FALSE, key = key)
  terms <- c(list(matrix(1, length(rows$rows))), lapply(blocks, `[[`, "terms"), rows$nuisances)
  data <- lapply(fit$data[intersect(c("y", "weights", "offset", "id", "time"), names(fit$data))],
                 take_rows, rows$rows)
  list(data = c(data, list(x = do.call(cbind, terms), widths = vapply(terms, ncol, 1L),
                           categorical = numeric(length(terms)))),
       counts = rows$counts,
       blocks = unname(c(list(plain(terms[[1]], 0)),
                         lapply(blocks, `[`, c("orders", "optional", "key")),
                         Map(plain, rows$nuisances, seq_along(rows$nuisances)))))
}
