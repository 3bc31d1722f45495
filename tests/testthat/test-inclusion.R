d <- draw_families(n = 250, p = 30)
fit <- vsrkhs(d$x, d$outcomes[[2]]$y)

test_that("every family gives its true variables a high probability, and a list at a rate", {
  of_noise <- NULL
  for (outcome in d$outcomes) {
    own <- quick(d$x, outcome$y, family = outcome$family)
    table <- inclusion(own)
    expect_named(table, c("variable", "probability", "q"))
    expect_setequal(table$variable[table$probability > 0.99], c("x1", "x2"))
    of_noise <- c(of_noise, table$probability[-(1:2)])
    expect_false(is.unsorted(-table$probability) || is.unsorted(table$q))
    expect_identical(selected(own, fdr = 0.1), table$variable[table$q <= 0.1])
  }
  # In any one sample, a noise column or pair can look real.
  expect_lt(mean(of_noise), 0.06)
})

test_that("q is the mean chance of being false so far, and no list has a likely false variable", {
  made <- fit
  made$posterior$probability <- c(1, 0.7, 0.9, 0.7, 0.5, numeric(25))
  table <- inclusion(made)
  expect_equal(table$q[1:6], c(0, 0.05, 0.175, 0.175, 1, 1))
  expect_setequal(selected(made, fdr = 0.99), paste0("x", 1:4))
  expect_equal(tidy(made, fdr = 0.2)$nfalse, c(0, 0.1, 0.4, 0.7))
  expect_output(print(summary(made, fdr = 0.06)), "x3 [^\n]* 0\\.90?\n")
})

test_that("the probabilities are those of the model, where that can be summed exactly", {
  # Two columns of two values each have one term apiece. The evidence is Zellner's, for each size.
  # Every cell has the same noise, so their product is never nominated.
  x <- cbind(rep(c(-1, 1), 60), rep(c(-1, -1, 1, 1), 30))
  y <- 0.22 * x[, 1] + 0.12 * x[, 2] + rep(qnorm(ppoints(30)), each = 4)
  g <- 6 * (1e5 / 6)^((0:7 / 7)^1.6)
  share <- drop(cor(x, y))^2
  factor <- function(g1, g2) {
    left <- 1 - share[1] * g1 / (1 + g1) - share[2] * g2 / (1 + g2)
    left^(-119 / 2) / sqrt((1 + g1) * (1 + g2))
  }
  urn <- (diag(8) + 2 / 8) / 3 / 8
  weights <- c(1, mean(factor(g, 0)) / 2, mean(factor(0, g)) / 2,
               sum(urn * outer(g, g, factor)) / 4)
  exact <- c(sum(weights[c(2, 4)]), sum(weights[3:4])) / sum(weights)
  expect_true(exact[1] > 0.2 && exact[1] < 0.97)
  expect_lt(max(abs(vsrkhs(x, y, nlambda = 1)$posterior$probability - exact)), 0.04)
})

test_that("fdr stands beside s and size in every method", {
  listed <- selected(fit, fdr = 0.01)
  expect_setequal(listed, c("x1", "x2"))
  expect_equal(predict(fit, d$x, fdr = 0.01), predict(fit, d$x, size = 2), ignore_attr = TRUE)
  expect_identical(colnames(predict(fit, d$x, fdr = c(0.01, 0.2))), c("fdr0.01", "fdr0.2"))
  expect_identical(fitted(fit, fdr = 0.01), fitted(fit, size = 2))
  expect_identical(augment(fit, fdr = 0.01)$.resid, residuals(fit, size = 2))
  expect_identical(importance(fit, fdr = 0.01), importance(fit, size = 2))
  expect_identical(interactions(fit, fdr = 0.01), interactions(fit, size = 2))
  expect_output(print(summary(fit, fdr = 0.01)), "At fdr = 0.01.*probability.*needed: x2, x1")
  expect_equal(summary(fit, fdr = 0.01)$false, 0)
  for (fdr in list(0, 1, NA, "a", numeric())) expect_error(selected(fit, fdr = fdr), "`fdr`")
  expect_error(selected(fit, size = 2, fdr = 0.1), "not both")
  expect_error(vsrkhs(d$x, d$outcomes[[2]]$y, fdr = 0.1), "selected(fit, fdr = )", fixed = TRUE)
})

test_that("near copies share their probability and make a credible set", {
  x <- cbind(d$x, copy = d$x[, 1], far = d$x[, 1] + d$x[, 30])
  twin <- quick(x, d$outcomes[[2]]$y)
  sets <- credible_sets(twin)
  expect_setequal(sets$variable, c("x1", "copy"))
  expect_true(all(sets$set == 1 & sets$coverage > 0.99 & abs(sets$probability - 0.55) < 0.2))
  expect_message(expect_identical(dim(credible_sets(fit)), c(0L, 4L)), "no credible set")
  many <- withr::with_seed(1, d$x[, 1] + matrix(rnorm(250 * 25, sd = 1e-3), 250))
  expect_message(suppressWarnings(credible_sets(quick(many, d$outcomes[[2]]$y))), "too many")
  expect_error(credible_sets(fit, level = 90), "`level`")
})

test_that("a forced variable is adjusted for, and does not let noise in", {
  false <- vapply(1:10, function(seed) {
    withr::local_seed(seed)
    x <- matrix(rnorm(200 * 30), 200)
    x[, 2] <- x[, 1] + x[, 2]
    cv <- cv.vsrkhs(x, 0.9 * x[, 1] + rnorm(200), penalty.factor = c(0, rep(1, 29)), nfolds = 5)
    expect_equal(unlist(inclusion(cv)[1, -1]), c(probability = 1, q = 0))
    length(union(selected(cv), selected(cv, fdr = 0.1))) > 1
  }, NA)
  expect_lte(sum(false), 2)
})

test_that("a three-way product among correlated columns has its own probability", {
  withr::local_seed(1)
  x <- matrix(rnorm(500 * 40), 500) %*% chol(0.5^abs(outer(1:40, 1:40, "-")))
  y <- x[, 5] * x[, 15] * x[, 25] + rnorm(500, sd = 0.7)
  expect_setequal(selected(vsrkhs(x, y, nlambda = 1), fdr = 0.05), c("V5", "V15", "V25"))
})

test_that("the estimates ignore the threads and R's random numbers", {
  withr::local_seed(1)
  before <- .Random.seed
  both <- lapply(1:2, function(threads) quick(d$x, d$outcomes[[1]]$y, nthreads = threads)$posterior)
  expect_identical(.Random.seed, before)
  expect_identical(both[[1]], both[[2]])
})

test_that("the paper's metric has the same probabilities", {
  expect_equal(inclusion(quick(d$x, d$outcomes[[2]]$y, metric = "euclidean"))$probability,
               inclusion(fit)$probability)
})

test_that("noise that grows with the signal, or is mostly zero, lends no probability to others", {
  withr::local_seed(1)
  outcomes <- list(function(x) pmax(0, x + rnorm(300) - 1), function(x) exp(x + rnorm(300)),
                   function(x) rbinom(300, 1, plogis(1.5 * x - 2)) * rlnorm(300, x))
  lists <- lapply(rep(outcomes, 6), function(outcome) {
    x <- matrix(rnorm(300 * 30), 300)
    fit <- suppressMessages(vsrkhs(x, outcome(x[, 1]), nlambda = 1))
    suppressWarnings(selected(fit, fdr = 0.1))
  })
  expect_true(all(vapply(lists, is.element, NA, el = "V1")))
  expect_lte(sum(lengths(lists) > 1), 2)
})
