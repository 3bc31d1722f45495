# Negative binomial counts. family.R says what each field is.

negbin_family <- list(
  title = "Negative binomial deviance",
  losses = list(negbin = list(title = "negative binomial likelihood", measure = "deviance")),
  measures = c("deviance", "mse", "mae"),
  encode = function(y) encode_counts(y, "negbin"),
  learn = function(...) c(size = core_parameters(...)),
  link = "log",
  ratio = "Rate ratio",
  events = function(y) y > 0,
  variance = function(estimate, object) estimate + estimate^2 / object$parameters[["size"]],
  sensitivity = function(estimate, object) 1 / (1 + estimate / object$parameters[["size"]]),
  deviances = function(link, rows, object) {
    size <- object$parameters[["size"]]
    mean <- pmax(log_mean(link)[, 1], 1e-300)
    pmax(2 * (log_ratio(rows$y, mean) - log_ratio(rows$y + size, mean + size)), 0)
  },
  discrete = TRUE,
  predictive = function(...) poisson_family$predictive(...),
  describe = function(fit) "counts (negative binomial)"
)
negbin_family <- c(negbin_family, gamma_family[c("targets", "response", "axis")])
