d <- withr::with_seed(1, {
  d <- data.frame(age = runif(400, 20, 80), inc = rlnorm(400, 10), z = rnorm(400))
  transform(d, y = 0.004 * (age - 45)^2 + log(inc) + rnorm(400))
})

test_that("terms of one column are one variable, with contrasts in its units", {
  terms <- c("age + I(age^2)", "splines::ns(age, 3)", "poly(age, 2)",
             "log(age) + age + I(age > 60)", "I(age^2) + cut(age, c(0, 40, 60, 99)) + age")
  slopes <- coef(lm(y ~ age + I(age^2) + log(inc), d))[2:3]
  exact <- c(cbind(c(25, 75) - 45, c(25, 75)^2 - 45^2) %*% slopes)
  for (term in terms) {
    fit <- quick(reformulate(c(term, "log(inc)", "z"), "y"), d)
    expect_length(fit$theta, 3)
    table <- effect_sizes(fit, variables = "age", at = list(age = c(45, 25, 75)))
    expect_match(table$contrast, "45 to [27]5$")
    expect_true(all(table$conf.low < exact & table$conf.high > exact), label = term)
    expect_identical(table$shape, rep("U-shaped", 2))
    expect_equal(predict(fit, d[3:5, ], size = 2), predict(fit, size = 2)[3:5, , drop = FALSE],
                 ignore_attr = TRUE)
    curve <- withr::with_pdf(NULL, plot(fit, type = "effects", size = 2, variables = "age"))
    expect_equal(curve$value[which.min(curve$estimate)], 45, tolerance = 0.1)
  }
})

test_that("a lone term keeps its name, and takes values of its column or of itself", {
  fit <- quick(y ~ log(inc) + age, d)
  expect_setequal(selected(fit, fdr = 0.01), c("log(inc)", "age"))
  own <- function(...) effect_sizes(fit, variables = "inc", ...)
  doubled <- own(at = list(inc = c(1e4, 2e4)))
  expect_identical(doubled$contrast, "inc 10000 to 20000")
  expect_equal(doubled$estimate, log(2), tolerance = 0.1)
  links <- lapply(c(1e4, 2e4), function(own) predict(fit, transform(d, inc = own), s = "findings"))
  expect_equal(doubled$estimate, mean(links[[2]] - links[[1]]))
  expect_true(doubled$conf.low < log(2) && log(2) < doubled$conf.high)
  expect_equal(own(at = list(`log(inc)` = log(c(1e4, 2e4))))$estimate, doubled$estimate)
  expect_equal(own()$estimate, own(at = list(inc = quantile(d$inc, c(0.25, 0.75))))$estimate)
  expect_identical(own()$shape, "rising")
  expect_error(own(at = list(inc = 0:1)), "`at` must give two or more values of `inc`")
  expect_identical(effect_sizes(quick(y ~ scale(log(inc)) + I(z / 2), transform(d, y = y + z)),
                                variables = "z")$shape, "straight")
})

test_that("each term's name and position is still taken, and forces its whole variable", {
  model <- y ~ age + z + I(age^2)
  forced <- quick(model, d, penalty.factor = c(age = 0))
  expect_identical(forced$theta[["age"]], 0)
  for (factors in list(c(0, 1, 0), c(0, 1), c(`I(age^2)` = 0), c(age = 0, `I(age^2)` = 0))) {
    expect_identical(quick(model, d, penalty.factor = factors)$norms, forced$norms)
  }
  expect_identical(quick(model, d, penalty.factor = c(`I(age^2)` = 5))$settings$penalty.factor,
                   c(5, 1))
  expect_identical(quick(model, d, exclude = "I(age^2)")$norms[1:2, ], quick(y ~ age + z, d)$norms)
  expect_identical(selected(quick(model, d, exclude = "age"), size = 1), "z")
  expect_equal(effect_sizes(forced, at = list(`I(age^2)` = c(30, 70)^2))[-2],
               effect_sizes(forced, at = list(age = c(30, 70)))[-2], tolerance = 1e-4)
  expect_identical(dimnames(predict(forced, d[1:2, ], size = 1, type = "gradient"))[[2]],
                   c("age", "I(age^2)", "z"))
  expect_equal(augment(forced, size = 1)[1:2], data.frame(d$age, d$age^2), ignore_attr = TRUE)
  expect_identical(deparse(formula(quick(y ~ z + age + I(age^2), d))), "y ~ z + age + I(age^2)")
  expect_error(quick(y ~ age + I(as.list(age)), d), "Column `I(as.list(age))`", fixed = TRUE)
  expect_named(update(vsrkhs(model, d, nlambda = 2), . ~ . - I(age^2))$theta, c("age", "z"))
  expect_error(quick(model, d, penalty.factor = c(agee = 0)), "`penalty.factor` has `agee`")
})

test_that("terms that are centred on the rows have the contrasts of those that are not", {
  forced <- function(formula) {
    fit <- suppressWarnings(quick(formula, d, penalty.factor = c(age = 0)))
    withr::with_pdf(NULL, plot(fit, type = "effects"))
    table <- effect_sizes(fit, variables = "age", at = list(age = c(45, 25, 75)))
    table[c("variable", "contrast", "estimate", "conf.low", "conf.high", "probability", "shape")]
  }
  expect_equal(forced(y ~ I(age - mean(age)) + I((age - mean(age))^2) + log(inc)),
               forced(y ~ age + I(age^2) + log(inc)), tolerance = 0.01)
})

test_that("an origin follows its rows through subsets, holes and dates", {
  d$age[1:20] <- NA
  d$day <- as.Date("2020-01-01") + round(100 * d$z)
  fit <- suppressMessages(vsrkhs(y ~ age + I(age^2) + inc, d, subset = z > 0, nlambda = 3))
  quartiles <- signif(quantile(d$age[d$z > 0], c(0.25, 0.75), na.rm = TRUE), 3)
  usual <- variable_contrasts(fit, new_effect(1, NULL, fit))
  expect_identical(usual$names, paste(quartiles, collapse = " to "))
  lowest <- signif(median(d$age[d$z > 0], na.rm = TRUE), 3)
  expect_match(toString(effect_sizes(fit, variables = "age")$contrast),
               paste0(" to ", lowest, ", ", lowest, " to "))
  fit <- quick(y ~ age + I(age^2) + day + months(day), d, impute = TRUE)
  table <- effect_sizes(fit, variables = c("age", "day"))
  expect_match(paste(table$contrast, collapse = "; "), "; median to missing; 2019-.* to 2020-")
  expect_true(all(is.finite(table$estimate)))
})

test_that("the columns of a matrix or a data frame are no terms of one column", {
  m <- as.matrix(d[1:3])
  expect_length(quick(d$y ~ m[, 1] + m[, 2])$theta, 2)
  expect_length(quick(y ~ age + I(age * z), d)$theta, 2)
})
