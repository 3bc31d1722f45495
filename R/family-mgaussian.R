# Several numbers, as a matrix. family.R says what each field is.

mgaussian_family <- list(
  title = "Squared error over variance",
  losses = list(squared = list(title = "squared loss", measure = "deviance", parabola = TRUE)),
  measures = c("deviance", "mse", "mae"),
  encode = function(y) {
    if (!is.matrix(y) || is_survival(y)) {
      abort("`y` must be a matrix with a column for each number, for `family = \"mgaussian\"`. ",
            "For one number use \"gaussian\".")
    }
    names <- colnames(y) %||% character(ncol(y))
    names <- make.unique(ifelse(names == "", paste0("y", seq_along(names)), names))
    constant <- apply(y, 2, function(column) all(gaussian_family$encode(column)$y == column[1]))
    if (any(constant)) abort("`y` does not vary in ", listing(names[constant]), ". Leave that out.")
    list(y = 1 * unname(y), outputs = names)
  },
  targets = function(y, outputs) y,
  response = function(link, ...) link,
  spreads = function(object) {
    y <- object$data$y
    weights <- proportions(object$data$weights * counts_of(object$data))
    pmax(sqrt(colSums(weights * sweep(y, 2, colSums(weights * y))^2)), 1e-300)
  },
  deviances = function(link, rows, object) rowMeans(comparable(rows$y - link, object)^2),
  review = function(spec) review_counts(spec),
  predictive = function(...) residual_ends(...),
  additive = TRUE,
  describe = function(fit) paste(length(fit$outputs), "numbers:", listing(fit$outputs, most = 4)),
  axis = function(fit) "Fitted value, in standard deviations"
)
