# A sample of what `make stress` and bench/sampling.R run by the thousand.
skip_if_not_installed("survival")
skip_if_not_installed("Matrix")

test_that("the generator tells a failure from a refusal", {
  expect_null(fault_in(list(1, "a")))
  expect_identical(fault_in(list(1, list(NaN))), "a value is not finite")
  expect_match(fault_in(vsrkhs(1:9, 1:8)), "^refused: ")
  for (fault in c(fault_in(log(-1)), fault_in(log("a")), fault_in(abort("Internal error")))) {
    expect_false(startsWith(fault, "refused: "))
  }
})

test_that("ordinary problems are answered, or refused in the package's own words", {
  skip_on_cran()
  faults <- lapply(1:40, problem_faults)
  for (seed in 1:40) {
    failures <- grep("^refused: ", faults[[seed]], value = TRUE, invert = TRUE)
    expect(length(failures) == 0, paste("Seed", seed, names(failures), failures))
  }
  expect_gte(sum(lengths(faults) == 0), 30)
})

test_that("however rows are sampled, a plain effect is probable and noise is not", {
  skip_on_cran()
  cells <- sampling_cells()
  rows <- do.call(rbind, Map(sampling_replicate, cells$sampling, cells$kind, seq_len(nrow(cells))))
  expect_gt(sum(rows$plain), 100)
  expect_identical(paste(rows$sampling, rows$kind)[rows$missed > 0], character())
  expect_lt(mean(rows$false / pmax(rows$found + rows$false, 1)), 0.1)
})

test_that("a rare flag with holes is fitted", {
  withr::local_seed(1)
  a <- rnorm(200)
  z <- c(NA, NA, NA, rep(1, 5), rep(0, 192))
  expect_identical(selected(vsrkhs(cbind(a, z), a + rnorm(200), impute = TRUE), fdr = 0.1), "a")
})

test_that("forcing in a rare flag takes no more passes than twice those of the free path", {
  withr::local_seed(1)
  x <- cbind(matrix(rnorm(1000), 250), rbinom(250, 1, 0.04))
  y <- cut(x[, 1] + rnorm(250), c(-Inf, -0.5, 0.5, Inf))
  x[1:12, 5] <- NA
  fit <- function(...) vsrkhs(x, y, impute = TRUE, metric = "euclidean", ...)
  forced <- fit(penalty.factor = c(1, 1, 1, 1, 0))
  expect_true(all(forced$converged))
  expect_lt(forced$npasses, 2 * fit()$npasses)
  expect_setequal(selected(forced, size = 2), c("V1", "V5"))
})

test_that("problems that were hard for the numerics are answered", {
  skip_on_cran()
  # Huber's loss where it is straight, twice; a hazard ratio that overflows; late entry with wide
  # links; a variable that can never enter; rare flags whose blocks are alike; and in the model of
  # effects, a step that overshoots where the slopes do not show it, and rows on a kink of the
  # hinge and of Huber's loss.
  for (seed in c(100122, 101328, 100311, 100476, 100776, 101600, 2000369, 2001385, 3001128)) {
    expect_null(problem_faults(seed, outcomes = outcome_kinds))
  }
  # The quantiles of a huge count, a modifier with no information left, and costs whose mean is
  # next to 0 in a fold.
  for (seed in c(1576, 1653, 2674, 3151, 3556)) expect_null(problem_faults(seed, 120))
})

test_that("a size reaches variables that are remote from the path, the nearest first", {
  d <- draw(p = 4)
  fit <- vsrkhs(d$x, d$y, penalty.factor = c(1, 1, 1e6, 1e4), nthreads = 1)
  expect_identical(selected(fit, size = 3)[3], "x4")
})
