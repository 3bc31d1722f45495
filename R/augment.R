# augment(), which is documented with fitted().

#' @importFrom generics augment
#' @export
generics::augment

#' @rdname fitted.vsrkhs
#' @export
augment.vsrkhs <- function(x, data = NULL, newdata = NULL, s = NULL,
                           type.predict = c("link", "response"), type.residuals = "deviance", ...,
                           size = NULL, fdr = NULL, newoffset = NULL,
                           interval = c("none", "confidence", "prediction"), conf.level = 0.95,
                           se_fit = FALSE) {
  check_dots(...)
  interval <- check_choice(interval, "interval", eval(formals(augment.vsrkhs)$interval))
  scale <- check_choice(type.predict, "type.predict", c("link", "response"))
  fit <- path_of(x)
  family <- family_for(fit)
  solution <- solution_at(x, s, size, fdr)
  fit <- with_solution(fit, solution)
  link <- links_of(fit, solution, newdata, newoffset)
  if (is.null(newdata)) {
    residuals <- padded(fit, training_residuals(fit, link, type.residuals))
    link <- padded(fit, link)
    table <- if (is.null(data)) selected_table(fit, solution) else own_rows(fit, data)
  } else {
    outcome <- outcome_in(fit, newdata)
    residuals <- if (!is.null(outcome)) residuals_of(fit, link, outcome, type.residuals)
    table <- as.data.frame(if (isS4(newdata)) matrix(0, nrow(link), 0) else as_rows(newdata,
                                                                                    fit$design))
  }
  fitted <- if (scale == "link") link else family$response(link, fit)
  suffixes <- if (ncol(fitted) > 1) paste0("_", colnames(fitted))
  table[paste0(".fitted", suffixes)] <- as.data.frame(unname(fitted))
  predicted <- function(...) {
    predict.vsrkhs(x, newdata, s, scale, size = size, fdr = fdr, newoffset = newoffset, ...)
  }
  if (interval != "none") {
    if (interval == "prediction" && scale == "link" && !isTRUE(family$additive)) {
      abort("A prediction interval is in the outcome's units. Give `type.predict = \"response\"`.")
    }
    ends <- predicted(interval = interval, level = check_positive(conf.level, "conf.level", 1))
    table <- with_ends(table, ends, suffixes)
  }
  if (check_flag(se_fit, "se_fit")) {
    table[paste0(".se.fit", suffixes)] <-
      as.data.frame(matrix(predicted(se.fit = TRUE)$se.fit, nrow(table), ncol(fitted)))
  }
  if (!is.null(fit$labels)) {
    table$.class <- factor(fit$labels, fit$labels)[family$classify(link, fit)]
  }
  if (!is.null(residuals)) table$.resid <- unname(per_row(residuals))
  table
}

#' A table with the columns `.lower` and `.upper` of some intervals
#' @param table A data frame.
#' @param ends A matrix, array or data frame, from `predict()`.
#' @param suffixes A character vector that names the outputs, or NULL for one.
#' @noRd
with_ends <- function(table, ends, suffixes) {
  if (is.data.frame(ends)) return(replace(table, c(".lower", ".upper"), ends[c("lwr", "upr")]))
  ends <- matrix(ends, nrow(table), 3 * max(length(suffixes), 1))
  names <- outer(c(".lower", ".upper"), suffixes %||% "", paste0)
  replace(table, c(names), as.data.frame(ends[, seq_len(ncol(ends)) %% 3 != 1, drop = FALSE]))
}

#' @rdname fitted.vsrkhs
#' @export
augment.cv.vsrkhs <- function(x, data = NULL, newdata = NULL, s = "lambda.1se", ...) {
  augment.vsrkhs(x, data, newdata, s, ...)
}

#' The outcome of new rows: `y` in the core's coding, and their `trials`. NULL if they do not have
#' it, or a row's residual would depend on the other rows.
#' @inheritParams rows_to_predict
#' @param newdata New rows.
#' @noRd
outcome_in <- function(fit, newdata) {
  outcome <- fit$design$outcome
  family <- family_for(fit)
  known <- function(term) length(all.vars(term)) > 0 && all(all.vars(term) %in% names(newdata))
  value <- function(term) eval(term, newdata, fit$design$environment %||% globalenv())
  if (!known(outcome) || isTRUE(family$timed)) return(NULL)
  y <- outcome_column(value(outcome))
  if (!is.null(fit$labels)) {
    return(list(y = coded_labels(fit, match_levels(as_level(y), as_level(fit$labels)))))
  }
  if (is.null(fit$data$trials)) return(list(y = y))
  rows <- match(seq_len(NROW(y)), which(!is_missing(y)))
  encoded <- family$encode(take_rows(y, which(!is_missing(y))))
  weights <- fit$design$extras$weights
  if (!is.null(weights)) {
    weights <- if (known(weights)) as_amounts(value(weights), "weights") else NA
  }
  list(y = encoded$y[rows],
       trials = rep_len(encoded$trials, length(encoded$y))[rows] * (weights %||% 1))
}

#' Some positions among a fit's labels, in the core's coding of its outcome
#' @inheritParams rows_to_predict
#' @param positions An integer vector.
#' @noRd
coded_labels <- function(fit, positions) {
  fit$data$y[match(positions, family_for(fit)$codes(fit$data$y))]
}

#' The rows of the user's table that `fitted()` speaks of, in its order
#'
#' The table may be the one that was given, perhaps in another order with its row names, or have
#' just the fit's rows. The predictors, where it has them, tell which.
#' @inheritParams rows_to_predict
#' @param data A data frame or matrix.
#' @noRd
own_rows <- function(fit, data) {
  table <- as.data.frame(data)
  rows <- padding(fit)
  ways <- list(
    if (.row_names_info(table) > 0) match(given_names(fit), rownames(table)),
    if (identical(nrow(table), fit$given)) given_rows(fit),
    if (nrow(table) == length(rows)) seq_along(rows)
  )
  ways <- Filter(function(way) length(way) > 0 && !anyNA(way[!is.na(rows)]), ways)
  if (length(ways) == 0) {
    abort("`data` has ", counted(nrow(table), "row"), " but the fit has ", length(rows),
          ". Give the training rows, or use `newdata`.")
  }
  variables <- utils::head(which(is.finite(fit$theta)), 20)
  known <- unname(rows_to_predict(fit, NULL, variables))
  for (way in ways) {
    theirs <- if (fit$design$named) {
      taken <- table[way[!is.na(rows)], , drop = FALSE]
      tryCatch(unname(encode_new(fit$design, taken, variables)), error = function(e) NULL)
    }
    if (is.null(theirs) || !any(abs(theirs - known) > 1e-6 * (1 + abs(known)), na.rm = TRUE)) {
      return(table[way, , drop = FALSE])
    }
  }
  abort("`data` does not hold the training rows in the order that they were given. Give that ",
        "table, or use `newdata`.")
}

#' The selected variables at the training rows, as a data frame
#' @inheritParams predict_solution
#' @noRd
selected_table <- function(fit, solution) {
  design <- fit$design
  variables <- in_entry_order(fit, solution)
  columns <- lapply(variables, function(v) {
    x <- padded(fit, rows_to_predict(fit, NULL, v))
    x <- unname(x[, seq_len(ncol(x) - design$holes[v]), drop = FALSE])
    terms <- design$recipes[[v]]$columns
    if (!is.null(terms)) return(stats::setNames(as.list(as.data.frame(x)), terms))
    stats::setNames(nm = design$variables[v], list(switch(design$kinds[v],
      factor = factor(design$levels[[v]], design$levels[[v]])[level_codes(x)],
      date = .Date(x[, 1]), time = .POSIXct(x[, 1]), per_row(x)
    )))
  })
  columns <- do.call(c, c(list(list()), columns))
  structure(columns, names = as.character(names(columns)), class = "data.frame",
            row.names = result_names(fit) %||% .set_row_names(length(padding(fit))))
}
