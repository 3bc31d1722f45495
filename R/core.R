# The only file that calls the Rust core.

#' Unwraps a reply of the core, raising its error if it is one
#' @param reply A list with `value` or `error`.
#' @noRd
unwrap <- function(reply) {
  if (!is.null(reply$error)) abort(reply$error)
  reply$value
}

#' Waits for work that the core has started; leaving early, as by Ctrl-C, cancels it
#' @param reply A list whose `value` is the handle of the work.
#' @param report A function of the number of fits done so far.
#' @noRd
await <- function(reply, report = function(done) NULL) {
  handle <- unwrap(reply)
  on.exit(.Call(wrap__core_cancel, handle))
  repeat {
    state <- unwrap(.Call(wrap__core_poll, handle))
    if (!is.null(state$lengths)) break
    report(state$done)
    # Lets R see a pending interrupt. On Windows a sleep of no length would not.
    Sys.sleep(0.001)
  }
  # R allocates the result, since its failing to do so inside the core would leak.
  vectors <- lapply(state$lengths, numeric)
  unwrap(.Call(wrap__core_fill, handle, vectors))
}

#' Fits each job's rows
#' @param data A list, the `data` of `new_input()`.
#' @param settings A list, from `new_settings()`.
#' @param jobs A list of jobs, from `new_job()`.
#' @param control A list with `threads` and `memory_limit`.
#' @param ... Passed to `await()`.
#' @noRd
core_run <- function(data, settings, jobs, control, ...) {
  await(.Call(wrap__core_run, data, settings, jobs, control), ...)
}

#' What the core needs to rebuild a fit's problem
#' @param fit A `vsrkhs` object. One that is still being made has the number of `threads` to use.
#' @noRd
core_problem <- function(fit) c(unclass(fit), list(counts = fit$data$counts[fit$rows]))

#' Solves a fit at further lambdas
#' @inheritParams core_problem
#' @param starts A list with a known solution per lambda.
#' @param lambda A numeric vector.
#' @noRd
core_solve <- function(fit, starts, lambda) {
  control <- list(threads = default_threads())
  await(.Call(wrap__core_solve, core_problem(fit), starts, lambda, control))
}

#' The variables that enter beyond the end of a fit's path, until there are `size` in all
#' @inheritParams core_problem
#' @param size A number.
#' @noRd
core_further <- function(fit, size) {
  last <- fit$path$solutions[[length(fit$lambda)]]
  fit$settings$dfmax <- max(fit$settings$dfmax, size)
  control <- list(threads = default_threads(), size = size)
  await(.Call(wrap__core_further, core_problem(fit), last, control))
}

#' A refit for each of some sets
#' @inheritParams core_problem
#' @param sets A list of lists with `variables`, in rising order.
#' @noRd
core_refit <- function(fit, sets) {
  control <- list(threads = fit$threads %||% default_threads())
  await(.Call(wrap__core_refit, core_problem(fit), sets, control))
}

#' The probabilities of a fit that has none, as the learned metric would give them
#' @inheritParams core_problem
#' @param threads A number.
#' @noRd
core_posterior <- function(fit, threads = default_threads()) {
  fit$settings[c("format", "merge")] <- list(current_format, TRUE)
  await(.Call(wrap__core_posterior, core_problem(fit), list(threads = threads)))
}

#' The `mean` and standard `error` of some estimates under the eased model of a set, by outputs; the
#' `freedom` of those errors; and the variance of the links that the `others` would add, as `left`.
#' Curves and sums also have the `mean` and `error` of the set's `own` model.
#' @inheritParams core_problem
#' @param variables An integer vector in rising order, the set.
#' @param doubts A list with any of the fields of `effect_doubts()`.
#' @param question A list with `curves`, each with a `variable`, its working `values` and their
#'   `contrasts`. Or it has working `points`, perhaps with `strata` and `times` for the logs of
#'   their cumulative hazards. Or it has the `sums` of `mean_change()`, whose answer is one column.
#' @param references A numeric matrix: the mixture of the links that each one's error is relative
#'   to, with a row for each estimate or one for all. Only differences count among those of classes.
#' @noRd
core_estimates <- function(fit, variables, doubts, question, references = NULL) {
  outputs <- output_count(fit)
  request <- c(list(variables = variables, nuisances = as.list(doubts$nuisances),
                    references = references %||% matrix(has_classes(fit) / outputs, 1, outputs)),
               doubts, question)
  await(.Call(wrap__core_estimates, core_problem(fit), request, list(threads = default_threads())))
}

#' What the errors of a set's links at some `points` are made of: the prediction matrix `terms` of
#' its eased model, the `root` of its coefficients' covariance with one output's rows after
#' another's, and the degrees of `freedom`
#' @inheritParams core_estimates
#' @param points A numeric matrix of the set's columns on the working scale.
#' @noRd
core_basis <- function(fit, variables, doubts, points) {
  request <- c(list(variables = variables, known = variables, points = points), doubts)
  await(.Call(wrap__core_basis, core_problem(fit), request, list(threads = default_threads())))
}

#' The `probability` that each of the `candidates` changes a treatment's effect, and that `any` does
#' @inheritParams core_estimates
#' @param treatment An integer, a forced variable of the set that is in no interaction.
#' @param candidates An integer vector.
#' @param odds A numeric vector, their relative prior odds.
#' @noRd
core_modifiers <- function(fit, variables, treatment, candidates, odds) {
  request <- list(variables = variables, treatment = treatment, candidates = candidates,
                  odds = odds)
  await(.Call(wrap__core_modifiers, core_problem(fit), request, list(threads = default_threads())))
}

#' The score tests of some variables, each given those that are forced: a list of vectors with each
#' test's `variable`, `term`, `degree`, `statistic`, `freedom`, `share` and whether it `rises`
#' @inheritParams core_problem
#' @param variables An integer vector.
#' @noRd
core_tests <- function(fit, variables) {
  fit$settings$format <- current_format
  control <- list(threads = fit$threads %||% default_threads(), variables = variables)
  await(.Call(wrap__core_tests, core_problem(fit), control))
}

#' Disjoint sets of similar variables, as lists with `variables`, `coverage` and `reach`
#' @param draws A list with `members` and `sizes`, in which the variables are numbered from 1 on.
#' @param likeness A numeric matrix, the size of those variables' correlations.
#' @param aim A list with the `level` that each must reach, or the `price` of doubling its size.
#' @noRd
core_sets <- function(draws, likeness, aim) {
  await(.Call(wrap__core_sets, draws, likeness, c(list(threads = 1), aim)))
}

#' For each cost, the weights `w` with a sum of 1 that minimise
#' `slopes'w + w'hessian w / 2 + firmness KL(w, prior)`
#' @param costs A list of lists with those four fields.
#' @noRd
core_weights <- function(costs) await(.Call(wrap__core_weights, costs, list(threads = 1)))

#' The row numbers of a matrix, in an order that looks random and depends only on their contents
#' @param x A numeric matrix.
#' @noRd
core_order <- function(x) await(.Call(wrap__core_order, x, list(threads = 1)))

#' The `logs` of the cumulative hazard at a link of 0, and their `variances` were the links known,
#' for each of some pairs of a stratum and a time
#' @param y A numeric matrix of survival times, in the core's coding.
#' @param links,weights Numeric vectors.
#' @param places A list of the `strata` and the `times`.
#' @param counts A numeric vector of the observations that each row stands for, by which ties follow
#'   Efron's rule; NULL for Breslow's.
#' @noRd
core_baseline <- function(y, links, weights, places, counts = NULL) {
  rows <- list(y = y, weights = weights, counts = counts)
  await(.Call(wrap__core_baseline, rows, links, c(list(threads = 1), places)))
}

#' Under a likelihood that couples the rows, each one's share of the `losses` and its `residuals`
#' @inheritParams response_residuals
#' @noRd
core_verdicts <- function(link, rows, object) {
  counts <- rows$counts %||% rep(1, nrow(link))
  weights <- proportions(rows$weights) * sum(counts)
  rows <- list(y = rows$y, links = link, weights = weights, counts = counts)
  await(.Call(wrap__core_verdicts, rows, object$settings, list(threads = 1)))
}

#' The parameters of a family's own that suit some links
#' @inheritParams response_residuals
#' @noRd
core_parameters <- function(link, rows, object) {
  rows <- list(y = cbind(rows$y), links = link, weights = rows$weights / mean(rows$weights))
  await(.Call(wrap__core_parameters, rows, object$settings, list(threads = 1)))
}

#' Each cause's risk in some new rows and its variance: times by causes by those two by rows
#' @param rows A list with the `y`, `links`, `weights` and `counts` of `core_baseline()`.
#' @param links A numeric matrix, the new rows by causes.
#' @param strata,times Numeric vectors: each new row's stratum, and some times in rising order.
#' @noRd
core_risks <- function(rows, links, strata, times) {
  new <- list(links = links, strata = strata, times = times)
  values <- await(.Call(wrap__core_risks, rows, new, list(threads = default_threads())))
  array(values, c(length(times), ncol(links), 2, nrow(links)))
}

#' Harrell's C of one column of links
#' @inheritParams core_baseline
#' @noRd
core_concordance <- function(y, links, weights) {
  await(.Call(wrap__core_concordance, list(y = y, weights = weights), links, list(threads = 1)))
}

#' Columns passed through their maps (`values`), with the maps' derivatives (`slopes`)
#' @param x A numeric matrix.
#' @param maps A numeric matrix with a column for each of its columns.
#' @param fillers A list like a fit's, with the columns numbered as in `x`.
#' @noRd
core_scale <- function(x, maps, fillers = NULL) {
  await(.Call(wrap__core_scale, x, maps, list(threads = 1, fillers = fillers)))
}

#' A refit's links, rows by outputs, or the gradient of one output, rows by columns
#' @param refit A list, one of a fit's `refits`.
#' @param points A numeric matrix of the refit's columns on the working scale.
#' @param gradient An integer, the output; or NULL for the links.
#' @noRd
core_classify <- function(refit, points, gradient = NULL) {
  await(.Call(wrap__core_classify, refit, points, list(threads = 1, gradient = gradient)))
}

#' The kernel between points and centres, times alpha
#' @param expansion A list with `kernel`, `sigma`, `scales`, `centres` and `alpha`.
#' @param points A numeric matrix on the working scale.
#' @noRd
core_expand <- function(expansion, points) {
  await(.Call(wrap__core_expand, expansion, points, list(threads = 1)))
}

#' The bytes that one fit needs
#' @param size A list with `rows`, `columns` and the flag `sparse`.
#' @inheritParams core_run
#' @noRd
core_memory <- function(size, settings) unwrap(.Call(wrap__core_memory, size, settings))

core_compose <- function(text) unwrap(.Call(wrap__core_compose, text))

core_processors <- function() unwrap(.Call(wrap__core_processors))

core_knee <- function() unwrap(.Call(wrap__core_knee))
