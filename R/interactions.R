#' How strongly each pair of selected variables interacts
#'
#' Two variables interact if the effect of one depends on the other, **on the scale of the link**
#' (the log odds under the logistic loss). Effects that add on that scale have strength 0, though
#' they do not add in probability.
#'
#' For a training row, variables `a` and `b` are swapped for those of another row, singly and
#' together. The strength is half the root mean square of `f(neither) - f(a) - f(b) + f(both)`, with
#' `f` the refit's link. For independent variables this is the standard deviation of everything in
#' `f` that involves both (the total interaction index), so a pair inside a three-way interaction
#' counts too. It is in units of the link, does not depend on the variables' units, and applies to
#' factors. Swapping strongly correlated variables leaves the data, so read their strengths with
#' care. With several classes, the squares are summed over their links. With `s = "average"` the
#' pairs are those among the variables of its sets.
#'
#' @inheritParams importance
#' @return A data frame with `var1`, `var2`, `strength`, and the `probability` that the two act
#'   together in the model of [inclusion()]. That is `NA` for a pair that the model did not weigh,
#'   since no test nominated it and the two were not both among the likeliest variables. The most
#'   probable come first, and then the strongest. A fit saved by 0.3.0 or earlier has no
#'   `probability`.
#' @seealso [importance()], [plot.cv.vsrkhs()]
#' @examples
#' set.seed(1)
#' d <- simulate_vsrkhs("M4", n = 200, p = 5)
#' interactions(cv.vsrkhs(d$x, d$y, nfolds = 5))
#' @export
interactions <- function(x, ...) UseMethod("interactions")

#' @rdname interactions
#' @export
interactions.vsrkhs <- function(x, s = NULL, ..., size = NULL, fdr = NULL) {
  check_dots(...)
  interaction_table(path_of(x), solution_at(x, s, size, fdr))
}

#' @rdname interactions
#' @export
interactions.cv.vsrkhs <- function(x, s = "lambda.1se", ...) interactions.vsrkhs(x, s, ...)

#' The interactions of a solution's variables
#' @param fit A `vsrkhs` object.
#' @param solution A list, from `solutions_at()`.
#' @noRd
interaction_table <- function(fit, solution) {
  variables <- solution$selected %||% solution$variables
  pairs <- which(upper.tri(diag(length(variables))), arr.ind = TRUE)
  rows <- training_rows(fit, solution, most = 1000)
  count <- nrow(rows$points)
  # Multiples of the golden ratio pair the rows evenly, in whatever order they came, with no seed.
  one <- rep(seq_len(count), max(min(2000, most_cells / ncol(rows$points)) %/% count, 1))
  other <- floor((seq_along(one) * (sqrt(5) - 1) / 2) %% 1 * count) + 1
  swapped <- function(chosen) {
    points <- rows$points[one, , drop = FALSE]
    columns <- positions_in(fit, solution, variables[chosen])
    points[, columns] <- rows$points[other, columns]
    comparable(refit_links(solution$refit, points), fit)
  }
  neither <- swapped(integer())
  single <- lapply(seq_along(variables), swapped)
  strength <- vapply(seq_len(nrow(pairs)), function(k) {
    joint <- neither - single[[pairs[k, 1]]] - single[[pairs[k, 2]]] + swapped(pairs[k, ])
    sqrt(stats::weighted.mean(rowSums(joint^2), rows$weights[one] * rows$weights[other])) / 2
  }, 1)
  names <- fit$design$variables[variables]
  table <- data.frame(var1 = names[pairs[, 1]], var2 = names[pairs[, 2]], strength)
  table <- strongest_first(cbind(table, probability = pair_probabilities(fit, variables)[pairs]),
                           strength)
  if (has_effects(fit)) strongest_first(table, table$probability) else table[1:3]
}

#' For each two of some variables, the share of the draws in which a group holds both; NA if no
#' group of the two was weighed
#' @inheritParams interaction_table
#' @param variables An integer vector.
#' @noRd
pair_probabilities <- function(fit, variables) {
  shares <- matrix(NA_real_, length(variables), length(variables))
  if (!has_effects(fit)) return(shares)
  posterior <- with_families(fit$posterior)
  holding <- lapply(posterior$lead[variables], function(lead) {
    which(vapply(posterior$groups, function(group) lead %in% group$variables, NA))
  })
  grouped <- which(lengths(holding) > 0)
  for (a in grouped) {
    for (b in grouped[posterior$lead[variables[grouped]] != posterior$lead[variables[a]]]) {
      groups <- posterior$groups[intersect(holding[[a]], holding[[b]])]
      if (length(groups) > 0) shares[a, b] <- length(unique(unlist(lapply(groups, `[[`, "draws"))))
    }
  }
  shares * tcrossprod(posterior$share[variables]) / length(posterior$sizes)
}

#' The pairs of variables that probably act together, as the rows of a matrix
#' @inheritParams interaction_table
#' @noRd
probable_pairs <- function(fit) {
  likely <- which(fit$posterior$probability > 0.5)
  chances <- pair_probabilities(fit, likely)
  matrix(likely[which(chances > 0.5 & upper.tri(chances), arr.ind = TRUE)], ncol = 2)
}

#' A solution's interactions, and the probable ones of its variables with others. Those have no
#' strength, since the refit lacks them.
#' @inheritParams interaction_table
#' @noRd
with_outside_pairs <- function(fit, solution) {
  table <- interaction_table(fit, solution)
  pairs <- probable_pairs(fit)
  for (k in which((pairs[, 1] %in% solution$variables) != (pairs[, 2] %in% solution$variables))) {
    table[nrow(table) + 1, ] <- c(as.list(fit$design$variables[pairs[k, ]]), NA_real_,
                                  pair_probabilities(fit, pairs[k, ])[1, 2])
  }
  table
}
