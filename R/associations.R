# The shares of a column's level that go to its line, its bowl and its wave. Most associations are
# shifts, so the line has most.
degree_weights <- c(0.8, 0.15, 0.05)

#' Which variables go with the outcome at all?
#'
#' Tests each variable by itself, given only the forced ones, for a straight or a bent relation with
#' the outcome. This is the question that t tests, limma and Boruta answer. A related variable need
#' not matter: it may only be correlated with one that does, or share a batch with the outcome.
#' [findings()] says which signals are separate.
#'
#' A numeric variable is tested by its ranks, so neither its outliers nor a monotone transform of it
#' change its result. A numeric outcome is taken as it is, as in [inclusion()].
#' A shift between classes shows as a line, and a change of spread as a bowl. Being missing is
#' tested as a part of the variable, and a factor is tested whole. A variable that acts only through
#' an interaction has no association of its own, though it may be a finding.
#'
#' These are score tests, with a saddlepoint approximation for rare values and rare outcomes;
#' `vignette("method")` states them. They allow for `weights`, `counts`, `offset`, `strata`, `id`
#' and `time.order` as the probabilities of [inclusion()] do, and like those they need some twenty
#' subjects or times. The columns that a very wide table's screen left out are tested too. The time
#' grows with the rows times the columns, also of a sparse table.
#'
#' @param object A `vsrkhs` or `cv.vsrkhs` object.
#' @param ... Graphical arguments for `plot()`; otherwise an error.
#' @return A data frame of class `associations.vsrkhs`, with a row for each variable that is neither
#'   forced nor excluded, the clearest first:
#' \item{variable, p.value}{Its name and its p-value, which is 1 if it is constant.}
#' \item{q}{The least false discovery rate at which it is listed, by the method of Benjamini and
#'   Hochberg. The variables with `q <= 0.1` are those that `print()` calls related.}
#' \item{direction}{The clearest shape of the link along it: `"rising"`, `"falling"`, `"U-shaped"`,
#'   `"peaked"` or `"wavy"`. For two classes, `"rising"` means higher in the positive class, and
#'   `"U-shaped"` more spread out in it. It is `NA` for several classes or numbers, a factor of over
#'   two levels, a term of several columns, and where being missing says most.}
#'
#' `plot()` draws the p-values against those that chance would give, which is the dashed line, and
#' names the clearest variables.
#' @seealso [findings()], `vignette("findings")`
#' @examples
#' set.seed(1)
#' x <- matrix(rnorm(60 * 200), 60)
#' y <- rep(0:1, 30)
#' x[, 1:10] <- x[, 1:10] + 1.5 * y
#' related <- associations(vsrkhs(x, y))
#' related[related$q <= 0.1, ]
#' plot(related)
#' @export
associations <- function(object, ...) {
  check_dots(...)
  fit <- check_fit(object)
  table <- association_table(fit, variables = free_variables(fit))
  table$variable <- fit$design$variables[table$variable]
  structure(strongest_first(table, -table$p.value), class = c("associations.vsrkhs", "data.frame"))
}

free_variables <- function(fit) {
  which(fit$settings$penalty.factor > 0 & is.finite(fit$settings$penalty.factor))
}

screened_in <- function(fit) {
  setdiff(free_variables(fit), if (is_screened(fit)) which(!is.finite(fit$theta)))
}

#' The table of `associations()`, with the variables as positions and in their order
#' @param fit A `vsrkhs` object.
#' @param given An integer vector: variables to adjust for beside the forced ones.
#' @param variables An integer vector of those to test. The default is those that passed any screen,
#'   whose `q` then allows for the others as if they showed nothing.
#' @noRd
association_table <- function(fit, given = integer(),
                              variables = setdiff(screened_in(fit), given)) {
  tests <- core_tests(adjusted_for(fit, c(forced_variables(fit), given)), variables)
  tests$p.value <- stats::pchisq(tests$statistic, tests$freedom, lower.tail = FALSE)
  tests$weight <- c(1, degree_weights)[tests$degree + 1] * tests$share
  tests <- data.frame(tests)
  tests <- tests[order(tests$variable, tests$p.value), ]
  # Simes's rule, with weights (Benjamini and Hochberg 1997).
  best <- !duplicated(tests$variable)
  own <- cumsum(best)
  reached <- cumsum(tests$weight)
  reached <- reached - (reached - tests$weight)[best][own]
  combined <- tests$p.value * c(rowsum(tests$weight, own))[own] / reached
  combined <- pmin(combined[order(own, combined)][best], 1)
  clearest <- tests[order(own, tests$p.value / tests$weight)[best], ]
  count <- sum(best) + length(setdiff(free_variables(fit), c(variables, given)))
  place <- match(variables, tests$variable[best])
  or_one <- function(values) replace(values[place], is.na(place), 1)
  data.frame(variable = variables, p.value = or_one(combined),
             q = or_one(stats::p.adjust(combined, "BH", count)),
             direction = test_directions(fit, clearest)[place])
}

#' A fit in which some variables are forced, and what they predict is the offset
#' @inheritParams association_table
#' @noRd
adjusted_for <- function(fit, given) {
  given <- sort(given[is.finite(fit$theta[given])])
  if (length(given) > 0) {
    fit$shrinkage <- NULL
    # An adjustment should leave as little as it can. So forced variables share the whole kernel
    # and no rows are whitened, unlike in the refits that the path has stored.
    fit$settings$adjusts <- TRUE
    if (length(c(forced_variables(fit), fit$data$id, fit$data$time)) > 0 && fit$format > 4) {
      fit$path$refits <- list()
    }
    solution <- suppressMessages(with_refits(fit, list(list(variables = given))))[[1]]
    fit$data$offset <- links_of(fit, solution, NULL)
  }
  fit$settings$penalty.factor <- replace(ifelse(is.finite(fit$theta), 1, Inf), given, 0)
  fit
}

#' The shape that each of some tests shows
#' @inheritParams association_table
#' @param tests A data frame with the fields of `core_tests()`.
#' @noRd
test_directions <- function(fit, tests) {
  words <- rbind(NA, c("falling", "rising"), c("peaked", "U-shaped"), "wavy")
  of_holes <- tests$degree == 1 & tests$term > 1
  ordered <- output_count(fit) == 1 & has_axis(fit$design)[tests$variable] & !of_holes
  replace(words[cbind(tests$degree + 1, 1 + tests$rises)], !ordered, NA)
}
