# Ordinary inputs on which a probability could be sure and wrong.

test_that("generated problems keep the rate, a sum's lack of pairs, and their sure answers", {
  skip_on_cran()
  cells <- expand.grid(kind = names(misleading_kinds), seed = 101:108, stringsAsFactors = FALSE)
  rows <- do.call(rbind, Map(misleading_replicate, cells$kind, cells$seed))
  expect_lt(mean(rows$false), 0.1)
  # The lognormal effects are faint, and clipping shows them less well than a logarithm would.
  found <- tapply(rows$found, rows$kind, mean)
  expect_true(all(found > ifelse(names(found) == "lognormal outcomes", 0.4, 0.8)))
  expect_lte(sum(rows$pair), 2)
  expect_false(any(rows$turned))
})

test_that("a sum has no probable pair, however skewed its terms are", {
  withr::local_seed(1)
  sums <- list(quote(a^3 + b), quote(exp(a) + b), quote(a^2 + b^2),
               quote(6 * flag + b))
  for (sum_of in sums) {
    pairs <- replicate(10, {
      x <- data.frame(a = rnorm(400), b = rnorm(400), flag = rbinom(400, 1, 0.04))
      verdict_on(list(x, eval(sum_of, x) + rnorm(400)))$pairs
    })
    expect_lte(sum(pairs), 1)
  }
})

test_that("a cost's probabilities and its effects are both about its mean", {
  for (seed in 1:4) {
    withr::local_seed(seed)
    x <- data.frame(x1 = rnorm(2000), x2 = rnorm(2000), x3 = rnorm(2000))
    p <- plogis(-1 + 0.5 * x$x1)
    fit <- vsrkhs(x, rbinom(2000, 1, p) * rgamma(2000, 2, 2) * exp(0.3 * x$x2) / p, nlambda = 1)
    table <- effect_sizes(fit, variables = c("x1", "x2"))
    expect_identical(selected(fit, fdr = 0.1), "x2")
    expect_identical(table$conf.low > 0 | table$conf.high < 0, c(FALSE, TRUE))
  }
})

test_that("nearly separated classes are sure of what the logistic likelihood is sure of", {
  skip_on_cran()
  # Laplace's approximation of every model, at sizes drawn from the prior's urn.
  log_posterior <- function(held, z, y) {
    x <- cbind(1, z[, held, drop = FALSE])
    logs <- replicate(8, {
      sizes <- integer()
      for (k in which(held)) sizes <- c(sizes, sample(8, 1, prob = tabulate(sizes, 8) + 0.25))
      precisions <- c(1e-6, length(y) * var(y) / (6 * (1e5 / 6)^(((sizes - 1) / 7)^1.6)))
      b <- numeric(ncol(x))
      for (step in 1:12) {
        mean <- plogis(c(x %*% b))
        hessian <- crossprod(x * sqrt(mean * (1 - mean))) + diag(precisions, ncol(x))
        b <- b + solve(hessian, crossprod(x, y - mean) - precisions * b)
      }
      sum(plogis((2 * y - 1) * x %*% b, log.p = TRUE), (log(precisions) - precisions * b^2) / 2) -
        log(det(hessian)) / 2
    })
    log(mean(exp(logs))) + lfactorial(sum(held)) - sum(held) * log(10) - log(max(sum(held), 1))
  }
  models <- as.matrix(expand.grid(rep(list(c(FALSE, TRUE)), 10)))
  for (n in c(80, 200)) {
    withr::local_seed(n)
    flips <- runif(10 * n) < rep(c(0.5, 0.15), c(n, 9 * n))
    x <- t(apply(matrix(1 - 2 * flips, n), 1, cumprod))
    y <- rbinom(n, 1, plogis(3 * (x[, 3] + x[, 6] + x[, 9])))
    exact <- colSums(models * proportions(exp(apply(models, 1, log_posterior, scale(x), y))))
    # The chains see one expansion of that likelihood, so they meet it only where it is sure.
    found <- verdict_on(list(x, y))$probability
    expect_identical(found > 0.95, exact > 0.95, ignore_attr = TRUE)
    expect_lt(mean(abs(found - exact)), 0.15)
  }
})

test_that("harmless changes to Boston's housing give the same answers, or a warning", {
  skip_if_not_installed("mlbench")
  withr::local_seed(1)
  utils::data("BostonHousing", package = "mlbench", envir = environment())
  on <- function(x) verdict_on(list(x, BostonHousing$medv, time.order = FALSE))
  plain <- on(BostonHousing[-14])
  for (change in harmless_changes[c(1, 1, 1, 2, 3)]) {
    changed <- on(change(BostonHousing[-14]))
    # Even a warning must not excuse a sure variable that vanishes.
    gaps <- abs(changed$probability[names(plain$probability)] - plain$probability)
    expect_lt(max(gaps), if (plain$settled && changed$settled) 0.2 else 0.7)
    expect_identical(turned_over(plain, changed), 0L)
  }
  short <- vsrkhs(BostonHousing[-14], BostonHousing$medv, nlambda = 1, ndraws = 512,
                  time.order = FALSE)
  expect_warning(table <- inclusion(short), "not settled: after 512 draws.*R-hat.*`ndraws`")
  expect_true(attr(table, "rhat") > 1.1 || attr(table, "error") > 0.06)
  expect_output(print(short), "not settled")
})

test_that("a noise column leaves the sonar returns much the same findings", {
  skip_on_cran()
  skip_if_not_installed("mlbench")
  utils::data("Sonar", package = "mlbench", envir = environment())
  fits <- lapply(1:6, function(seed) {
    withr::local_seed(seed)
    vsrkhs(harmless_changes[[1]](Sonar[-61]), Sonar$Class, nlambda = 1, time.order = FALSE)
  })
  probabilities <- vapply(fits, function(fit) fit$posterior$probability, numeric(61))
  expect_lt(max(abs(probabilities - rowMeans(probabilities))), 0.3)
  named <- lapply(fits, function(fit) suppressWarnings(selected(fit, s = "findings")))
  expect_gte(length(Reduce(intersect, named)), 3)
})

test_that("two pairs among three variables do not make the third probable", {
  skip_on_cran()
  third <- vapply(1:80, function(seed) {
    withr::local_seed(seed)
    x <- data.frame(t = rbinom(1000, 1, 0.5), x1 = rnorm(1000), x2 = rnorm(1000))
    y <- with(x, t + x1 + x2 + 0.6 * t * x1 + 0.5 * x1 * x2 + rnorm(1000))
    pairs <- pair_probabilities(vsrkhs(x, y, penalty.factor = c(t = 0), nlambda = 1), 1:3)
    expect_gt(pairs[2, 3], 0.9)
    pairs[1, 3]
  }, 1)
  expect_lte(sum(third > 0.8), 1)
  expect_lt(mean(third), 0.15)
})

test_that("a pair that was never weighed has no probability", {
  d <- draw("M1", n = 200, p = 40)
  fit <- vsrkhs(d$x, d$y)
  table <- interactions(fit, size = 8)
  held <- lapply(fit$posterior$groups, function(group) fit$design$variables[group$variables])
  is_weighed <- function(a, b) any(vapply(held, function(group) all(c(a, b) %in% group), NA))
  expect_identical(!is.na(table$probability), unname(mapply(is_weighed, table$var1, table$var2)))
  expect_true(anyNA(table$probability) && !is.na(table$probability[1]))
  expect_false(any(grepl("NA", capture.output(print_interactions(table, 3)))))
})
