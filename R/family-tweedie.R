# Costs of 0 or more, with the log link. family.R says what each field is.

tweedie_family <- c(list(
  title = "Tweedie deviance",
  losses = list(tweedie = list(title = "Tweedie likelihood", measure = "deviance")),
  encode = function(y) list(y = check_costs(y, "tweedie")),
  learn = function(link, rows, object) {
    # The core's dispersion is of the costs over their mean, which comes last.
    own <- core_parameters(link, rows, object)
    c(power = own[1], dispersion = own[2] * own[3]^(2 - own[1]))
  },
  events = function(y) y > 0,
  variance = function(estimate, object) estimate^object$parameters[["power"]],
  sensitivity = function(estimate, object) estimate^(1 - object$parameters[["power"]]),
  deviances = function(link, rows, object) {
    power <- object$parameters[["power"]]
    loss <- function(mean) {
      mean^(2 - power) / (2 - power) +
        ifelse(rows$y > 0, rows$y * mean^(1 - power), 0) / (power - 1)
    }
    pmax(2 * (loss(log_mean(link)[, 1]) - loss(rows$y)), 0)
  },
  # The chance of no cost is the model's, and a positive one is gamma with its mean and variance.
  predictive = function(held, mean, level, object) {
    own <- as.list(tweedie_family$learn(cbind(log(held$mean)), held, object))
    amounts <- pmax(mean, 1e-100)^(2 - own$power) / (own$dispersion * (2 - own$power))
    some <- -expm1(-amounts)
    shape <- 1 / pmax(some * (1 + 1 / (amounts * (2 - own$power))) - 1, 1e-12)
    lapply((1 + c(level, -level)) / 2, function(above) {
      mean / some * stats::qgamma(pmin(above / some, 1), shape, shape, lower.tail = FALSE)
    })
  },
  describe = function(fit) "amounts of 0 or more (Tweedie)"
), gamma_family[c("measures", "link", "ratio", "targets", "response", "axis")])
