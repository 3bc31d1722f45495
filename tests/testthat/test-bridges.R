# Each bridge is called as its host calls it. `make test-hosts` runs those that Debian lacks.

rows <- withr::with_seed(1, {
  x <- trial_rows(800)[c("treated", "sex", "X1", "X2")]
  x$treated <- factor(x$treated, 0:1, c("no", "yes"))
  link <- 0.6 * (x$treated == "yes") + 0.7 * (x$sex == "m") + 0.8 * x$X1 - 0.7
  draws <- lapply(trial_kinds[c("number", "class", "classes", "time")],
                  function(kind) kind$draw(link))
  x$exposure <- runif(800, 1, 3)
  x[c(names(draws), "count")] <- c(draws, list(rpois(800, x$exposure * exp(link))))
  x
})
forced <- c(treated = 0)
binary <- vsrkhs(class ~ treated + sex + X1 + X2, rows, penalty.factor = forced)

expect_same_effects <- function(estimates, errors, table, tolerance = 1e-5) {
  expect_equal(estimates, table$estimate, tolerance = tolerance, ignore_attr = TRUE)
  expect_lt(max(abs(errors / table$std.error - 1)), 0.15)
}

test_that("tidy(), augment() and predict() take broom's and stats' arguments", {
  table <- tidy(binary, conf.int = TRUE, conf.level = 0.8, exponentiate = TRUE)
  sizes <- effect_sizes(binary, 0.8, exponentiate = TRUE)
  expect_equal(table[names(sizes)], as.data.frame(unclass(sizes)), ignore_attr = TRUE)
  expect_identical(table$term[1], "treated: no to yes")
  expect_equal(tidy(binary, s = "findings", exponentiate = TRUE)$estimate,
               exp(tidy(binary, s = "findings")$estimate))

  model <- glm(class ~ treated + sex + X1, binomial, rows)
  fit <- vsrkhs(class ~ treated + sex, rows, penalty.factor = c(0, 1))
  for (type in c("link", "response")) {
    own <- predict(fit, rows, "findings", type, se.fit = TRUE)
    expect_identical(own$fit, predict(fit, rows, "findings", type))
    known <- predict(update(model, . ~ . - X1), rows, type, se.fit = TRUE)$se.fit
    expect_lt(max(abs(own$se.fit / known - 1)), 0.15)
  }
  ends <- predict(fit, rows, "findings", "response", interval = "confidence", level = 0.8)
  table <- augment(fit, newdata = rows, s = "findings", type.predict = "response",
                   interval = "confidence", conf.level = 0.8, se_fit = TRUE)
  expect_equal(table[c(".fitted", ".lower", ".upper", ".se.fit")], data.frame(ends, own$se.fit),
               ignore_attr = TRUE)
  expect_error(predict(fit, size = 1, type = "class", se.fit = TRUE), "`se.fit` needs a `type`")
})

test_that("standard errors have the predictions' shape, and survfit()'s size", {
  fit <- vsrkhs(time ~ treated + sex, rows, penalty.factor = c(0, 1))
  own <- predict(fit, rows[1:4, ], "findings", "survival", times = c(0.5, 1), se.fit = TRUE)
  model <- survival::coxph(time ~ treated + sex, rows, model = TRUE)
  known <- summary(survival::survfit(model, rows[1:4, ]), times = c(0.5, 1))$std.err
  expect_lt(max(abs(own$se.fit / t(known) - 1)), 0.15)
  holed <- transform(rows, X1 = replace(X1, 2, NA))
  fit <- suppressMessages(vsrkhs(classes ~ treated + X1, holed, na.action = na.exclude))
  own <- predict(fit, s = "findings", type = "response", se.fit = TRUE)
  expect_identical(is.na(own$se.fit), is.na(own$fit))
  expect_named(augment(fit, s = "findings", interval = "confidence")[6:7],
               c(".lower_1", ".upper_1"))
})

test_that("model.frame() is that of stats", {
  for (formula in c(number ~ treated + log(exposure), classes ~ sex + X1, time ~ X1)) {
    own <- model.frame(vsrkhs(formula, rows, subset = X2 > 0))
    expect_equal(own, model.frame(formula, rows, X2 > 0),
                 ignore_attr = c("terms", "inputAttributes", "row.names"))
  }
})

test_that("marginaleffects has the effects of effect_sizes(), and of glm()", {
  skip_if_not_installed("marginaleffects")
  # marginaleffects cannot hold a Surv column, whatever the model.
  own <- rows[names(rows) != "time"]
  compared <- function(model, ...) {
    marginaleffects::avg_comparisons(model, variables = "treated", newdata = own, ...)
  }
  fits <- list(
    binary, vsrkhs(number ~ treated + sex + X1, rows),
    vsrkhs(count ~ treated + sex + X1 + offset(log(exposure)), rows, family = "poisson"),
    withr::with_seed(1, cv.vsrkhs(classes ~ treated + X1, rows, nfolds = 3,
                                  penalty.factor = forced))
  )
  for (fit in fits) {
    for (scale in c("link", "response")) {
      theirs <- compared(fit, type = scale)
      expect_same_effects(theirs$estimate, theirs$std.error,
                          effect_sizes(fit, variables = "treated", scale = scale))
    }
  }
  for (comparison in c("differenceavg", "lnratioavg")) {
    for (by in list(NULL, "sex")) {
      model <- glm(reformulate(c(paste(c("treated", by), collapse = "*"), "sex", "X1"), "class"),
                   binomial, rows)
      theirs <- compared(model, by = by %||% TRUE, comparison = comparison)
      ours <- effect_sizes(binary, variables = "treated", by = by, scale = "response",
                          exponentiate = comparison == "lnratioavg")
      if (comparison == "lnratioavg") ours$estimate <- log(ours$estimate)
      expect_lt(max(abs(ours$estimate - theirs$estimate) / theirs$std.error), 0.25)
      expect_lt(max(abs(ours$std.error / theirs$std.error - 1)), 0.1)
    }
  }
  # With no `newdata`, and no table where the call says, it has the fit's own rows.
  lost <- (function(gone) vsrkhs(class ~ treated + X1, gone))(own)
  expect_equal(marginaleffects::avg_comparisons(lost, variables = "treated")$estimate,
               compared(lost)$estimate)
  expect_error(compared(binary, vcov = "HC3"), "`vcov` must be")
})

test_that("emmeans has the effects of effect_sizes(), and the means of predict()", {
  skip_if_not_installed("emmeans")
  for (fit in list(binary, vsrkhs(rows[1:4], rows$classes, penalty.factor = forced),
                   vsrkhs(time ~ treated + log(exposure) + I(2 * X1), rows,
                          penalty.factor = forced))) {
    means <- emmeans::emmeans(fit, "treated", by = if (!is.null(fit$outputs)) "outcome")
    theirs <- summary(pairs(means, reverse = TRUE))
    expect_same_effects(theirs$estimate, theirs$SE, effect_sizes(fit, variables = "treated"))
  }
  fit <- vsrkhs(count ~ treated + X1 + offset(log(exposure)), rows, family = "poisson")
  means <- summary(emmeans::emmeans(fit, "treated", at = list(X1 = 1), type = "response", size = 2))
  new <- data.frame(treated = c("no", "yes"), X1 = 1, exposure = 1)
  expect_equal(means$response, c(predict(fit, new, size = 2, type = "response")))
})

test_that("DALEX explains probabilities", {
  skip_if_not_installed("DALEX")
  explained <- DALEX::explain(binary, rows[1:4], rows$class, verbose = FALSE)
  expect_identical(explained$model_info$type, "classification")
  expect_equal(explained$y_hat, fitted(binary, "findings"), ignore_attr = TRUE)
  expect_equal(DALEX::model_performance(explained)$measures$auc,
               assess.vsrkhs(binary, rows)$estimate[1], tolerance = 1e-6)
  fit <- vsrkhs(classes ~ X1, rows)
  explained <- DALEX::explain(fit, rows[1:4], rows$classes, verbose = FALSE)
  expect_identical(explained$model_info$type, "multiclass")
  expect_equal(explained$y_hat, fitted(fit, "findings"), ignore_attr = TRUE)
})

test_that("broom.helpers lists each contrast under its variable", {
  skip_if_not_installed("broom.helpers")
  table <- broom.helpers::tidy_plus_plus(binary, exponentiate = TRUE, add_header_rows = TRUE)
  sizes <- effect_sizes(binary, exponentiate = TRUE)
  table <- table[!is.na(table$estimate), ]
  expect_equal(table[c("variable", "estimate", "conf.low")],
               sizes[c("variable", "estimate", "conf.low")],
               ignore_attr = TRUE)
  expect_true(all(mapply(grepl, sizes$contrast, table$label, fixed = TRUE)))
  expect_identical(attr(table, "coefficients_label"), "Odds ratio")
})

test_that("mice pools effects by Rubin's rules", {
  skip_if_not_installed("mice")
  holed <- transform(rows[1:300, c("class", "treated", "X1")], X1 = replace(X1, 1:90, NA))
  filled <- mice::mice(holed, 3, printFlag = FALSE, seed = 1)
  tables <- with(filled, effect_sizes(vsrkhs(class ~ treated + X1), variables = "treated",
                                      at = list(X1 = 0:1), exponentiate = TRUE))
  pooled <- summary(mice::pool(tables))
  estimates <- sapply(tables$analyses, function(table) log(table$estimate))
  errors <- sapply(tables$analyses, `[[`, "std.error")
  expect_equal(pooled$estimate, rowMeans(estimates))
  expect_equal(pooled$std.error^2, rowMeans(errors^2) + 4 / 3 * apply(estimates, 1, var))
  expect_gt(pooled$df[1], 20)
  expect_error(mice::pool(with(filled, vsrkhs(class ~ treated + X1))), "effect_sizes")
})

test_that("an engine is a fit like any other, at its own choice", {
  engine <- vsrkhs_engine(rows[1:4], rows$number, size = 1)
  same <- function(method, ...) expect_equal(method(engine, ...), method(engine$fit, ..., size = 1))
  for (method in list(effect_sizes, importance, fitted, residuals, summary)) same(method)
  same(assess.vsrkhs, rows, rows$number)
  same(predict, rows, type = "link", interval = "prediction")
  same(predict, rows, type = "gradient")
  expect_equal(predict(engine, rows, size = 2), c(predict(engine$fit, rows, size = 2)))
  expect_identical(findings(engine), findings(engine$fit))
  expect_error(predict(engine, rows, sizes = 2), "Unknown argument")
})

test_that("parsnip's offset is an offset, and it has intervals and raw predictions", {
  skip_if_not_installed("parsnip")
  formula <- count ~ treated + X1 + offset(log(exposure))
  spec <- parsnip::set_engine(vsrkhs_model("regression", size = 2), "vsrkhs", family = "poisson")
  model <- parsnip::fit(spec, formula, rows)
  fit <- vsrkhs(formula, rows, family = "poisson")
  direct <- function(...) predict(fit, rows[1:5, ], size = 2, ...)
  expect_equal(predict(model, rows[1:5, ])$.pred, c(direct(type = "response")))
  for (interval in c("confidence", "prediction")) {
    ends <- predict(model, rows[1:5, ], paste0(substr(interval, 1, 4), "_int"), level = 0.8)
    expect_named(ends, c(".pred_lower", ".pred_upper"))
    expect_equal(as.matrix(ends), direct(type = "response", interval = interval, level = 0.8)[, -1],
                 ignore_attr = TRUE)
  }
  expect_equal(predict(model, rows[1:5, ], "raw", opts = list(type = "link")), direct())

  model <- parsnip::fit(vsrkhs_model("classification", size = 1), factor(class) ~ X1, rows)
  ends <- predict(model, rows[1:5, ], "conf_int", std_error = TRUE)
  chances <- predict(model, rows[1:5, ], "prob")
  expect_true(all(ends$.pred_lower_0 < chances$.pred_0 & chances$.pred_0 < ends$.pred_upper_0))
  expect_equal(ends$.pred_lower_1, 1 - ends$.pred_upper_0)
})

test_that("parsnip fits survival times, alone and in a workflow", {
  skip_if_not_installed("workflows")
  strata <- survival::strata
  spec <- vsrkhs_model("censored regression", size = 2)
  model <- parsnip::fit(spec, time ~ treated + X1 + strata(sex), rows)
  fit <- vsrkhs(time ~ treated + X1 + strata(sex), rows)
  new <- rows[1:5, ]
  curves <- predict(model, new, "survival", eval_time = c(0.5, 1), interval = "confidence")$.pred
  ends <- predict(fit, new, size = 2, type = "survival", times = c(0.5, 1), interval = "confidence")
  expect_equal(as.matrix(curves[[3]]), cbind(c(0.5, 1), t(ends[3, , ])), ignore_attr = TRUE)
  expect_equal(predict(model, new, "linear_pred")$.pred_linear_pred,
               -c(predict(fit, new, size = 2)))
  grid <- seq(0.001, min(tapply(rows$time[, 1], rows$sex, max)), 0.002)
  areas <- 0.002 * rowSums(predict(fit, new, size = 2, type = "survival", times = grid))
  expect_equal(predict(model, new)$.pred_time, unname(areas), tolerance = 0.005)
  flow <- parsnip::fit(workflows::workflow(time ~ treated + X1, spec), rows)
  expect_equal(predict(flow, new, "linear_pred", increasing = FALSE)$.pred_linear_pred,
               c(predict(vsrkhs(time ~ treated + X1, rows), new, size = 2)), tolerance = 1e-5)
})
