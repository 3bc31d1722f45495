#' Simulate the paper's four models
#'
#' Each column is `(W + U) / 2`, where `W` is uniform on (-2, 2) and `U`, also uniform on (-2, 2),
#' is shared by the whole row, so any two columns have correlation 0.5. The outcome is the sign of
#' `f(x) + 0.2 * e` with `e` standard normal, and only the first two columns matter.
#'
#' | Model | `f(x)` | Boundary |
#' |---|---|---|
#' | M1 | `x1 - x2` | a line |
#' | M2 | `d * log(d)`, where `d = sqrt(x1^2 + x2^2)` | a circle |
#' | M3 | `x1^2 - x2^2 - 0.25` | a hyperbola |
#' | M4 | `x1 * x2` | the axes |
#'
#' @param model A string, `"M1"` to `"M4"`.
#' @param n A whole number of rows.
#' @param p A whole number of columns, 2 or more.
#' @return A list: `x`, a matrix with columns `x1`, `x2` and so on, and `y`, a vector of -1 and 1.
#' @inherit vsrkhs references
#' @examples
#' set.seed(1)
#' d <- simulate_vsrkhs("M2", n = 500, p = 10)
#' plot(d$x[, 1:2], pch = ifelse(d$y > 0, 16, 1))
#' @export
simulate_vsrkhs <- function(model = c("M1", "M2", "M3", "M4"), n = 500, p = 10) {
  model <- check_choice(model, "model", c("M1", "M2", "M3", "M4"))
  n <- check_count(n, "n")
  p <- check_count(p, "p", least = 2)
  x <- (matrix(stats::runif(n * p, -2, 2), n) + stats::runif(n, -2, 2)) / 2
  radius <- sqrt(x[, 1]^2 + x[, 2]^2)
  f <- switch(model,
    M1 = x[, 1] - x[, 2],
    M2 = radius * log(radius),
    M3 = x[, 1]^2 - x[, 2]^2 - 0.25,
    M4 = x[, 1] * x[, 2]
  )
  colnames(x) <- paste0("x", seq_len(p))
  list(x = x, y = ifelse(f + 0.2 * stats::rnorm(n) > 0, 1, -1))
}
