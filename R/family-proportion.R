# A proportion p, coded 2 p - 1, which the binomial family hands over. family.R says what each field
# is.

proportion_family <- list(
  title = "Binomial deviance",
  losses = list(logistic = list(title = "logistic loss", measure = "deviance")),
  measures = c("deviance", "mse", "mae"),
  encode = function(y) {
    trials <- 1
    if (is.matrix(y)) {
      if (ncol(y) != 2 || any(y < 0)) {
        abort("`y` has ", ncol(y), " columns, but `family = \"binomial\"` takes one, or two of ",
              "numbers of 0 or more: cbind(successes, failures).")
      }
      trials <- rowSums(y)
      y <- ifelse(trials > 0, y[, 1] / trials, 0)
    }
    if (any(y < 0 | y > 1)) {
      abort("`y` must lie between 0 and 1 to be proportions. Change `family`.")
    }
    list(y = 2 * unname(y) - 1, trials = unname(trials), kind = "proportion")
  },
  link = "logit",
  ratio = "Odds ratio",
  targets = function(y, outputs) cbind((1 + y) / 2),
  response = function(link, ...) replace(link, TRUE, stats::plogis(link)),
  variance = function(estimate, ...) estimate * (1 - estimate),
  deviances = function(link, rows, object) {
    side <- function(sign) {
      log_ratio((1 + sign * rows$y) / 2, pmax(stats::plogis(sign * link[, 1]), 1e-10))
    }
    pmax(2 * (side(1) + side(-1)), 0)
  },
  review = function(spec) review_counts(spec),
  describe = function(fit) "proportions",
  axis = function(fit) "Log odds"
)
