# Where fits run: on this process's threads, or through the user's future plan.

#' Every processor, except in a forked child or under a package check's limit
#' @noRd
default_threads <- function() {
  limited <- !tolower(Sys.getenv("_R_CHECK_LIMIT_CORES_")) %in% c("", "false")
  forked <- Sys.getpid() != loaded$process
  getOption("vsrkhs.nthreads") %||% min(core_processors(), if (limited) 2, if (forked) 1)
}

#' One fit for the core to run
#' @param task A string: "model", "predict" or "select".
#' @param rows,test Integer vectors, the rows to train on and to predict.
#' @param dfmax A number.
#' @noRd
new_job <- function(task, rows, dfmax, test = NULL) {
  list(task = task, rows = rows, dfmax = dfmax, test = test)
}

#' Runs the jobs and returns their results in order
#' @param spec A list, from `new_spec()`.
#' @param jobs A list of jobs.
#' @param parallel A flag: whether to use the future plan.
#' @noRd
run_jobs <- function(spec, jobs, parallel = FALSE) {
  progress <- new_progress(spec$trace, length(jobs))
  on.exit(progress$close())
  control <- list(threads = if (parallel) 1 else spec$threads, memory_limit = memory_limit())
  run <- if (parallel) run_futures else core_run
  results <- run(spec$data, spec$settings, jobs, control, progress$report)
  progress$report(length(jobs))
  results
}

#' Sends each job to the future plan
#' @inheritParams core_run
#' @param report A function of the number of fits done so far.
#' @noRd
run_futures <- function(data, settings, jobs, control, report) {
  if (!requireNamespace("future", quietly = TRUE)) {
    abort("`parallel = TRUE` needs the future package. Install it and set future::plan().")
  }
  launch <- function(k) {
    work <- quote(do.call(asNamespace("vsrkhs")$core_run, arguments)[[1]])
    future::future(work, substitute = FALSE,
                   globals = list(arguments = list(data, settings, jobs[k], control)))
  }
  tryCatch({
    futures <- list()
    for (k in seq_along(jobs)) {
      futures[[k]] <- launch(k)
      # A launch waits for a free worker, so all but the latest few jobs are done.
      report(max(0, k - future::nbrOfWorkers()))
    }
    lapply(futures, future::value)
  }, FutureError = function(e) {
    abort("A worker of the future plan died or could not be reached. Restart the workers with ",
          "future::plan(), or use `parallel = FALSE`. The plan said: ", conditionMessage(e))
  })
}
