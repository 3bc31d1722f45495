# Several classes, numbered from 1. family.R says what each field is.

multinomial_family <- list(
  title = "Multinomial deviance",
  losses = list(logistic = list(title = "logistic loss", measure = "deviance")),
  measures = c("deviance", "class", "mse", "mae"),
  encode = function(y) {
    classes <- encode_classes(check_one_column(y, "multinomial"))
    count <- length(classes$labels)
    if (count > min(max_levels, max(3, length(y) / 2))) {
      abort("`y` has ", count, " different labels in ", length(y), " rows, too many for classes. ",
            "If it is an id, give the outcome instead; if numbers, use as.numeric() and ",
            "`family = \"gaussian\"`; otherwise merge its rare classes.")
    }
    c(classes, list(outputs = as.character(classes$labels)))
  },
  ratio = "Ratio of odds against the mean class",
  codes = function(y) as.integer(y),
  targets = function(y, outputs) 1 * outer(y, seq_len(outputs), "=="),
  variance = function(estimate, ...) estimate * (1 - estimate),
  response = function(link, ...) {
    odds <- exp(link - link[cbind(seq_len(nrow(link)), max.col(link, "first"))])
    odds / rowSums(odds)
  },
  classify = function(link, ...) max.col(link, "first"),
  deviances = function(link, rows, object) {
    class_deviance(multinomial_family$response(link)[cbind(seq_along(rows$y), rows$y)])
  },
  describe = function(fit) paste(length(fit$labels), "classes:", listing(fit$labels, "\"", 4)),
  axis = function(fit) "Link of each class"
)
