# The rows that `assess.vsrkhs()` judges a fit on. They have:
#   y, link, offset   the outcome in the core's coding, and the links with their offset
#   weights, counts   as in `training_outcome()`
#   units             each one's subject, or NULL if they are independent
#   known             the same of the rows that baseline hazards and thresholds rest on, as `links`
#   points            a function that gives some variables' columns there, on the working scale

#' What a cross-validated fit keeps for that: the held-out rows and their links at each choice
#' @inheritParams calibrate
#' @param index An integer vector, from `choose_lambdas()`.
#' @param average A numeric matrix.
#' @noRd
unseen_rows <- function(held, index, average) {
  used <- held$weights > 0
  links <- lapply(c(held$links[held$index[index]], list(average)), take_rows, used)
  list(rows = held$rows[used], counts = held$counts[used],
       links = stats::setNames(links, c(paste0("lambda.", names(index)), "average")))
}

#' The held-out rows
#' @param choice A list, from `with_choice()`.
#' @param new A list with the user's `x`, `y`, `weights`, `id`, `offset` and `strata`.
#' @noRd
held_rows <- function(choice, new) {
  if (any(lengths(new) > 0)) {
    abort("`newy`, `weights`, `id`, `newoffset` and `newstrata` are those of new rows. Give ",
          "`newdata` too, or leave them out.")
  }
  unseen <- choice$object[["unseen"]]
  if (is.null(unseen)) {
    abort("This fit has no held-out predictions. Give `newdata`, or fit it with cv.vsrkhs()",
          if (inherits(choice$object, "cv.vsrkhs")) " of this release", ".")
  }
  link <- if (is.character(choice$s) && is.null(c(choice$size, choice$fdr))) {
    unseen$links[[choice$s]]
  }
  if (is.null(link)) {
    abort("Held-out predictions are kept only for an `s` of ", listing(names(unseen$links), "\""),
          ". Choose one of those, or give `newdata`.")
  }
  fit <- path_of(choice$object)
  rows <- list(y = take_rows(fit$data$y, unseen$rows), offset = offset_of(fit$data, unseen$rows),
               weights = fit$data$weights[unseen$rows] * unseen$counts, counts = unseen$counts,
               units = independent_units(fit)[unseen$rows])
  rows$link <- link + rows$offset
  c(rows, list(known = c(rows, list(links = rows$link)), points = function(variables) {
    take_rows(filled_new(fit, NULL, variables)$values, unseen$rows)
  }))
}

#' The rows of a second cohort
#' @inheritParams predict_solution
#' @inheritParams held_rows
#' @noRd
cohort_rows <- function(fit, solution, new) {
  link <- links_of(fit, solution, new$x, new$offset)
  count <- nrow(link)
  y <- new$y %||% outcome_of(fit, new$x)
  given <- list(newy = outcome_column(y), id = if (!is.null(new$id)) as_groups(new$id, "id"),
                weights = as_amounts(new$weights %||% rep(1, count), "weights"))
  for (name in names(Filter(function(values) length(values) > 0 && NROW(values) != count, given))) {
    abort("`", name, "` has ", counted(NROW(given[[name]]), "value"), " for ",
          counted(count, "row"), ". Give one per row.")
  }
  family <- family_for(fit)
  strata <- if (isTRUE(family$timed)) strata_for(fit, new$x, new$strata, count, open = TRUE)
  parts <- Filter(length, c(given, list(link, strata)))
  lacking <- Reduce(`|`, lapply(parts, is_missing))
  if (sum(!lacking) < 2) abort("`newdata` needs two or more rows with an outcome and a prediction.")
  if (any(lacking)) {
    message(counted(sum(lacking), "row"), " of `newdata` with a missing outcome or prediction ",
            if (sum(lacking) > 1) "are" else "is", " left out.")
  }
  kept <- which(!lacking)
  outcome <- naming_outcome(cohort_outcome(fit, take_rows(given$newy, kept), y, strata[kept]),
                            "newy")
  weights <- check_weights(given$weights[kept], length(kept), outcome$trials)
  used <- kept[weights > 0]
  offset <- offset_for(fit, new$x, new$offset, count)
  list(y = take_rows(outcome$y, weights > 0), link = take_rows(link, used),
       offset = if (is.matrix(offset)) take_rows(offset, used) else 0,
       weights = weights[weights > 0], counts = rep(1, length(used)), units = given$id[used],
       known = if (isTRUE(family$timed) || !is.null(family$learn)) baseline_rows(fit, solution),
       points = function(variables) {
         take_rows(suppressMessages(filled_new(fit, new$x, variables))$values, used)
       })
}

#' The left side of a fit's formula, among new rows
#' @inheritParams outcome_in
#' @noRd
outcome_of <- function(fit, newdata) {
  outcome <- fit$design$outcome
  names <- all.vars(outcome)
  if (length(names) == 0 || anyNA(match_names(names, colnames(newdata) %||% ""))) {
    abort("Give the outcome of the new rows as `newy`",
          if (length(names) > 0) paste0(", or as ", listing(names), " in `newdata`"), ".")
  }
  enclosure <- fit$design$environment %||% globalenv()
  # A saved fit may be opened where survival is not attached.
  if (isTRUE(family_for(fit)$timed)) {
    enclosure <- list2env(list(Surv = survival::Surv), parent = enclosure)
  }
  evaluate_term(outcome, data_scope(list(outcome), as.list(as.data.frame(newdata)), enclosure))
}

#' A new outcome as `y` in a fit's own coding, with any `trials`
#' @inheritParams cohort_rows
#' @param y A vector, factor or matrix, from `outcome_column()`, with no missing value.
#' @param original The same as the user gave it.
#' @param strata An integer vector, or NULL.
#' @noRd
cohort_outcome <- function(fit, y, original, strata) {
  family <- family_for(fit)
  positions <- function(values, known) {
    found <- match_levels(as_level(values), as_level(known))
    if (anyNA(found)) {
      abort("`y` has ", listing(unique(values[is.na(found)]), "\""), ", which the fit has not ",
            "seen. Code it as in training: ", listing(known, "\""), ".")
    }
    found
  }
  if (!is.null(fit$labels)) {
    return(list(y = coded_labels(fit, positions(check_one_column(y, fit$family), fit$labels))))
  }
  if (is.null(strata)) {
    outcome <- family$encode(y)
    if (NCOL(outcome$y) != NCOL(fit$data$y) || !all(is.finite(outcome$y))) {
      abort("`y` must be finite, with ", counted(NCOL(fit$data$y), "column"), " as in training.")
    }
    return(outcome)
  }
  if (!is.null(fit$design$positive)) {
    cases <- match_levels(as_level(y), fit$design$positive) %in% 1
    if (!any(cases) || length(unique(as_level(y)[!cases])) != 1) {
      abort("`y` has ", listing(unique(y), "\""), ", but matched sets need \"",
            fit$design$positive, "\" for the cases, as in training, and one other label.")
    }
    y <- with_start(cbind(1, cases))
  }
  y <- cox_family$encode(y)$y
  causes <- attr(original, "states")
  if (if (output_count(fit) == 1) length(causes) > 1 else is.null(causes)) {
    abort("`y` must have the same causes as in training: ",
          if (output_count(fit) == 1) "one event" else listing(output_names(fit), "\""), ".")
  }
  if (output_count(fit) > 1) y[, 3] <- c(0, positions(causes, output_names(fit)))[y[, 3] + 1]
  if (!is.null(time_unit(original))) {
    y[, 1:2] <- y[, 1:2] *
      check_times(as.difftime(1, units = time_unit(original)), fit$design$time_unit)
  }
  list(y = cbind(y[, 1:3], strata, deparse.level = 0))
}
