# Tables as people really have them.
withr::with_seed(1, {
  x <- matrix(rnorm(1600), 200, dimnames = list(NULL, paste0("x", 1:8)))
  y <- x[, 1] + x[, 2]^2 + rnorm(200, sd = 0.5)
})
d <- data.frame(x, y)
series <- function(n = 200) as.vector(stats::arima.sim(list(ar = 0.9), n))

test_that("an effect within subjects is judged within them, however far apart their levels are", {
  id <- rep(1:20, each = 10)
  for (apart in c(3, 300)) for (seed in 1:3) {
    withr::local_seed(seed)
    own <- x[, 1] + apart * rnorm(20)[id] + rnorm(200, sd = 0.3)
    cv <- cv.vsrkhs(x, own, id = id)
    expect_identical(selected(cv), "x1")
    expect_equal(mean(predict(cv$vsrkhs.fit, size = 1, type = "gradient")[, 1, ]), 1,
                 tolerance = 0.5)
    # A new subject's level is unknown.
    expect_gt(min(cv$cvm), 0.8 * var(own - x[, 1]))
  }
})

test_that("unrelated series draw a message, and select nothing in time order", {
  empty <- vapply(1:6, function(seed) {
    withr::local_seed(seed)
    columns <- replicate(8, series())
    own <- series()
    expect_message(quick(columns, own), "`time.order = TRUE`")
    expect_silent(cv <- cv.vsrkhs(columns, own, time.order = TRUE))
    expect_false(is.unsorted(cv$foldid))
    expect_identical(selected(quick(columns, own + columns[, 3], time.order = TRUE), fdr = 0.01),
                     "V3")
    length(selected(cv)) == 0
  }, NA)
  expect_gte(sum(empty), 5)
  for (rows in list(order(y), order(x[, 1]))) expect_silent(quick(x[rows, ], y[rows]))
  expect_error(quick(x, y, time.order = letters[rep(1:2, 100)]), "`time.order`")
})

test_that("means of groups as counts draw a message, and huge counts are quick to merge", {
  expect_message(fit <- quick(x[1:60, ], y[1:60], counts = rep(1e6, 60)), "as `weights`")
  expect_identical(nobs(fit), 60000000L)
})

test_that("an outcome may have a large mean, a wild value or mostly zeros", {
  plain <- quick_cv(x, y)
  moved <- quick_cv(x, y + 1e10)
  expect_identical(selected(moved), selected(plain))
  expect_equal(predict(moved) - 1e10, predict(plain), tolerance = 0.01)
  expect_message(wild <- quick(x, replace(y, 7, 1e4)), "row 7 .*huber")
  expect_setequal(selected(wild, fdr = 0.01), c("x1", "x2"))
  noisy <- vapply(1:8, function(seed) {
    costs <- withr::with_seed(seed + 1, rbinom(200, 1, plogis(2 * x[, 1] - 1.5)) * rlnorm(200, 5))
    any(selected(suppressMessages(quick_cv(x, costs))) != "x1")
  }, NA)
  expect_lte(sum(noisy), 1)
})

test_that("a straight effect goes on straight, also of a skewed column", {
  beyond <- function(x, at) {
    fit <- vsrkhs(x, 100 * x[, 1] + x[, 2] + x[, 3]^2)
    c(predict(fit, replace(0 * x[1:2, ], 1:2, at), size = 3))
  }
  expect_equal(beyond(x, c(4, 6)), c(400, 600), tolerance = 0.02)
  expect_equal(beyond(replace(x, 1:200, exp(1.5 * x[, 1])), c(100, 300)), c(1e4, 3e4),
               tolerance = 0.05)
})

test_that("fitted() and augment() stand beside lm()'s rows", {
  withr::local_seed(1)
  for (trial in 1:24) {
    own <- transform(d[1:80, c(1, 2, 9)], w = runif(80) * (runif(80) > 0.05))
    if (trial %% 2 == 0) rownames(own) <- paste0("r", sample(80))
    for (name in names(own)) own[sample(80, 2), name] <- NA
    subset <- list(1:80, sample(80), sample(80, 60), runif(80) < 0.8)[[sample(4, 1)]]
    action <- list(na.omit, na.exclude)[[sample(2, 1)]]
    reference <- fitted(lm(y ~ x1 + x2, own, subset, w, action))
    fit <- suppressMessages(quick(y ~ x1 + x2, own, subset = subset, weights = w,
                                  na.action = action))
    values <- fitted(fit, size = 2)
    expect_identical(names(values) %||% as.character(1:80), names(reference))
    expect_identical(unname(is.na(values)), unname(is.na(reference)))
    for (table in list(own, own[names(reference), ])) {
      added <- augment(fit, table, size = 2)
      expect_identical(rownames(added), names(reference))
      expect_equal(added$.fitted, unname(values))
      known <- !is.na(values)
      expect_equal(added$.fitted[known], c(predict(fit, added[known, ], size = 2)))
      expect_equal(added$.resid, added$y - added$.fitted)
    }
  }
})

test_that("a row with no outcome gets no invented value, and a wrong table is refused", {
  holed <- replace(d, cbind(3:4, c(9, 1)), NA)
  fit <- suppressMessages(quick(y ~ ., holed, impute = TRUE, na.action = na.exclude))
  expect_identical(which(is.na(fitted(fit, size = 2))), 3L)
  shuffled <- d[200:1, ]
  rownames(shuffled) <- NULL
  expect_error(augment(quick(y ~ ., d), shuffled, size = 2), "does not hold the training rows")
})

test_that("copies are named, and a size beyond what enters gives what there is", {
  copied <- replace(cbind(x, copy = x[, 1]), cbind(1:2, c(1, 9)), NA)
  table <- substitutes(quick(copied, y, impute = TRUE), size = 2)
  expect_setequal(unlist(table[1:2]), c("x1", "copy"))
  fit <- quick(unname(cbind(x[, c(1, 2, 1, 2, 1)], 0)), y)
  expect_message(chosen <- selected(fit, size = 6), "ever enter")
  expect_lt(length(chosen), 6)
})

test_that("a sparse vector is one row, and a factor that is left out keeps its columns", {
  skip_if_not_installed("Matrix")
  fit <- quick(x, y)
  expect_equal(predict(fit, methods::as(x[1, ], "sparseVector"), size = 2),
               predict(fit, x[1, ], size = 2))
  frame <- draw_frame()
  columns <- function(...) colnames(predict(quick(y ~ ., frame, ...), size = 1, type = "gradient"))
  expect_identical(columns(exclude = "colour"), columns())
})

test_that("text in disguise is named for what it is", {
  with_text <- function(text) quick(y ~ ., cbind(d, bad = text))
  expect_error(with_text(format(as.Date("2021-01-03") + 1:200, "%d.%m.%Y")), "dates")
  expect_error(with_text(paste0(1:200 / 8, "-")), "trailing minus")
  expect_error(with_text(rep(c("\uff11\uff12", "\uff13", "\uff15"), length.out = 200)),
               "full-width")
  labels <- rep(c("north", "south"), 100)
  expect_warning(with_text(replace(labels, 1, "north\xa0")), "Latin-1")
  expect_warning(with_text(replace(labels, 1, "see note")), "rare value \"see note\"")
  expect_warning(with_text(factor(replace(labels, 1:3, "?"))), "rare value")
})

test_that("messages name the outcome, and are kept for what could change a result", {
  expect_error(cv.vsrkhs(price ~ x1, cbind(d, price = paste0("$", 1:200))), "Column `price`")
  expect_error(cv.vsrkhs(price ~ x1, cbind(d, price = 1)), "`price` must vary")
  expect_error(cv.vsrkhs(x, y, s = "lambda.min"), "selected(fit, s = )", fixed = TRUE)
  expect_silent(quick_cv(x[c(1:200, 1), ], y[c(1:200, 1)]))
  withr::local_seed(1)
  stable <- stability.vsrkhs(Species ~ ., iris, npairs = 10, cutoff = 0.95)
  expect_equal(stable[c("cutoff", "q", "pfer")], list(cutoff = 0.95, q = 1, pfer = 0.278))
  expect_output(print(stable), "They compete.*Raise `q`")
})

test_that("a data frame that is too large is refused before it is encoded", {
  withr::local_options(vsrkhs.memory.limit = 1e5)
  expect_error(quick(data.frame(g = factor(rep(1:50, 4))), y), "50 columns.*fewer levels")
})
