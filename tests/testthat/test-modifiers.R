draw_arms <- function(n = 400, p = 8) {
  data.frame(treated = rbinom(n, 1, 0.5), matrix(rnorm(n * p), n))
}

modifiers_of <- function(x, y, ...) {
  suppressMessages(modifiers(vsrkhs(x, y, ..., nlambda = 2), "treated"))
}

listed_in <- function(table) table$variable[table$q <= 0.1]

test_that("every plain modifier is found, whatever its shape, and its correlate is not", {
  withr::local_seed(1)
  x <- draw_arms()
  x <- transform(x, X4 = 0.9 * X1 + 0.44 * X4, X5 = factor(sample(letters[1:4], 400, TRUE)))
  y <- x$treated * (2 * x$X1 + 2 * (x$X2 > 0.1) + 2 * abs(x$X3) + 2 * (x$X5 == "b")) + rnorm(400)
  table <- modifiers_of(x, y)
  expect_setequal(table$variable, paste0("X", 1:8))
  expect_setequal(listed_in(table), c("X1", "X2", "X3", "X5"))
  expect_gte(attr(table, "any"), max(table$probability))
  expect_output(print(table), "it changes with X")
  withr::local_pdf(NULL)
  expect_setequal(plot(table)$by, listed_in(table))
  expect_equal(plot(table, "X1")$n, rep(80, 5))
})

test_that("each kind of outcome shows a strong modifier", {
  withr::local_seed(1)
  x <- draw_arms(500, 4)
  for (kind in trial_kinds) {
    y <- kind$draw(1.5 * (x$treated - 0.5) * x$X2 + 0.5 * x$X1)
    table <- modifiers_of(x, y, family = kind$family, id = if (!is.null(kind$id)) kind$id(500))
    expect_identical(listed_in(table), "X2", label = kind$family)
  }
})

test_that("confounding, uneven noise, clusters and overdispersion make no modifier", {
  id <- rep(1:40, each = 10)
  problems <- list(
    function(x) {
      x$treated <- rbinom(400, 1, plogis(2 * x$X1))
      list(x, x$X1^2 + x$treated + rnorm(400))
    },
    function(x) list(x, x$treated + rnorm(400) * exp(0.7 * x$X2 * x$treated)),
    function(x) list(x[id, ], rbinom(400, 1, plogis(2 * rnorm(40)[id])), id = id),
    function(x) list(x, rnbinom(400, 0.5, mu = exp(1 + 0.7 * x$X1 + x$treated)), family = "poisson")
  )
  withr::local_seed(1)
  listing <- vapply(rep(problems, 5), function(problem) {
    length(listed_in(do.call(modifiers_of, problem(draw_arms())))) > 0
  }, NA)
  expect_lte(mean(listing), 0.1)
})

test_that("a small trial cannot tell, and a large one speaks for one effect", {
  withr::local_seed(1)
  x <- draw_arms(60, 3)
  small <- modifiers_of(x, x$treated + rnorm(60))
  expect_output(print(small), "cannot tell", width = 200)
  x <- draw_arms(2000, 3)
  large <- modifiers_of(x, x$treated + x$X1 + rnorm(2000, sd = 0.2))
  expect_output(print(large), "speak for one effect", width = 200)
  # The difference between two halves has twice the error of the whole.
  expect_equal(attr(large, "unseen") / (2 * 0.4 / sqrt(2000) * qnorm(1 - 0.001 / 3)), 1,
               tolerance = 0.1)
})

test_that("a column that did not pass the screen is weighed too", {
  withr::local_seed(1)
  x <- Matrix::rsparsematrix(300, 20000, 0.01)
  x[, 1] <- rep(0:1, 150)
  x[, 2] <- rep(c(1, 1, 2, 2), 75)
  colnames(x) <- c("treated", paste0("g", 2:20000))
  y <- 4 * (x[, 1] - 0.5) * (x[, 2] - 1.5) + rnorm(300)
  fit <- vsrkhs(x, y, nlambda = 2)
  expect_lt(fit$screened, 20000)
  table <- modifiers(fit, "treated")
  expect_equal(nrow(table), 19999)
  expect_identical(listed_in(table), "g2")
  sizes <- effect_sizes(fit, variables = "treated", by = "g2")
  expect_equal(sizes$estimate, c(-2, 2), tolerance = 0.15)
})

test_that("a treatment must be one variable that varies", {
  withr::local_seed(1)
  x <- cbind(draw_arms(50, 2), same = 1)
  fit <- suppressMessages(vsrkhs(x, rnorm(50), exclude = "X2"))
  expect_error(modifiers(fit), "`treatment` must be")
  expect_error(modifiers(fit, c("treated", "X1")), "`treatment` must be")
  expect_error(modifiers(fit, "arm"), "`treatment` has `arm`")
  expect_error(modifiers(fit, "X2"), "excludes")
  expect_error(modifiers(fit, "same"), "does not vary")
  expect_error(modifiers(vsrkhs(x[1], rnorm(50)), "treated"), "no variable but")
})
