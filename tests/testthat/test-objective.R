test_that("every combination of settings meets the KKT conditions along the path", {
  cases <- expand.grid(loss = c("logistic", "sqhinge"), kernel = c("gaussian", "laplacian"),
                       algorithm = c("accelerated", "gmd"), neighbors = c(Inf, 6),
                       weighted = c(FALSE, TRUE), stringsAsFactors = FALSE)
  for (k in seq_len(nrow(cases))) {
    d <- draw(n = 24, p = 3, seed = k)
    v <- if (cases$weighted[k]) rep_len(c(1, 2.5, 0.3), 24) else rep(1, 24)
    fit <- do.call(vsrkhs, c(list(d$x, d$y, metric = "euclidean", weights = v, nlambda = 5,
                                  lambda.min.ratio = 0.05), cases[k, 1:4]))
    expect_gt(max(fit$df), 0)
    expect_optimal(fit, standardised(d$x, v), d$y, v)
  }
})

test_that("random problems meet a tight threshold, under either metric and with landmarks", {
  for (seed in 1:12) withr::with_seed(seed, {
    d <- simulate_vsrkhs(sample(paste0("M", 1:4), 1), n = sample(30:60, 1), p = sample(2:9, 1))
    fit <- vsrkhs(d$x, d$y, loss = sample(c("logistic", "sqhinge"), 1), standardize = FALSE,
                  metric = sample(c("learned", "euclidean"), 1), landmarks = sample(c(12, Inf), 1),
                  theta0 = exp(rnorm(1)), gamma = runif(1, 0, 2), thresh = 10^-sample(3:7, 1),
                  nlambda = 6, lambda.min.ratio = 0.01)
    expect_optimal(fit, d$x, d$y)
  })
})

test_that("a truncated basis still meets the conditions of the full problem", {
  d <- draw("M4", n = 90, p = 2)
  expect_optimal(quick(d$x, d$y), standardised(d$x), d$y)
  deep <- vsrkhs(d$x, d$y, lambda = c(0.01, 1e-6), sigma = 3)
  expect_optimal(deep, standardised(d$x), d$y)
})

test_that("a factor is one group, whose levels are equally far apart", {
  d <- draw_frame(40)
  x <- cbind(d$dose, outer(d$colour, sort(unique(d$colour)), "=="))
  x <- scale(x, scale = FALSE)
  x <- sweep(x, 2, sqrt(c(mean(x[, 1]^2), rep(sum(x[, -1]^2) / 40, 4))), "/")
  for (algorithm in c("accelerated", "gmd")) {
    fit <- quick(d[c("dose", "colour")], d$y, metric = "euclidean", algorithm = algorithm)
    expect_setequal(selected(fit, last(fit)), c("dose", "colour"))
    expect_optimal(fit, x, ifelse(d$y == "yes", 1, -1), groups = c(1, 2, 2, 2, 2))
  }
})

test_that("penalty factors multiply theta, force variables in and leave them out", {
  d <- draw(n = 40)
  plain <- quick(d$x, d$y, metric = "euclidean")
  scaled <- quick(d$x, d$y, metric = "euclidean", penalty.factor = c(2, 3, 1, 0.5))
  expect_equal(scaled$theta, plain$theta * c(2, 3, 1, 0.5))
  for (metric in c("euclidean", "learned")) for (loss in c("logistic", "sqhinge")) {
    fit <- quick(d$x, d$y, metric = metric, loss = loss, penalty.factor = c(1, Inf, 0, 1))
    expect_true(all(fit$norms["x3", ] > 0) && all(fit$norms["x2", ] == 0))
    expect_identical(fit$df[1], 1L)
    expect_optimal(fit, standardised(d$x), d$y)
  }
})

test_that("a forced variable converges when a one-column metric leaves it ill-posed", {
  for (seed in 1:12) for (loss in c("logistic", "sqhinge")) {
    d <- draw(n = 40, seed = seed)
    expect_lte(max(quick(d$x, d$y, loss = loss, penalty.factor = c(1, Inf, 0, 1))$kkt), 1e-3)
  }
})

test_that("a forced variable is in even if no other can enter", {
  withr::local_seed(1)
  x <- cbind(flag = rep(1:0, c(8, 242)), dose = rt(250, 2))
  fit <- quick(x, x[, 2] + rnorm(250) > 0, metric = "euclidean", penalty.factor = c(1, 0))
  expect_true(all(fit$norms["dose", ] > 0))
})

test_that("no block runs off where the loss is flat or straight", {
  for (seed in c(900407, 901382, 902455, 902853, 1101144, 1101608, 1302548, 1400194)) {
    d <- withr::with_seed(seed, ordinary_problem())
    expect_lte(max(suppressMessages(do.call(vsrkhs, d))$kkt), 1e-3)
  }
})

test_that("lambda_max is where the first variable enters", {
  for (seed in 1:4) for (loss in c("logistic", "sqhinge")) {
    d <- draw(paste0("M", seed), n = 40, seed = seed)
    fit <- quick(d$x, d$y, loss = loss, metric = c("learned", "euclidean")[1 + seed %% 2])
    top <- fit$lambda[1]
    state <- naive_state(naive_problem(fit, standardised(d$x), d$y),
                         coef(fit, top, type = "alpha")[[1]], top)
    expect_equal(max(state$scores), top, tolerance = 1e-4)
    expect_length(c(selected(fit, top), selected(fit, 1.001 * top), selected(fit, 50 * top)), 0)
    expect_gt(length(selected(fit, 0.999 * top)), 0)
  }
})

test_that("an s off the grid is solved", {
  d <- draw(n = 40)
  fit <- quick(d$x, d$y, metric = "euclidean")
  problem <- naive_problem(fit, standardised(d$x), d$y)
  s <- c(sqrt(fit$lambda[3] * fit$lambda[4]), last(fit) / 20, 3 * fit$lambda[1])
  states <- Map(naive_state, list(problem), coef(fit, s, type = "alpha"), s)
  expect_lte(max(vapply(states, `[[`, 1, "kkt")), 1e-3)
})

test_that("neither the strong rule nor the algorithm changes the path", {
  d <- draw(n = 40, p = 8)
  path <- function(...) quick(d$x, d$y, metric = "euclidean", thresh = 1e-6, ...)$norms
  expect_equal(path(strong.rule = FALSE), path(), tolerance = 1e-4)
  expect_identical(path(strong.rule = FALSE) > 0, path() > 0)
  expect_equal(path(algorithm = "gmd"), path(), tolerance = 1e-3)
})

test_that("the KKT check restores a variable that the strong rule discards wrongly", {
  # x2 is a suppressor: useless alone, but it cancels the nuisance in x1. With a light penalty its
  # score climbs faster than lambda falls, which is just what the rule assumes cannot happen.
  d <- withr::with_seed(1, {
    y <- rep(c(-1, 1), 20)
    nuisance <- residuals(lm(rnorm(40) ~ y))
    list(x = cbind(x1 = y + nuisance, x2 = nuisance), y = y)
  })
  path <- function(...) {
    vsrkhs(d$x, d$y, metric = "euclidean", adaptive = "none", penalty.factor = c(1, 0.3),
           sigma = 10, bandwidth = 10, nlambda = 10, lambda.min.ratio = 0.3, thresh = 1e-6, ...)
  }
  fit <- path()
  k <- match(TRUE, fit$repairs > 0)
  before <- naive_state(naive_problem(fit, standardised(d$x), d$y),
                        coef(fit, type = "alpha")[[k - 1]], fit$lambda[k - 1])
  expect_lt(before$scores[[2]], 2 * fit$lambda[k] - fit$lambda[k - 1])
  expect_gt(fit$norms["x2", k], 0)
  expect_optimal(fit, standardised(d$x), d$y)
  expect_equal(fit$norms, path(strong.rule = FALSE)$norms, tolerance = 1e-4)
})

test_that("refit = FALSE gives the paper's f and g", {
  d <- draw(n = 40)
  fit <- quick(d$x, d$y, kernel = "laplacian", metric = "euclidean")
  values <- naive_problem(fit, standardised(d$x), d$y)$kernel %*% coef(fit, type = "alpha")[[8]]
  spread <- apply(d$x, 2, sd) * sqrt(39 / 40)
  expect_equal(predict(fit, d$x, last(fit), refit = FALSE)[, 1], values[, 1], ignore_attr = TRUE)
  expect_equal(predict(fit, d$x, last(fit), "gradient", refit = FALSE)[, , 1],
               sweep(values[, -1], 2, spread, "/"), ignore_attr = TRUE)
})

test_that("numeric outcomes and several classes meet the conditions of their own objectives", {
  cases <- expand.grid(loss = c("squared", "huber", "logistic"), neighbors = c(Inf, 6),
                       algorithm = c("accelerated", "gmd"), metric = c("learned", "euclidean"),
                       stringsAsFactors = FALSE)
  for (k in seq_len(nrow(cases))) withr::with_seed(k, {
    x <- matrix(runif(75, -1, 1), 25)
    y <- 10 + 3 * x[, 1] + 2 * x[, 2]^2 + rt(25, 3) / 3
    if (cases$loss[k] == "logistic") y <- cut(rank(y), 3)
    targets <- switch(cases$loss[k],
      squared = standardised(cbind(y)),
      huber = (y - median(y)) / mad(y),
      logistic = 2 * outer(y, levels(y), "==") - 1
    )
    fit <- do.call(vsrkhs, c(list(x, y, nlambda = 5, standardize = FALSE), cases[k, ]))
    expect_gt(max(fit$df), 0)
    expect_optimal(fit, x, targets)
  })
})

test_that("landmarks as anchors meet the conditions of the objective over their pairs", {
  d <- draw("M3", n = 600, p = 5)
  v <- rep_len(c(1, 2.5, 0.3), 600)
  classes <- cut(d$x[, 1] * d$x[, 2] + d$x[, 3], c(-Inf, -0.3, 0.6, Inf))
  outcomes <- list(list(d$y, d$y), list(classes, 2 * outer(classes, levels(classes), "==") - 1))
  for (outcome in outcomes) {
    fit <- quick(d$x, outcome[[1]], weights = v, landmarks = 12)
    expect_identical(fit$pairs, "landmarks")
    expect_optimal(fit, standardised(d$x, v), outcome[[2]], v)
  }
})

test_that("forcing every variable in fits the classifier", {
  d <- draw("M2", n = 150, p = 3)
  for (metric in c("learned", "euclidean")) {
    fit <- vsrkhs(d$x, d$y, metric = metric, penalty.factor = rep(0, 3))
    expect_setequal(selected(fit), c("x1", "x2", "x3"))
    expect_true(fit$converged)
    expect_lt(mean(predict(fit, type = "class") != d$y), 0.2)
  }
  cv <- quick_cv(d$x, d$y, penalty.factor = c(0, 0, Inf))
  expect_setequal(selected(cv), c("x1", "x2"))
  expect_lt(cv$cvm, 1)
})
