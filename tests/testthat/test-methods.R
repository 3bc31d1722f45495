d <- draw(n = 150, p = 5)
cv <- quick_cv(d$x, d$y)
fit <- cv$vsrkhs.fit

test_that("shapes never depend on lengths", {
  for (rows in 0:2) for (s in list(fit$lambda[9], fit$lambda[c(1, 9)] * 0.9)) {
    x <- d$x[seq_len(rows), , drop = FALSE]
    for (refit in c(TRUE, FALSE)) {
      for (type in c("link", "response", "class")) {
        expect_identical(dim(predict(fit, x, s, type, refit)), c(rows, length(s)))
      }
      expect_identical(dim(predict(fit, x, s, "gradient", refit)), c(rows, 5L, length(s)))
    }
    expect_identical(dim(coef(fit, s)), c(5L, length(s)))
  }
  expect_identical(dim(coef(cv, type = "alpha")[[1]]), c(150L, 6L))
  expect_identical(predict(cv, type = "nonzero"), list(lambda.1se = 1:2))
  expect_equal(sqrt(colSums(coef(cv, type = "alpha")[[1]]^2))[-1], coef(cv)[, 1])
})

test_that("new columns are matched by name, and only those in use are needed", {
  expected <- predict(cv, d$x)
  for (x in list(d$x[, 5:1], cbind(extra = NA, d$x), d$x[, 2:1], unname(d$x))) {
    expect_identical(predict(cv, x), expected)
  }
  expect_identical(predict(cv, newdata = d$x), expected)
  expect_equal(predict(cv, d$x[3, ]), expected[3, , drop = FALSE])
  expect_error(predict(cv, d$x[, -2]), "lacks `x2`")
  expect_error(predict(cv, unname(d$x[, 1:2])), "2 columns but the fit has 5")
  expect_error(predict(cv, cbind(d$x, x1 = 0)), "more than one column")
  expect_identical(predict(cv), expected)
  expect_error(predict(cv, d$x, newdata = d$x), "`newx`")
})

test_that("a missing value affects only its row", {
  x <- d$x[1:3, ]
  x[2, 1] <- NA
  expect_identical(is.na(c(predict(cv, x, type = "class"))), c(FALSE, TRUE, FALSE))
  expect_equal(predict(cv, x)[-2, ], predict(cv, d$x)[c(1, 3), ])
  expect_error(predict(cv, replace(x, 1, Inf)), "infinite values in `x1`")
})

test_that("selected() follows the order of entry and wants one s", {
  entry <- apply(fit$norms > 0, 1, function(on) match(TRUE, on))
  expect_false(is.unsorted(entry[selected(fit, last(fit))]))
  expect_error(selected(fit), "one value")
  expect_error(selected(fit, "lambda.min"), "cv.vsrkhs")
  expect_error(selected(cv, "best"), "lambda.1se")
  expect_error(selected(cv, 0), "`s`")
})

test_that("dfmax is soft, and cutting the user's lambdas short is reported", {
  capped <- vsrkhs(d$x, d$y, metric = "euclidean", dfmax = 2)
  expect_identical(which(capped$df > 2), length(capped$df))
  expect_warning(vsrkhs(d$x, d$y, lambda = fit$lambda, dfmax = 0), "Raise `dfmax`")
  wide <- draw(n = 40, p = 80)
  expect_error(vsrkhs(wide$x, wide$y, adaptive = "none", lambda = 1e-6, dfmax = 1), "`dfmax`")
})

test_that("print, summary and the tidiers describe the fit", {
  expect_output(print(cv), "positive class \"1\".*Findings.*lambda.1se.*needed: x1, x2")
  expect_output(print(summary(cv)), "Findings.*Method: exact")
  expect_output(print(fit), "\\+x1")
  expect_output(print(summary(cv)), "x1 +[0-9.]+ +both.*interactions")
  expect_identical(summary(fit)$variables$variable, selected(fit, last(fit)))
  expect_identical(tidy(cv)$conf.high, cv$cvup)
  table <- generics::tidy(fit)
  expect_identical(table$estimate, fit$norms[cbind(table$term, paste0("s", table$step))])
  expect_identical(nrow(tidy(fit, return_zeros = TRUE)), 60L)
  expect_identical(glance(cv), data.frame(lambda.min = cv$lambda.min, lambda.1se = cv$lambda.1se,
                                          nobs = 150L))
  expect_named(glance(fit), c("npasses", "nobs"))
})

test_that("update() refits", {
  frame <- draw_frame()
  first <- cv.vsrkhs(y ~ ., frame, nfolds = 3, nlambda = 10)
  expect_length(update(first$vsrkhs.fit, nlambda = 3)$lambda, 3)
  expect_named(update(first, . ~ . - noise - flag)$vsrkhs.fit$theta, c("dose", "colour"))
  plain <- vsrkhs(d$x, d$y, nlambda = 2)
  expect_identical(update(plain, loss = "sqhinge")$settings$loss, "sqhinge")
})

test_that("caret can tune, predict and rank", {
  # One of caret's imports asks the system for the time zone as it loads, and warns in a container.
  withr::local_envvar(TZ = "UTC")
  skip_if_not_installed("caret")
  withr::local_seed(1)
  y <- factor(d$y, labels = c("no", "yes"))
  control <- caret::trainControl("cv", number = 3, classProbs = TRUE)
  trained <- suppressMessages(caret::train(d$x, y, method = caret_vsrkhs(), trControl = control))
  expect_gt(max(trained$results$Accuracy), 0.85)
  expect_identical(predict(trained, d$x) == "yes", predict(trained, d$x, type = "prob")$yes > 0.5)
  expect_true(all(c("x1", "x2") %in% caret::predictors(trained)))
  expect_setequal(order(-caret::varImp(trained)$importance$Overall)[1:2], 1:2)
})

test_that("simulate_vsrkhs() draws the paper's design", {
  big <- draw("M4", n = 20000, p = 3)
  expect_equal(cor(big$x)[1, 3], 0.5, tolerance = 0.05)
  expect_equal(mean(sign(big$x[, 1] * big$x[, 2]) != big$y), 0.170, tolerance = 0.05)
  expect_error(simulate_vsrkhs("M5"), "`model`")
  expect_error(simulate_vsrkhs(p = 1), "`p`")
})

test_that("print() says so only where lambda.1se lies beyond lambda.min", {
  d <- draw()
  cv <- quick_cv(d$x, d$y)
  says <- function(step) {
    cv$index["min", 1] <- cv$index["1se", 1] + step
    any(grepl("lies beyond min", capture.output(print(cv))))
  }
  expect_identical(vapply(-1:1, says, NA), c(TRUE, FALSE, FALSE))
})
