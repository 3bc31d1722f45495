# Cases and controls in matched sets. `y` is that of survival times which are all the same, and
# whose events are the cases. family.R says what each field is.

matched_family <- c(list(
  title = "Conditional deviance",
  losses = list(exact = list(title = "conditional likelihood", measure = "deviance")),
  settle = function(data) matched_kind(data),
  classless = "matched sets give no probability of a class",
  link = "log",
  ratio = "Odds ratio",
  variance = binomial_family$variance,
  describe = function(fit) {
    paste0("positive class \"", fit$design$positive, "\", in ",
           counted(length(fit$design$strata), "matched set"))
  },
  axis = function(fit) paste("Log odds ratio of", short_names(fit$design$positive))
), cox_family[c("measures", "events", "targets", "response", "residuals", "deviances", "leaks",
                "timed")])

#' The outcome of matched sets, as from `encode_outcome()`, with the `positive` class
#' @param y A vector or factor of two classes.
#' @noRd
matched_outcome <- function(y) {
  classes <- encode_classes(y)
  message("With `strata`, two classes are fitted as matched sets, as by survival::clogit(). A ",
          "link is then a log odds ratio within a set, and gives no probability.")
  c(list(family = "cox", kind = "matched", positive = as_text(classes$labels[2])),
    cox_family$encode(with_start(cbind(1, classes$y == 2))))
}

#' The kind of family that fits some matched sets. The exact likelihood has one weight for a set.
#' @inheritParams counts_of
#' @noRd
matched_kind <- function(data) {
  used <- data$weights * counts_of(data) > 0
  varies <- function(values) {
    any(tapply(values[used], data$y[used, 4], function(own) max(own) - min(own) > 1e-9 * max(own)))
  }
  if (!varies(data$y[, 3])) {
    abort("`strata` has no set with both a case and a control, so nothing can be compared. Give ",
          "larger sets, or leave it out.")
  }
  if (!varies(data$weights)) return("matched")
  if (anyDuplicated(data$y[used & data$y[, 3] == 1, 4]) || any(data$counts * data$y[, 3] > 1)) {
    warn("`weights` differ within matched sets, so Efron's approximation replaces the exact ",
         "likelihood. It understates odds ratios in sets with several cases. Give a set one ",
         "weight, or use `counts` for repeated rows.")
  }
  "cox"
}
