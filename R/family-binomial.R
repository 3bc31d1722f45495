# Two classes, coded -1 and +1. family.R says what each field is.

binomial_family <- list(
  title = "Binomial deviance",
  losses = list(
    logistic = list(title = "logistic loss", measure = "deviance", link = "logit",
                    ratio = "Odds ratio"),
    sqhinge = list(title = "squared hinge loss", measure = "sqhinge")
  ),
  measures = c("deviance", "class", "auc", "mse", "mae"),
  encode = function(y) {
    fractional <- is.numeric(y) && all(y >= 0 & y <= 1) && any(y != round(y))
    if (is.matrix(y) || fractional) return(proportion_family$encode(y))
    classes <- encode_classes(y)
    if (length(classes$labels) != 2) {
      abort("`y` must have exactly two classes, or proportions, for `family = \"binomial\"`, but ",
            "has ", listing(classes$labels, "\""), ". Recode it to two, or change `family`.")
    }
    list(y = 2 * classes$y - 3, labels = classes$labels)
  },
  codes = function(y) 1L + (y > 0),
  targets = function(y, outputs) cbind(1 * (y > 0)),
  variance = function(estimate, ...) estimate * (1 - estimate),
  response = function(link, object) {
    is_logistic <- object$settings$loss == "logistic"
    replace(link, TRUE, if (is_logistic) stats::plogis(link) else pmin(pmax((1 + link) / 2, 0), 1))
  },
  classify = function(link, ...) 1L + (link[, 1] > 0),
  deviances = function(link, rows, object) {
    class_deviance(binomial_family$response(rows$y * link[, 1], object))
  },
  plain = TRUE,
  describe = function(fit) paste0("positive class \"", as_text(fit$classnames[2]), "\""),
  axis = function(fit) {
    paste0(if (fit$settings$loss == "logistic") "Log odds of " else "Link for ",
           short_names(as_text(fit$classnames[2])))
  }
)
