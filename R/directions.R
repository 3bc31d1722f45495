#' The directions along which the prediction changes
#'
#' Variables often act through a few weighted sums. Those are the leading eigenvectors of the mean
#' outer product of the refit's gradients (Ye and Xie 2012), from which the refit's kernel also
#' learns its metric. A direction's share is its part of the mean squared slope. With several
#' classes or numbers, the products are summed over their links.
#'
#' Where two directions have about the same share, only their plane is determined.
#'
#' @inheritParams importance
#' @param newx A matrix or data frame of rows to score, or `NULL` for the training rows.
#' @return A list of class `directions.vsrkhs`. It has the directions with a share of 0.001 or more,
#'   and at least two if there are two columns.
#' \item{share}{Each direction's share, the largest first.}
#' \item{loadings}{Columns by directions, each of length 1 with its largest entry positive. They are
#'   per standard deviation of a column, once it is standardised. A factor has its indicators.}
#' \item{scores}{Rows by directions.}
#' @seealso [importance()], [plot.cv.vsrkhs()]
#' @examples
#' set.seed(1)
#' x <- matrix(rnorm(1800), 300)
#' fit <- vsrkhs(x, sin(x[, 1] + x[, 2] - x[, 3]) + rnorm(300, sd = 0.2))
#' directions(fit, size = 3)
#' plot(fit, type = "directions", size = 3)
#' @export
directions <- function(x, ...) UseMethod("directions")

#' @export
directions.default <- function(x, ...) abort("`x` must be a fit from vsrkhs() or cv.vsrkhs().")

#' @rdname directions
#' @export
directions.vsrkhs <- function(x, newx = NULL, s = NULL, ..., size = NULL, fdr = NULL) {
  check_dots(...)
  fit <- path_of(x)
  solution <- solution_at(x, s, size, fdr)
  found <- leading_directions(fit, solution)
  rows <- filled_new(fit, newx, solution$variables)
  scores <- warped_points(solution, rows$values)$values %*% found$loadings
  if (!fit$design$impute) scores[is.na(rowSums(rows$x)), ] <- NA
  rownames(scores) <- rownames(rows$x)
  found$scores <- if (is.null(newx)) padded(fit, scores) else scores
  structure(found, class = "directions.vsrkhs")
}

#' @rdname directions
#' @export
directions.cv.vsrkhs <- function(x, newx = NULL, s = "lambda.1se", ...) {
  directions.vsrkhs(x, newx, s, ...)
}

#' @export
print.directions.vsrkhs <- function(x, digits = 2, ...) {
  if (length(x$share) == 0) {
    cat("The prediction changes in no direction.\n")
    return(invisible(x))
  }
  shown <- seq_len(min(6, match(TRUE, cumsum(x$share) >= 0.95, length(x$share))))
  sizes <- c(x$loadings^2 %*% x$share)
  rows <- sort(utils::head(order(-sizes), 20))
  print(round(rbind(share = x$share[shown], x$loadings[rows, shown, drop = FALSE]), digits))
  if (length(shown) < length(x$share) || length(rows) < length(sizes)) {
    cat("`loadings` has all", counted(length(x$share), "direction"), "and",
        paste0(counted(length(sizes), "column"), ".\n"))
  }
  invisible(x)
}

#' A solution's directions, as `share` and `loadings`
#' @inheritParams importance_table
#' @noRd
leading_directions <- function(fit, solution) {
  columns <- fit$design$columns[columns_of(fit$design, solution$variables)]
  none <- list(share = numeric(), loadings = matrix(0, length(columns), 0))
  if (length(columns) == 0) return(none)
  rows <- training_rows(fit, solution, most = 2000)
  gradients <- warped_gradients(fit, solution, rows$points)
  units <- comparable(matrix(1, 1, output_count(fit)), fit)
  parts <- svd(do.call(rbind, Map(function(slopes, unit) unit * sqrt(rows$weights) * slopes,
                                  gradients$gradients, units)), nu = 0)
  if (parts$d[1] == 0) return(none)
  share <- proportions((parts$d / parts$d[1])^2)
  kept <- which(share >= 0.001 | seq_along(share) <= 2)
  loadings <- parts$v[, kept, drop = FALSE]
  signs <- sign(loadings[cbind(max.col(t(abs(loadings)), "first"), seq_along(kept))])
  names <- paste0("D", kept)
  list(share = stats::setNames(share[kept], names),
       loadings = structure(sweep(loadings, 2, signs, "*"), dimnames = list(columns, names)))
}

#' The outcome over the first two directions, or its link along the only one
#' @inheritParams plot_effects
#' @noRd
plot_directions <- function(fit, solution, user) {
  found <- leading_directions(fit, solution)
  if (length(found$share) == 0) return(plot_notice("The prediction changes in no direction", user))
  rows <- training_rows(fit, solution, most = 2000)
  family <- family_for(fit)
  link <- refit_links(solution$refit, rows$points)[, 1]
  scores <- cbind(warped_points(solution, rows$points)$values %*% found$loadings, link)
  first <- paste("Link of", output_names(fit)[1])
  labels <- c(vapply(seq_len(min(length(found$share), 2)), direction_label, "", found),
              if (output_count(fit) == 1) family$axis(fit) else first)
  open_frame(list(xlim = range(scores[, 1]), ylim = range(scores[, 2]), xlab = labels[1],
                  ylab = labels[2]), user)
  points <- list(scores[, 1], scores[, 2])
  if (!is.null(fit$labels)) return(draw_classes(points, family$codes(rows$y), fit$classnames, user))
  values <- if (has_plain_outcome(fit)) family$targets(rows$y, output_count(fit))[, 1] else link
  draw_values(points, values, range(values), user)
}

#' A direction's share, and as many of its three largest loadings as fit along its axis
#' @param k A whole number.
#' @param found A list, from `leading_directions()`.
#' @noRd
direction_label <- function(k, found) {
  loadings <- found$loadings[, k]
  large <- order(-abs(loadings))[seq_len(sum(abs(loadings) >= max(abs(loadings)) / 5))]
  terms <- sprintf("%+.2f %s", loadings[large], short_names(rownames(found$loadings)[large], 14))
  labels <- vapply(seq_len(min(length(large), 3)), function(count) {
    paste0("D", k, " (", round(100 * found$share[k]), "%): ",
           sub("^[+]", "", paste(terms[seq_len(count)], collapse = " ")),
           if (count < length(large)) " ...")
  }, "")
  labels[max(sum(graphics::strwidth(labels, "inches") <= graphics::par("pin")[k] + 1), 1)]
}
