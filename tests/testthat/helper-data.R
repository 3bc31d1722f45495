draw <- function(model = "M3", n = 120, p = 4, seed = 1) {
  withr::with_seed(seed, simulate_vsrkhs(model, n, p))
}

# The outcome depends on `dose` and on two of the four colours.
draw_frame <- function(n = 150, seed = 1) {
  withr::with_seed(seed, {
    d <- data.frame(dose = runif(n, 1, 9), noise = rnorm(n), flag = runif(n) < 0.5,
                    colour = sample(c("blue", "green", "red", "white"), n, TRUE))
    score <- 0.6 * (d$dose - 5) + 3 * (d$colour %in% c("green", "white")) - 1.5
    d$y <- factor(ifelse(score + 0.3 * rnorm(n) > 0, "yes", "no"))
    d
  })
}

quick <- function(...) vsrkhs(..., nlambda = 8)

quick_cv <- function(..., seed = 1) {
  muffle <- function(w) if (grepl("end of the path", w$message)) invokeRestart("muffleWarning")
  withCallingHandlers(withr::with_seed(seed, cv.vsrkhs(..., nlambda = 12, nfolds = 4)),
                      warning = muffle)
}

last <- function(fit) fit$lambda[length(fit$lambda)]

without_calls <- function(cv) {
  cv$call <- cv$vsrkhs.fit$call <- NULL
  cv
}

# A new R process that has the package under test attached.
in_new_r <- function(func, args = list(), start = callr::r, ...) {
  skip_if_not_installed("callr")
  skip_unless_installed_copy()
  start(func, args, ...)
}

skip_unless_installed_copy <- function() {
  skip_if_not(file.exists(system.file("Meta", package = "vsrkhs")), "vsrkhs is not installed")
}

# The outcome depends on `a` and `b`.
sample_frame <- function() {
  withr::with_seed(1, {
    d <- data.frame(a = rnorm(120), b = rnorm(120), c = rnorm(120))
    d$y <- factor(2 * d$a + 1.5 * d$b + rnorm(120, sd = 0.7) > 0, labels = c("no", "yes"))
    d
  })
}

# Columns, and an outcome of each family that depends on the first two. With `family`, each is a
# list of arguments.
draw_families <- function(n = 200, p = 5, seed = 1) {
  withr::with_seed(seed, {
    x <- matrix(rnorm(n * p), n, dimnames = list(NULL, paste0("x", seq_len(p))))
    f <- x[, 1] + 1.5 * abs(x[, 2]) - 1.2
    noisy <- function() f + rnorm(n, sd = 0.5)
    time <- rexp(n, exp(1.5 * f))
    followed <- rexp(n, 0.3)
    successes <- rbinom(n, 8, plogis(f))
    outcomes <- list(
      binomial = noisy() > 0, gaussian = noisy(), multinomial = cut(rank(noisy()), 3),
      poisson = rpois(n, exp(0.7 * f + 0.5)),
      cox = cbind(time = pmin(time, followed), status = time <= followed),
      mgaussian = cbind(a = 1000 * x[, 1] + rnorm(n, sd = 500), b = noisy() - x[, 1]),
      binomial = cbind(successes, 8 - successes)
    )
    list(x = x, outcomes = unname(Map(list, y = outcomes, family = names(outcomes))))
  })
}

# A number and three classes, both of which depend on `dose` and `colour`.
draw_outcomes <- function(n = 200) {
  d <- draw_frame(n)
  score <- (d$dose - 5)^2 / 3 + 3 * (d$colour == "red") + withr::with_seed(2, rnorm(n, sd = 0.4))
  list(x = d[1:4], gaussian = 100 + score,
       multinomial = cut(rank(score), 3, c("low", "middle", "high")))
}
