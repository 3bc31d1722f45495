#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' A fit as a data frame
#'
#' The columns are named as broom names those of glmnet's fits.
#'
#' @param x A `vsrkhs`, `cv.vsrkhs` or `stability.vsrkhs` object.
#' @param return_zeros A flag: whether to include variables that are not selected.
#' @param ... Not used; anything given is an error.
#' @return A data frame.
#' * `tidy()` of a path: `term`, `step`, `estimate` (the norm that [coef.vsrkhs()] gives), `lambda`.
#' * `tidy()` of a cross-validated fit: `lambda`, `estimate`, `std.error`, `conf.low`, `conf.high`,
#'   `nzero`.
#' * `tidy()` of stability selection: `term`, `frequency`, `selected`.
#' * `glance()`: one row, with `npasses` and `nobs` for a path, or `lambda.min`, `lambda.1se` and
#'   `nobs` for a cross-validated fit.
#' @examples
#' set.seed(1)
#' d <- simulate_vsrkhs("M1", n = 150, p = 5)
#' cv <- cv.vsrkhs(d$x, d$y, nfolds = 5)
#' head(tidy(cv))
#' glance(cv)
#' @export
tidy.vsrkhs <- function(x, return_zeros = FALSE, ...) {
  check_dots(...)
  norms <- path_of(x)$norms
  cells <- which(norms > 0 | check_flag(return_zeros, "return_zeros"), arr.ind = TRUE)
  cells <- unname(cells[order(cells[, 1]), , drop = FALSE])
  data.frame(term = rownames(norms)[cells[, 1]], step = cells[, 2], estimate = norms[cells],
             lambda = x$lambda[cells[, 2]])
}

#' @rdname tidy.vsrkhs
#' @export
tidy.cv.vsrkhs <- function(x, ...) {
  check_dots(...)
  check_format(x$vsrkhs.fit)
  data.frame(lambda = x$lambda, estimate = x$cvm, std.error = x$cvsd, conf.low = x$cvlo,
             conf.high = x$cvup, nzero = x$nzero)
}

#' @rdname tidy.vsrkhs
#' @export
tidy.stability.vsrkhs <- function(x, ...) {
  check_dots(...)
  table <- data.frame(term = names(x$frequency), frequency = unname(x$frequency),
                      selected = names(x$frequency) %in% selected(x))
  strongest_first(table, table$frequency)
}

#' @rdname tidy.vsrkhs
#' @export
glance.vsrkhs <- function(x, ...) {
  check_dots(...)
  data.frame(npasses = x$npasses, nobs = nobs(x))
}

#' @rdname tidy.vsrkhs
#' @export
glance.cv.vsrkhs <- function(x, ...) {
  check_dots(...)
  data.frame(lambda.min = x$lambda.min, lambda.1se = x$lambda.1se, nobs = nobs(x))
}
