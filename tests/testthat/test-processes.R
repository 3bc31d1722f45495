d <- draw()

test_that("Ctrl-C stops a fit and leaves R usable", {
  skip_on_os("windows")
  skip_on_cran()
  # All would run long: in the solver, inside a single factorisation, and in the search.
  slow <- list(list(n = 800, metric = "euclidean", algorithm = "gmd", thresh = 1e-9),
               list(n = 5000, metric = "euclidean", neighbors = Inf, landmarks = Inf,
                    adaptive = "none"),
               list(n = 3e5, nthreads = 1))
  for (arguments in slow) {
    child <- in_new_r(start = callr::r_bg, args = list(arguments), stderr = "|", function(extra) {
      d <- vsrkhs::simulate_vsrkhs("M4", extra$n, 20)
      outcome <- tryCatch(
        do.call(vsrkhs::vsrkhs, c(d, extra[-1], trace.it = TRUE)),
        interrupt = function(condition) "interrupted"
      )
      list(outcome, length(vsrkhs::vsrkhs(d$x[1:50, ], d$y[1:50], nlambda = 3)$lambda))
    })
    withr::defer(child$kill())
    child$poll_io(60000)
    Sys.sleep(1)
    child$interrupt()
    child$wait(20000)
    expect_identical(child$get_result(), list("interrupted", 3L))
  }
})

test_that("progress is shown only when asked for", {
  expect_silent(quick(d$x, d$y))
  expect_match(capture_messages(quick_cv(d$x, d$y, trace.it = TRUE)), "100% of 5 fits", all = FALSE)
  expect_match(capture_messages(stability.vsrkhs(d$x, d$y, npairs = 2, trace.it = TRUE)),
               "100% of 4 fits", all = FALSE)
})

test_that("a cluster gives the serial result on one thread a worker, and a dead one an error", {
  skip_if_not_installed("future")
  skip_on_cran()
  skip_unless_installed_copy()
  cluster <- parallel::makePSOCKcluster(2)
  withr::defer(try(parallel::stopCluster(cluster), silent = TRUE))
  parallel::clusterCall(cluster, eval, call(".libPaths", .libPaths()))
  previous <- future::plan(future::cluster, workers = cluster)
  withr::defer(future::plan(previous))

  # Each worker notes the threads that it asks the core for, each time that it is sent the data.
  log <- withr::local_tempfile()
  parallel::clusterCall(cluster, eval, bquote(invisible(trace(
    "core_run", quote(cat(control$threads, "", file = .(log), append = TRUE)),
    where = asNamespace("vsrkhs"), print = FALSE
  ))))
  expect_identical(without_calls(quick_cv(d$x, d$y, parallel = TRUE, nthreads = 2)),
                   without_calls(quick_cv(d$x, d$y)))
  expect_identical(scan(log, quiet = TRUE), rep(1, 2))
  frequency <- function(...) {
    withr::with_seed(1, stability.vsrkhs(d$x, d$y, npairs = 2, ...))$frequency
  }
  expect_identical(frequency(parallel = TRUE), frequency())

  # Newer versions of future read the limit when the plan changes.
  restart <- function() {
    future::plan("sequential")
    future::plan(future::cluster, workers = cluster)
  }
  withr::with_options(list(future.globals.maxSize = 100), {
    restart()
    expect_error(quick_cv(d$x, d$y, parallel = TRUE), "Raise `options(future.globals.maxSize)`",
                 fixed = TRUE)
  })
  restart()
  expect_s3_class(quick_cv(d$x, d$y, parallel = TRUE), "cv.vsrkhs")
  tools::pskill(parallel::clusterCall(cluster, Sys.getpid)[[2]], tools::SIGKILL)
  expect_error(quick_cv(d$x, d$y, parallel = TRUE), "worker of the future plan died")
})

test_that("fits work in forked children after the parent has used threads", {
  skip_on_os("windows")
  skip_on_cran()
  parent <- quick_cv(d$x, d$y, nthreads = 2)$cvm
  run <- function(k) list(quick_cv(d$x, d$y, nthreads = k)$cvm, default_threads())
  expect_equal(parallel::mclapply(1:2, run, mc.cores = 2), rep(list(list(parent, 1)), 2))
})

test_that("a panic in the core becomes an R error", {
  fit <- quick(d$x, d$y)
  fit$positions[1] <- 10000L
  expect_error(selected(fit, last(fit) / 2), "Internal error in vsrkhs")
  fit$data$x <- "%s%s%n"
  expect_error(selected(fit, last(fit) / 2), "damaged")
})

test_that("the default number of threads heeds a scheduler, a fork and a future's worker", {
  skip_on_os("windows")
  skip_on_cran()
  skip_if_not_installed("future")
  withr::with_envvar(c(SLURM_CPUS_PER_TASK = 1), expect_equal(default_threads(), 1))
  expect_equal(in_new_r(function() {
    ask <- function(...) asNamespace("vsrkhs")$default_threads()
    forked <- parallel::mclapply(1:2, ask, mc.cores = 2)
    future::plan(future::multisession, workers = 2)
    c(unlist(forked), future::value(future::future(ask())))
  }), c(1, 1, 1))
})
