# Counts. family.R says what each field is.

poisson_family <- list(
  title = "Poisson deviance",
  losses = list(poisson = list(title = "Poisson loss", measure = "deviance")),
  measures = c("deviance", "mse", "mae"),
  encode = function(y) encode_counts(y, "poisson"),
  events = function(y) y > 0,
  targets = function(y, outputs) cbind(y, deparse.level = 0),
  response = function(link, ...) log_mean(link),
  variance = function(estimate, ...) estimate,
  deviances = function(link, rows, object) {
    mean <- pmax(poisson_family$response(link[, 1]), 1e-300)
    pmax(2 * (log_ratio(rows$y, mean) - (rows$y - mean)), 0)
  },
  link = "log",
  ratio = "Rate ratio",
  discrete = TRUE,
  # The quantiles of the negative binomial that suits the held-out rows best.
  predictive = function(held, mean, level, ...) {
    means <- pmax(held$mean, 1e-10)
    likelihood <- function(log_size) {
      sum(held$weights * stats::dnbinom(held$y, exp(log_size), mu = means, log = TRUE))
    }
    size <- exp(stats::optimize(likelihood, c(-6, 20), maximum = TRUE)$maximum)
    # qnbinom() counts its way up, which takes hours for a huge mean. Such counts are all but gamma.
    lapply((1 + c(-level, level)) / 2, function(share) {
      shape <- 1 / (1 / size + 1 / pmax(mean, 1))
      ifelse(mean > 1e4, round(mean * stats::qgamma(share, shape, shape)),
             stats::qnbinom(share, size, mu = pmin(mean, 1e4)))
    })
  },
  describe = function(fit) "counts",
  axis = function(fit) if (is.null(fit$data$offset)) "Log mean" else "Log rate"
)

#' An outcome of counts
#' @inheritParams check_one_column
#' @noRd
encode_counts <- function(y, family) {
  y <- check_numbers(check_one_column(y, family), family)
  if (any(y < 0)) {
    abort("`y` is negative in ", counted(sum(y < 0), "row"), ", but counts are 0 or more. ",
          "Correct them, or change `family`.")
  }
  if (!all(is_whole(y))) {
    abort("`y` has fractional counts, such as ", y[which.max(abs(y - round(y)))], ". For rates, ",
          "give the whole counts with `offset = log(exposure)`; for costs use ",
          "`family = \"tweedie\"`.")
  }
  list(y = round(y))
}
