#' Predict from a fit
#'
#' As in the paper, predictions come from a model refitted on the selected variables, with an
#' intercept and the fit's loss. It is a sum of smooth functions, each of which learns its own size
#' on the training rows; `vignette("method")` describes it. With nothing selected it gives the class
#' prior, or the centre of a numeric outcome. The links of a cross-validated fit are also calibrated
#' on its held-out rows, but for the lines of forced variables. Beyond the training range each
#' variable's mean trend goes on, so a straight effect stays straight, and a message says if some
#' rows are well beyond it. For the best predictions, give
#' a cross-validated fit `s = "average"`; see [cv.vsrkhs()].
#'
#' @inheritParams coef.vsrkhs
#' @param s A numeric vector of lambdas, `NULL` for the whole path, or `"findings"` for the best
#'   member of each of the [findings()]; for a cross-validated fit also `"lambda.1se"`,
#'   `"lambda.min"` or `"average"`. Values off the fitted grid are solved, not interpolated.
#' @param newx,newdata A matrix, data frame or vector of new rows, under either name; `NULL` gives
#'   the training rows. Columns are matched by name, or by position if there are no names. Only the
#'   variables in use need be present, and a row in which one of them is `NA` gives `NA`, unless the
#'   fit imputes. It then also uses the other columns that help to impute it. A level that the
#'   training factor declared but had no rows of is predicted as equally far from all the others.
#' @param size A numeric vector of whole numbers, in place of `s`: refit on exactly the first so
#'   many variables to enter.
#' @param fdr A numeric vector of false discovery rates, in place of `s`; see [inclusion()]. With
#'   `s = "findings"` they are the rates of those.
#' @param newoffset,newstrata The offset and the stratum of each new row, or one for all, if the fit
#'   has those. They may be left out if a formula computes them from columns that `newx` has. The
#'   training rows' are never used for new rows. Strata of several columns are a data frame, matched
#'   by name. The offset of no exposure, `log(0)`, gives a mean of 0.
#' @param times A numeric or `difftime` vector, for the types `"survival"` and `"risk"`.
#' @param type A string:
#' * `"link"`: the log odds under the logistic loss, the estimate of a numeric outcome, the log
#'   mean of a count or cost, or the log hazard ratio, with any offset. Several
#'   classes have a link each, and their probabilities are in proportion to its exponential.
#' * `"response"`: the probability of the positive class or of each class or grade, the estimate, or
#'   the hazard ratio. Under the squared hinge it is `(1 + link) / 2`, cut to lie between 0 and 1.
#' * `"class"`: the likeliest class, in the labels of `y`.
#' * `"survival"`: the probability of no event up to each of `times`, by the baseline hazard that
#'   `survival::survfit()` gives a Cox model, as a matrix of rows by times. It takes one `s`, `size`
#'   or `fdr`.
#' * `"risk"`: 1 less that. For competing risks it is the probability of each cause by each time
#'   (its cumulative incidence), as an array of rows by times by causes. The risks of a row and its
#'   survival sum to 1.
#' * `"nonzero"`: the positions of the selected variables.
#' * `"gradient"`: the derivative of the link along each column, in that column's own units (for
#'   a term such as `log(x)`, the term's). For a factor it is the change in the link from the first
#'   level to the column's level: a factor of two levels has one column, and a larger one has a
#'   column per level, the first being 0. For the indicator of a missing number, it is the
#'   change on going missing.
#' @param refit A flag. `FALSE` uses the penalised classifier and gradient of the selection problem
#'   itself, which need every variable in the metric and predict less well.
#' @param interval A string, as for [lm()]; it takes one `s`, `size` or `fdr`.
#' * `"confidence"` is for the true link, response, survival or risk. It allows for what the
#'   refit may have shrunk, as in [effect_sizes()], and for the probable variables that the set
#'   leaves out, so the prediction need not lie in its middle.
#' * `"prediction"` is for a new outcome, and is in its units whatever the `type`.
#'   It rests on the set's held-out residuals, so it can be skewed, and wider where the mean is.
#'   Those are approximated for a path, and for a set that is not on it. Counts are taken as
#'   negative binomial, and Tweedie's amounts as 0 or else gamma. It contains the confidence
#'   interval. For grades it is a run of neighbours about the likeliest, by their probabilities.
#' @param level A number between 0 and 1, the share that the intervals should cover.
#' @param se.fit A flag: whether to give the standard errors that the confidence intervals rest on.
#' @return With `se.fit`, a list with the result below as `fit`, and the standard errors as `se.fit`
#'   in the shape that the predictions have without an interval.
#'
#'   With `interval`, a matrix with the columns `fit`, `lwr` and `upr`; an array of one such
#'   for each of several classes, grades, numbers, causes or `times` (of risks, each cause at each
#'   time). The prediction interval of grades is a data frame of ordered factors.
#'
#'   Otherwise a matrix of rows by `s`; for `"gradient"` an array of rows by columns by `s`; for
#'   `"nonzero"` a list with an integer vector per `s`. With several classes or numbers, links and
#'   responses are rows by classes by `s`, and gradients rows by columns by classes by `s`.
#' @examples
#' set.seed(1)
#' train <- simulate_vsrkhs("M2", n = 200, p = 5)
#' test <- simulate_vsrkhs("M2", n = 500, p = 5)
#' cv <- cv.vsrkhs(train$x, train$y, nfolds = 5)
#' mean(predict(cv, test$x, type = "class") != test$y)
#' predict(cv, test$x[1:3, ], type = "gradient")[, , 1]
#' @export
predict.vsrkhs <- function(object, newx = NULL, s = NULL,
                           type = c("link", "response", "class", "nonzero", "gradient", "survival",
                                    "risk"),
                           refit = TRUE, ..., newdata = NULL, size = NULL, fdr = NULL,
                           newoffset = NULL, times = NULL, newstrata = NULL,
                           interval = c("none", "confidence", "prediction"), level = 0.95,
                           se.fit = FALSE) {
  check_dots(...)
  # It has always meant that.
  if (identical(type, "r")) type <- "response"
  type <- check_choice(type, "type", eval(formals(predict.vsrkhs)$type))
  refit <- check_flag(refit, "refit")
  fit <- path_of(object)
  check_request(fit, type, refit, s, size, fdr)
  if (!is.null(newx) && !is.null(newdata)) abort("Give the rows to predict as `newx`, once.")
  newx <- newx %||% newdata
  if (!is.null(times) && !type %in% timed_types) {
    abort("`times` needs `type = \"survival\"` or \"risk\".")
  }
  interval <- check_choice(interval, "interval", eval(formals(predict.vsrkhs)$interval))
  new <- list(x = newx, offset = newoffset, times = times, strata = newstrata)
  se.fit <- check_flag(se.fit, "se.fit")
  if (interval == "none" && !se.fit) return(predictions(object, new, type, refit, s, size, fdr))
  name <- if (se.fit) "`se.fit`" else "`interval`"
  if (!refit) abort(name, " needs `refit = TRUE`.")
  if (!type %in% c("link", "response", timed_types)) {
    abort(name, " needs a `type` of \"link\", \"response\", \"survival\" or \"risk\".")
  }
  level <- check_positive(level, "level", below = 1)
  predict_interval(object, solution_at(object, s, size, fdr), new, type, interval, level,
                   if (se.fit) predictions(object, new, type, refit, s, size, fdr))
}

#' What `predict()` gives with no interval
#' @inheritParams predict.vsrkhs
#' @inheritParams predict_interval
#' @noRd
predictions <- function(object, new, type, refit, s, size, fdr) {
  fit <- path_of(object)
  if (type %in% timed_types) {
    return(predict_timed(fit, solution_at(object, s, size, fdr), new, type))
  }
  solutions <- solutions_at(object, s, size, fdr, refit && type != "nonzero")
  if (type == "nonzero") return(lapply(solutions, `[[`, "variables"))
  if (!refit) solutions <- penalised_solutions(solutions)
  values <- predict_solutions(fit, solutions, new$x, type, refit, new$offset)
  if (is.null(new$x)) values <- lapply(values, padded, fit = fit)
  if (type == "gradient") return(bind_outputs(values, names(values)))
  stack_outputs(values, switch(type, link = output_names(fit), response = response_names(fit)))
}

#' @rdname predict.vsrkhs
#' @export
predict.cv.vsrkhs <- function(object, newx = NULL, s = "lambda.1se", ...) {
  predict.vsrkhs(object, newx, s, ...)
}

#' Stop if the arguments of `predict()` ask for what the fit cannot give
#' @param fit A `vsrkhs` fit.
#' @inheritParams predict.vsrkhs
#' @noRd
check_request <- function(fit, type, refit, s, size, fdr) {
  if (!refit && asks_average(s)) {
    abort("`s = \"average\"` needs `refit = TRUE`.")
  }
  if (!refit && !is.null(c(size, fdr))) {
    abort("`", if (is.null(size)) "fdr" else "size", "` needs `refit = TRUE`; otherwise give `s`.")
  }
  if (type %in% timed_types) {
    check_timed(fit, type)
    if (!refit) abort("`type = \"", type, "\"` needs `refit = TRUE`.")
  }
  if (type == "class" && is.null(fit$labels)) {
    abort("`type` is \"class\", but ", family_for(fit)$classless %||% "the outcome is a number",
          ". Use \"response\".")
  }
}

#' Each solution's predictions, as a list
#' @inheritParams rows_to_predict
#' @inheritParams predict_solution
#' @param solutions A list, from `solutions_at()`.
#' @param newoffset A numeric vector or matrix, or NULL.
#' @noRd
predict_solutions <- function(fit, solutions, newx, type, refit, newoffset) {
  in_metric <- if (!refit) column_owners(fit$design)[fit$scales > 0]
  uses <- lapply(solutions, function(solution) sort(union(solution$variables, in_metric)))
  needed <- sort(unique(unlist(uses)))
  rows <- filled_new(fit, newx, needed)
  offset <- if (type != "gradient") offset_for(fit, newx, newoffset, nrow(rows$x))
  if (refit && !is.null(newx)) note_beyond(fit, solutions[[length(solutions)]], rows, needed)
  values <- solutions
  for (k in seq_along(solutions)) {
    same <- refit && k > 1 && identical(solutions[[k]]$refit, solutions[[k - 1]]$refit)
    places <- match(columns_of(fit$design, uses[[k]]), columns_of(fit$design, needed))
    values[[k]] <- if (same) {
      values[[k - 1]]
    } else {
      scaled <- lapply(rows, function(values) values[, places, drop = FALSE])
      predict_solution(fit, solutions[[k]], scaled, uses[[k]], type, refit, offset)
    }
  }
  values
}

#' Says if some new rows lie well outside the range of the training rows, in a solution's variables
#' @inheritParams predict_solution
#' @noRd
note_beyond <- function(fit, solution, scaled, variables) {
  refit <- c(rev(solution$refit$members), list(solution))[[1]]$refit
  edges <- refit$beyond$edges
  if (is.null(edges) || nrow(scaled$x) == 0) return(invisible())
  columns <- columns_of(fit$design, refit$variables)
  points <- scaled$values[, match(columns, columns_of(fit$design, variables)), drop = FALSE]
  owners <- column_owners(fit$design)[columns]
  far <- abs(t(core_scale(points, refit$maps)$values) - colMeans(edges)) >
    (0.5 + far_beyond) * (edges[2, ] - edges[1, ]) & fit$design$kinds[owners] != "factor"
  if (!any(far)) return(invisible())
  message("`newx` has ", counted(sum(colSums(far) > 0), "row"), " well beyond the training range ",
          "of ", listing(fit$design$variables[unique(owners[rowSums(far) > 0])]), ". The ",
          "predictions there assume that the mean trend goes on.")
}

# A value is well beyond the data if it is outside their range by this share of it.
far_beyond <- 0.2

#' The columns of some variables at new rows, or at the training rows
#' @param fit A `vsrkhs` object.
#' @param newx New rows, or NULL.
#' @param variables An integer vector.
#' @noRd
rows_to_predict <- function(fit, newx, variables) {
  if (!is.null(newx)) return(encode_new(fit$design, newx, variables))
  some_cells(fit$data$x, seq_along(fit$data$weights), columns_of(fit$design, variables))
}

#' One solution's predictions: rows by outputs, or for a gradient rows by columns (by outputs)
#' @inheritParams rows_to_predict
#' @param solution A list, from `solutions_at()`.
#' @param scaled A list, from `filled_rows()` for the `variables`.
#' @param type A string.
#' @param refit A flag.
#' @param offset A numeric matrix, or 0.
#' @noRd
predict_solution <- function(fit, solution, scaled, variables, type, refit, offset) {
  columns <- columns_of(fit$design, variables)
  x <- scaled$x
  # The core fills every hole, which is wanted only of a fit that imputes.
  lacking <- if (!fit$design$impute) is.na(rowSums(x))
  family <- family_for(fit)
  if (type == "gradient") {
    slopes <- if (refit) refit_gradient else penalised_gradient
    return(bind_outputs(lapply(seq_len(output_count(fit)), function(output) {
      gradient <- slopes(fit, solution, scaled, columns, output)
      gradient[lacking, ] <- NA
      structure(gradient, dimnames = list(rownames(x), fit$design$columns))
    }), output_names(fit)))
  }
  link <- if (refit) {
    refit_links(solution$refit, scaled$values)
  } else {
    links <- expand(fit, solution, scaled, columns)[, seq_len(output_count(fit)), drop = FALSE]
    sweep(links, 2, fit$unit[1, ], "+")
  }
  link <- link + offset
  link[lacking, ] <- NA
  if (type != "link" && is_ordered(fit)) fit <- with_solution(fit, solution, refit)
  values <- switch(type,
    link = link,
    response = family$response(link, fit),
    class = cbind(fit$labels[family$classify(link, fit)])
  )
  structure(values, dimnames = list(rownames(x), NULL))
}

#' A solution's links with their offset, rows by outputs
#' @inheritParams predict_solution
#' @inheritParams predict_solutions
#' @noRd
links_of <- function(fit, solution, newx, newoffset = NULL) {
  link <- predict_solutions(fit, list(solution), newx, "link", TRUE, newoffset)[[1]]
  colnames(link) <- output_names(fit)
  link
}

#' Arrays of one shape along a further dimension
#' @param values A list of matrices or arrays.
#' @param names A character vector, or NULL to take the one array as it is.
#' @noRd
bind_outputs <- function(values, names) {
  first <- values[[1]]
  if (is.null(names)) return(first)
  array(unlist(values, use.names = FALSE), c(dim(first), length(values)),
        c(dimnames(first), list(names)))
}

#' Rows by solutions, or rows by outputs by solutions
#' @param values A named list of matrices, rows by outputs.
#' @param outputs A character vector, or NULL for one output.
#' @noRd
stack_outputs <- function(values, outputs) {
  first <- values[[1]]
  array(unlist(values, use.names = FALSE),
        c(nrow(first), if (!is.null(outputs)) length(outputs), length(values)),
        c(list(rownames(first)), if (!is.null(outputs)) list(outputs), list(names(values))))
}

#' The columns of one output, from a matrix in which the outputs take turns
#' @param values A numeric matrix.
#' @param output An integer.
#' @inheritParams rows_to_predict
#' @noRd
of_output <- function(values, output, fit) {
  values[, seq(output, ncol(values), by = output_count(fit)), drop = FALSE]
}
