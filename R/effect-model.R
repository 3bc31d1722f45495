# The model of effects: which of the pilot's draws it averages over, and what the core is asked.
#
# A draw is a list of `variables`, `groups`, and the variables whose lines are `unshrunk`.

# It averages over so many draws, or fewer down to the second number if they are large.
effect_draw_count <- c(64, 8)
# A variable under this probability has no bends in the draws, and no part in a prediction.
remote_probability <- 0.1
# It is fitted on at most so many rows times outputs.
most_effect_rows <- 1e5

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

forced_variables <- function(fit) which(fit$settings$penalty.factor == 0)

#' Some of the pilot's draws, evenly spaced
#' @param fit A `vsrkhs` object.
#' @noRd
effect_draws <- function(fit) {
  posterior <- fit$posterior
  forced <- forced_variables(fit)
  owners <- rep(seq_along(posterior$sizes), posterior$sizes)
  size <- (mean(posterior$sizes) + length(forced)) * output_count(fit)
  count <- max(min(effect_draw_count[1], floor(10 * effect_draw_count[1] / size)),
               effect_draw_count[2])
  lapply(spaced_rows(length(posterior$sizes), count), function(d) {
    groups <- Filter(function(group) d %in% group$draws, posterior$groups)
    list(variables = c(forced, posterior$members[owners == d]), unshrunk = forced,
         groups = lapply(groups, `[`, c("variables", "degree")))
  })
}

#' The draw whose variables the others agree with most
#' @param draws A list of draws.
#' @noRd
typical_draw <- function(draws) {
  members <- lapply(draws, function(draw) {
    c(draw$variables, vapply(draw$groups, function(group) toString(group$variables), ""))
  })
  shares <- table(unlist(members)) / length(draws)
  draws[[which.max(vapply(members, function(own) sum(shares[own] - 0.5), 1))]]
}

#' A draw that holds some variables, each in the place of the near copy that stood for it
#' @param draw A list.
#' @param variables An integer vector.
#' @param leads An integer vector, the lead of each.
#' @noRd
draw_with <- function(draw, variables, leads) {
  replaced <- !duplicated(leads) & !leads %in% variables
  swap <- function(own) c(variables[replaced], own)[match(own, c(leads[replaced], own))]
  draw$variables <- union(swap(draw$variables), variables)
  draw$groups <- lapply(draw$groups, function(group) {
    replace(group, "variables", list(swap(group$variables)))
  })
  draw
}

#' The free variables that probably decide a forced one. With those in every draw, unshrunk, its
#' effect is not biased by their being selected (Belloni, Chernozhukov and Hansen 2014).
#' @inheritParams variable_bases
#' @noRd
confounders <- function(fit, variable) {
  factors <- fit$settings$penalty.factor
  columns <- columns_of(fit$design, variable)
  y <- working_scale(fit, rows_to_predict(fit, NULL, variable), columns)$values
  y <- y[, apply(y[fit$rows, , drop = FALSE], 2, function(own) any(own != own[1])), drop = FALSE]
  if (ncol(y) == 0 || !any(factors > 0 & is.finite(factors))) return(integer())
  fit$data[c("y", "offset")] <- list(y, NULL)
  fit$settings[c("family", "loss", "classes", "background", "penalty.factor")] <-
    list("mgaussian", "squared", ncol(y), FALSE, replace(factors, variable, Inf))
  posterior <- with_families(core_posterior(fit))
  families <- which(posterior$lead == seq_along(factors) & factors > 0)
  families[posterior$probability[families] / posterior$share[families] > 0.5]
}

#' The draws, given that one variable matters: those that hold it, or if they are few, all of them
#' with it added
#' @inheritParams variable_bases
#' @inheritParams typical_draw
#' @noRd
draws_given <- function(fit, draws, variable) {
  lead <- with_families(fit$posterior)$lead
  holds <- vapply(draws, function(draw) lead[variable] %in% draw$variables, NA)
  adjusted <- if (variable %in% forced_variables(fit)) confounders(fit, variable)
  lapply(draws[holds | mean(holds) < 0.25], function(draw) {
    draw$unshrunk <- c(draw$unshrunk, adjusted)
    draw_with(draw, c(variable, adjusted), lead[c(variable, adjusted)])
  })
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
  stats::setNames(parts, vapply(parts, function(part) paste(part$kind, toString(part$variables)), ""))
}

#' The rows that the model is fitted on: their `rows`, `counts`, `weights` that sum to 1, the terms
#' of the background's `causes`, and under each variable's number its columns `x` and its `bases`
#' @inheritParams effect_draws
#' @param variables An integer vector.
#' @param causes A list with `rows`, `counts` and `terms`, or NULL for no background.
#' @noRd
effect_rows <- function(fit, variables, causes) {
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
  list(rows = rows[taken], counts = counts, weights = weights, x = x,
       bases = Map(function(x, v) variable_bases(fit, v, x, weights), x, variables),
       causes = lapply(causes$terms, function(own) {
         line_basis(own[taken, , drop = FALSE], weights, TRUE)$at(own[taken, , drop = FALSE])
       }))
}

#' Fits the model of effects
#' @inheritParams effect_rows
#' @param queries A list of lists with `draws`, and the `variables` whose blocks are asked for.
#' @return A list with the `rows`, the `freedom` of its variances, and for each query an answer: the
#'   `mean` and `covariances` of the constant and of its `blocks`, and the `presences` of those.
#' @noRd
effect_model <- function(fit, queries, causes) {
  likely <- which(fit$posterior$probability / with_families(fit$posterior)$share >=
                    remote_probability)
  typical <- draw_parts(typical_draw(effect_draws(fit)), likely)
  models <- lapply(queries, function(query) {
    lapply(query$draws, draw_parts, c(likely, query$variables))
  })
  parts <- do.call(c, c(list(typical), unlist(unname(models), FALSE)))
  parts <- parts[!duplicated(names(parts))]
  rows <- effect_rows(fit, unique(unlist(lapply(parts, `[[`, "variables"))), causes)
  blocks <- Filter(Negate(is.null), lapply(parts, new_block, rows))

  # The constant comes first, and the background's causes last.
  places <- function(names) 1 + which(names(blocks) %in% names)
  as_model <- function(parts) {
    unshrunk <- vapply(parts, `[[`, NA, "unshrunk")
    list(unshrunk = c(1, places(names(parts)[unshrunk])),
         shrunk = c(places(names(parts)[!unshrunk]), 1 + length(blocks) + seq_along(rows$causes)))
  }
  asked <- Map(function(query, models) {
    own <- vapply(blocks, function(block) any(block$variables %in% query$variables), NA)
    list(models = lapply(models, as_model),
         blocks = c(1, places(intersect(names(blocks)[own], unlist(lapply(models, names))))))
  }, queries, models)
  result <- core_effects(fit, effect_problem(fit, rows, blocks), as_model(typical), unname(asked))
  answers <- Map(function(answer, query) {
    own <- query$blocks[-1]
    c(answer, list(blocks = blocks[own - 1], presences = result$presences[own]))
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
  terms <- c(list(matrix(1, length(rows$rows))), lapply(blocks, block_terms, rows$x), rows$causes)
  data <- lapply(fit$data[intersect(c("y", "weights", "offset", "id", "time"), names(fit$data))],
                 take_rows, rows$rows)
  list(data = c(data, list(x = do.call(cbind, terms), widths = vapply(terms, ncol, 1L),
                           categorical = numeric(length(terms)))),
       counts = rows$counts,
       blocks = unname(c(list(plain(terms[[1]], 0)),
                         lapply(blocks, `[`, c("orders", "optional", "key")),
                         Map(plain, rows$causes, seq_along(rows$causes)))))
}

#' The `mean` and standard `error` of some sums of an answer's coefficients: rows by outputs
#' @inheritParams effect_draws
#' @param answer A list, one of those of `effect_model()`.
#' @param terms A numeric matrix with a column for each term of its blocks.
#' @param constant A number, the multiple of the constant.
#' @param mix A function of an output's number that gives the multiples of the outputs' links that
#'   stand for it: a matrix with a row for each of `terms`, or one for all. NULL takes each link.
#' @noRd
effect_estimates <- function(fit, answer, terms, constant, mix = NULL) {
  outputs <- output_count(fit)
  # Only differences count among the links of several classes, and among those of survival times.
  mix <- mix %||% function(k) rbind((seq_len(outputs) == k) - has_classes(fit) / outputs)
  terms <- cbind(rep(constant * is.null(family_for(fit)$survival), nrow(terms)), terms)
  each <- lapply(seq_len(outputs), function(k) {
    multiples <- mix(k)
    sums <- terms[, rep(seq_len(ncol(terms)), each = outputs), drop = FALSE] *
      multiples[rep_len(seq_len(nrow(multiples)), nrow(terms)), rep(seq_len(outputs), ncol(terms)),
                drop = FALSE]
    variances <- lapply(answer$covariances, function(own) rowSums((sums %*% own) * sums))
    list(mean = c(sums %*% answer$mean), error = sqrt(do.call(pmax, c(variances, 0))))
  })
  sapply(c("mean", "error"), function(name) do.call(cbind, lapply(each, `[[`, name)),
         simplify = FALSE)
}

has_classes <- function(fit) output_count(fit) > 1 && !is.null(fit$labels)

#' The effect of each of some variables, given that it matters
#' @inheritParams effect_rows
#' @return For each a list with its `variable`, its `probability`, its columns `x` and their
#'   `weights`, the probability that it is `bent`, the `freedom` of its variances, and two functions
#'   that give `effect_estimates()` of matrices of its columns: `curve()`, the mean link there, and
#'   `change()`, from one to another.
#' @noRd
variable_effects <- function(fit, variables) {
  if (length(variables) == 0) return(list())
  draws <- effect_draws(fit)
  queries <- lapply(variables, function(v) list(draws = draws_given(fit, draws, v), variables = v))
  model <- effect_model(fit, queries, fit$posterior$causes)
  Map(function(answer, v) {
    terms <- function(values) {
      do.call(cbind, lapply(answer$blocks, partial_terms, model$rows, v, values))
    }
    x <- model$rows$x[[as.character(v)]]
    list(variable = v, probability = fit$posterior$probability[v], x = x,
         weights = model$rows$weights, counts = model$rows$counts, freedom = model$freedom,
         bent = sum(answer$presences[names(answer$blocks) == paste("bend", v)]),
         flat = effect_estimates(fit, answer, 0 * terms(x[1, , drop = FALSE]), 1)$mean,
         curve = function(values) effect_estimates(fit, answer, terms(values), 1),
         change = function(from, to) effect_estimates(fit, answer, terms(to) - terms(from), 0))
  }, model$answers, variables)
}

#' Some estimates with their intervals, as the columns `estimate`, `conf.low` and `conf.high` for one
#' output after another. Where a variable may well not matter, they reach to where it would then be.
#' @param effect A list, one of `variable_effects()`.
#' @param estimates A list, from `effect_estimates()`.
#' @param level A number.
#' @param nothing A number for each output, or one for all.
#' @noRd
effect_intervals <- function(effect, estimates, level, nothing) {
  tail <- (1 - level) / 2
  estimate <- c(estimates$mean)
  reach <- stats::qt(1 - tail, effect$freedom) * c(estimates$error)
  doubted <- effect$probability < 1 - tail
  also <- if (doubted) rep(nothing, each = nrow(estimates$mean)) else estimate
  data.frame(estimate, conf.low = pmin(estimate - reach, also),
             conf.high = pmax(estimate + reach, also))
}
