# A number. family.R says what each field is.

gaussian_family <- list(
  title = "Mean squared error",
  losses = list(
    squared = list(title = "squared loss", measure = "mse"),
    huber = list(title = "Huber's loss", measure = "mae")
  ),
  measures = c("mse", "mae", "deviance"),
  encode = function(y) {
    if (is_text(y)) {
      abort("`y` holds labels, but `family = \"gaussian\"` needs numbers. Convert it with ",
            "as.numeric(as.character()), or change `family`.")
    }
    if (!is.finite(diff(range(y))^2) || diff(range(y))^2 < 1e-280) {
      abort("`y` is too large or too small for its squares to be computed. Change its unit.")
    }
    list(y = as.double(y), labels = NULL)
  },
  codes = function(y) NULL,
  outputs = function(labels) NULL,
  targets = function(y, classes) cbind(y, deparse.level = 0),
  prior = function(targets, weights, loss) {
    if (loss == "squared") return(colSums(weights * targets))
    # The median, which wild outcomes do not move.
    order <- order(targets)
    reaching <- function(share) targets[order][match(TRUE, cumsum(weights[order]) >= share)]
    (reaching(0.5 - 1e-9) + reaching(0.5 + 1e-9)) / 2
  },
  response = function(link, loss) link,
  classify = NULL,
  deviances = function(link, y, weights, object) (y - link[, 1])^2,
  describe = function(fit) "numeric outcome",
  axis = function(fit) "Fitted value"
)
