#' How much each selected variable matters, and which way
#'
#' A number's importance is the root mean square, over the training rows, of the slope of the
#' refit's link per standard deviation of the variable (after `standardize` in [vsrkhs()]). A
#' factor's is the root mean square of the link's standard deviation across its levels. Both are in
#' units of the link, the log odds under the logistic loss, so they compare across variables
#' whatever their own units. With several classes, the squares are summed over their links.
#'
#' The direction is `"rising"` or `"falling"` if 90% of the squared slope has that sign, and
#' otherwise `"both"`. For a factor of two levels it is that of going from the first to the second.
#' Larger factors, terms of several columns and outcomes of several classes have no direction.
#'
#' randomForest and ranger each have a generic of the same name. It works on their fits and on
#' these, whichever package was attached last.
#'
#' @param x A `vsrkhs` or `cv.vsrkhs` object.
#' @inheritParams selected
#' @return A data frame with `variable`, `importance` and `direction`, the most important first.
#' @seealso [interactions()], [plot.cv.vsrkhs()]
#' @examples
#' set.seed(1)
#' d <- simulate_vsrkhs("M1", n = 200, p = 5)
#' importance(cv.vsrkhs(d$x, d$y, nfolds = 5))
#' @export
importance <- function(x, ...) UseMethod("importance")

#' @export
importance.default <- function(x, ...) {
  if (inherits(x, "randomForest")) return(randomForest::importance(x, ...))
  if (inherits(x, "ranger")) return(ranger::importance(x, ...))
  abort("`x` must be a fit from vsrkhs(), cv.vsrkhs(), randomForest() or ranger().")
}

#' @rdname importance
#' @export
#' @rawNamespace S3method(randomForest::importance, vsrkhs)
#' @rawNamespace S3method(ranger::importance, vsrkhs)
importance.vsrkhs <- function(x, s = NULL, ..., size = NULL, fdr = NULL) {
  check_dots(...)
  importance_table(path_of(x), solution_at(x, s, size, fdr))
}

#' @rdname importance
#' @export
#' @rawNamespace S3method(randomForest::importance, cv.vsrkhs)
#' @rawNamespace S3method(ranger::importance, cv.vsrkhs)
importance.cv.vsrkhs <- function(x, s = "lambda.1se", ...) importance.vsrkhs(x, s, ...)

#' The importance of a solution's variables
#' @param fit A `vsrkhs` object.
#' @param solution A list, from `solutions_at()`.
#' @noRd
importance_table <- function(fit, solution) {
  rows <- training_rows(fit, solution, most = 5000)
  warped <- warped_gradients(fit, solution, rows$points)
  gradients <- warped$gradients
  owners <- column_owners(fit$design)[columns_of(fit$design, solution$variables)]
  positions <- split(seq_along(owners), owners)
  effects <- lapply(seq_along(positions), function(k) {
    v <- solution$variables[k]
    places <- positions[[k]]
    each <- if (fit$design$kinds[v] == "factor") {
      lapply(level_links(fit, solution, rows$points, v), factor_effect, rows, places)
    } else {
      lapply(gradients, number_effect, warped$values, rows$weights, places)
    }
    ordered <- length(gradients) == 1 && length(places) - fit$design$holes[v] == 1
    sizes <- sqrt(vapply(each, function(effect) sum(rows$weights * effect$squares), 1))
    list(size = sqrt(sum(comparable(rbind(sizes), fit)^2)),
         direction = if (ordered) direction_of(each[[1]]$slope, rows$weights) else NA)
  })
  table <- data.frame(
    variable = fit$design$variables[solution$variables],
    importance = vapply(effects, `[[`, 1, "size"),
    direction = as.character(unlist(lapply(effects, `[[`, "direction")))
  )
  strongest_first(table, table$importance)
}

#' Per row, a number's squared effect and its slope
#' @param gradient,points Numeric matrices: the gradient, and where it was taken.
#' @param weights A numeric vector.
#' @param places An integer vector, the variable's positions among their columns.
#' @noRd
number_effect <- function(gradient, points, weights, places) {
  gradient <- gradient[, places, drop = FALSE]
  spread <- stats::cov.wt(points[, places, drop = FALSE], weights, method = "ML")$cov
  list(squares = rowSums((gradient %*% spread) * gradient), slope = gradient[, 1])
}

#' Per row, a factor's squared effect and its first contrast
#' @param links A numeric matrix, rows by levels.
#' @param rows A list, from `training_rows()`.
#' @inheritParams number_effect
#' @noRd
factor_effect <- function(links, rows, places) {
  codes <- level_codes(rows$x[, places, drop = FALSE])
  shares <- vapply(seq_len(ncol(links)), function(level) sum(rows$weights[codes == level]), 1)
  list(squares = (links - drop(links %*% shares))^2 %*% shares, slope = links[, 2] - links[, 1])
}

#' "rising", "falling" or "both"
#' @param slope,weights Numeric vectors.
#' @noRd
direction_of <- function(slope, weights) {
  up <- sum(weights * pmax(slope, 0)^2)
  down <- sum(weights * pmin(slope, 0)^2)
  if (up > 9 * down) "rising" else if (down > 9 * up) "falling" else "both"
}

#' Sorts a table by falling size
#' @param table A data frame.
#' @param size A numeric vector.
#' @noRd
strongest_first <- function(table, size) {
  table <- table[order(-size), , drop = FALSE]
  rownames(table) <- NULL
  table
}
