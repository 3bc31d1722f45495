# A number. family.R says what each field is.

gaussian_family <- list(
  title = "Mean squared error",
  losses = list(
    squared = list(title = "squared loss", measure = "mse", parabola = TRUE),
    huber = list(title = "Huber's loss", measure = "mae", pull = function(residuals, held) {
      # The knee of the core's loss.
      knee <- 0.7 * stats::mad(held$y - held$offset)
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
  response = function(link, loss) link,
  review = function(spec) {
    review_wild(spec)
    review_counts(spec)
    review_exposure(spec)
  },
  deviances = function(link, y, weights, object) (y - link[, 1])^2,
  describe = function(fit) "numeric outcome",
  axis = function(fit) "Fitted value"
)
