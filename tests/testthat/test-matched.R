# Two classes in matched sets, beside the exact likelihood of clogit().
skip_if_not_installed("survival")

exact_fit <- function(formula, d, ...) {
  environment(formula) <- list2env(mget(c("strata", "Surv"), asNamespace("survival")))
  survival::coxph(update(formula, Surv(0 * case + 1, case) ~ .), d, ties = "exact", ...)
}
quietly <- function(...) suppressMessages(quick(...))
own <- infert[c("case", "induced", "spontaneous", "stratum")]
sets <- withr::with_seed(1, {
  d <- data.frame(set = rep(1:10, each = 60), a = rbinom(600, 1, 0.5), b = rnorm(600))
  transform(d, case = rbinom(600, 1, plogis(rnorm(10, sd = 0.5)[set] + log(3) * (a - 0.5))))
})

test_that("large sets that are half cases have the odds ratio and the interval of clogit()", {
  peer <- summary(exact_fit(case ~ a + strata(set), sets))$conf.int[c(1, 3, 4)]
  for (factor in 0:1) {
    fit <- quietly(case ~ a + strata(set), sets, penalty.factor = factor)
    table <- effect_sizes(fit, variables = "a", exponentiate = TRUE)
    expect_equal(unlist(table[c("estimate", "conf.low", "conf.high")]), peer, ignore_attr = TRUE,
                 tolerance = if (factor == 0) 0.01 else 0.05)
  }
})

test_that("swapping the labels gives the reciprocal", {
  ratios <- function(labels) {
    d <- transform(own, case = labels[case + 1])
    fit <- quietly(case ~ . + strata(stratum), d, penalty.factor = c(0, 0))
    expect_output(print(fit), paste0("positive class \"", max(labels), "\", in 83 matched sets"))
    at <- list(induced = c(0, 2), spontaneous = c(0, 2))
    exp(effect_sizes(fit, variables = names(at), at = at)$estimate / 2)
  }
  peer <- exp(unname(coef(exact_fit(case ~ induced + spontaneous + strata(stratum), own))))
  expect_equal(ratios(c("control", "case")), 1 / peer, tolerance = 0.05)
  expect_equal(ratios(c("control", "case")) * ratios(c("no", "yes")), c(1, 1), tolerance = 0.02)
})

test_that("the deviance and the residuals are the exact likelihood's, with counts and an offset", {
  d <- transform(sets[sets$set <= 4, ], times = rep_len(1:3, 240))
  fit <- quietly(case ~ a + offset(b / 3) + strata(set), d, counts = times)
  d$link <- predict(fit, size = 1)[, 1]
  peer <- exact_fit(case ~ link + strata(set), d[rep(1:240, d$times), ], init = 1, iter.max = 0)
  rows <- list(y = fit$data$y, weights = d$times, counts = d$times)
  deviances <- matched_family$deviances(cbind(d$link), rows, fit)
  expect_equal(sum(d$times * deviances), -2 * peer$loglik[1])
  score <- sum(d$times * d$link * residuals(fit, "response", size = 1))
  expect_equal(score^2 * peer$var[1], peer$score, tolerance = 1e-6)
})

test_that("sets are selected in and dealt whole, and those of one class change nothing", {
  expect_message(cv <- quick_cv(case ~ . + strata(stratum), own), "matched sets")
  expect_setequal(selected(cv), c("induced", "spontaneous"))
  expect_gt(min(inclusion(cv)$probability), 0.95)
  expect_true(all(tapply(cv$foldid, own$stratum, var) == 0))
  more <- rbind(sets, transform(sets[1:40, ], set = rep(11:12, 20), case = rep(0:1, 20)))
  estimate <- function(d) effect_sizes(quietly(case ~ a + strata(set), d, penalty.factor = 0))
  expect_equal(estimate(more)$estimate, estimate(sets)$estimate, tolerance = 1e-3)
  expect_error(quietly(case ~ a + strata(case + 0), sets), "`strata` has no set with both")
})

test_that("a set has one weight, or else the likelihood is Efron's and that is said", {
  weighted <- quietly(case ~ a + strata(set), sets, weights = 1 + (set > 5), penalty.factor = 0)
  doubled <- rbind(sets, transform(sets[sets$set > 5, ], set = set + 10))
  expect_equal(effect_sizes(weighted)$estimate, coef(exact_fit(case ~ a + strata(set), doubled)),
               tolerance = 0.01, ignore_attr = TRUE)
  expect_warning(quietly(case ~ a + strata(set), sets, weights = exp(b)), "`weights` differ.*Efron")
  expect_silent(quietly(case ~ . + strata(stratum), own, weights = 1 + case))
})

test_that("matched sets are named as such, in their ratios and when asked for a class", {
  fit <- quietly(case ~ a + strata(set), sets)
  expect_identical(attr(effect_sizes(fit, exponentiate = TRUE), "scale"), "Odds ratio")
  expect_error(predict(fit, size = 1, type = "class"), "matched sets give no probability")
})
