# Grades, costs and negative binomial counts. test-competing.R has competing risks.
skip_if_not_installed("MASS")

d <- withr::with_seed(1, {
  d <- data.frame(a = rnorm(800), g = rbinom(800, 1, 0.5), z = rnorm(800))
  link <- 0.7 * d$a + 0.5 * d$g
  transform(d, grade = grades_at(2 * link), amount = 500 * exp(link) * rgamma(800, 2),
            claim = 500 * tweedie_at(link), count = rnbinom(800, 1.5, mu = exp(link)),
            w = runif(800, 0.5, 1.5), exposure = rnorm(800, sd = 0.3))
})
x <- d[c("a", "g", "z")]
outcomes <- c(ordinal = "grade", gamma = "amount", tweedie = "claim", negbin = "count")

# Two forced lines with weights and an offset: their slopes, and the outcome's parameters.
straight <- function(family) {
  fit <- quick(x, d[[outcomes[[family]]]], family = family, penalty.factor = c(a = 0, g = 0),
               weights = d$w / mean(d$w), offset = d$exposure)
  list(fit = fit, table = effect_sizes(fit, size = 2, at = list(a = 0:1)),
       parameters = summary(fit, size = 2)$parameters)
}

expect_slopes <- function(own, peer) {
  expect_equal(own$table$estimate, unname(coef(peer)[c("a", "g")]), tolerance = 0.003)
}

test_that("straight effects on grades are those of polr(), and so are the thresholds", {
  own <- straight("ordinal")
  peer <- suppressWarnings(MASS::polr(grade ~ a + g + offset(exposure), d, w / mean(w)))
  expect_slopes(own, peer)
  # Our links have a mean of 0 but for the offset.
  level <- weighted.mean(peer$lp - d$exposure, d$w)
  expect_equal(own$parameters, peer$zeta - level, tolerance = 0.003)
  expect_equal(predict(own$fit, size = 2, type = "response")[, , 1], fitted(peer),
               tolerance = 0.003, ignore_attr = TRUE)
  expect_identical(c(predict(own$fit, size = 2, type = "class")),
                   letters[max.col(fitted(own$fit, size = 2))])
})

test_that("straight effects on amounts and counts are those of glm(), tw() and glm.nb()", {
  own <- straight("gamma")
  peer <- glm(amount ~ a + g + offset(exposure), Gamma("log"), d, w / mean(w))
  expect_slopes(own, peer)
  expect_equal(own$parameters[["dispersion"]], summary(peer)$dispersion, tolerance = 0.01)
  expect_equal(fitted(own$fit, size = 2), fitted(peer), tolerance = 0.003, ignore_attr = TRUE)
  expect_equal(residuals(own$fit, size = 2), residuals(peer) / sqrt(weights(peer)),
               tolerance = 0.003, ignore_attr = TRUE)

  own <- straight("negbin")
  peer <- MASS::glm.nb(count ~ a + g + offset(exposure), d, w / mean(w))
  expect_slopes(own, peer)
  expect_equal(own$parameters[["size"]], peer$theta, tolerance = 0.003)
  for (type in c("deviance", "pearson")) {
    expect_equal(residuals(own$fit, type, size = 2), residuals(peer, type) / sqrt(weights(peer)),
                 tolerance = 0.003, ignore_attr = TRUE)
  }

  skip_if_not_installed("mgcv")
  withr::local_package("mgcv")
  fit <- quick(x, d$claim, family = "tweedie", penalty.factor = c(a = 0, g = 0),
               offset = d$exposure)
  peer <- mgcv::gam(claim ~ a + g + offset(exposure), mgcv::tw(), d, method = "ML")
  expect_slopes(list(table = effect_sizes(fit, size = 2, at = list(a = 0:1))), peer)
  expect_equal(unname(summary(fit, size = 2)$parameters),
               c(peer$family$getTheta(TRUE), peer$scale), tolerance = 0.01)
  expect_equal(residuals(fit, size = 2), residuals(peer), tolerance = 0.01, ignore_attr = TRUE)
})

test_that("the path solves the written-out objective", {
  own <- scale(as.matrix(x[1:60, ]), scale = FALSE)
  y <- d$amount[1:60]
  for (metric in c("learned", "euclidean")) {
    expect_optimal(quick(own, y, family = "gamma", metric = metric, standardize = FALSE), own,
                   y / mean(y))
  }
})

test_that("the errors of grades allow for the thresholds, as those of polr() do", {
  withr::local_seed(1)
  flags <- data.frame(u = rbinom(2000, 1, 0.5), v = rbinom(2000, 1, 0.5))
  y <- grades_at(4 * flags$u + flags$v - 2.5)
  peer <- MASS::polr(y ~ u, flags, Hess = TRUE)
  fit <- quick(flags["u"], y, family = "ordinal", penalty.factor = 0)
  table <- effect_sizes(fit, size = 1)
  expect_equal(table$conf.high - table$conf.low, diff(c(confint.default(peer))), tolerance = 0.05)
  odds <- function(own) qlogis(diff(c(0, plogis(own[-1] - own[1]), 1)))
  slopes <- attr(numericDeriv(quote(odds(own)), "own",
                              list2env(list(own = c(coef(peer), peer$zeta)))), "gradient")
  ends <- qlogis(predict(fit, data.frame(u = 1), size = 1, type = "response",
                         interval = "confidence")[1, , ])
  expect_equal(unname(ends["upr", ] - ends["lwr", ]) / 3.92 /
                 sqrt(diag(slopes %*% vcov(peer) %*% t(slopes))), rep(1, 5), tolerance = 0.05)
})

test_that("strong straight effects on a log mean get no bend and no interaction", {
  draws <- list(poisson = function(mean) rpois(800, mean),
                tweedie = function(mean) tweedie_at(log(mean)),
                gamma = function(mean) mean * rgamma(800, 2),
                negbin = function(mean) rnbinom(800, 1.5, mu = 3 * mean))
  for (family in names(draws)) {
    curved <- vapply(1:6, function(seed) {
      y <- withr::with_seed(seed, draws[[family]](exp(1.4 * d$a + d$g)))
      fit <- vsrkhs(x, y, family = family, nlambda = 1)
      c(length(fit$groups) > 0, any(interactions(fit, size = 2)$probability > 0.5, na.rm = TRUE))
    }, c(NA, NA))
    expect_lte(sum(curved[1, ]), 2, label = family)
    expect_false(any(curved[2, ]), label = family)
  }
})

test_that("the default finds the causes, whatever the unit of a cost", {
  for (family in names(outcomes)) {
    y <- d[[outcomes[[family]]]]
    cv <- quick_cv(x, y, family = family)
    expect_setequal(selected(cv), c("a", "g"))
    expect_setequal(findings(cv)$variable, c("a", "g"))
    expect_setequal(with(associations(cv), variable[q < 0.01]), c("a", "g"))
    if (!family %in% c("gamma", "tweedie")) next
    cents <- quick_cv(x, 1e6 * y, family = family)
    expect_equal(predict(cents) - log(1e6), predict(cv), tolerance = 1e-3)
  }
})

test_that("prediction intervals cover, are never negative, and hold neighbouring grades", {
  half <- rep(1:2, each = 400)
  by_half <- function(values) tapply(values, half, mean)
  for (family in names(outcomes)) {
    y <- d[[outcomes[[family]]]]
    fits <- lapply(1:2, function(k) quick_cv(x[half != k, ], y[half != k], family = family))
    for (s in c("lambda.1se", "average", "findings")) {
      ends <- do.call(rbind, lapply(1:2, function(k) {
        predict(fits[[k]], x[half == k, ], s = s, interval = "prediction", level = 0.8)
      }))
      expect_true(all(ends[, "lwr"] <= ends[, "fit"] & ends[, "fit"] <= ends[, "upr"]))
      covered <- ends[, "lwr"] <= y & y <= ends[, "upr"]
      expect_gt(mean(covered), 0.78)
      # The first half's amounts are so tight that, about the true means, they cover only 0.75.
      if (family != "gamma") expect_gt(min(by_half(covered)), 0.75)
      if (family == "ordinal") {
        expect_identical(levels(ends$lwr), levels(y))
        expect_lt(max(by_half(as.integer(ends$upr) - as.integer(ends$lwr))), 3)
      } else {
        expect_gte(min(ends), 0)
        expect_lt(max(by_half(y > ends[, "upr"])), 0.15)
        expect_gt(min(by_half(y > ends[, "upr"])), 0.04)
      }
    }
  }
})

test_that("a rare grade that a fold lacks loses nothing", {
  for (grade in c("a", "c", "e")) {
    rows <- d$grade != grade | !duplicated(d$grade)
    cv <- expect_silent(quick_cv(x[rows, ], d$grade[rows], family = "ordinal"))
    expect_identical(cv$nfolds, 4L)
    expect_setequal(selected(cv), c("a", "g"))
    expect_equal(sum(fitted(cv)[, grade]), 1, tolerance = 0.3)
    peer <- MASS::polr(grade ~ a + g, d[rows, ])
    expect_equal(cv$cvm[cv$index["1se", ]], deviance(peer) / sum(rows), tolerance = 0.02)
  }
})

test_that("weights, counts, subjects, series and offsets leave the list true", {
  skip_on_cran()
  skip_if_not_installed("survival")
  ways <- c("counts", "weights by a column", "wide offsets", "visits", "a series",
            "one outcome a subject")
  cells <- expand.grid(way = ways, kind = names(further_kinds), stringsAsFactors = FALSE)
  lists <- Map(function(way, kind, seed) {
    given <- withr::with_seed(seed, samplings[[way]](kind))
    fit <- suppressMessages(do.call(vsrkhs, c(given, nlambda = 1, nthreads = 1)))
    suppressWarnings(predict(fit, fdr = 0.1, type = "nonzero")[[1]])
  }, cells$way, cells$kind, seq_len(nrow(cells)))
  expect_lt(mean(vapply(lists, function(own) sum(own > 2) / max(length(own), 1), 1)), 0.1)
  expect_gt(mean(vapply(lists, function(own) mean(1:2 %in% own), 1)), 0.7)
})

test_that("R's family objects are taken, and earlier abbreviations keep their meaning", {
  expect_identical(check_family(Gamma("log")), "gamma")
  expect_identical(check_family(quasipoisson()), "poisson")
  expect_message(expect_identical(check_family(MASS::negative.binomial(2)), "negbin"), "learned")
  expect_error(check_family(Gamma), "inverse link.*Gamma\\(\"log\"\\)")
  expect_identical(vapply(c("g", "ga", "gam", "m"), check_family, "", USE.NAMES = FALSE),
                   c("gaussian", "gaussian", "gamma", "multinomial"))
  fit <- quick(x, d$count, family = "negbin")
  expect_identical(predict(fit, type = "r"), predict(fit, type = "response"))
  skip_if_not_installed("mgcv")
  expect_identical(vapply(list(mgcv::tw(), mgcv::nb(), mgcv::ocat(R = 3)), check_family, ""),
                   c("tweedie", "negbin", "ordinal"))
})

test_that("an outcome that is given no family is told of its own", {
  expect_message(fit <- quick(grade ~ a, d), "`grade` is ordered.*\"ordinal\"")
  expect_identical(fit$family, "multinomial")
  expect_message(quick(claim ~ a, d), "`claim` is skewed.*\"tweedie\"")
  expect_message(quick(x, d$amount), "\"gamma\"")
  expect_message(quick(x, d$count), "\"negbin\"")
  expect_silent(quick(x, d$claim, family = "gaussian"))
})

test_that("bad outcomes are refused with a remedy", {
  for (family in c("gamma", "tweedie", "negbin")) {
    expect_error(quick(x, replace(d$count + 1, 3, -1), family = family), "negative in 1 row")
    expect_error(quick(x, d$grade, family = family), "needs numbers")
  }
  expect_error(quick(claim ~ a, d, family = "gamma"), "`claim` is 0 in .*\"tweedie\"")
  expect_error(quick(x, d$claim, family = "negbin"), "fractional.*\"tweedie\"")
  expect_error(quick(grade ~ a, d, subset = grade != "c", family = "ordinal"),
               "no rows of the grade \"c\".*droplevels")
  expect_error(quick(x, d$grade, weights = 1 * (d$grade != "c"), family = "ordinal"), "\"c\"")
  expect_error(quick(x, as.character(d$grade), family = "ordinal"), "no order")
  expect_error(quick(x, d$a, family = "ordinal"), "too many for grades")
})

test_that("the wrappers take the families of their modes", {
  engine <- vsrkhs_engine(x, d$grade, family = "ordinal", size = 2)
  expect_equal(as.matrix(predict(engine, x, "prob")), fitted(engine$fit, size = 2),
               ignore_attr = TRUE)
  engine <- vsrkhs_engine(x, d$claim, family = "tweedie", size = 2)
  expect_equal(predict(engine, x), fitted(engine$fit, size = 2), ignore_attr = TRUE)
  learner <- SL.vsrkhs(d$amount, x, family = Gamma("log"), size = 2)
  expect_identical(learner$fit$object$family, "gamma")
  expect_equal(mean(learner$pred), mean(d$amount), tolerance = 0.05)
  skip_if_not_installed("caret")
  trained <- caret::train(x, d$grade, caret_vsrkhs(family = "ordinal", nlambda = 4),
                          trControl = caret::trainControl("none", classProbs = TRUE),
                          tuneGrid = data.frame(fraction = 0.05))
  expect_equal(colMeans(predict(trained, x, "prob")), c(proportions(table(d$grade))),
               tolerance = 0.05)
})

test_that("a huge count has the negative binomial's quantiles, and a mean keeps a finite square", {
  held <- list(y = withr::with_seed(1, rnbinom(2000, 4, mu = 50)), mean = rep(50, 2000),
               weights = rep(1, 2000))
  size <- c(MASS::theta.ml(held$y, held$mean))
  means <- c(9999, 10001, 5e4)
  expect_equal(vsrkhs:::poisson_family$predictive(held, means, 0.9),
               lapply(c(0.05, 0.95), qnbinom, size = size, mu = means), tolerance = 1e-3)
  expect_identical(log(vsrkhs:::log_mean(c(-Inf, -1e4, 0, 1e4))), c(-Inf, -300, 0, 300))
})
