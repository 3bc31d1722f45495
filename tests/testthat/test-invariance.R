d <- draw_families(n = 220)
folds <- rep_len(1:3, 220)

test_that("shuffling the rows changes nothing, for every family and kind of input", {
  skip_if_not_installed("Matrix")
  withr::local_seed(1)
  inputs <- list(d$x, Matrix::Matrix(d$x * (abs(d$x) > 0.6), sparse = TRUE),
                 data.frame(lapply(as.data.frame(d$x), cut, 3)))
  for (outcome in d$outcomes) for (x in inputs) {
    fit <- function(rows) {
      quick_cv(x[rows, ], take_rows(outcome$y, rows), family = outcome$family, foldid = folds[rows])
    }
    one <- fit(1:220)
    other <- fit(sample(220))
    expect_equal(other[c("lambda", "cvm", "index")], one[c("lambda", "cvm", "index")])
    expect_equal(inclusion(other), inclusion(one))
    expect_equal(predict(other, x), predict(one, x))
  }
})

test_that("nor does it with subjects, weights, times or the paper's metric", {
  withr::local_seed(1)
  extras <- list(list(id = rep(1:55, 4)), list(weights = runif(220)), list(time.order = 220:1))
  for (extra in c(extras, list(NULL))) {
    fit <- function(rows) {
      do.call(quick, c(list(d$x[rows, ], d$outcomes[[1]]$y[rows]), lapply(extra, `[`, rows),
                       metric = if (is.null(extra)) "euclidean" else "learned"))
    }
    one <- fit(1:220)
    other <- fit(sample(220))
    expect_identical(other[c("norms", "posterior")], one[c("norms", "posterior")])
    expect_equal(interactions(other, size = 2), interactions(one, size = 2))
  }
})

test_that("shuffling, shifting or rescaling the columns moves only the Monte Carlo error", {
  moved <- sweep(d$x, 2, c(1e3, 1e-3, -2, 1, 7), "*")[, 5:1] + 50
  for (outcome in d$outcomes) {
    fits <- lapply(list(d$x, moved), quick, outcome$y, family = outcome$family)
    tables <- lapply(fits, inclusion)
    both <- merge(tables[[1]], tables[[2]], by = "variable")
    error <- sqrt(attr(tables[[1]], "error")^2 + attr(tables[[2]], "error")^2)
    expect_lte(max(abs(both$probability.x - both$probability.y)), 4 * error + 0.005)
    expect_setequal(selected(fits[[2]], size = 2), selected(fits[[1]], size = 2))
  }
})

test_that("a table that alternates, or is a factorial design, gives its true variables", {
  withr::local_seed(1)
  x <- matrix(rnorm(512 * 20), 512)
  x[, 1] <- 0:1
  y <- (2 * x[, 1] - 1) * x[, 2] + rnorm(512, sd = 0.5)
  expect_setequal(selected(cv.vsrkhs(x, y)), c("V1", "V2"))
  x <- as.matrix(expand.grid(rep(list(c(-1, 1)), 10)))
  expect_silent(cv <- cv.vsrkhs(x, x[, 1] * x[, 5] + x[, 2] * x[, 6] + rnorm(1024)))
  expect_setequal(selected(cv), paste0("Var", c(1, 2, 5, 6)))
})

test_that("Sonar gives one fit in any order", {
  skip_if_not_installed("mlbench")
  sonar <- get(data("Sonar", package = "mlbench", envir = environment()))
  fit <- function(rows) cv.vsrkhs(Class ~ ., sonar[rows, ], foldid = rep_len(1:5, 208)[rows])
  expect_silent(one <- fit(1:208))
  expect_equal(fit(order(sonar$V11))[c("cvm", "nzero", "index")], one[c("cvm", "nzero", "index")])
})

test_that("a set has one refit, whichever grid reached it", {
  y <- d$outcomes[[2]]$y
  expect_identical(predict(vsrkhs(d$x, y, nlambda = 50), d$x, size = 2),
                   predict(vsrkhs(d$x, y, nlambda = 3), d$x, size = 2))
})
