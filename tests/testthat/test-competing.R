skip_if_not_installed("survival")
withr::local_package("survival")

d <- withr::with_seed(1, {
  d <- data.frame(a = rnorm(800), g = rbinom(800, 1, 0.5), z = rnorm(800), site = rep(1:2, 400))
  d$y <- causes_at(cbind(0.7 * d$a + 0.5 * d$g, d$site - 2.5 - 0.5 * d$a))
  d
})
x <- d[c("a", "g", "z")]
times <- c(2, 0.3, 1)

test_that("straight effects and risks are those of a Cox model for each cause", {
  tied <- Surv(round(d$y[, 1], 2), factor(d$y[, 2], 0:2, c("none", "A", "B")))
  fit <- quick(x, tied, penalty.factor = c(a = 0, g = 0), strata = d$site)
  table <- suppressMessages(effect_sizes(fit, size = 2, at = list(a = 0:1)))
  for (k in 1:2) {
    peer <- coxph(Surv(tied[, 1], tied[, 2] == k) ~ a + g + strata(site), d)
    own <- table[table$outcome == LETTERS[k], ]
    expect_equal(own$estimate, unname(coef(peer)), tolerance = 0.003)
    expect_equal(own$conf.high[2] - own$conf.low[2], diff(confint(peer)[2, ])[[1]], tolerance = 0.1)
    expect_equal(residuals(fit, "martingale", size = 2)[, k], residuals(peer), tolerance = 0.003,
                 ignore_attr = TRUE)
  }
  fit <- quick(y ~ a + g + z, d, penalty.factor = c(a = 0, g = 0))
  peer <- survfit(coxph(y ~ a + g, d, id = seq_len(800)), d[1:4, ])
  theirs <- peer$pstate[findInterval(times, peer$time), , -1]
  expect_equal(predict(fit, d[1:4, ], size = 2, type = "risk", times = times),
               aperm(theirs, c(2, 1, 3)), tolerance = 0.003, ignore_attr = TRUE)
})

test_that("risks and survival sum to 1, and a missing value gives none", {
  cv <- quick_cv(y ~ a + g + z + strata(site), d)
  expect_setequal(selected(cv), c("a", "g"))
  new <- transform(d[1:5, ], a = c(-30, 0, 30, NA, 1), site = c(1, 2, 1, 1, NA))
  ask <- function(type) suppressMessages(predict(cv, new, type = type, times = c(0, times)))
  risks <- ask("risk")
  expect_identical(dimnames(risks)[2:3], list(c("0", "2", "0.3", "1"), c("A", "B")))
  expect_equal(rowSums(risks, dims = 2), 1 - ask("survival"))
  expect_identical(unname(rowSums(is.na(risks))), c(0, 0, 0, 8, 8))
  expect_true(all(risks[1:3, , ] >= 0))
})

test_that("the mean risks on mgus2 are Aalen and Johansen's", {
  m <- transform(mgus2, time = ifelse(pstat == 1, ptime, futime),
                 cause = factor(ifelse(pstat == 1, 1, 2 * death), 0:2, c("none", "pcm", "death")))
  cv <- quick_cv(Surv(time, cause) ~ age + sex + hgb + creat + mspike, m, impute = TRUE)
  seen <- summary(survfit(Surv(time, cause) ~ 1, m), times = c(60, 120, 240))
  risks <- predict(cv, type = "risk", times = c(60, 120, 240))
  expect_lt(max(abs(colMeans(risks) - seen$pstate[, -1]) / seen$std.err[, -1]), 2)
  expect_lte(max(rowSums(risks, dims = 2)), 1)
})

test_that("the interval of a risk is as wide as Aalen and Johansen's where nothing is selected", {
  fit <- quick(x["z"], d$y)
  ours <- predict(fit, x[1, ], size = 0, type = "risk", times = sort(times),
                  interval = "confidence")
  peer <- summary(survfit(y ~ 1, d), times = sort(times))
  expect_identical(dimnames(ours)[[3]][c(1, 6)], c("A 0.3", "B 2"))
  expect_lt(max(abs((ours[1, "upr", ] - ours[1, "lwr", ]) / c(peer$std.err[, -1]) / 3.92 - 1)),
            0.15)
})

test_that("the risk of one cause is 1 less the survival, with its interval", {
  fit <- quick(x, Surv(d$y[, 1], d$y[, 2] > 0))
  ask <- function(...) predict(fit, x[1:3, ], size = 2, times = times, ...)
  expect_equal(ask(type = "risk"), 1 - ask(type = "survival"))
  expect_equal(ask(type = "risk", interval = "confidence"),
               1 - ask(type = "survival", interval = "confidence")[, c(1, 3, 2), ],
               ignore_attr = TRUE)
})

test_that("a rare cause that a fold lacks loses nothing", {
  status <- replace(d$y[, 2], 7, 3)
  cv <- expect_silent(quick_cv(x, Surv(d$y[, 1], factor(status, 0:3, c("none", "A", "B", "C")))))
  expect_identical(cv$nfolds, 4L)
  expect_setequal(selected(cv), c("a", "g"))
  expect_equal(predict(cv, type = "risk", times = 1)[, , 1:2],
               predict(quick_cv(x, d$y), type = "risk", times = 1)[, , 1:2], tolerance = 0.03)
})

test_that("bad causes are refused with a remedy", {
  expect_error(quick(y ~ a, d[d$y[, 2] != 2, ]), "no rows of the cause \"B\".*droplevels")
  expect_error(quick(x, d$y, weights = 1 * (d$y[, 2] != 2)), "`weights` are 0 .*\"B\"")
  expect_error(quick(x, unclass(d$y)[, 1:2], family = "cox"), "factor\\(status\\)")
  expect_error(quick(cbind(x, status = d$y[, 2]), d$y), "`status` is the status")
  expect_error(predict(quick(x, d$a + d$z), type = "risk", times = 1), "not survival times")
})
