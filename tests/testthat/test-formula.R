frame <- draw_frame()

test_that("a formula gives the fit of its columns, however it is called", {
  norms <- quick(frame[1:4], frame$y)$norms
  expect_identical(quick(y ~ ., frame)$norms, norms)
  expect_identical(vsrkhs(data = frame, formula = y ~ ., nlambda = 8)$norms, norms)
  expect_identical(quick(y ~ dose * noise + (flag + colour)^2 - 1, frame)$norms, norms)
  expect_identical(with(frame, quick(y ~ dose + noise + flag + colour))$norms, norms)
  expect_named(quick(y ~ . - noise - flag, frame)$theta, c("dose", "colour"))
  expect_named(quick(I(dose > 5) ~ ., frame[1:3])$theta, c("noise", "flag"))
})

test_that("transformed terms carry over to new rows", {
  centre <- 2
  for (term in c("log(dose)", "poly(dose, 2)", "scale(dose)", "splines::ns(dose, 3)",
                 "I(dose - centre)", "factor(dose > 5)")) {
    fit <- quick(reformulate(c(term, "colour"), "y"), frame)
    expect_setequal(selected(fit, last(fit)), c(term, "colour"))
    expect_equal(predict(fit, newdata = frame[7, c("colour", "dose")]),
                 predict(fit, frame)[7, , drop = FALSE], ignore_attr = TRUE)
    expect_identical(dim(predict(fit, frame[0, ])), c(0L, 8L))
  }
  dose <- frame$dose
  expect_error(predict(fit, frame["colour"]), "lacks `dose`")
  expect_warning(quick(y ~ I(dose - mean(dose)), frame), "depends on the other rows")
})

test_that("na.action is obeyed and reported", {
  holed <- frame
  holed$dose[1:2] <- NA
  holed$colour[3] <- ""
  holed$w <- rep(1:2, 75)
  expect_message(fit <- vsrkhs(y ~ ., holed, weights = w), "Dropped 3 rows.*`dose`, `colour`")
  expect_identical(fit$norms, vsrkhs(frame[-(1:3), 1:4], frame$y[-(1:3)],
                                     weights = holed$w[-(1:3)])$norms)
  expect_output(print(fit), "147 rows \\(3 dropped")
  expect_error(quick(y ~ ., holed, na.action = na.fail), "`na.action` refused")
  expect_message(cv <- quick_cv(y ~ ., holed, foldid = rep(1:3, 50)))
  expect_length(cv$foldid, 147)
})

test_that("thousands of columns and awkward names work", {
  d <- draw("M1", n = 60, p = 6000)
  wide <- data.frame(d$x, y = d$y)
  names(wide)[1] <- "a `b` %s"
  fit <- quick(y ~ ., wide)
  expect_identical(names(fit$theta), names(wide)[1:6000])
  expect_identical(dim(predict(fit, wide[1:2, ])), c(2L, 8L))
  expect_length(quick(reformulate(names(wide)[2:1500], "y"), wide)$theta, 1499)
})

test_that("a formula that cannot be read is explained", {
  expect_error(quick(~ dose, frame), "outcome on its left")
  expect_error(quick(y ~ 1, frame), "no predictors")
  expect_error(quick(y ~ dosis, frame), "`dosis`")
  expect_error(quick(y ~ . - dosis, frame), "removes `dosis`")
  expect_error(quick(y ~ dose + offset(noise), frame), "not supported")
  expect_error(quick(y ~ dose, 1:3), "`data`")
})
