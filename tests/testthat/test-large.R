test_that("the large-data route switches on by size, says so, and agrees with the exact one", {
  d <- draw("M4", n = 1100, p = 6)
  large <- quick(d$x, d$y)
  exact <- quick(d$x, d$y, neighbors = Inf, landmarks = Inf)
  expect_output(print(large), "each row paired with 32 landmarks")
  expect_output(print(exact), "exact")
  expect_output(print(quick(d$x, d$y, metric = "euclidean", dfmax = 2)),
                "20 neighbors, 150 landmarks")
  expect_identical(c(exact$neighbors, exact$landmarks), c(Inf, Inf))
  expect_identical(nrow(coef(large, type = "alpha")[[1]]), 32L)
  for (fit in list(large, exact)) expect_setequal(selected(fit, fit$lambda[4]), c("x1", "x2"))
  expect_equal(predict(large, d$x, large$lambda[4]), predict(exact, d$x, exact$lambda[4]),
               tolerance = 0.02)
})

test_that("the spam data, with its duplicate rows and long tails, is fitted", {
  skip_if_not_installed("kernlab")
  data("spam", package = "kernlab", envir = environment())
  test <- seq(1, 4601, by = 3)
  fit <- quick(type ~ ., spam[-test, ])
  expect_lt(mean(predict(fit, spam[test, ], last(fit), "class") != spam$type[test]), 0.08)
})

test_that("a problem over the memory limit is refused with the remedy", {
  d <- draw(n = 20000, p = 2)
  expect_error(vsrkhs(d$x, d$y, neighbors = Inf, landmarks = Inf), "20000 rows.*GB.*`landmarks`")
  withr::local_options(vsrkhs.memory.limit = 1e6)
  expect_error(vsrkhs(d$x, d$y), "vsrkhs.memory.limit")
})

# What a script prints in a new R process that may have 2 GB of address space.
under_a_cap <- function(...) {
  skip_if_not(Sys.info()[["sysname"]] == "Linux")
  skip_unless_installed_copy()
  script <- withr::local_tempfile(lines = c("library(vsrkhs); set.seed(1)", ...))
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = ":"), OPENBLAS_NUM_THREADS = 1,
                      R_TESTS = "")
  command <- paste("ulimit -v 2000000;", file.path(R.home("bin"), "Rscript"), script, "2>&1")
  paste(system(command, intern = TRUE), collapse = " ")
}

test_that("memory that the system will not grant gives an error, not a crash", {
  expect_match(under_a_cap(
    "d <- simulate_vsrkhs('M1', 6000, 2)",
    "try(vsrkhs(d$x, d$y, neighbors = Inf, landmarks = Inf, nthreads = 1))",
    "cat('then', length(vsrkhs(d$x[1:50, ], d$y[1:50], nlambda = 3)$lambda), '\\n')"
  ), "will not grant.*then 3")
})

test_that("a sparse matrix that would be 8 GB dense is fitted, or refused, within the cap", {
  skip_if_not_installed("Matrix")
  expect_match(under_a_cap(
    "x <- Matrix::rsparsematrix(5000, 2e5, nnz = 2e5, rand.x = function(k) rep(1, k))",
    "x <- cbind(x, matrix(rbinom(1e4, 1, 0.5), 5000))",
    "y <- xor(x[, 2e5 + 1], x[, 2e5 + 2]) != (runif(5000) < 0.1)",
    "try(vsrkhs(x, y, neighbors = Inf, landmarks = Inf, family = 'multinomial',",
    "           nthreads = 1, metric = 'euclidean', counts = rep(2, 5000)))",
    "fit <- vsrkhs(x, y, nthreads = 1, nlambda = 4, dfmax = 1)",
    "wrong <- mean(predict(fit, x, size = 2, type = 'class') != y)",
    "cat(sort(selected(fit, size = 2)), wrong < 0.12, object.size(fit) < 1e8)"
  ), "over the limit.*V200001 V200002 TRUE TRUE")
})

test_that("a result that R cannot allocate is freed", {
  skip_on_cran()
  skip_if_not(file.exists("/proc/self/statm"))
  grown <- in_new_r(function() {
    resident <- function() scan("/proc/self/statm", quiet = TRUE)[2] * 4096
    x <- matrix(0, 5e6, 1)
    maps <- cbind(c(0, 0, -Inf, Inf, 0, 1))
    mem.maxVSize(gc()[2, 4] + 1)
    filler <- list()
    try(repeat filler[[length(filler) + 1]] <- numeric(1e6), silent = TRUE)
    filler[1] <- NULL
    attempt <- function() try(asNamespace("vsrkhs")$core_scale(x, maps), silent = TRUE)
    stopifnot(inherits(attempt(), "try-error"))
    before <- resident()
    for (k in 1:8) attempt()
    resident() - before
  })
  expect_lt(grown, 2e8)
})

test_that("a weak effect that only many rows reveal still enters", {
  withr::local_seed(1)
  x <- matrix(runif(4e4 * 8, -1, 1), ncol = 8)
  y <- runif(4e4) < plogis(2 * x[, 1] + 0.3 * x[, 2] * x[, 3])
  fit <- vsrkhs(x, y, nthreads = 2)
  expect_setequal(selected(fit, size = 3), c("V1", "V2", "V3"))
  expect_identical(vsrkhs(x, y, nthreads = 1)$path, fit$path)
})

test_that("neighbours that never leave a level give way to sampled partners", {
  people <- as.data.frame(Titanic)
  people <- people[rep(seq_len(nrow(people)), people$Freq), 1:4]
  paper <- function(...) quick(Survived ~ ., people, metric = "euclidean", ...)
  fit <- paper()
  expect_setequal(selected(fit, size = 2), c("Sex", "Class"))
  expect_identical(selected(quick(Survived ~ ., people), size = 3), c("Sex", "Class", "Age"))
  expect_output(print(fit), "20 sampled partners")
  expect_equal(coef(fit, last(fit) * (1 + 1e-9)), coef(fit, last(fit)), tolerance = 1e-2)
  exact <- paper(neighbors = Inf)
  expect_equal(fit$lambda_max, exact$lambda_max, tolerance = 0.1)
  expect_warning(paper(neighbors = 20), "seldom differ")
})

test_that("integers and flags are read where they lie, and a wide table is screened", {
  withr::local_seed(1)
  x <- matrix(sample(0:2, 700 * 9000, TRUE), 700)
  y <- x[, 11] + 1.5 * (x[, 8999] == 1) + rnorm(700)
  fit <- vsrkhs(x, y, nlambda = 6, search = 0.1)
  expect_type(fit$data$x, "integer")
  expect_setequal(selected(fit, size = 2), c("V11", "V8999"))
  expect_output(print(fit), "7500 passed the screen")
  flags <- x[, 1:20] > 0
  expect_type(quick(flags, y)$data$x, "logical")
  expect_identical(quick(flags, y)$norms, quick(as.data.frame(flags), y)$norms)
  expect_identical(quick(x[, 1:20], y)$norms, quick(1 * x[, 1:20], y)$norms)
})

test_that("a larger budget finds an interaction that the usual one does not reach", {
  withr::local_seed(1)
  x <- matrix(sample(c(-1L, 1L), 400 * 230, TRUE), 400)
  y <- x[, 5] * x[, 100] * x[, 200] + rnorm(400, sd = 0.5)
  found <- function(search) selected(vsrkhs(x, y, nlambda = 1, search = search), fdr = 0.01)
  expect_length(found(1), 0)
  expect_setequal(found(3), c("V5", "V100", "V200"))
})

test_that("the refit of a sample of a tall table keeps a rare class's rate, and any row order", {
  skip_on_cran()
  withr::local_seed(1)
  x <- cbind(a = rnorm(2e5), b = rnorm(2e5))
  y <- runif(2e5) < plogis(x[, 1] - 6)
  chances <- function(rows) {
    c(predict(vsrkhs(x[rows, ], y[rows], nlambda = 1), x, size = 1, type = "response"))
  }
  ours <- chances(1:2e5)
  expect_equal(mean(ours) / mean(y), 1, tolerance = 0.01)
  expect_gt(cor(ours, fitted(glm(y ~ x[, 1], binomial))), 0.98)
  expect_equal(chances(order(y, x[, 2])), ours, tolerance = 1e-6)
})
