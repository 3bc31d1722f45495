# What belongs to each row beside its predictors, and which rows are used.

#' The outcome and whatever else is given for the rows, each with a value per row
#' @inheritParams new_input
#' @param rows The number of rows of `x`.
#' @noRd
row_arguments <- function(arguments, rows) {
  read <- function(name, as) if (!is.null(arguments[[name]])) as(arguments[[name]], name)
  # glmnet's stratifySurv() keeps the strata with the outcome.
  strata <- arguments$strata %||% attr(arguments$y, "strata")
  by_row <- list(y = outcome_column(arguments$y), weights = read("weights", as_amounts),
              counts = read("counts", as_amounts), id = read("id", as_groups),
              offset = read("offset", as_offset), time.order = as_times(arguments$time.order, rows),
              strata = if (!is.null(strata)) as_strata(strata, "strata"))
  by_row <- Filter(Negate(is.null), by_row)
  for (name in names(by_row)[vapply(by_row, NROW, 1) != rows]) {
    abort("`", name, "` has ", counted(NROW(by_row[[name]]), "value"), " but `x` has ",
          counted(rows, "row"), ". Give one value per row.")
  }
  by_row
}

#' Each row's place in time, or NULL
#' @param values A flag, a vector of numbers or dates, or NULL.
#' @param rows A number.
#' @noRd
as_times <- function(values, rows) {
  if (is.null(values) || isFALSE(values)) return(NULL)
  if (isTRUE(values)) return(as.double(seq_len(rows)))
  values <- plain_values(values)
  if (!is_quantity(values) && !inherits(values, c("Date", "POSIXt"))) {
    abort("`time.order` must be TRUE, or a number or date for each row.")
  }
  as_numbers(values)
}

#' The rows that a formula's `subset` and `na.action` leave, as `kept`, and those `omitted` by the
#' latter (`excluded` has their positions in the table), with any of `by_row` and `columns` that
#' it `filled`; NULL if nothing changes
#' @param columns A named list of the predictors in use.
#' @param by_row A list, from `row_arguments()`.
#' @param rules A list with `subset`, `na.action` and the `outcome`'s name, or NULL.
#' @param impute A flag: whether missing predictors are no reason to drop a row.
#' @noRd
choose_rows <- function(columns, by_row, rules, impute) {
  if (is.null(rules)) return(NULL)
  action <- tryCatch(match.fun(rules$na.action %||% stats::na.pass), error = function(e) {
    abort("`na.action` must be a function such as na.omit or na.fail.")
  })
  kept <- check_subset(rules$subset, NROW(by_row$y))
  labels <- replace(names(by_row), names(by_row) == "y", rules$outcome)
  watched <- c(stats::setNames(by_row, labels), if (!impute) columns)
  holes <- lapply(watched, function(values) is_missing(values)[kept])
  incomplete <- vapply(holes, any, NA)
  if (!any(incomplete)) return(if (!is.null(rules$subset)) list(kept = kept))

  where <- listing(names(watched)[incomplete])
  remedy <- if (any(incomplete[-seq_along(by_row)])) " `impute = TRUE` keeps such rows."
  frame <- Map(function(values, hole) {
    values <- take_rows(values, kept)
    if (is_text(values)) is.na(values) <- hole
    values
  }, watched, holes)
  frame <- structure(frame, class = "data.frame", row.names = seq_along(kept))
  left <- tryCatch(action(frame), error = function(e) {
    abort("`na.action` refused the missing values in ", where, ". Remove them or use na.omit.",
          remedy)
  })
  if (nrow(left) == 0) {
    abort("Every row has a missing value, in ", where, ". Drop empty columns.", remedy)
  }
  if (nrow(left) < length(kept)) {
    message("Dropped ", counted(length(kept) - nrow(left), "row"), " with missing values in ",
            where, ".", remedy)
  }
  rows <- as.integer(rownames(left))
  # An action may also fill holes, rather than drop their rows.
  filled <- Map(function(values, hole) if (any(hole[rows])) values, left, holes)
  omitted <- attr(left, "na.action")
  list(kept = kept[rows], omitted = omitted, excluded = kept[omitted], filled = unname(filled))
}

#' The row numbers that `subset` stands for
#' @param subset A logical or numeric vector, or NULL.
#' @param rows A number.
#' @noRd
check_subset <- function(subset, rows) {
  if (is.null(subset)) return(seq_len(rows))
  subset <- plain_values(subset)
  kept <- if (is.logical(subset) && length(subset) %in% c(1, rows)) {
    which(rep_len(subset, rows))
  } else if (is.numeric(subset) && all(abs(subset) <= rows, na.rm = TRUE)) {
    tryCatch(seq_len(rows)[subset[!is.na(subset)]], error = function(e) NULL)
  }
  if (length(kept) == 0) {
    abort("`subset` must keep some rows: give ", rows, " flags, or row numbers up to ", rows, ".")
  }
  kept
}

#' Observation weights, the largest being 1
#' @param weights A numeric vector or NULL.
#' @param rows A number.
#' @param trials A numeric vector by which they are multiplied, or NULL.
#' @noRd
check_weights <- function(weights, rows, trials) {
  weights <- weights %||% rep(1, rows)
  if (!all(is.finite(weights) & weights >= 0)) {
    abort("`weights` must be ", rows, " finite numbers of 0 or more, one per row.")
  }
  if (is.null(trials) && all(weights == round(weights)) && length(unique(weights)) > 3) {
    message("`weights` are whole numbers, but only their ratios matter. That suits means of ",
            "groups; if a row was observed that many times as it stands, give them as `counts`.")
  }
  weights <- weights * (trials %||% 1)
  weights / max(weights, .Machine$double.xmin)
}

#' How many observations each row stands for, or NULL
#' @param counts A numeric vector or NULL.
#' @inheritParams check_weights
#' @noRd
check_counts <- function(counts, rows) {
  if (!all(is.finite(counts) & counts >= 0 & counts == round(counts %||% 0))) {
    abort("`counts` must be ", rows, " whole numbers of 0 or more, one per row. For other ",
          "numbers use `weights`.")
  }
  if (sum(counts) > .Machine$integer.max) {
    abort("`counts` add up to more than ", .Machine$integer.max, ". Divide them all by a constant.")
  }
  counts
}

#' Each row's subject, numbered in order of appearance, or NULL
#' @param id An integer vector or NULL.
#' @noRd
check_id <- function(id) {
  if (anyNA(id)) {
    abort("`id` is missing in ", counted(sum(is.na(id)), "row"), ". Give every row one.")
  }
  if (!is.null(id)) match(id, unique(id))
}

#' How many observations some rows stand for
#' @param data A list, the `data` of `new_input()`.
#' @param rows An integer vector.
#' @noRd
counts_of <- function(data, rows = seq_along(data$weights)) {
  data$counts[rows] %||% rep(1, length(rows))
}

#' Refuses weights or counts that leave out a whole class, or every outcome but one
#' @inheritParams counts_of
#' @param outcome A list, from `encode_outcome()`.
#' @noRd
check_coverage <- function(data, outcome) {
  weighty <- data$weights * counts_of(data) > 1e-12
  if (all(weighty)) return(invisible())
  name <- if (any(data$counts == 0)) "counts" else "weights"
  family <- families()[[outcome$kind]]
  codes <- if (!is.null(family$codes)) family$codes(data$y)
  # A censored time has the code 0.
  empty <- sort(setdiff(codes, c(0, codes[weighty])))
  if (length(empty) > 0) {
    abort("`", name, "` are 0 for all of class ",
          listing((outcome$labels %||% outcome$outputs)[empty], "\""), ". Every class needs some.")
  }
  if (!is.null(family$events) && !any(family$events(data$y)[weighty])) {
    abort("`", name, "` are 0 for every row of `y` that has an event. Give them some.")
  }
  if (NROW(unique(take_rows(data$y, which(weighty)))) < 2) {
    abort("`", name, "` are 0 for all but one value of `y`. Give some to rows that differ.")
  }
}
