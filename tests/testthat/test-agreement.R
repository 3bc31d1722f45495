# Predictions, effects, shapes and intervals are read from one model, and so tell one story.

holds <- function(table, truth) table$conf.low <= truth & truth <= table$conf.high

excludes_zero <- function(table) table$conf.low > 0 | table$conf.high < 0

# The change in the mean of predict()'s links, per output.
predicted_change <- function(object, x, variable, values, weights = rep(1, nrow(x)), ...) {
  means <- lapply(values, function(value) {
    x[[variable]][] <- value
    links <- suppressMessages(predict(object, x, ...))
    colSums(proportions(weights) * matrix(links, nrow(x)))
  })
  means[[2]] - means[[1]]
}

# Stops unless the shapes, directions, pairs and intervals of a summary agree.
expect_one_story <- function(summary) {
  rows <- split(summary$effects, summary$effects[intersect(c("variable", "outcome"),
                                                           names(summary$effects))], drop = TRUE)
  paired <- unlist(summary$interactions[which(summary$interactions$probability > 0.5), 1:2])
  for (own in rows) {
    shape <- own$shape[1]
    signs <- sign(own$estimate[own$contrast != "median to missing"])
    direction <- summary$variables$direction[summary$variables$variable == own$variable[1]]
    unclear <- shape %in% c("unclear", "only through interactions")
    agree <- c(
      !unclear || !any(excludes_zero(own)),
      unclear || own$probability[1] < 0.975 || any(excludes_zero(own)),
      !identical(shape, "only through interactions") || own$variable[1] %in% paired,
      !shape %in% turning_shapes || (setequal(signs, c(-1, 1)) && direction %in% c("both", NA)),
      !grepl("straight|rising|falling", shape) ||
        direction %in% c(NA, if (signs > 0) "rising" else "falling"),
      !grepl("rising|falling", shape) || grepl("rising", shape) == (signs > 0)
    )
    expect_true(all(agree), label = paste(own$variable[1], shape, which(!agree)))
  }
}

test_that("an effect is the same contrast of predict(), in every family and with any options", {
  options <- list(
    list(), list(weights = TRUE, penalty.factor = c(flag = 0)), list(id = TRUE, impute = TRUE),
    list(time.order = TRUE, penalty.factor = c(skewed = 0)), list(metric = "euclidean"),
    list(counts = TRUE, standardize = FALSE)
  )
  kinds <- c("gaussian", "binomial", "poisson", "cox", "multinomial", "mgaussian", "matched")
  kinds <- c(kinds[1:21 %% 7 + 1], rep(names(further_kinds), 2))
  for (seed in seq_len(if (identical(Sys.getenv("NOT_CRAN"), "true")) length(kinds) else 7)) {
    withr::local_seed(seed)
    kind <- kinds[seed]
    x <- data.frame(a = rnorm(200), skewed = rlnorm(200), flag = rbinom(200, 1, 0.5),
                    g = factor(sample(letters[1:3], 200, TRUE)), noise = rnorm(200))
    link <- with(x, 0.8 * a * flag + 0.5 * log(skewed) + 0.6 * (g == "b"))
    given <- switch(kind,
      multinomial = list(y = cut(link + rnorm(200), 3)),
      mgaussian = list(y = cbind(u = link + rnorm(200), v = 50 * (x$a + rnorm(200))),
                       family = kind),
      matched = list(y = rbinom(200, 1, plogis(2 * link)), strata = rep(1:10, each = 20)),
      gaussian = , binomial = , poisson = , cox = {
        list(y = outcome_at(link, runif(200), kind), family = kind)
      },
      list(y = further_kinds[[kind]]$draw(link), family = further_kinds[[kind]]$family)
    )
    own <- options[[seed %% 6 + 1]]
    rows <- list(weights = rep(runif(10), each = 20), id = rep(1:50, each = 4),
                 counts = rep(1:2, 100))
    own[intersect(names(own), names(rows))] <- rows[intersect(names(own), names(rows))]
    cv <- suppressWarnings(suppressMessages(do.call(quick_cv, c(list(x), given, own))))
    at <- list(a = c(-1, 4), skewed = c(0.5, 3), flag = 0:1, g = c("c", "b"))
    for (set in list(list(s = "lambda.1se"), list(size = 4), list(fdr = 0.2))) {
      inside <- intersect(do.call(selected, c(list(cv), set)), names(at))
      table <- suppressWarnings(do.call(effect_sizes, c(list(cv, variables = inside,
                                                             at = at[inside]), set)))
      changes <- lapply(inside, function(v) {
        do.call(predicted_change, c(list(cv, x, v, at[[v]], own$weights %||% own$counts %||%
                                           rep(1, 200)), set))
      })
      expect_equal(table$estimate, as.numeric(unlist(changes)), tolerance = 1e-8,
                   label = paste(kind, seed))
      expect_true(all(table$conf.low < table$estimate & table$estimate < table$conf.high))
    }
    expect_one_story(suppressWarnings(summary(cv)))
  }
})

test_that("a variable outside the set has the contrast that it would have if it were added", {
  withr::local_seed(1)
  x <- data.frame(a = rnorm(300), b = rnorm(300), c = rnorm(300))
  fit <- quick(x, 2 * x$a + x$b + rnorm(300))
  expect_identical(selected(fit, size = 2), c("a", "b"))
  expect_equal(effect_sizes(fit, size = 1, variables = "b", at = list(b = 0:1))$estimate,
               predicted_change(fit, x, "b", 0:1, size = 2))
  skip_if_not_installed("Matrix")
  wide <- Matrix::rsparsematrix(5000, 2000, 0.01)
  fit <- vsrkhs(wide, 3 * wide[, 1] + rnorm(5000), nlambda = 2)
  expect_lt(fit$screened, 2000)
  table <- effect_sizes(fit, variables = which(!is.finite(fit$theta))[1])
  expect_true(is.finite(table$estimate) && holds(table, 0))
})

test_that("a forced line is not shrunk in the path, by cross-validation or in the average", {
  births <- MASS::birthwt[-1]
  withr::local_seed(1)
  cv <- suppressWarnings(cv.vsrkhs(bwt ~ ., births, penalty.factor = c(smoke = 0)))
  table <- effect_sizes(cv, variables = "smoke")
  expect_equal(table$estimate, predicted_change(cv, births, "smoke", 0:1))
  # What least squares leaves is uncorrelated with a line that it has not shrunk.
  path <- vsrkhs(bwt ~ ., births, penalty.factor = c(smoke = 0))
  expect_lt(abs(cor(residuals(path, "response", size = 4), births$smoke)), 1e-3)

  x <- data.frame(treated = rep(0:1, 50), matrix(rnorm(100 * 30), 100))
  y <- 0.4 * x$treated + rnorm(100)
  cv <- quick_cv(x, y, penalty.factor = c(treated = 0))
  expect_lt(min(cv$vsrkhs.fit$shrinkage), 0.8)
  expect_equal(predicted_change(cv, x, "treated", 0:1, size = 1), coef(lm(y ~ x$treated))[[2]],
               tolerance = 1e-3)
  bare <- replace(cv$vsrkhs.fit, "shrinkage", list(NULL))
  expect_equal(predicted_change(cv, x, "treated", 0:1, size = 6),
               predicted_change(bare, x, "treated", 0:1, size = 6))
  slowed <- cv
  slowed$average$slope <- 0.3
  expect_equal(predicted_change(slowed, x, "treated", 0:1, s = "average"),
               predicted_change(cv, x, "treated", 0:1, s = "average"))
})

test_that("a straight effect goes on straight, and its intervals widen and nest", {
  for (seed in 1:3) {
    withr::local_seed(seed)
    year <- sample(2001:2020, 200, TRUE)
    y <- 0.1 * (year - 2000) + rnorm(200, 0, 0.5)
    cv <- cv.vsrkhs(y ~ year, data.frame(year, y))
    new <- data.frame(year = c(2010, 2020, 2025, 2030, 2100))
    expect_identical(effect_sizes(cv)$shape, "straight")
    for (s in c("lambda.1se", "average")) {
      expect_message(links <- predict(cv, new, s), "3 rows well beyond .* of `year`")
      expect_equal(diff(links[-1]) / diff(new$year[-1]), rep(0.1, 3), tolerance = 0.15)
      ends <- lapply(c("confidence", "prediction"), function(interval) {
        suppressMessages(predict(cv, new, s, interval = interval))
      })
      for (own in ends) expect_false(is.unsorted(own[-1, "upr"] - own[-1, "lwr"]))
      expect_true(all(ends[[2]][, "lwr"] <= ends[[1]][, "lwr"] &
                        ends[[1]][, "upr"] <= ends[[2]][, "upr"]))
    }
    expect_silent(predict(cv, new[1:2, , drop = FALSE]))
    expect_equal(suppressMessages(predict(cv, new, type = "gradient"))[4],
                 diff(suppressMessages(predict(cv, new))[3:4]) / 5)
  }
})

test_that("a level with no rows has a prediction interval around its confidence interval", {
  withr::local_seed(1)
  d <- data.frame(g = factor(rep(c("a", "b", "c"), 40), letters[1:4]))
  d$y <- 3 * as.integer(d$g) + rnorm(120)
  fit <- quick(y ~ g, d)
  ends <- lapply(c("confidence", "prediction"), function(interval) {
    suppressMessages(predict(fit, data.frame(g = c("a", "d")), size = 1, interval = interval))
  })
  expect_true(all(ends[[2]][, "lwr"] <= ends[[1]][, "lwr"] &
                    ends[[1]][, "upr"] <= ends[[2]][, "upr"]))
})

test_that("intervals cover for whatever set is asked for, given only its columns", {
  withr::local_seed(1)
  x <- data.frame(x1 = rnorm(3500), x2 = rnorm(3500), x3 = rnorm(3500))
  mean <- 3 * x$x1 + 2 * x$x2
  y <- mean + rnorm(3500)
  train <- 1:500
  for (object in list(quick(x[train, ], y[train]), quick_cv(x[train, ], y[train]))) {
    for (size in 0:2) {
      new <- x[-train, seq_len(max(size, 1)), drop = FALSE]
      covers <- function(truth, interval) {
        ends <- suppressMessages(predict(object, new, size = size, interval = interval))
        mean(ends[, "lwr"] <= truth[-train] & truth[-train] <= ends[, "upr"])
      }
      expect_lt(abs(covers(y, "prediction") - 0.95), 0.025)
      expect_gt(covers(mean, "confidence"), 0.92)
    }
  }
})

test_that("a summary tells one story, also of a pair whose partner is not in the set", {
  withr::local_seed(1)
  x <- data.frame(u = rnorm(500), v = rnorm(500), bowl = runif(500, -1, 1), w = rnorm(500))
  fit <- quick(x, x$u * x$v + 3 * x$bowl^2 + rnorm(500))
  for (size in 1:4) expect_one_story(summary(fit, size = size))
  solution <- with_refits(fit, list(list(variables = 1L, order = 1L)))[[1]]
  expect_identical(effect_table(fit, solution, 0.95)$shape, "only through interactions")
  expect_output(print_interactions(with_outside_pairs(fit, solution), 2), "Probable.* u +v +NA")
  bowl <- effect_sizes(fit, variables = "bowl")
  expect_identical(sign(bowl$estimate) * excludes_zero(bowl), c(-1, 1))
  expect_identical(tidy(fit, size = 3)$shape[selected(fit, size = 3) == "bowl"], "U-shaped")

  tables <- list(list(medv ~ ., MASS::Boston), list(type ~ ., MASS::Pima.te),
                 list(Species ~ ., iris), list(Ozone ~ ., airquality[-1:-5, ], na.action = na.omit),
                 list(Days ~ ., MASS::quine, family = "poisson"))
  for (table in tables) {
    cv <- suppressWarnings(suppressMessages(do.call(quick_cv, table)))
    expect_one_story(suppressWarnings(summary(cv)))
  }
})

test_that("one wild value does not widen the other variables' intervals", {
  skip_if_not_installed("survival")
  d <- na.omit(survival::mgus2[c("futime", "death", "age", "sex", "hgb", "creat", "mspike")])
  fit <- vsrkhs(survival::Surv(futime, death) ~ ., d)
  table <- effect_sizes(fit, variables = "sex")
  peer <- survival::coxph(survival::Surv(futime, death) ~ age + sex + hgb + log(creat) + mspike, d,
                          robust = TRUE)
  expect_equal((table$conf.high - table$conf.low) / diff(confint(peer)["sexM", ])[[1]], 1,
               tolerance = 0.15)
})

test_that("a number's effect is the one within subjects, whatever lies between them", {
  withr::local_seed(1)
  id <- rep(1:300, each = 10)
  u <- rnorm(300)[id]
  x <- data.frame(a = rnorm(3000) + 2 * u)
  y <- x$a - 5 * u + rnorm(3000)
  for (object in list(quick(x, y, id = id), quick_cv(x, y, id = id))) {
    table <- effect_sizes(object, at = list(a = 0:1))
    expect_equal(table$estimate, 1, tolerance = 0.07)
    expect_true(holds(table, 1) && table$conf.high - table$conf.low < 0.25)
  }
  # An outcome that belongs to the subject as a whole has only the other slope.
  whole <- quick(x, u, id = id)
  expect_gt(cor(predict(whole, size = 1)[, 1], u), 0.85)
})

test_that("intervals allow for a faint correlate and for a step", {
  skip_on_cran()
  covered <- vapply(1:40, function(seed) {
    withr::local_seed(seed)
    x <- data.frame(a = rnorm(300), b = rnorm(300), c = rnorm(300), d = rnorm(300))
    x$b <- 0.9 * x$a + sqrt(0.19) * x$b
    effect <- function(y) {
      effect_sizes(vsrkhs(x, y + rnorm(300), nlambda = 2), variables = "a", at = list(a = 0:1))
    }
    c(holds(effect(0.5 * x$a + 0.25 * x$b), 0.5), holds(effect(3 * (x$a > 0.9)), 3))
  }, logical(2))
  # Of 40 intervals that cover 95% of the time, fewer than 34 do in one case of 300.
  expect_gte(min(rowSums(covered)), 34)
})

test_that("a forced arm with no events is warned of, and one with an event is not", {
  d <- data.frame(arm = rep(0:1, each = 100), y = c(rep(0, 188), rep(1, 12)))
  expect_warning(effect_sizes(quick(y ~ arm, d, penalty.factor = 0)), "`arm`.*separation")
  d$y[1] <- 1
  table <- expect_silent(effect_sizes(quick(y ~ arm, d, penalty.factor = 0)))
  expect_equal(table$estimate, coef(glm(y ~ arm, binomial, d))[[2]], tolerance = 0.01)
})

test_that("the matching variables among the predictors leave a link's interval as it was", {
  width <- function(formula) {
    fit <- suppressWarnings(suppressMessages(quick(formula, infert)))
    ends <- predict(fit, infert[1:20, ], s = "findings", interval = "confidence")
    ends[, "upr"] - ends[, "lwr"]
  }
  expect_equal(width(case ~ induced + spontaneous + age + parity + education + strata(stratum)),
               width(case ~ induced + spontaneous + strata(stratum)), tolerance = 0.1)
})

test_that("ratios are refused of a logarithm to another base", {
  withr::local_seed(1)
  d <- data.frame(a = rep(0:1, 100))
  d$y <- exp(0.5 * d$a + rnorm(200, sd = 0.1))
  ratio <- function(fit) effect_sizes(fit, exponentiate = TRUE)$estimate
  expect_equal(ratio(quick(log(y) ~ a, d)), exp(0.5), tolerance = 0.05)
  for (outcome in c("log10(y)", "log(y, 2)", "I(-log2(y))")) {
    expect_error(ratio(quick(reformulate("a", outcome), d)), "`exponentiate`.*Fit it with log()")
  }
  expect_error(ratio(vsrkhs(d["a"], log10(d$y), nlambda = 2)), "`exponentiate`")
})

test_that("many classes, each against the rest, have about the errors of their counts", {
  withr::local_seed(1)
  x <- data.frame(flag = rep(0:1, 1500), matrix(rnorm(3000 * 14), 3000))
  y <- factor(sample(letters, 3000, TRUE))
  fit <- vsrkhs(x, y, penalty.factor = numeric(15), nlambda = 1)
  table <- effect_sizes(fit, variables = "flag")
  exact <- sqrt(c((diag(26) - 1 / 26)^2 %*% colSums(1 / table(x$flag, y))))
  expect_equal((table$conf.high - table$conf.low) / 3.92, exact, tolerance = 0.07)
})

test_that("the data are not said to point to a forced variable or to a marker", {
  skip_if_not_installed("survival")
  fit <- vsrkhs(survival::Surv(time, status) ~ ., survival::veteran, penalty.factor = c(trt = 0))
  shown <- summary(fit, "findings")
  expect_identical(shown$effects$shape[shown$effects$variable == "trt"], "unclear")
  expect_length(shown$masked, 0)

  effects <- data.frame(variable = c("sure", "member", "marker", "clear"),
                        probability = c(1, 0.5, 0.2, 1), shape = c(rep("unclear", 3), "rising"))
  found <- data.frame(probability = 1, shared = c(FALSE, TRUE))
  found$members <- list(c("other", "member"), "marker")
  expect_identical(masked_variables(effects, found, character()), c("sure", "member"))
})

test_that("a clearly bent curve is not called rising beside a fall that has its own interval", {
  skip_if_not_installed("survival")
  # The risk is highest in the youngest women (Sauerbrei and Royston 1999), and least at about 45.
  fit <- vsrkhs(survival::Surv(rfstime, status) ~ . - pid, survival::gbsg, nlambda = 10)
  story <- summary(fit, size = 5)
  age <- story$effects[story$effects$variable == "age", ]
  expect_identical(age$shape, rep("U-shaped", 2))
  expect_identical(sign(age$estimate), c(-1, 1))
  expect_one_story(story)
})
