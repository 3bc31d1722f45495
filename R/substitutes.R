#' What else could have been chosen
#'
#' Of several near copies, the path keeps any one. This names the others: the unselected variables
#' whose correlation with a selected one, in values or in ranks, is at least `threshold`. A monotone
#' transform of a selected variable has correlation 1.
#'
#' The cost of a swap is found without refitting. Each row's substitute is turned into the selected
#' variable's value of the same rank, and the refit is scored on the training rows again. A cost
#' near 0 means that either variable would serve. Training rows favour the variable that was fitted
#' to them, so costs are on the high side.
#'
#' A variable of several columns, such as a factor, is matched column by column, and its correlation
#' is the root mean square of theirs, in which a rare level or a few missing values count for
#' little. At most 2,000 rows are used. With so few rows that chance
#' alone would pass `threshold`, it is raised. Of a very wide table, only the columns that passed
#' the screen are looked at; see [vsrkhs()].
#'
#' @param object A `vsrkhs` or `cv.vsrkhs` object.
#' @inheritParams selected
#' @param threshold A number between 0 and 1, the least absolute correlation.
#' @return A data frame with `variable`, `substitute`, their `correlation`, and the `cost`: the rise
#'   in the fit's default measure, such as the deviance per row. The variables are in their order of
#'   entry, each with its cheapest substitute first.
#' @examples
#' set.seed(1)
#' d <- simulate_vsrkhs("M1", n = 200, p = 5)
#' x <- cbind(d$x, copy = d$x[, 1] + rnorm(200, sd = 0.1), bent = exp(d$x[, 2]))
#' substitutes(cv.vsrkhs(x, d$y, nfolds = 5))
#' @export
substitutes <- function(object, ...) UseMethod("substitutes")

#' @rdname substitutes
#' @export
substitutes.vsrkhs <- function(object, s = NULL, ..., size = NULL, threshold = 0.8,
                               fdr = NULL) {
  check_dots(...)
  threshold <- check_positive(threshold, "threshold", below = 1)
  check_not_average(s)
  substitute_table(path_of(object), solution_at(object, s, size, fdr), threshold)
}

#' @rdname substitutes
#' @export
substitutes.cv.vsrkhs <- function(object, s = "lambda.1se", ...) substitutes.vsrkhs(object, s, ...)

#' The substitutes of a solution's variables
#' @param fit A `vsrkhs` object.
#' @param solution A list, from `solutions_at()`.
#' @inheritParams substitutes
#' @noRd
substitute_table <- function(fit, solution, threshold) {
  design <- fit$design
  table <- data.frame(variable = character(), substitute = character(), correlation = numeric(),
                      cost = numeric())
  others <- setdiff(which(is.finite(fit$theta)), solution$variables)
  if (length(others) == 0 || length(solution$variables) == 0) return(table)
  rows <- training_rows(fit, solution, most = 2000)
  columns <- columns_of(design, others)
  x <- some_cells(fit$data$x, rows$rows, columns)
  alike <- column_likeness(rows$x, x, rows$weights)
  owners <- split(seq_along(columns), column_owners(design)[columns])
  score <- function(points) {
    link <- refit_links(solution$refit, points) + rows$offset
    sum(rows$weights * measures[[own_measure(fit)]]$each(link, rows, fit))
  }
  before <- score(rows$points)
  # Fisher's z of the best of so many unrelated columns, with room to spare.
  chance <- tanh(sqrt(2 * log(100 * length(alike)) / max(1, fit$nobs - 3)))

  found <- lapply(in_entry_order(fit, solution), function(v) {
    places <- positions_in(fit, solution, v)
    squares <- alike[places, , drop = FALSE]^2
    shares <- proportions(apply(rows$x[, places, drop = FALSE], 2, variety, rows$weights))
    near <- unique(column_owners(design)[columns[colSums(squares >= threshold^2) > 0]])
    swaps <- vapply(owners[as.character(near)], function(theirs) {
      best <- theirs[max.col(squares[, theirs, drop = FALSE], "first")]
      each <- alike[cbind(places, best)]
      points <- rows$points
      for (k in seq_along(places)) {
        points[, places[k]] <- by_rank(points[, places[k]], sign(each[k]) * x[, best[k]])
      }
      signs <- if (length(places) - design$holes[v] == 1) sign(each[1]) else 1
      c(signs * sqrt(sum(shares * each^2)), score(points) - before)
    }, numeric(2))
    kept <- which(abs(swaps[1, ]) >= max(threshold, min(chance, 0.999)))
    kept <- kept[order(swaps[2, kept])]
    data.frame(variable = rep(design$variables[v], length(kept)),
               substitute = design$variables[near[kept]], correlation = unname(swaps[1, kept]),
               cost = unname(swaps[2, kept]))
  })
  do.call(rbind, c(list(table), found))
}

#' The share of the rows that differ from a column's commonest value. The marker of a few holes, or
#' a rare level, has little.
#' @param values,weights Numeric vectors; the latter sums to 1.
#' @noRd
variety <- function(values, weights) max(1 - max(rowsum(weights, match(values, values))), 1e-12)

#' For each pair of columns, the larger in size of the correlations of their values and their ranks
#' @param a,b Numeric matrices with the same rows.
#' @param weights A numeric vector that sums to 1.
#' @noRd
column_likeness <- function(a, b, weights) {
  standard <- function(x) {
    known <- !is.na(x)
    centre <- colSums(weights * x, na.rm = TRUE) / colSums(weights * known)
    x <- sqrt(weights) * replace(x - rep(centre, each = nrow(x)), !known, 0)
    x / rep(pmax(sqrt(colSums(x^2)), 1e-300), each = nrow(x))
  }
  ranks <- function(x) apply(x, 2, rank, na.last = "keep")
  values <- crossprod(standard(a), standard(b))
  ranked <- crossprod(standard(ranks(a)), standard(ranks(b)))
  ifelse(abs(ranked) > abs(values), ranked, values)
}

#' For each row, the one of `values` that has the rank of its `guide`; ties share their mean
#' @param values,guide Numeric vectors.
#' @noRd
by_rank <- function(values, guide) {
  known <- which(!is.na(guide))
  placed <- sort(values[known])[rank(guide[known], ties.method = "first")]
  tie <- match(guide[known], unique(guide[known]))
  replace(numeric(length(values)), known, (rowsum(placed, tie) / tabulate(tie))[tie])
}
