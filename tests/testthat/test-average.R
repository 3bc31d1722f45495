# Every column adds a little, and the first two much.
diffuse <- function(n, seed = 1) {
  withr::with_seed(seed, {
    x <- matrix(rnorm(n * 60), n)
    list(x = x, f = x[, 1] - abs(x[, 2]) + rowSums(x) / 4, noise = rnorm(n))
  })
}

test_that("the average is the weighted mean of its sets and of a kernel written out", {
  d <- diffuse(200)
  cv <- quick_cv(d$x, d$f + d$noise)
  fit <- cv$vsrkhs.fit
  average <- cv$average
  expect_equal(sum(average$weights) + average$broad$weight, 1)
  new <- diffuse(5, seed = 2)$x
  working <- function(x) core_scale(x, fit$maps)$values
  term <- average$broad$refit$terms[[1]]
  # Beyond the rows and a margin, the kernel stays as it is and its trend goes on.
  edges <- apply(working(d$x), 2, grDevices::extendrange, f = 0.01)
  inside <- pmin(pmax(t(working(new)), edges[1, ]), edges[2, ])
  beyond <- (working(new) - t(inside)) %*% average$broad$refit$beyond$trends
  expect_true(any(beyond != 0))
  squares <- apply(working(d$x[average$broad$rows, ]), 1, function(centre) {
    colSums(crossprod(term$axes, inside - centre)^2)
  })
  kernel <- exp(-term$rates * (sqrt(squares + term$softness^2) - term$softness))
  broad <- average$broad$refit$intercept + kernel %*% term$coefficients + beyond
  sets <- predict(cv, new, s = cv$lambda[average$index])
  away <- (sets - fit$prior) %*% average$weights +
    average$broad$weight * average$broad$slope * (broad - fit$prior)
  expect_equal(predict(cv, new, s = "average"), fit$prior + average$slope * away,
               ignore_attr = TRUE)
  expect_equal(fitted(cv, "average"), predict(cv, d$x, c("lambda.min", "average"))[, 2])
})

test_that("with little noise the kernel turns and grows, and is as good as an exact one", {
  withr::local_seed(1)
  # Six columns interact, which is too many for the centres of a fold's set. The last is noise.
  x <- matrix(runif(1100 * 7, -1, 1), 1100)
  f <- sqrt(rowSums(x[, 1:6]^2)) * sin(2 * rowSums(x[, c(1, 3, 5)] * x[, c(2, 4, 6)]))
  train <- 1:600
  y <- f[train] + rnorm(600, sd = 0.01)
  cv <- quick_cv(x[train, ], y)
  broad <- cv$average$broad
  term <- broad$refit$terms[[1]]
  expect_gt(length(broad$rows), 320)
  lengths <- rowSums(term$axes^2)
  expect_lt(lengths[7], min(lengths[1:6]) / 3)

  # Kernel ridge regression on every row, with the same metric and the best of some ridges.
  points <- core_scale(x, cv$vsrkhs.fit$maps)$values %*% term$axes
  kernel <- exp(-term$rates * (sqrt(as.matrix(dist(points))^2 + term$softness^2) - term$softness))
  error <- function(link) mean((link - f[-train])^2)
  exact <- vapply(10^(-5:-2), function(ridge) {
    coefficients <- solve(kernel[train, train] + diag(ridge, 600), y - mean(y))
    error(mean(y) + kernel[-train, train] %*% coefficients)
  }, 1)
  ours <- error(suppressMessages(predict(cv, x[-train, ], "average")))
  expect_lt(ours, 1.2 * min(exact))
})

test_that("in every family it predicts what is spread thinly, and has the gradient of its links", {
  skip_if_not_installed("survival")
  d <- diffuse(150)
  new <- diffuse(500, seed = 2)
  withr::local_seed(1)
  gains <- vapply(outcome_kinds, function(kind) {
    cv <- quick_cv(d$x, kind$draw(0.6 * d$f), family = kind$family)
    link <- function(x, s = "average") matrix(predict(cv, x, s), nrow(x))[, 1]
    rows <- new$x[1:3, ]
    step <- outer(rep(1e-5, 3), 1:60 == 9)
    expect_equal(array(predict(cv, rows, "average", "gradient"), c(3, 60))[, 9],
                 (link(rows + step) - link(rows - step)) / 2e-5, tolerance = 1e-4)
    likeness <- function(link) if (sd(link) > 0) abs(cor(link, new$f)) else 0
    likeness(link(new$x)) - likeness(link(new$x, "lambda.1se"))
  }, 1)
  expect_gt(mean(gains), 0.01)
})

test_that("the mixture's parabola is the squared loss itself, over the variance of the noise", {
  withr::local_seed(1)
  y <- rnorm(3000, sd = 3)
  links <- lapply(1:3, function(k) cbind(k / 4 * y + rnorm(3000)))
  held <- list(rows = 1:3000, y = y, offset = 0, weights = rep(1, 3000), counts = rep(1, 3000),
               fold = rep(1:2, 1500))
  loss <- mixture_loss(links, rep(1 / 3, 3), held, specify(do.call(cbind, links), y))
  parabola <- function(w) sum(loss$slopes[[2]] * w) + sum(w * loss$hessians[[2]] %*% w) / 2
  squares <- function(w) sum((y - mixture(links, w))[held$fold == 2]^2) / 2
  corners <- list(c(0, 1, 0), c(0, 0, 1), c(0.2, 0.5, 0.3))
  units <- (sapply(corners, squares) - squares(c(1, 0, 0))) /
    (sapply(corners, parabola) - parabola(c(1, 0, 0)))
  expect_equal(units, rep(units[1], 3))
  expect_gt(units[1], mean((y - mixture(links, rep(1 / 3, 3)))^2))
  expect_lt(units[1], 3 * mean((y - mixture(links, rep(1 / 3, 3)))^2))
})

test_that("its score is honest on noise, where the best set's is not", {
  scores <- vapply(1:12, function(seed) {
    d <- diffuse(50, seed)
    cv <- quick_cv(d$x, d$noise, seed = seed)
    c(cv$average$cvm, min(cv$cvm)) / cv$cvm[1]
  }, c(0, 0))
  expect_gt(mean(scores[1, ]), 0.99)
  expect_lt(mean(scores[2, ]), mean(scores[1, ]))
})

test_that("a kernel that earns no weight needs no columns", {
  d <- draw("M4", n = 400, p = 40)
  cv <- quick_cv(d$x, 10 * d$x[, 1] * d$x[, 2] + sin(1:400) / 10)
  expect_null(cv$average$broad)
  used <- selected(cv, "average")
  expect_identical(predict(cv, d$x[, used], "average"), predict(cv, d$x, "average"))
  expect_lt(length(used), 40)
})

test_that("it is printed with what it left out, and refused where it means nothing", {
  skip_if_not_installed("Matrix")
  d <- draw(n = 200)
  cv <- quick_cv(d$x, d$y)
  expect_output(print(cv), "\"average\" scores")
  for (method in list(coef, summary, substitutes)) expect_error(method(cv, "average"), "no set")
  expect_error(predict(cv, s = "average", refit = FALSE), "`refit = TRUE`")
  expect_error(predict(cv$vsrkhs.fit, s = "average"), "cv.vsrkhs")
  old <- readRDS(test_path("fixtures", "format-3.rds"))$cases[[1]]$cv
  expect_error(predict(old, s = "average"), "Fit it again")
  withr::local_seed(1)
  x <- cbind(d$x, Matrix::rsparsematrix(200, 40000, 0.002))
  colnames(x) <- paste0("x", seq_len(ncol(x)))
  cv <- quick_cv(x, d$y, search = 1e-3)
  expect_match(paste(capture.output(print(cv)), collapse = " "),
               "kernel of the [0-9]+ columns that")
  expect_gt(mean(predict(cv, x, "average", "class") == d$y), 0.85)
})

test_that("the wrappers that predict take it, and those that select refuse it", {
  d <- draw()
  y <- as.numeric(d$y > 0)
  learner <- withr::with_seed(1, SL.vsrkhs(y, d$x, family = binomial(), s = "average", nfolds = 3))
  expect_equal(learner$pred, unname(fitted(learner$fit$object, "average")))
  engine <- withr::with_seed(1, vsrkhs_engine(d$x, factor(y), s = "average", nfolds = 3))
  expect_equal(predict(engine, d$x, "prob")[[2]], unname(fitted(engine$fit, "average")))
  expect_error(screen.vsrkhs(y, d$x, binomial(), s = "average"), "no set")
})
