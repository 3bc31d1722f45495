test_that("gradients are in the user's units, through scaling and warping", {
  d <- draw("M3", n = 200, p = 3)
  x <- cbind(a = exp(3 * d$x[, 1]), b = replace(1000 * d$x[, 2], 1:3, 1e5), c = d$x[, 3])
  for (metric in c("learned", "euclidean")) {
    fit <- quick(x, d$y, metric = metric)
    gradient <- predict(fit, x, last(fit), "gradient")[, , 1]
    for (column in 1:3) {
      step <- 0 * x
      step[, column] <- 1e-4 * (abs(x[, column]) + 1e-2)
      change <- predict(fit, x + step, last(fit)) - predict(fit, x - step, last(fit))
      expect_equal(gradient[, column], change[, 1] / (2 * step[, column]), tolerance = 1e-4)
    }
  }
})

test_that("a factor's gradient is the contrast with its first level", {
  frame <- transform(draw_frame(), high = dose > 5)
  fit <- quick(y ~ high + colour, frame)
  link <- function(...) predict(fit, transform(frame, ...), last(fit))[, 1]
  gradient <- predict(fit, frame, last(fit), "gradient")[, , 1]
  expect_equal(gradient[, "colourwhite"], link(colour = "white") - link(colour = "blue"))
  expect_equal(gradient[, "high"], link(high = TRUE) - link(high = FALSE))
  expect_true(all(gradient[, "colourblue"] == 0))
  table <- importance(fit, last(fit))
  expect_identical(table$direction[match(c("high", "colour"), table$variable)], c("rising", NA))
  share <- mean(frame$high)
  expect_equal(table$importance[table$variable == "high"],
               sqrt(mean(gradient[, "high"]^2) * share * (1 - share)))
})

test_that("importance gives the direction, and ignores units", {
  d <- draw("M1", n = 300)
  cv <- quick_cv(d$x, d$y)
  table <- importance(cv)
  expect_identical(table$direction[order(table$variable)], c("rising", "falling"))
  slopes <- predict(cv, d$x, type = "gradient")[, table$variable[1], 1]
  expect_equal(table$importance[1],
               sqrt(mean(slopes^2) * var(d$x[, table$variable[1]]) * 299 / 300))
  expect_equal(importance(quick_cv(sweep(d$x, 2, 10^(1:4), "*"), d$y)), table, tolerance = 1e-4)
  d <- draw("M2", n = 300)
  expect_identical(importance(quick_cv(d$x, d$y))$direction, c("both", "both"))
})

test_that("interactions rank the product first and match their definition", {
  withr::local_seed(1)
  x <- matrix(runif(400 * 6, -1, 1), 400)
  cv <- quick_cv(x, 2 * x[, 1] * x[, 2] + x[, 3] + 0.2 * rnorm(400) > 0)
  table <- interactions(cv)
  expect_identical(unlist(table[1, 1:2], use.names = FALSE), c("V1", "V2"))
  expect_gt(table$strength[1], 3 * table$strength[2])
  rows <- x[sample(400, 2e4, TRUE), ]
  others <- x[sample(400, 2e4, TRUE), ]
  link <- function(columns) predict(cv, replace(rows, col(rows) %in% columns, others[, columns]))
  expect_equal(table$strength[1], sqrt(mean((link(0) - link(1) - link(2) + link(1:2))^2)) / 2,
               tolerance = 0.1)
})

test_that("importance() works whichever package's generic is found", {
  skip_if_not_installed("randomForest")
  skip_if_not_installed("ranger")
  d <- draw("M1")
  cv <- quick_cv(d$x, d$y)
  for (generic in list(randomForest::importance, ranger::importance)) {
    expect_identical(eval(as.call(list(generic, cv)), globalenv()), importance(cv))
  }
  forest <- randomForest::randomForest(d$x, factor(d$y), ntree = 5)
  expect_identical(importance(forest), randomForest::importance(forest))
  forest <- ranger::ranger(x = d$x, y = d$y, num.trees = 5, importance = "impurity",
                           num.threads = 1)
  expect_identical(importance(forest), ranger::importance(forest))
  expect_error(importance(1), "`x` must be a fit")
})
