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
    if (!is.null(state$result)) return(state$result)
    report(state$done)
    # Lets R see a pending interrupt.
    Sys.sleep(0)
  }
}

#' Fits each job's rows
#' @param data A list, the `data` of `new_input()`.
#' @param settings A list, from `new_settings()`.
#' @param jobs A list of lists with `task`, `rows`, `dfmax` and perhaps `test`.
#' @param control A list with `threads` and `memory_limit`.
#' @param ... Passed to `await()`.
#' @noRd
core_run <- function(data, settings, jobs, control, ...) {
  await(.Call(wrap__core_run, data, settings, jobs, control), ...)
}

#' Solves a fit at further lambdas
#' @param fit A `vsrkhs` object.
#' @param starts A list with a known solution per lambda.
#' @param lambda A numeric vector.
#' @noRd
core_extend <- function(fit, starts, lambda) {
  control <- list(threads = default_threads())
  await(.Call(wrap__core_extend, fit$data, fit$settings, fit, starts, lambda, control))
}

#' Columns on the working scale (`values`), with their derivatives in the user's units (`slopes`)
#' @param fit A `vsrkhs` object.
#' @param x A numeric matrix of the columns `columns`.
#' @param columns An integer vector.
#' @noRd
core_scale <- function(fit, x, columns) {
  unwrap(.Call(wrap__core_scale, x, fit$maps[, columns, drop = FALSE]))
}

#' A refit's link, or its gradient, as a matrix
#' @param refit A list, one of a fit's `refits`.
#' @param points A numeric matrix of the refit's columns on the working scale.
#' @param gradient A flag.
#' @noRd
core_classify <- function(refit, points, gradient = FALSE) {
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
#' @param size A list with `rows`, `columns`, `neighbors` and `landmarks`.
#' @noRd
core_memory <- function(size) unwrap(.Call(wrap__core_memory, size))

core_processors <- function() unwrap(.Call(wrap__core_processors))
