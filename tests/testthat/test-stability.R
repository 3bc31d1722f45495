d <- draw(n = 240, p = 20)
stable <- function(...) withr::with_seed(1, stability.vsrkhs(..., npairs = 6))

test_that("the true variables are kept, under the stated bound", {
  result <- stable(d$x, d$y, q = 3, pfer = 1)
  expect_setequal(selected(result), c("x1", "x2"))
  expect_equal(result$cutoff, (1 + 9 / 20) / 2)
  expect_lte(sum(result$frequency), 3)
  expect_identical(tidy(result)$selected, rep(c(TRUE, FALSE), c(2, 18)))
  expect_output(print(result), "Selected: x1, x2")
  expect_identical(stable(y ~ ., data.frame(d$x, y = d$y), 3, nthreads = 1)$frequency,
                   result$frequency)
  expect_length(selected(stable(d$x, rep(0:1, 120))), 0)
})

test_that("halves are disjoint and stratified", {
  halves <- lapply(draw_halves(specify(d$x, rep(0:1, c(211, 29)))), `[[`, "rows")
  expect_length(intersect(halves[[1]], halves[[2]]), 0)
  for (half in halves) expect_true(all(abs(table(half > 211) - c(211, 29) / 2) == 0.5))
})

test_that("only variables that compete count towards the bound", {
  result <- stable(cbind(d$x, flat = 1), d$y, q = 2, exclude = 11:19, penalty.factor = c(x20 = 0))
  expect_equal(result$cutoff, (1 + 4 / 10) / 2)
  expect_identical(result$frequency[["x20"]], 1)
})

test_that("an impossible bound is refused with the remedy", {
  expect_error(stable(d$x, d$y, q = 10, pfer = 1), "Raise `pfer` to 5 or more, or lower `q` to 4")
  expect_error(stable(d$x, d$y, q = 20, pfer = 100), "`q`")
  expect_error(stable(d$x, d$y, pfer = 0), "`pfer`")
  expect_error(stable(d$x, 1:240 < 4), "at least 4 rows")
})
