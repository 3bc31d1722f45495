# A number. family.R says what each field is.

gaussian_family <- list(
  title = "Mean squared error",
  losses = list(
    squared = list(title = "squared loss", measure = "mse", parabola = TRUE),
    huber = list(title = "Huber's loss", measure = "mae", pull = function(residuals, held) {
      knee <- core_knee() * stats::mad(held$y - held$offset)
      if (knee > 0) pmax(pmin(residuals, knee), -knee) else residuals
    })
  ),
  measures = c("mse", "mae", "deviance"),
  encode = function(y) {
    y <- check_numbers(check_one_column(y, "gaussian"), "gaussian")
    square <- diff(range(y))^2
    if (!is.finite(square) || (square < 1e-280 && any(y != y[1]))) {
      abort("`y` is too large or too small for its squares to be computed. Change its unit.")
    }
    list(y = y)
  },
  targets = function(y, outputs) cbind(y, deparse.level = 0),
  response = function(link, ...) link,
  review = function(spec) {
    review_wild(spec)
    review_counts(spec)
    review_exposure(spec)
    review_costs(spec)
  },
  deviances = function(link, rows, object) (rows$y - link[, 1])^2,
  additive = TRUE,
  predictive = function(...) residual_ends(...),
  describe = function(fit) "numeric outcome",
  axis = function(fit) "Fitted value"
)

#' The ends of the intervals for new numbers: the quantiles of the held-out residuals, in units of a
#' spread whose logarithm is a line in the mean (Lei and others 2018)
#' @param held A list of numeric vectors: `y`, its held-out `mean`, and `weights`.
#' @param mean A numeric vector.
#' @param level A number.
#' @param ... Not used.
#' @noRd
residual_ends <- function(held, mean, level, ...) {
  count <- length(held$y)
  if (level > (count - 1) / (count + 1)) {
    warn("`level` is ", level, ", but ", count, " residuals can assure only ",
         round((count - 1) / (count + 1), 2), ". Lower it, or fit on more rows.")
  }
  residuals <- held$y - held$mean
  # In ranks, so that neither a few rows nor a new one far out can decide.
  place <- stats::ecdf(held$mean)
  places <- place(held$mean) - stats::weighted.mean(place(held$mean), held$weights)
  # Laplace's likelihood with its scale profiled out, and a standard normal prior on the slope.
  cost <- function(slope) {
    size <- stats::weighted.mean(abs(residuals) * exp(-slope * places), held$weights)
    count * log(size + 1e-300) + slope^2 / 2
  }
  slope <- stats::optimize(cost, c(-10, 10))$minimum
  spread <- function(mean) exp(slope * place(mean))
  shares <- ((count + 1) * (1 + c(-level, level)) / 2 - 1) / max(count - 1, 1)
  ends <- weighted_quantile(residuals / spread(held$mean), held$weights, shares)
  list(mean + min(ends[1], 0) * spread(mean), mean + max(ends[2], 0) * spread(mean))
}
