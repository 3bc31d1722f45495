# Where fits run: on this process's threads, or through the user's future plan.

# Where schedulers (Slurm, Grid Engine, PBS, LSF) and OpenMP say how many processors a job may use.
allowance_variables <- c("SLURM_CPUS_PER_TASK", "NSLOTS", "PBS_NUM_PPN", "NCPUS",
                         "LSB_DJOB_NUMPROC", "OMP_THREAD_LIMIT", "OMP_NUM_THREADS")

#' Every processor that this process is allowed. The core heeds a container's quota, and future sets
#' `mc.cores` in its workers.
#' @noRd
default_threads <- function() {
  limited <- !tolower(Sys.getenv("_R_CHECK_LIMIT_CORES_")) %in% c("", "false")
  # The package may have been loaded after the fork, and then only parallel knows of it.
  is_child <- if (isNamespaceLoaded("parallel")) get0("isChild", asNamespace("parallel"))
  forked <- Sys.getpid() != loaded$process || (!is.null(is_child) && is_child())
  allowed <- suppressWarnings(as.integer(c(Sys.getenv(allowance_variables), getOption("mc.cores"))))
  getOption("vsrkhs.nthreads") %||%
    min(core_processors(), pmax(allowed, 1), if (limited) 2, if (forked) 1, na.rm = TRUE)
}

#' One fit for the core to run
#' @param goal A string: "model", or "steps", "sizes" or "order", which go as far as `sizes`: those
#'   along the path to follow, or how many variables to order.
#' @param part A list with the `rows` to train on and their `counts`.
#' @param dfmax A number.
#' @param sizes,test Integer vectors; the latter holds the rows to predict.
#' @noRd
new_job <- function(goal, part, dfmax, sizes = NULL, test = NULL) {
  list(goal = goal, rows = part$rows, counts = if (any(part$counts != 1)) part$counts,
       dfmax = dfmax, sizes = sizes, test = test)
}

#' The job of fitting every row
#' @inheritParams run_jobs
#' @noRd
model_job <- function(spec) new_job("model", all_but(spec, NULL), spec$settings$dfmax)

#' Runs the jobs and returns their results in order. Folds with no `sizes` follow the first job,
#' which is a `model_job()`.
#' @param spec A list, from `new_spec()`.
#' @param jobs A list of jobs.
#' @param report A function of the number of fits done so far.
#' @param parallel A flag: whether to use the future plan.
#' @noRd
run_jobs <- function(spec, jobs, report, parallel = FALSE) {
  control <- list(threads = if (parallel) 1 else spec$threads, memory_limit = memory_limit())
  run <- if (parallel) run_futures else core_run
  results <- run(spec$data, spec$settings, jobs, control, report)
  report(length(jobs))
  results
}

#' Sends each worker of the future plan its share of the jobs, and so the data once
#' @inheritParams core_run
#' @inheritParams run_jobs
#' @noRd
run_futures <- function(data, settings, jobs, control, report) {
  if (!requireNamespace("future", quietly = TRUE)) {
    abort("`parallel = TRUE` needs the future package. Install it and set future::plan().")
  }
  workers <- min(future::nbrOfWorkers(), length(jobs))
  shares <- split(seq_along(jobs), ceiling(seq_along(jobs) * workers / length(jobs)))
  launch <- function(share) {
    future::future(quote(do.call(asNamespace("vsrkhs")$core_run, arguments)), substitute = FALSE,
                   globals = list(arguments = list(data, settings, jobs[share], control)))
  }
  tryCatch({
    futures <- lapply(unname(shares), launch)
    while (!all(done <- vapply(futures, future::resolved, NA))) {
      report(sum(lengths(shares)[done]))
      Sys.sleep(0.02)
    }
    unlist(lapply(futures, future::value), recursive = FALSE)
  }, error = explain_future_error)
}

#' Raises an error of the future plan again, with its remedy
#' @param error A condition.
#' @noRd
explain_future_error <- function(error) {
  said <- conditionMessage(error)
  if (grepl("future.globals.maxSize|maxSizeOfObjects|maximum allowed size", said)) {
    abort("The data is larger than future will send to a worker. Raise ",
          "`options(future.globals.maxSize)`, call `future::plan(\"sequential\")` and set your ",
          "plan again, since newer versions read the limit only then. Or use `parallel = FALSE`.")
  }
  if (!inherits(error, "FutureError")) stop(error)
  abort("A worker of the future plan died or could not be reached. Restart the workers with ",
        "future::plan(), or use `parallel = FALSE`. The plan said: ", said)
}
