test_that("imputing keeps every row, and a variable may matter only by being missing", {
  withr::local_seed(1)
  d <- data.frame(a = rnorm(300), b = rnorm(300), c = rnorm(300),
                  g = sample(letters[1:3], 300, TRUE))
  d$b[runif(300) < 0.3] <- NA
  d$g[1:20] <- NA
  d$y <- runif(300) < plogis(2 * d$a + 4 * is.na(d$b) - 1)
  expect_silent(cv <- quick_cv(y ~ ., d, impute = TRUE))
  expect_identical(nobs(cv), 300L)
  expect_setequal(selected(cv), c("a", "b"))
  links <- predict(cv, data.frame(a = c(NA, mean(d$a), mean(d$a)), b = c(0, 0, NA)))
  expect_equal(links[1], links[2])
  gradient <- predict(cv, data.frame(a = mean(d$a), b = 0), type = "gradient")
  expect_equal(gradient[, "b(missing)", 1], links[3] - links[2], ignore_attr = TRUE)
  expect_gt(links[3] - links[2], 2)
  stable <- stability.vsrkhs(y ~ ., d, 2, 2, impute = TRUE, npairs = 3)
  expect_setequal(selected(stable), c("a", "b"))
  matrix <- quick(as.matrix(d[1:3]), d$y, impute = TRUE)
  expect_identical(matrix$norms, quick(y ~ . - g, d, impute = TRUE)$norms)
})

test_that("a fold fills its holes from its own training rows", {
  d <- draw()
  d$x[seq(1, 480, by = 7)] <- NA
  lambda <- c(0.05, 0.01)
  cv <- quick_cv(d$x, d$y, impute = TRUE, lambda = lambda, keep = TRUE)
  out <- cv$foldid == 1
  own <- vsrkhs(d$x[!out, ], d$y[!out], impute = TRUE, lambda = lambda)
  expect_equal(cv$fit.preval[out, ], predict(own, d$x[out, ]))
})

test_that("the credit data is fitted and predicted on every row", {
  skip_if_not_installed("modeldata")
  data("credit_data", package = "modeldata", envir = environment())
  fit <- quick(Status ~ ., credit_data, impute = TRUE)
  expect_lt(mean(predict(fit, credit_data, last(fit), "class") != credit_data$Status), 0.22)
})

test_that("copies that chance cannot explain are one subject", {
  withr::local_seed(1)
  x <- matrix(rnorm(960), 120)
  for (i in list(c(1:100, rep(101:120, 5)), sample(120, replace = TRUE))) {
    for (columns in list(x, x[, 1:2], cbind(x > 0, x > 1, x > -1, x[120:1, ] > 0))) {
      expect_message(cv <- quick_cv(columns[i, ], i > 100), "one `id`")
      expect_length(selected(cv), 0)
      expect_true(all(tapply(cv$foldid, i, sd) %in% c(0, NA)))
    }
    expect_message(cv <- quick_cv(x[i, ], x[i, 1] > 0.8), "one `id`")
    expect_identical(selected(cv)[1], "V1")
    expect_warning(quick_cv(x[i, ], i > 100, foldid = rep_len(1:3, length(i))), "copies of a row")
  }
})

test_that("repeats in discrete data and in a replicated design stay independent rows", {
  withr::local_seed(1)
  people <- as.data.frame(Titanic)
  expect_silent(quick_cv(Survived ~ . - Freq, people[rep(1:32, people$Freq), ]))
  expect_silent(quick_cv(matrix(rbinom(6000, 1, 0.2), 500), runif(500) < 0.5))
  dose <- rep(seq(0, 3, length.out = 30), 6)
  expect_silent(quick_cv(dose, runif(180) < dose / 3))
})

test_that("a subject's rows stay together and count for less", {
  withr::local_seed(1)
  id <- rep(1:40, each = 5)
  x <- matrix(rnorm(320), 40)[id, ] + rnorm(1600, sd = 0.1)
  d <- data.frame(x, person = paste0("p", id), y = id %% 2)
  cv <- cv.vsrkhs(y ~ ., d, id = person)
  expect_named(cv$vsrkhs.fit$theta, paste0("X", 1:8))
  expect_length(selected(cv), 0)
  expect_true(all(tapply(cv$foldid, id, sd) == 0))
  expect_output(print(cv), "200 rows of 40 subjects")
  expect_identical(selected(quick_cv(x, ave(x[, 3], id) > 0, id = id))[1], "V3")
  halves <- draw_halves(specify(x, d$y, id = id))
  expect_length(intersect(id[halves[[1]]$rows], id[halves[[2]]$rows]), 0)
  expect_error(quick_cv(x, d$y, id = id, foldid = rep(1:2, 100)), "one `id` in different folds")
  expect_error(quick_cv(x, id == 1, id = id), "2 subjects of each class")
})

test_that("counts give the path of the repeated rows", {
  for (n in c(60, 260)) for (metric in c("learned", "euclidean")) {
    d <- draw(n = n)
    counts <- rep_len(c(2, 0, 1, 3), n)
    rows <- rep(seq_len(n), counts)
    counted <- quick(d$x, d$y, counts = counts, metric = metric)
    repeated <- quick(d$x[rows, ], d$y[rows], metric = metric)
    expect_equal(counted[c("lambda", "norms", "nobs")], repeated[c("lambda", "norms", "nobs")])
    s <- 0.9 * last(counted)
    expect_equal(predict(counted, d$x, s), predict(repeated, d$x, s))
    expect_equal(importance(counted, s), importance(repeated, s))
  }
})

test_that("a table of counts is cross-validated as its people would be", {
  people <- as.data.frame(Titanic)
  withr::local_seed(1)
  expect_identical(selected(cv.vsrkhs(Survived ~ ., people, counts = Freq))[1:2], c("Sex", "Class"))
  million <- cv.vsrkhs(Survived ~ . - Freq, people, counts = 500 * Freq)
  expect_identical(nobs(million), 1100500L)
  expect_setequal(selected(million, "lambda.min"), c("Sex", "Class", "Age"))
  stable <- stability.vsrkhs(Survived ~ ., people, counts = "Freq", npairs = 3)
  expect_true("Sex" %in% selected(stable))
  expect_message(vsrkhs(Survived ~ ., people, weights = Freq), "as `counts`")

  folds <- draw_folds(specify(people[1:3], people$Survived, counts = people$Freq), 5)
  dealt <- sapply(folds, function(fold) replace(numeric(32), fold$rows, fold$counts))
  expect_identical(rowSums(dealt), people$Freq)
  expect_true(all(abs(rowsum(dealt, people$Survived) - c(1490, 711) / 5) < 1))
})

test_that("counts are drawn without replacement", {
  withr::local_seed(1)
  counts <- c(5, 0, 30, 1, 14)
  draws <- replicate(2000, draw_counts(counts, 10))
  expect_true(all(colSums(draws) == 10) && all(draws <= counts))
  expect_equal(rowMeans(draws), counts / 5, tolerance = 0.03)
  expect_equal(var(draws[3, ]), 10 * 0.6 * 0.4 * 40 / 49, tolerance = 0.1)
})
