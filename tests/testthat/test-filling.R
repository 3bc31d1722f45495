# Missing values that other columns predict.

# `b` is the cause, and lacks a fifth of its values. `a` goes with it, and `c` is noise.
incomplete <- function(seed = 1, n = 1000) {
  withr::local_seed(seed)
  b <- rnorm(n)
  x <- data.frame(a = 0.7 * b + 0.7 * rnorm(n), b = replace(b, runif(n) < 0.2, NA), c = rnorm(n))
  list(x = x, y = b + rnorm(n))
}
d <- incomplete()
cv <- quick_cv(d$x, d$y, impute = TRUE)
holes <- which(is.na(d$x$b))

test_that("a correlate of an incomplete cause is not listed, and the effects are the known rows'", {
  for (seed in 1:4) {
    d <- incomplete(seed)
    fit <- quick(d$x, d$y, impute = TRUE)
    expect_identical(selected(fit, fdr = 0.1), "b")
    table <- effect_sizes(fit, variables = c("a", "b"))[1:2, ]
    expect_true(table$conf.low[1] < 0 && table$conf.high[1] > 0)
    of_b <- function(rows) {
      forced <- quick(d$x[rows, 1:2], d$y[rows], impute = TRUE, penalty.factor = c(0, 0))
      own <- effect_sizes(forced, variables = "b", at = list(b = c(-1, 1)))[1, ]
      c(own$estimate, (own$conf.high - own$conf.low) / 3.92)
    }
    known <- of_b(!is.na(d$x$b))
    expect_lt(abs(of_b(TRUE)[1] - known[1]), known[2])
    expect_equal(of_b(TRUE)[2] / known[2], 1, tolerance = 0.15)
  }
})

test_that("a hole is filled as lm() would fill it, in new rows and in training rows", {
  expect_identical(selected(cv), "b")
  filled <- filled_new(cv$vsrkhs.fit, d$x, 2)$values[, 1]
  by_lm <- predict(lm(filled[-holes] ~ a, d$x[-holes, ]), d$x[holes, ])
  expect_equal(filled[holes], unname(by_lm), tolerance = 0.02)
  for (s in c("lambda.1se", "average")) {
    expect_equal(predict(cv, d$x, s), predict(cv, s = s), ignore_attr = TRUE)
    expect_equal(predict(cv, d$x[holes[1], ], s)[1], predict(cv, s = s)[holes[1]])
    expect_gt(cor(predict(cv, s = s)[holes], d$x$a[holes]), 0.9)
  }
  expect_gt(cor(predict(cv, refit = FALSE)[holes], d$x$a[holes]), 0.9)
  ends <- predict(cv, data.frame(a = c(-1.5, 1.5), b = NA, c = 0), interval = "confidence")
  expect_true(ends[1, "upr"] < 0 && ends[2, "lwr"] > 0)
})

test_that("new rows need the helpers only for their holes, and are told if they lack them", {
  expect_silent(predict(cv, d$x[-holes, "b", drop = FALSE]))
  expect_message(bare <- predict(cv, d$x["b"]), "lacks `a`.*fill")
  expect_equal(bare, predict(cv, transform(d$x, a = NA)))
})

test_that("each fold fills its own rows, and a set off the path is refitted on the same fills", {
  fold <- cv$foldid == 1
  changed <- replace(d$x, "b", list(d$x$b * ifelse(fold, -1, 1)))
  own <- holes[fold[holes]]
  held <- function(x) {
    stored <- cv.vsrkhs(x, d$y, impute = TRUE, foldid = cv$foldid, lambda = cv$lambda[1:6])$held.out
    stored$links[[stored$index[6]]][match(own, stored$rows)]
  }
  expect_equal(held(changed), held(d$x))
  fit <- cv$vsrkhs.fit
  again <- core_refit(fit, list(list(variables = 2L)))[[1]]
  expect_equal(again, fit$path$refits[[fit$path$refit_index[match(1, fit$df)]]], tolerance = 1e-3)
})

test_that("being missing still matters, and a factor or a sparse matrix is filled too", {
  withr::local_seed(2)
  fit <- quick(d$x, 2 * is.na(d$x$b) + rnorm(1000), impute = TRUE)
  expect_identical(selected(fit, fdr = 0.1), "b")
  grade <- cut(d$x$a + rnorm(1000, sd = 0.5), 3)
  x <- data.frame(a = d$x$a, grade = replace(grade, holes, NA), c = d$x$c)
  fit <- quick(x, 2 * as.integer(grade) + rnorm(1000), impute = TRUE)
  expect_identical(selected(fit, fdr = 0.1), "grade")
  expect_gt(cor(predict(fit, x, size = 1)[holes], x$a[holes]), 0.9)
  skip_if_not_installed("Matrix")
  sparse <- Matrix::Matrix(as.matrix(d$x), sparse = TRUE)
  expect_identical(selected(quick(sparse, d$y, impute = TRUE), fdr = 0.1), "b")
})

test_that("a cause is filled among more incomplete columns than can all be", {
  withr::local_seed(2)
  noise <- matrix(rnorm(1000 * 600), 1000)
  fit <- vsrkhs(cbind(replace(noise, runif(length(noise)) < 0.1, NA), as.matrix(d$x)), d$y,
                impute = TRUE, nlambda = 1)
  expect_identical(selected(fit, fdr = 0.1), "b")
})
