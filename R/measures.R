# Losses as R sees them, and the measures that score held-out rows.

losses <- list(
  logistic = list(title = "logistic loss", measure = "deviance", probability = stats::plogis),
  sqhinge = list(
    title = "squared hinge loss", measure = "sqhinge",
    probability = function(link) pmin(pmax((1 + link) / 2, 0), 1)
  )
)

# Each score is a function of one fold's links, labels (-1 or +1), weights and the fit's loss.
measures <- list(
  deviance = list(name = "Binomial deviance", score = function(link, y, weights, loss) {
    # Cut as in glmnet, so that one confident mistake cannot decide the curve.
    stats::weighted.mean(-2 * log(pmax(loss$probability(y * link), 1e-5)), weights)
  }),
  sqhinge = list(name = "Squared hinge loss", score = function(link, y, weights, loss) {
    stats::weighted.mean(pmax(1 - y * link, 0)^2, weights)
  }),
  class = list(name = "Misclassification error", score = function(link, y, weights, loss) {
    stats::weighted.mean((link > 0) != (y > 0), weights)
  }),
  auc = list(name = "AUC", score = function(link, y, weights, loss) {
    # The weight of each class at each distinct link, in rising order; ties count half.
    mass <- rowsum(cbind(weights * (y < 0), weights * (y > 0)), rank(link, ties.method = "min"))
    sum(mass[, 2] * (cumsum(mass[, 1]) - mass[, 1] / 2)) / prod(colSums(mass))
  })
)
