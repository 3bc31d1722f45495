frame <- draw_frame()
cv <- quick_cv(y ~ ., frame)

test_that("size gives exactly the first so many to enter, extending the path if need be", {
  d <- draw(n = 200, p = 12)
  short <- vsrkhs(d$x, d$y, dfmax = 1)
  for (size in c(0, 1, 5, 12)) expect_length(selected(short, size = size), size)
  long <- vsrkhs(d$x, d$y, lambda.min.ratio = 1e-4, nlambda = 60)
  expect_identical(selected(short, size = 3), selected(long, size = 3))
  expect_identical(selected(long, size = 4), selected(long, last(long))[1:4])
  expect_identical(colnames(predict(short, d$x, size = 2:3)), c("size2", "size3"))
  expect_equal(predict(cv, frame, size = 2), predict(cv, frame), ignore_attr = TRUE)
  expect_identical(nrow(importance(cv, size = 3)), 3L)
  expect_identical(nrow(interactions(cv, size = 3)), 3L)
  expect_output(print(summary(cv, size = 1)), "The first 1 to enter")
  for (size in list(5, -1, 1.5, "a", numeric())) expect_error(selected(cv, size = size), "`size`")
  expect_error(selected(cv, 0.1, size = 1), "not both")
  expect_error(predict(cv, size = 1, refit = FALSE), "`refit = TRUE`")
})

test_that("substitutes are the near copies, monotone transforms and renamed factors", {
  x <- withr::with_seed(2, transform(frame[1:4], blurred = dose + rnorm(150, sd = 0.8),
                                     bent = -exp(3 * dose), shade = chartr("bw", "za", colour)))
  fit <- quick(x, frame$y, penalty.factor = c(blurred = 1e3, bent = 1e3, shade = 1e3))
  table <- substitutes(fit, size = 2)
  expect_setequal(paste(table$variable, table$substitute),
                  c("dose bent", "dose blurred", "colour shade"))
  rownames(table) <- table$substitute
  expect_equal(table[c("bent", "shade"), "correlation"], c(-1, 1))
  expect_equal(table[c("bent", "shade"), "cost"], c(0, 0))
  expect_gt(table["blurred", "cost"], 0.02)
  expect_equal(table["blurred", "correlation"],
               max(cor(x$dose, x$blurred), cor(x$dose, x$blurred, method = "spearman")))
  expect_identical(nrow(substitutes(fit, size = 2, threshold = 0.99)), 2L)
  expect_output(print(summary(fit, size = 2)), "for dose: bent, blurred")
  expect_identical(dim(substitutes(cv)), c(0L, 4L))
})

test_that("fitted values and residuals follow glm()'s definitions", {
  p <- predict(cv, frame, type = "response")[, 1]
  y <- 1 * (frame$y == "yes")
  expect_equal(fitted(cv), p)
  expect_equal(residuals(cv, "response"), y - p)
  expect_equal(residuals(cv, "pearson"), (y - p) / sqrt(p * (1 - p)))
  expect_equal(residuals(cv), sign(y - p) * sqrt(binomial()$dev.resids(y, p, 1)))
  frame$dose[2] <- NA
  padded <- suppressMessages(quick_cv(y ~ ., frame, na.action = na.exclude))
  expect_identical(which(is.na(residuals(padded))), 2L)
  expect_equal(fitted(padded), predict(padded, frame, type = "response")[, 1])
  dropped <- suppressMessages(quick_cv(y ~ ., frame))
  expect_identical(names(fitted(dropped))[1:2], c("1", "3"))
  expect_identical(augment(dropped, frame)$noise, frame$noise[-2])
  expect_length(fitted(quick(y ~ ., frame[-2, ], weights = 1 * (1:149 > 5)), size = 1), 149)
})

test_that("augment() adds to the training rows or to new ones", {
  own <- augment(cv)
  expect_named(own, c(selected(cv), ".fitted", ".class", ".resid"))
  expect_equal(own$dose, frame$dose)
  expect_identical(as.character(own$colour), frame$colour)
  new <- augment(cv, newdata = frame[1:5, ])
  expect_equal(new[c(".fitted", ".class", ".resid")], own[1:5, -(1:2)])
  expect_false(".resid" %in% names(augment(cv, newdata = frame[1:4])))
  d <- draw_outcomes()
  several <- augment(quick(d$x, d$multinomial), size = 2, type.predict = "response")
  expect_equal(rowSums(several[paste0(".fitted_", levels(d$multinomial))]), rep(1, 200))
})

test_that("the recipes step selects within each resample", {
  withr::local_envvar(TZ = "UTC")
  skip_if_not_installed("recipes")
  skip_if_not_installed("rsample")
  withr::local_seed(1)
  start <- recipes::recipe(y ~ ., frame)
  step <- function(...) step_select_vsrkhs(start, recipes::all_predictors(), ...)
  for (split in c(rsample::vfold_cv(frame, 2)$splits, rsample::bootstraps(frame, 1)$splits)) {
    trained <- recipes::prep(step(outcome = y, size = 2), rsample::analysis(split))
    expect_setequal(names(recipes::bake(trained, rsample::assessment(split))),
                    c("dose", "colour", "y"))
  }
  trained <- recipes::prep(step(outcome = "y", options = list(nfolds = 4)))
  expect_identical(tidy(trained, 1)$kept, c(TRUE, FALSE, FALSE, TRUE))
  expect_identical(tidy(step(), 1)$terms, "recipes::all_predictors()")
  said <- function(x) c(capture.output(text <- capture_messages(print(x))), text)
  expect_match(said(trained), "vsrkhs kept", all = FALSE)
  expect_match(said(step()), "vsrkhs among", all = FALSE)
  expect_length(recipes::bake(recipes::prep(step(size = 9)), NULL), 5)
  expect_identical(generics::tunable(step())$name, c("size", "fdr"))
  expect_true("vsrkhs" %in% generics::required_pkgs(step()))
  expect_length(recipes::bake(recipes::prep(
    replace(step(), "steps", list(list(update(step(size = 3)$steps[[1]], size = 1))))
  ), NULL), 2)
  expect_error(recipes::prep(step(outcome = c(y, dose))), "`outcome` must name one")
})

test_that("the screener and the learner keep SuperLearner's contract", {
  withr::local_seed(1)
  d <- draw_outcomes()
  outcomes <- list(list(1 * (draw_frame(200)$y == "yes"), binomial()), list(d$gaussian, gaussian()))
  for (outcome in outcomes) {
    given <- list(Y = outcome[[1]], X = d$x, family = outcome[[2]], obsWeights = rep(1, 200),
                  id = 1:200, nfolds = 4, other = "ignored")
    expect_identical(do.call(screen.vsrkhs, given), c(TRUE, FALSE, FALSE, TRUE))
    learner <- do.call(SL.vsrkhs, c(given, list(newX = d$x[1:50, ])))
    expect_gt(cor(learner$pred, outcome[[1]][1:50]), 0.85)
    expect_identical(predict(learner$fit, newdata = d$x[1:50, ], family = outcome[[2]], X = d$x),
                     learner$pred)
  }
  expect_identical(sum(screen.vsrkhs(rnorm(200), d$x, gaussian())), 2L)
})

test_that("caret takes the fit's arguments, any fraction, rare levels and every family", {
  withr::local_envvar(TZ = "UTC")
  skip_if_not_installed("caret")
  withr::local_seed(1)
  d <- draw_outcomes()
  d$x$colour <- factor(replace(d$x$colour, 1, "mauve"))
  train <- function(y, method, grid = c(1, 0.01), ...) {
    control <- caret::trainControl("cv", number = 3, classProbs = is.factor(y))
    suppressWarnings(suppressMessages(caret::train(
      d$x, y, method = method, trControl = control, tuneGrid = data.frame(fraction = grid), ...
    )))
  }
  trained <- train(d$multinomial, caret_vsrkhs(metric = "euclidean"), lambda.min.ratio = 0.005)
  expect_identical(trained$finalModel$settings$metric, "euclidean")
  expect_true(all(trained$resample$Accuracy > 0.6))
  expect_equal(rowSums(predict(trained, d$x, type = "prob")), rep(1, 200), ignore_attr = TRUE)
  expect_lt(min(train(d$gaussian, caret_vsrkhs())$results$RMSE), 0.8)
  expect_length(caret::predictors(train(d$multinomial, caret_vsrkhs(), 1)), 0)
  expect_error(caret_vsrkhs(metrik = "learned"), "Did you mean `metric`")
})
