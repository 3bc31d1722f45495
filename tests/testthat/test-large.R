test_that("the large-data route switches on by size, says so, and agrees with the exact one", {
  d <- draw("M4", n = 1100, p = 6)
  large <- quick(d$x, d$y)
  exact <- quick(d$x, d$y, neighbors = Inf, landmarks = Inf)
  expect_output(print(large), "20 neighbors, 150 landmarks")
  expect_identical(c(exact$neighbors, exact$landmarks), c(Inf, Inf))
  expect_identical(nrow(coef(large, type = "alpha")[[1]]), 150L)
  for (fit in list(large, exact)) expect_setequal(selected(fit, fit$lambda[4]), c("x1", "x2"))
  expect_equal(predict(large, d$x, large$lambda[4]), predict(exact, d$x, exact$lambda[4]))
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

test_that("memory that the system will not grant gives an error, not a crash", {
  skip_if_not(Sys.info()[["sysname"]] == "Linux")
  skip_unless_installed_copy()
  script <- withr::local_tempfile(lines = c(
    "d <- vsrkhs::simulate_vsrkhs('M1', 6000, 2)",
    "try(vsrkhs::vsrkhs(d$x, d$y, neighbors = Inf, landmarks = Inf, nthreads = 1))",
    "cat('then', length(vsrkhs::vsrkhs(d$x[1:50, ], d$y[1:50], nlambda = 3)$lambda), '\\n')"
  ))
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = ":"), OPENBLAS_NUM_THREADS = 1,
                      R_TESTS = "")
  output <- system(paste("ulimit -v 2000000;", file.path(R.home("bin"), "Rscript"), script, "2>&1"),
                   intern = TRUE)
  expect_match(paste(output, collapse = " "), "will not grant.*then 3")
})

test_that("neighbours that never leave a level give way to sampled partners", {
  people <- as.data.frame(Titanic)
  people <- people[rep(seq_len(nrow(people)), people$Freq), 1:4]
  fit <- quick(Survived ~ ., people)
  expect_identical(selected(fit, last(fit)), c("Sex", "Class", "Age"))
  expect_output(print(fit), "20 sampled partners")
  expect_equal(coef(fit, last(fit) * (1 + 1e-9)), coef(fit, last(fit)), tolerance = 1e-2)
  exact <- quick(Survived ~ ., people, neighbors = Inf)
  expect_equal(fit$lambda_max, exact$lambda_max, tolerance = 0.1)
  expect_warning(quick(Survived ~ ., people, neighbors = 20), "seldom differ")
})
