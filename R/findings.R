# A shared finding names so many markers.
marker_count <- 10

#' What do the data show?
#'
#' Lists each separate signal, as finely as the data allow, under one false discovery rate. A
#' finding is a variable that matters given all the others, or a group of similar variables of which
#' at least one does. So a plain signal is found even where so many columns carry it that
#' [inclusion()] is sure of none.
#'
#' The members of a group correlate by about 0.5 or more. A group grows for as long as doubling its
#' size adds `fdr / 2` to its probability, so a variable that is sure by itself is a finding of one.
#' The list takes the most probable findings while the expected share of false ones is at most
#' `fdr`, and none that is more likely false than true. A finding is false if none of its members
#' matters.
#'
#' `s = "findings"` takes the best member of each, with any forced variables, in [selected()],
#' [predict()][predict.vsrkhs], [effect_sizes()] and the other methods; `fdr` is then its rate.
#'
#' @section A shared finding:
#' One last row may have `shared = TRUE`. It is a signal that several columns show, also given the
#' other findings, and that no group of them can be named for; or it is a probable `background` (see
#' [inclusion()]). It may be biology, such as a type of cell, or a batch: the data cannot tell.
#' Its members are its clearest markers, up to ten, and [associations()] lists all that are related.
#' It makes no claim that one of its markers is a cause, and it counts for nothing in the rate.
#'
#' @inheritParams inclusion
#' @inheritSection inclusion What the probabilities rest on
#' @param fdr A number between 0 and 1, the false discovery rate.
#' @param ... Graphical arguments for `plot()`, ignored by `print()`, and otherwise an error.
#' @return A data frame of class `findings.vsrkhs`, with a row for each finding, the most probable
#'   first and a shared one last:
#' \item{variable}{Its best member.}
#' \item{members}{A list with the names of each one's members, the best first.}
#' \item{probability}{The probability that at least one of them matters; of a shared finding, that
#'   its signal does.}
#' \item{shared}{Whether it is a shared finding.}
#'
#' `plot()` draws each finding's probability as a bar, divided among its members.
#' @references Spector, A. and Janson, L. (2022). Controlled discovery and localization of signals
#'   via Bayesian linear programming.
#' @seealso [associations()], [inclusion()], [credible_sets()], `vignette("findings")`
#' @examples
#' set.seed(1)
#' d <- simulate_vsrkhs("M1", n = 200, p = 5)
#' fit <- vsrkhs(cbind(d$x, copy = d$x[, 1] + rnorm(200, sd = 0.01)), d$y)
#' findings(fit)
#' plot(findings(fit))
#' selected(fit, s = "findings")
#' @export
findings <- function(object, fdr = 0.1, ...) {
  check_dots(...)
  fit <- with_posterior(object)
  fdr <- check_positive(fdr, "fdr", below = 1)
  finding_table(fit, all_findings(fit, fdr), fdr)
}

usual_fdr <- formals(findings)$fdr

#' The table of `findings()`
#' @inheritParams shared_finding
#' @param found A list, from `all_findings()`.
#' @noRd
finding_table <- function(fit, found, fdr) {
  names <- fit$design$variables
  members <- lapply(found, `[[`, "members")
  table <- data.frame(variable = names[best_members(found)])
  table$members <- lapply(members, function(own) names[own])
  table$probability <- vapply(found, `[[`, 1, "probability")
  table$shared <- vapply(found, is_shared, NA)
  own <- unlist(members)
  structure(table, class = c("findings.vsrkhs", "data.frame"), fdr = fdr,
            background = if (has_background(fit)) fit$posterior$background$share,
            inclusion = stats::setNames(fit$posterior$probability[own], names[own]))
}

best_members <- function(found) vapply(found, function(finding) finding$members[1], 1L)

is_shared <- function(finding) isTRUE(finding$shared)

#' The findings, as lists with `members` and `probability`; a last one may be `shared`
#' @inheritParams shared_finding
#' @noRd
all_findings <- function(fit, fdr = usual_fdr, related = association_table(fit)) {
  sets <- similar_sets(fit, list(price = fdr / 2))
  probability <- vapply(sets, `[[`, 1, "probability")
  ranked <- order(-probability, match(best_members(sets), fit$entered))
  named <- sets[ranked[list_rates(probability[ranked]) <= fdr]]
  c(named, shared_finding(fit, named, fdr, related))
}

#' Whether a background probably explains a hundredth of the outcome or more
#' @inheritParams unsettled
#' @noRd
has_background <- function(fit) {
  isTRUE(fit$posterior$background$probability >= 0.5 && fit$posterior$background$share >= 0.01)
}

#' A list that holds the signal which remains beside the named findings, if there is one
#'
#' The draws cannot show it, since the prior alone puts a few spare variables in most of them. So
#' it needs two markers or more, which go with the outcome both by themselves and given the
#' findings; a column that only corrects a finding's noise is none. Their least `q` is a p-value of
#' there being nothing left, and `1 / (2 sqrt(q))` is its Bayes factor (Vovk and Wang 2021).
#' @inheritParams unsettled
#' @param named A list of findings.
#' @param fdr A number.
#' @param related A data frame, from `association_table()`. It is not evaluated unless it is needed.
#' @noRd
shared_finding <- function(fit, named, fdr, related) {
  given <- if (length(named) > 0) association_table(fit, best_members(named)) else related
  given <- given[!given$variable %in% unlist(lapply(named, `[[`, "members")), ]
  background <- fit$posterior$background$probability[has_background(fit)]
  remains <- function(q) if (sum(q <= fdr) > 1) 1 / (1 + 2 * sqrt(min(q))) else 0
  stands <- function(q) length(q) > 0 && (has_background(fit) || remains(q) >= 1 - fdr)
  if (!stands(given$q)) return(NULL)
  alone <- related[match(given$variable, related$variable), ]
  both <- pmax(given$q, alone$q)
  if (!stands(both)) return(NULL)
  # A background's markers may show nothing once the findings are given.
  ranked <- order(both > fdr, alone$q > fdr, log(given$p.value) + log(alone$p.value))
  count <- Find(function(count) count > 0, c(sum(both <= fdr), sum(alone$q <= fdr), 1))
  list(list(members = given$variable[utils::head(ranked, min(count, marker_count))], shared = TRUE,
            probability = max(remains(both), background)))
}

#' The findings at each rate as a set: lists with it as `variables` and in `order`
#' @param fit A `vsrkhs` object.
#' @param fdr A numeric vector.
#' @noRd
finding_sets <- function(fit, fdr) {
  fit <- with_posterior(fit)
  lapply(check_rates(fdr), function(rate) finding_set(all_findings(fit, rate), fit))
}

#' The same of one list
#' @param found A list, from `all_findings()`.
#' @inheritParams finding_sets
#' @noRd
finding_set <- function(found, fit) {
  chosen <- c(forced_variables(fit), best_members(found))
  chosen <- chosen[is.finite(fit$theta[chosen])]
  list(variables = sort(chosen), order = chosen)
}
