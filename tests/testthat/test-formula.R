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
  expect_message(quick(dose ~ noise, holed), "Dropped 2 rows with missing values in `dose`.")
  expect_output(print(fit), "147 rows \\(3 dropped")
  expect_error(quick(y ~ ., holed, na.action = na.fail), "`na.action` refused")
  zeros <- function(frame) replace(frame, is.na(frame), 0)
  expect_identical(quick(y ~ dose + noise, holed, na.action = zeros)$norms,
                   quick(zeros(holed[1:2]), holed$y)$norms)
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
  expect_error(quick(y ~ dose + (1 | noise), frame), "not supported")
  expect_error(quick(y ~ dose, 1:3), "`data`")
})

test_that("the variables of a random formula are those that terms() uses", {
  withr::local_seed(1)
  data <- as.data.frame(matrix(0, 0, 9, dimnames = list(NULL, c(letters[1:8], "y"))))
  leaves <- expression(a, b, c, d, ., log(a), I(b * c), 1, 0)
  grow <- function(depth) {
    operator <- sample(c("+", "+", "-", "-", "*", ":", "/", "%in%", "^", "("), 1)
    if (depth == 0 || runif(1) < 0.15) return(sample(leaves[1:7], 1)[[1]])
    switch(operator,
      "(" = call("(", call("+", grow(depth - 1), sample(leaves, 1)[[1]])),
      "^" = call("^", call("(", grow(depth - 1)), sample(2:3, 1)),
      call(operator, grow(depth - 1), grow(depth - 1))
    )
  }
  for (k in 1:300) {
    formula <- as.formula(paste("y ~ log(a) + I(b * c) - log(a) - I(b * c) +", deparse1(grow(3))))
    if (k %% 2 == 0) formula <- as.formula(paste("y ~", deparse1(grow(3))))
    factors <- attr(terms(formula, data = data), "factors")
    expected <- if (length(factors) > 0) rownames(factors)[rowSums(factors) > 0]
    expect_setequal(as.character(names(formula_variables(formula[[3]], letters[1:8]))),
                    as.character(expected))
  }
})

test_that("removing an interaction keeps its variables, also among thousands", {
  expect_named(quick(y ~ a + b + c - (a:b), sample_frame())$theta, c("a", "b", "c"))
  expect_length(formula_variables(quote(.^2 - x1:x2 - x3), paste0("x", 1:5000)), 5000)
})

test_that("weights are found where they were written, through any wrapper", {
  d <- sample_frame()
  wrapper <- function(...) {
    w <- rep(1, 120)
    vsrkhs(..., nlambda = 3)
  }
  caller <- function(formula) {
    w <- 1:120 / 7
    wrapper(formula, d, weights = w)
  }
  w <- 120:1 / 7
  expect_identical(caller(y ~ .)$norms, vsrkhs(d[1:3], d$y, weights = 1:120 / 7, nlambda = 3)$norms)
  k <- 2
  expect_identical(wrapper(y ~ ., d, weights = exp(a / k))$norms,
                   vsrkhs(d[1:3], d$y, weights = exp(d$a / 2), nlambda = 3)$norms)
})

test_that("update() finds a function's own variables, and a fit keeps only what its terms need", {
  inside <- function(d) {
    large <- numeric(2e6)
    shift <- 9
    bend <- function(x, times = 2) if (times == 0) x + shift else bend(x, times - 1)
    yy <- d$y
    u <- d$a
    v <- d$b
    plain <- vsrkhs(yy ~ u + v, nlambda = 3)
    computed <- vsrkhs(y ~ log(bend(a)) + b + c, d, nlambda = 3)
    list(update(plain, . ~ . - v), computed, update(computed, . ~ . - c))
  }
  fits <- inside(sample_frame())
  expect_named(fits[[1]]$theta, "u")
  expect_named(fits[[3]]$theta, c("log(bend(a))", "b"))
  for (fit in fits) expect_lt(length(serialize(fit, NULL)), 1e6)
  saved <- unserialize(serialize(fits[[2]], NULL))
  expect_equal(predict(saved, sample_frame()), predict(saved), ignore_attr = TRUE)
})

test_that("the outcome among the predictors is named", {
  d <- sample_frame()
  expect_error(vsrkhs(d[, 4] ~ ., d), "`y` is the outcome")
  expect_error(cv.vsrkhs(d, d$y), "`y` is the outcome")
  expect_error(vsrkhs(as.matrix(d[1:3]), d$b), "`b` is the outcome")
  expect_warning(quick(d, d$y == "yes"), "`y` is the outcome `y` under other labels")
  expect_named(quick(d, d$y, exclude = "y")$theta, names(d))
})

test_that("a formula may be text, and subset works as in glm()", {
  d <- sample_frame()
  expect_identical(quick_cv("y ~ .", data = d)$cvm, quick_cv(y ~ ., d)$cvm)
  norms <- function(rows) quick(y ~ ., d[rows, ])$norms
  expect_identical(vsrkhs(y ~ ., d, subset = c > -1, nlambda = 8)$norms, norms(d$c > -1))
  expect_identical(quick(y ~ ., d, subset = -(1:9))$norms, norms(-(1:9)))
  expect_identical(quick(y ~ ., d, subset = c(NA, 1:119 > 5))$norms, norms(-(1:6)))
  expect_length(quick_cv(y ~ ., d, subset = 1:90, foldid = rep(1:3, 40))$foldid, 90)
  expect_equal(stability.vsrkhs(y ~ ., d, subset = 1:90, npairs = 1)$nobs, 90)
  expect_error(quick(y ~ ., d, subset = a > 99), "`subset`")
})

test_that("a smooth term and a survey design are told what to write instead", {
  expect_error(quick(mpg ~ s(wt) + hp, mtcars), "`s\\(wt\\)`. Write `wt` instead")
  expect_error(quick(mpg ~ mgcv::te(wt, hp), mtcars), "Write `wt \\+ hp` instead")
  s <- function(x) sqrt(x)
  expect_named(quick(mpg ~ s(wt), mtcars)$theta, "s(wt)")
  design <- structure(list(variables = mtcars), class = c("survey.design2", "survey.design"))
  expect_error(quick(mpg ~ wt, design), "survey design.*`data = design\\$variables, weights")
})
