# Positive costs, with the log link. family.R says what each field is.

gamma_family <- list(
  title = "Gamma deviance",
  losses = list(gamma = list(title = "gamma likelihood", measure = "deviance")),
  measures = c("deviance", "mse", "mae"),
  encode = function(y) {
    y <- check_costs(y, "gamma")
    if (any(y == 0)) {
      abort("`y` is 0 in ", counted(sum(y == 0), "row"), ", but `family = \"gamma\"` is for ",
            "positive amounts. Use \"tweedie\", or fit the positive rows alone.")
    }
    list(y = y)
  },
  # Pearson's, as in summary.glm().
  learn = function(link, rows, object) {
    c(dispersion = stats::weighted.mean((rows$y / log_mean(link)[, 1] - 1)^2, rows$weights))
  },
  link = "log",
  ratio = "Ratio of means",
  targets = function(y, outputs) cbind(y, deparse.level = 0),
  response = function(link, ...) log_mean(link),
  variance = function(estimate, ...) estimate^2,
  sensitivity = function(estimate, ...) 1 / estimate,
  deviances = function(link, rows, object) {
    ratio <- rows$y / log_mean(link)[, 1]
    pmax(2 * (ratio - 1 - log(ratio)), 0)
  },
  predictive = function(held, mean, level, ...) {
    logs <- list(y = log(held$y), mean = log(held$mean), weights = held$weights)
    lapply(residual_ends(logs, log(mean), level), exp)
  },
  describe = function(fit) "positive amounts (gamma)",
  axis = function(fit) if (is.null(fit$data$offset)) "Log mean" else "Log rate"
)

#' The mean at a log link, kept where its square and the inverse of that are finite. No exposure
#' still gives 0.
#' @param link A numeric matrix.
#' @noRd
log_mean <- function(link) exp(pmax(pmin(link, 300), -300)) * (link > -Inf)

#' An outcome of costs
#' @inheritParams check_one_column
#' @noRd
check_costs <- function(y, family) {
  y <- check_numbers(check_one_column(y, family), family)
  if (any(y < 0)) {
    abort("`y` is negative in ", counted(sum(y < 0), "row"), ", but `family = \"", family, "\"` ",
          "is for amounts that cannot be. Correct them, or use \"gaussian\".")
  }
  if (max(y) > 1e100 || max(y) < 1e-100) {
    abort("`y` is too large or too small for its squares to be computed. Change its unit.")
  }
  y
}
