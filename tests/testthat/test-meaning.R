# A term or an outcome means what it does to glm() and coxph(), or is refused.
skip_if_not_installed("survival")
surv <- survival::Surv
veteran <- survival::veteran
times <- surv(veteran$time, veteran$status)

reversed <- withr::with_seed(1, {
  d <- data.frame(x = rnorm(400), z = rnorm(400), g = c("a", "b"), h = gl(2, 200), o = runif(400))
  transform(d, time = rexp(400, exp(ifelse(g == "a", x, -x))))
})

test_that("an interaction with a stratum is found", {
  fit <- quick(surv(time) ~ z + x * strata(g), reversed)
  expect_setequal(selected(fit, fdr = 0.01), c("x", "g"))
  expect_equal(fit$norms, quick(surv(time) ~ z + x + g, reversed, strata = reversed$g)$norms)
  expect_identical(rownames(quick(surv(time) ~ z + x + strata(g), reversed)$norms), c("z", "x"))
})

test_that("a term is honoured or refused", {
  for (term in c("frailty.gamma(h)", "survival::frailty.t(h)", "(1 | h)", "(x || h)")) {
    expect_error(quick(paste("surv(time) ~ x +", term), reversed), "go in `id`")
  }
  expect_error(quick(survival::Surv2(time, z > 0) ~ x, reversed), "Surv2()", fixed = TRUE)
  expect_error(quick(time ~ x - offset(o), reversed), "offset() after a minus", fixed = TRUE)
  holes <- transform(reversed, g = replace(g, 1:50, NA))
  fit <- quick(surv(time) ~ x + z + strata(g, na.group = TRUE), holes)
  expect_equal(sort(tabulate(fit$data$y[, 4])), c(50, 175, 175))
  expect_false(anyNA(predict(fit, holes[1:2, ], size = 1, type = "survival", times = 1)))
})

test_that("an outcome that may be of another family is asked about", {
  expect_error(quick(cbind(futime, fustat) ~ age, survival::ovarian), "`family`")
  skip_if_not_installed("MASS")
  model <- Claims ~ District + Group + Age + offset(log(Holders))
  expect_message(quick(model, MASS::Insurance), "\"poisson\"")
  expect_silent(quick(model, MASS::Insurance, family = "gaussian"))
})

test_that("the status or the time is no predictor, however it is coded", {
  others <- veteran[c("karno", "age")]
  expect_error(quick(veteran[-3], times), "`status` is the status of the outcome")
  expect_error(quick(cbind(others, end = factor(veteran$status, 0:1, c("lost", "dead"))), times),
               "`end` is the status")
  expect_error(quick(cbind(others, years = round(veteran$time / 365.25, 3)), times),
               "`years` is the time")
  expect_s3_class(quick(veteran[-3], times, exclude = "status"), "vsrkhs")
})

test_that("newstrata is matched by name", {
  fits <- list(quick(surv(time) ~ x + z + strata(g, h), reversed),
               quick(reversed[1:2], surv(reversed$time), strata = reversed[c("g", "h")]))
  for (fit in fits) {
    ask <- function(...) predict(fit, ..., size = 1, type = "survival", times = 1)
    expect_equal(ask(reversed[1:2], newstrata = reversed[c("h", "g")]), ask(), ignore_attr = TRUE)
  }
})

test_that("times that arithmetic has parted are tied", {
  computed <- with(veteran, (age + time / 365.25) - age)
  exact <- veteran$time / 365.25
  expect_gt(length(unique(computed)), length(unique(exact)))
  ask <- function(own, at) {
    fit <- quick(veteran[c("karno", "age")], surv(own, veteran$status))
    unname(predict(fit, size = 1, type = "survival", times = at))
  }
  expect_equal(ask(computed, exact), ask(exact, exact), tolerance = 1e-5)
  expect_equal(ask(exact, computed), ask(exact, exact))
})

test_that("coarse times give the survival of Kaplan and Meier", {
  quarters <- surv(ceiling(veteran$time / 91), veteran$status)
  found <- predict(quick(veteran[-(3:4)], quarters), size = 2, type = "survival", times = 1)
  expect_lt(abs(mean(found) - survival::survfit(quarters ~ 1)$surv[1]), 0.02)
})

test_that("a time beyond a stratum's own follow-up is warned of", {
  fit <- quick(surv(time, status) ~ karno + age + strata(celltype), veteran)
  ask <- function(type) {
    predict(fit, veteran[veteran$celltype == type, ], size = 1, type = "survival", times = 500)
  }
  expect_warning(ask("adeno"), "last follow-up, 186 in the stratum \"adeno\"")
  expect_silent(ask("large"))
})

test_that("the residuals of new proportions know their trials", {
  withr::local_seed(1)
  d <- data.frame(x = rnorm(100), z = rnorm(100), trials = sample(5:40, 100, TRUE))
  d$share <- rbinom(100, d$trials, plogis(d$x)) / d$trials
  fit <- quick(share ~ x + z, d, family = "binomial", weights = trials)
  expect_equal(augment(fit, newdata = d, size = 1)$.resid, augment(fit, d, size = 1)$.resid)
})

test_that("an outcome is taken in any ordinary form", {
  norms <- function(y, ...) quick(veteran[c("karno", "age")], y, ...)$norms
  expect_equal(norms(surv(veteran$time, factor(veteran$status))), norms(times))
  expect_equal(norms(cbind(veteran$status, veteran$time), family = "cox"), norms(times))
  share <- veteran$diagtime / 100
  expect_equal(norms(cbind(100 * share, 100 * (1 - share))),
               norms(cbind(veteran$diagtime, 100 - veteran$diagtime)), tolerance = 1e-5)
})

test_that("of two binomial columns the first is the success", {
  d <- draw_families()
  y <- d$outcomes[[7]]$y
  expect_gt(cor(fitted(quick(d$x, y), size = 2), y[, 1]), 0.7)
})

test_that("a new row with no exposure has no events", {
  d <- transform(reversed, count = withr::with_seed(1, rpois(400, 5 * o * exp(x))))
  fit <- quick(count ~ x + z + offset(log(o)), d, family = "poisson")
  found <- predict(fit, transform(d[1:2, ], o = c(0, o[2])), size = 1, type = "response")
  expect_equal(c(found), c(0, fitted(fit, size = 1)[[2]]))
})

test_that("times may be a duration, in any unit", {
  fit <- quick(veteran[c("karno", "age")],
               surv(as.difftime(veteran$time, units = "days"), veteran$status))
  ask <- function(at) unname(predict(fit, size = 1, type = "survival", times = at))
  expect_equal(ask(as.difftime(c(1, 4), units = "weeks")), ask(c(7, 28)))
})
