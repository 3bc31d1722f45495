test_that("a fit predicts the same in a new R process", {
  frame <- draw_frame()
  cv <- quick_cv(y ~ log(dose) + colour, frame)
  path <- withr::local_tempfile()
  saveRDS(cv, path)
  s <- c(cv$lambda.1se, 0.9 * cv$lambda.1se)
  elsewhere <- in_new_r(args = list(path, frame, s), function(path, frame, s) {
    loadNamespace("vsrkhs")
    predict(readRDS(path), frame, s)
  })
  expect_identical(elsewhere, predict(cv, frame, s))
})

# Each fixture was written by tools/make-fixture.R when its format was current. Never remake one.
test_that("a fit of every format opens whole and predicts as it did", {
  files <- dir(test_path("fixtures"), "^format-")
  formats <- as.integer(gsub("\\D", "", files))
  expect_setequal(formats, seq_len(current_format))
  for (k in seq_along(files)) {
    saved <- readRDS(test_path("fixtures", files[k]))
    for (case in saved$cases) {
      expect_identical(case$cv$vsrkhs.fit$format, formats[k])
      expect_identical(selected(case$cv), case$selected)
      for (ask in case$answers) {
        expect_equal(do.call(predict, c(list(case$cv, saved$newdata), ask$arguments)), ask$value,
                     tolerance = 1e-7)
      }
      expect_true(case$selected[1] %in% suppressWarnings(selected(case$cv, fdr = 0.5)))
      expect_output(print(summary(case$cv)), case$selected[1], fixed = TRUE)
    }
    expect_identical(selected(saved$stability), saved$stable)
  }
})

test_that("survival times of format 4 stay apart on any scale", {
  saved <- readRDS(test_path("fixtures", "format-4.rds"))
  cv <- Find(function(case) case$cv$vsrkhs.fit$family == "cox", saved$cases)$cv
  expected <- predict(cv, saved$newdata, type = "survival", times = 1:2)
  cv$vsrkhs.fit$data$y[, 1:2] <- 1e-9 * cv$vsrkhs.fit$data$y[, 1:2]
  expect_equal(predict(cv, saved$newdata, type = "survival", times = 1e-9 * 1:2), expected,
               ignore_attr = TRUE)
})

test_that("a fit from a newer format is refused", {
  d <- draw()
  cv <- quick_cv(d$x, d$y)
  cv$vsrkhs.fit$format <- current_format + 1L
  for (method in list(print, coef, selected, predict, plot, summary, tidy, glance, importance)) {
    expect_error(method(cv), "newer vsrkhs")
    expect_error(method(cv$vsrkhs.fit), "newer vsrkhs")
  }
})

test_that("a later release says when it trains a set that a fit has not stored", {
  d <- draw()
  fit <- vsrkhs(d$x, d$y, nlambda = 1)
  expected <- expect_silent(predict(fit, size = 2))
  fit$release <- "0.0.1"
  expect_silent(predict(fit, s = fit$lambda))
  expect_message(expect_identical(predict(fit, size = 2), expected), "from vsrkhs 0.0.1")
})
