#' How sure is each variable?
#'
#' `inclusion()` gives each variable's posterior inclusion probability: the probability that it
#' matters, given all the others. It needs no cross-validation.
#' `fdr =`, in [selected()], [predict()][predict.vsrkhs] and the other methods, takes the
#' longest list from its top in which the expected share of false variables is at most `fdr`. The
#' list never has a variable that is more likely false than true.
#'
#' Near copies share their probability, however many there are, so none of them may be listed
#' though one surely matters, and a low probability does not make a variable noise. [findings()]
#' names such groups, and [associations()] every variable that goes with the outcome.
#'
#' @section What the probabilities rest on:
#' They are those of a Bayesian model, a sum of curves and interactions of a few variables, which
#' `vignette("method")` states. We have checked them by simulation, on real correlated columns too.
#' They are no finite-sample guarantee: an effect that the model cannot fit can lend probability to
#' a correlated column.
#'
#' So can a cause that was not measured. The `background` allows for one that moves many columns
#' along their leading principal components, as batches, sites and ancestry do. The data decide
#' whether there is one, and [findings()] reports it. It needs some hundred columns, and it
#' cannot protect against a hidden cause that touches only a few columns, which looks just like a
#' variable; nor against one that a single column nearly measures, since that column is then listed.
#' Where very many columns each matter a little, their sum is taken for a background too. If the
#' batches are known, force them in.
#'
#' A probability is about the link, as an effect is: for a number, about its mean. Long-tailed
#' residuals are clipped where that estimates the same effects more precisely.
#'
#' They allow for `weights`, `counts`, `offset`, `strata`, `id` and `time.order`, much as a robust
#' standard error does, and like it they need some twenty subjects or times to do so. Weights may
#' follow the outcome, as in a case-control sample. Forced variables are adjusted for; they have
#' probability 1, and count for nothing in the rate. A variable has probability 0 if no test
#' nominated it and it is like none that was.
#'
#' They are estimated by eight Markov chains with fixed seeds, which start far apart. The chains run
#' until no probability of a variable, an interaction or the background has a Monte Carlo standard
#' error over 0.03 or a split R-hat over 1.1, or they reach `ndraws` (see [vsrkhs()]). If one is
#' then still over 0.06 or 1.1, the estimates have not settled, and you are warned. The attributes
#' `error`, `rhat` and `ess` (the effective sample size) are those of the least settled.
#'
#' @param object A `vsrkhs` or `cv.vsrkhs` object. For one saved by an earlier release, the
#'   probabilities are computed on each call.
#' @param ... Not used; anything given is an error.
#' @return A data frame, the most probable first: `variable`, its `probability`, and `q`, the least
#'   false discovery rate at which it is selected (1 if it never is). A factor is one variable.
#' @seealso [credible_sets()], `vignette("findings")`, and [plot.vsrkhs()] with `type = "inclusion"`
#' @examples
#' set.seed(1)
#' d <- simulate_vsrkhs("M4", n = 200, p = 10)
#' fit <- vsrkhs(d$x, d$y)
#' head(inclusion(fit))
#' selected(fit, fdr = 0.1)
#' @export
inclusion <- function(object, ...) {
  check_dots(...)
  fit <- with_posterior(object)
  ranked <- rank_variables(fit)
  table <- data.frame(variable = fit$design$variables[ranked$variables], ranked[-1])
  structure(table, error = fit$posterior$error, rhat = fit$posterior$rhat, ess = fit$posterior$ess)
}

#' The path inside an object with its probabilities, and a warning if those have not settled
#' @inheritParams inclusion
#' @noRd
with_posterior <- function(object) {
  fit <- check_fit(object)
  fit$posterior <- fit$posterior %||% core_posterior(fit)
  if (!fit$posterior$settled) warn(unsettled(fit))
  fit
}

#' What to say of estimates that have not settled; NULL if they have
#' @param fit A `vsrkhs` object with its `posterior`.
#' @noRd
unsettled <- function(fit) {
  posterior <- fit$posterior
  if (posterior$settled) return(NULL)
  names <- paste0("`", fit$design$variables[posterior$worst], "`", collapse = " by ")
  paste0("The probabilities have not settled: after ", posterior$ndraws, " draws, that of ",
         if (length(posterior$worst) == 0) "the shared signal" else names,
         " has a standard error of ", round(posterior$error, 2),
         if (!is.null(posterior$rhat)) paste(" and an R-hat of", round(posterior$rhat, 2)),
         ". Fit again with a larger `ndraws`.")
}

#' The positions of the `variables` by falling `probability`, with their `q`
#' @inheritParams unsettled
#' @noRd
rank_variables <- function(fit) {
  free <- fit$settings$penalty.factor > 0
  variables <- order(-fit$posterior$probability, free, match(seq_along(free), fit$entered))
  probability <- fit$posterior$probability[variables]
  list(variables = variables, probability = probability,
       q = list_rates(probability, free[variables]))
}

#' The least false discovery rate at which each of some claims is listed; 1 if it never is
#' @param probability A numeric vector, falling.
#' @param counted A logical vector: whether each counts in the rate.
#' @noRd
list_rates <- function(probability, counted = rep(TRUE, length(probability))) {
  q <- cumsum(1 - probability) / pmax(cumsum(counted), 1)
  # Equal probabilities are selected together.
  q <- q[length(q) + 1 - match(probability, rev(probability))]
  replace(q, probability <= 0.5, 1)
}

#' The list at each false discovery rate: lists with it as `variables` and in `order`
#' @param fit A `vsrkhs` object.
#' @param fdr A numeric vector.
#' @noRd
discoveries <- function(fit, fdr) {
  fdr <- check_rates(fdr)
  ranked <- rank_variables(with_posterior(fit))
  lapply(fdr, function(rate) {
    chosen <- ranked$variables[ranked$q <= rate]
    list(variables = sort(chosen), order = chosen)
  })
}

#' How many of some variables are expected not to be needed, given all the others
#' @param variables An integer vector.
#' @inheritParams unsettled
#' @noRd
expected_false <- function(variables, fit) sum(1 - fit$posterior$probability[variables])
