# The probabilities under ways of sampling that upset a likelihood. Each z is that of glm() or
# coxph() with a robust error.
skip_if_not_installed("survival")
surv <- survival::Surv

probabilities <- function(...) {
  fit <- vsrkhs(..., nlambda = 1)
  stats::setNames(fit$posterior$probability, fit$design$variables)
}

test_that("survival times need no censoring", {
  withr::local_seed(1)
  x <- matrix(rnorm(2400), 400)
  found <- probabilities(x, surv(rexp(400, exp(0.6 * x[, 1]))))
  expect_gt(found[1], 0.99)
  expect_lt(max(found[-1]), 0.5)
})

test_that("weights that follow the outcome leave an effect plain", {
  withr::local_seed(1)
  y <- rep(0:1, 150)
  x <- matrix(rnorm(1800), 300)
  x[, 1] <- x[, 1] + y
  outcomes <- list(binomial = y, poisson = y * (1 + rpois(300, 0.2)),
                   cox = surv(ifelse(y == 1, runif(300), 1), y))
  for (family in names(outcomes)) {
    found <- probabilities(x, outcomes[[family]], family = family, weights = ifelse(y == 1, 1, 100))
    expect_gt(found[1], 0.95)
    expect_lt(max(found[-1]), 0.5)
  }
})

test_that("a life cut into periods keeps its effects, with or without id or a second event", {
  withr::local_seed(1)
  periods <- with(list(Surv = surv), {
    survival::survSplit(Surv(rfstime, status) ~ ., survival::gbsg[1:300, ], cut = 1:5 * 365)
  })
  expect_message(cv <- quick_cv(surv(tstart, rfstime, status) ~ . - pid, periods), "or periods")
  expect_gt(with(inclusion(cv), probability[variable == "nodes"]), 0.99)
  before_event <- with(periods, which(status[-1] == 1 & tstart[-1] > 0))
  periods$status[before_event[1]] <- 1
  fit <- quick(surv(tstart, rfstime, status) ~ ., periods, id = pid)
  expect_gt(with(inclusion(fit), probability[variable == "nodes"]), 0.99)
})

test_that("survival times that are all the same are compared within their strata", {
  found <- probabilities(surv(rep(1, 248), case) ~ induced + spontaneous + strata(stratum), infert)
  expect_gt(min(found), 0.95)
})

test_that("a column that is a wide offset is not listed", {
  for (seed in 1:5) {
    withr::local_seed(seed)
    x <- matrix(rnorm(4800), 600)
    offset <- 1.5 * x[, 2]
    y <- rpois(600, exp(offset + 0.6 * x[, 1]))
    fit <- vsrkhs(x, y, family = "poisson", offset = offset, nlambda = 1)
    expect_identical(selected(fit, fdr = 0.1), "V1")
  }
})

test_that("one late row does not make middling effects certain", {
  model <- surv(futime, fustat) ~ age + surgery + accept.dt
  all <- probabilities(model, survival::jasa)
  expect_true(all(all > 0.1 & all < 0.9))
  expect_lt(max(abs(all - probabilities(model, survival::jasa[-49, ]))), 0.25)
})

test_that("shocks that a panel shares are no effect", {
  listed <- vapply(c(1, 101:199), function(seed) {
    withr::local_seed(seed)
    time <- rep(1:20, 15)
    x <- matrix(rnorm(120), 20)[time, ]
    y <- rnorm(20)[time] + rnorm(300)
    fit <- vsrkhs(x, y, id = rep(1:15, each = 20), time.order = time, nlambda = 1)
    length(suppressWarnings(selected(fit, fdr = 0.1)))
  }, 1)
  expect_identical(listed[1], 0)
  expect_lte(mean(listed > 0), 0.1)
})

test_that("a long-tailed outcome is judged within subjects as it is without them", {
  withr::local_seed(1)
  x <- matrix(rnorm(2400), 400)
  y <- exp(2 * (0.5 * x[, 1] + rnorm(400)))
  quietly <- function(...) suppressMessages(suppressWarnings(probabilities(x, y, ...)))
  within <- quietly(id = rep(1:100, each = 4))
  expect_gt(within[1], 0.99)
  expect_lt(max(abs(within - quietly())), 0.15)
})
