skip_if_not_installed("survival")
surv <- survival::Surv
d <- draw_families(n = 240)
x <- d$x
# With ties, and times of 0.
frame <- data.frame(x, round(d$outcomes[[5]]$y, 1), site = c("a", "b"), start = 0)
cv <- quick_cv(surv(time, status) ~ x1 + x2 + x3 + x4, frame, keep = TRUE)

# survival's own model of some fixed links.
given_links <- function(y, link, site = rep(1, length(link)), weights = rep(1, length(link))) {
  model <- y ~ offset(link) + strata(site)
  environment(model)$strata <- survival::strata
  survival::coxph(model, weights = weights, model = TRUE)
}

test_that("the family is read from y, and the link rises with risk", {
  expect_setequal(selected(cv), c("x1", "x2"))
  expect_output(print(summary(cv)), "events.*x1 +[0-9.]+ +rising.*Partial likelihood")
  expect_equal(fitted(cv), exp(predict(cv)[, 1]))
  expect_lt(abs(mean(predict(cv))), 1e-6)
  expect_lte(diff(range(tapply(frame$status, cv$foldid, sum))), 1)
  norms <- function(y, ...) quick(x[, 1:4], y, ...)$norms
  expect_equal(norms(surv(frame$time, frame$status + 1)),
               norms(surv(frame$time, frame$status == 1)))
  expect_equal(norms(cbind(frame$time, frame$status + 1), family = "cox"),
               norms(surv(frame$time, frame$status)))
})

test_that("the path solves the written-out objective, with Nelson and Aalen's hazard as offset", {
  own <- frame[1:70, ][frame$time[1:70] > 0, ]
  y <- surv(own$time, own$status)
  hazard <- own$status - residuals(given_links(y, numeric(nrow(own))))
  for (metric in c("learned", "euclidean")) {
    fit <- quick(as.matrix(own[1:3]), y, metric = metric, standardize = FALSE)
    expect_optimal(fit, scale(own[1:3], scale = FALSE), own$status,
                   offset = log(pmax(hazard, 1e-12)))
  }
})

test_that("the likelihood, residuals and C are survival's, with late entry, strata and weights", {
  withr::local_seed(1)
  own <- transform(frame, time = time + 0.1, start = round(runif(240) * time, 1), w = runif(240))
  y <- surv(own$start, own$time, own$status)
  fit <- quick(y ~ x1 + x2 + strata(site), own, weights = w)
  link <- predict(fit, size = 2)
  reference <- given_links(y, c(link), own$site, own$w)
  found <- core_verdicts(link, list(y = fit$data$y, weights = own$w), fit)
  # The weights are scaled to a mean of 1, which adds a constant for each event.
  expect_equal(-sum(own$w * (found$losses + own$status * log(mean(own$w)))), reference$loglik)
  for (type in c("martingale", "deviance")) {
    expect_equal(residuals(fit, type, size = 2), residuals(reference, type), ignore_attr = TRUE)
  }
  strata <- survival::strata
  expect_equal(core_concordance(fit$data$y, round(link), own$w),
               survival::concordance(y ~ c(round(link)) + strata(own$site), weights = own$w,
                                     reverse = TRUE)$concordance)
})

test_that("survival probabilities are survfit()'s, per stratum and for one row", {
  fit <- quick(surv(time, status) ~ x1 + x2 + strata(site), frame)
  times <- c(0, 0.35, 2)
  link <- predict(fit, size = 2)[, 1]
  found <- predict(fit, frame[1:2, ], size = 2, type = "survival", times = times)
  for (k in 1:2) {
    own <- frame$site == frame$site[k]
    shifted <- link[own] - link[k]
    model <- survival::coxph(surv(time, status) ~ shifted, frame[own, ], init = 1, iter.max = 0)
    curve <- survival::survfit(model, data.frame(shifted = 0))
    expect_equal(found[k, ], summary(curve, times = times)$surv, ignore_attr = TRUE)
  }
  ask <- function(rows, ...) predict(fit, rows, size = 2, type = "survival", ...)
  expect_equal(ask(frame[2, 1:2], times = times, newstrata = "b"), found[2, , drop = FALSE])
  expect_true(all(is.na(ask(replace(frame[1, ], "x1", NA), times = times))))
  expect_warning(ask(frame[1, ], times = 1e3), "beyond the last follow-up")
  expect_error(ask(frame[1:2], times = 1), "`newstrata`.*`site`")
  expect_error(ask(frame, times = 1, newstrata = "c"), "stratum \"c\"")
  expect_error(ask(frame), "`times`")
  expect_error(predict(quick(x, x[, 1] > x[, 2]), type = "survival", times = 1), "not survival")
})

test_that("folds are scored by the pooled partial likelihood or by C, also with no event in one", {
  y <- surv(frame$time, frame$status)
  link <- cv$fit.preval[, 5]
  expect_equal(cv$cvm[5], -2 * given_links(y, link)$loglik / 240)
  ranked <- quick_cv(x, y, type.measure = "C", keep = TRUE)
  each <- vapply(split(1:240, ranked$foldid), function(own) {
    survival::concordance(y[own] ~ ranked$fit.preval[own, 5], reverse = TRUE)$concordance
  }, 1)
  expect_equal(ranked$cvm[5], mean(each))
  expect_identical(ranked$lambda.min, ranked$lambda[which.max(ranked$cvm)])
  uneven <- quick_cv(x, y, foldid = ifelse(frame$status == 0, 4, 1:3))
  expect_true(all(is.finite(uneven$cvm)))
  expect_error(quick_cv(x, y, foldid = frame$status), "every event")
})

test_that("splitting each life into periods leaves the likelihood and the list as they were", {
  own <- transform(frame[frame$time > 0, ], person = seq_along(time))
  periods <- rbind(transform(own, time = time / 2, status = 0), transform(own, start = time / 2))
  split <- quick_cv(surv(start, time, status) ~ x1 + x2 + x3, periods, id = person)
  expect_setequal(selected(split), c("x1", "x2"))
  expect_gt(cor(predict(split, own), predict(cv, own)), 0.97)
})

test_that("times that Cox's model cannot take are named", {
  expect_error(quick(x, surv(frame$time - 1, frame$status)), "negative times")
  expect_error(quick(x, surv(frame$time, 0 * frame$status)), "no events")
  expect_error(quick(x, surv(frame$time, frame$time + 1, type = "interval2")), "interval censoring")
  expect_error(quick(surv(time, rep(0:2, 80)) ~ x1, frame), "competing risks")
  expect_error(quick(x, surv(frame$time, frame$status), family = "poisson"), "survival times")
  expect_error(quick(x, frame$time, family = "cox"), "Surv")
  expect_error(quick(time ~ x1 + strata(site), frame), "`strata` are for survival")
})

test_that("times are tied as aeqSurv() ties them, small ones too", {
  times <- c(0.001, 0.001 + 1e-9, 0.002, 0.003, 0.003 + 1e-7)
  expect_identical(tied(times), survival::aeqSurv(survival::Surv(times, rep(1, 5)))[, 1])
  expect_length(unique(tied(times)), 4)
})
