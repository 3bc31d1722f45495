# Trials whose effects are known in every subgroup and on every scale, for the tests and for
# the study of subgroups.

trial_rows <- function(n) {
  x <- data.frame(matrix(rnorm(n * 8), n) %*% chol(toeplitz(0.4^(0:7))))
  cbind(treated = rbinom(n, 1, 0.5), sex = factor(rbinom(n, 1, 0.35), 0:1, c("f", "m")), x)
}

trial_link <- function(x) {
  x$treated * (0.3 + 0.4 * (x$sex == "m") + 0.2 * x$X1) + 0.5 * x$X1 + 0.6 * abs(x$X3) -
    0.2 * x$X5 - 0.6
}

# Each `draw`s an outcome from the link, and gives its `means` there: rows by what is predicted.
trial_kinds <- local({
  kind <- function(family, draw, means, times = NULL, id = NULL) {
    mget(c("family", "draw", "means", "times", "id"))
  }
  pick <- function(chances) 1 + rowSums(runif(nrow(chances)) > t(apply(chances, 1, cumsum)))
  classes <- function(f) proportions(exp(cbind(0, f, -0.5 * f)), 1)
  grades <- function(f) -t(diff(t(plogis(outer(f, c(-Inf, -1, 0.3, 1.5, Inf), "-")))))
  causes <- function(f) exp(cbind(f, -0.5 - 0.5 * f))
  censored <- function(times) {
    times <- cbind(runif(nrow(times), 0, 3), times)
    first <- max.col(-times, "first")
    survival::Surv(apply(times, 1, min), if (ncol(times) > 2) factor(first - 1) else first - 1)
  }
  subjects <- function(n) (seq_len(n) + 3) %/% 4
  list(
    number = kind("gaussian", function(f) f + rnorm(length(f)) * exp(0.3 * f), cbind),
    visits = kind("gaussian", function(f) {
      f + rnorm(length(f)) + rnorm(length(f))[subjects(length(f))]
    }, cbind, id = subjects),
    class = kind("binomial", function(f) rbinom(length(f), 1, plogis(f)),
                 function(f) cbind(plogis(f))),
    classes = kind("multinomial", function(f) factor(pick(classes(f))), classes),
    grades = kind("ordinal", function(f) ordered(pick(grades(f))), grades),
    count = kind("poisson", function(f) rnbinom(length(f), 4, mu = exp(f)),
                 function(f) cbind(exp(f))),
    cost = kind("gamma", function(f) exp(f) * rgamma(length(f), 2, 2), function(f) cbind(exp(f))),
    time = kind("cox", function(f) censored(cbind(rexp(length(f), exp(f)))),
                function(f) -expm1(-exp(f) %o% c(0.5, 1.5)), c(0.5, 1.5)),
    causes = kind("cox", function(f) censored(matrix(rexp(2 * length(f)), length(f)) / causes(f)),
                  function(f) proportions(causes(f), 1) * -expm1(-rowSums(causes(f))), 1)
  )
})

trial_fit <- function(kind, x, fitter = vsrkhs::vsrkhs, ...) {
  own <- trial_kinds[[kind]]
  suppressMessages(fitter(x, own$draw(trial_link(x)), family = own$family,
                          id = if (!is.null(own$id)) own$id(nrow(x)),
                          penalty.factor = c(treated = 0), ...))
}

# The true change in the `means` of some rows, when a variable goes between two `values`.
true_change <- function(x, variable, values, means, is_ratio = FALSE) {
  ends <- lapply(values, function(value) colMeans(means(trial_link(replace(x, variable, value)))))
  if (is_ratio) ends[[2]] / ends[[1]] else ends[[2]] - ends[[1]]
}
