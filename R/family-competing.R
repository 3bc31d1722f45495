# Times to the first of several causes, which the family "cox" hands over. `y` is that of survival
# times, with the number of the cause as its event. family.R says what each field is.

competing_family <- list(
  title = "Partial likelihood deviance",
  losses = list(efron = list(title = "cause-specific partial likelihoods", measure = "deviance")),
  measures = "deviance",
  leaks = function(...) check_not_survival(...),
  link = "log",
  ratio = "Cause-specific hazard ratio",
  codes = function(y) y[, 3],
  events = function(y) y[, 3] > 0,
  targets = function(y, outputs) 1 * outer(y[, 3], seq_len(outputs), "=="),
  response = function(link, ...) cox_family$response(link),
  residuals = function(link, ...) array(core_verdicts(link, ...)$residuals, dim(link)),
  variance = function(estimate, ...) estimate,
  deviances = function(link, ...) 2 * rowSums(array(core_verdicts(link, ...)$losses, dim(link))),
  timed = TRUE,
  describe = function(fit) {
    counts <- counts_of(fit$data, fit$rows)
    events <- colSums(counts * competing_family$targets(take_rows(fit$data$y, fit$rows),
                                                        output_count(fit)))
    strata <- length(fit$design$strata)
    paste0("competing risks: ", listing(paste0(events, " \"", fit$outputs, "\""), "", 4),
           if (strata > 1) paste(" in", strata, "strata"))
  },
  axis = function(fit) "Log hazard ratio of each cause"
)

#' The outcome of competing risks, as from `encode_outcome()`
#' @param y A numeric matrix, from `survival_matrix()`.
#' @param causes A character vector.
#' @noRd
competing_outcome <- function(y, causes) {
  empty <- setdiff(seq_along(causes), y[, 3])
  if (length(empty) > 0) {
    abort("`y` has no rows of the cause ", listing(causes[empty], "\""), ". Drop it with ",
          "droplevels(). The first level must mean censored, even if no row is.")
  }
  c(list(family = "cox", kind = "competing", outputs = causes), cox_family$encode(y))
}
