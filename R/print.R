#' Print and summarise a fit
#'
#' `print()` shows where the selected set changes along a path, or the two chosen lambdas of a
#' cross-validated fit. `summary()` of a path gives the order of entry; with `s`, and for a
#' cross-validated fit, it gives each selected variable's [importance()] and the strongest
#' [interactions()]. `nobs()` counts the rows used. [update()] works as for any model.
#'
#' @param x,object A `vsrkhs` or `cv.vsrkhs` object, or its summary.
#' @param digits A whole number of significant digits.
#' @inheritParams selected
#' @param ... Ignored by `print()`; an error elsewhere.
#' @return `print()` returns its argument, invisibly, and `nobs()` a number. `summary()` returns a
#'   list with the data frames `variables` and, at one `s`, `interactions`.
#' @examples
#' set.seed(1)
#' d <- simulate_vsrkhs("M3", n = 200, p = 5)
#' cv <- cv.vsrkhs(d$x, d$y, nfolds = 5)
#' summary(cv)
#' cv$vsrkhs.fit
#' @export
print.vsrkhs <- function(x, digits = 4, ...) {
  print_heading(path_of(x), x$call)
  sets <- lapply(x$path$solutions, in_entry_order, fit = x)
  changes <- unlist(Map(function(now, before) {
    marked <- function(sign, set) paste0(sign, x$design$variables[set], recycle0 = TRUE)
    listing(c(marked("+", setdiff(now, before)), marked("-", setdiff(before, now))), "", 4)
  }, sets, c(list(NULL), sets[-length(sets)])))
  shown <- changes != "" | seq_along(sets) %in% c(1, length(sets))
  table <- data.frame(Df = x$df, Lambda = signif(x$lambda, digits), Change = format(changes))
  print(table[shown, ], right = FALSE)
  cat("\n", counted(length(sets), "lambda"), " in all; those where nothing changes are left out.\n",
      sep = "")
  invisible(x)
}

#' @rdname print.vsrkhs
#' @export
print.cv.vsrkhs <- function(x, digits = 4, ...) {
  print_heading(path_of(x), x$call)
  cat("Measure: ", x$name, ", over ", max(x$foldid), " folds\n\n", sep = "")
  index <- x$index[, 1]
  print(data.frame(Lambda = x$lambda[index], Index = index, Measure = x$cvm[index],
                   SE = x$cvsd[index], Nonzero = x$nzero[index], row.names = c("min", "1se")),
        digits = digits)
  cat("\n")
  print_names("Selected at lambda.1se", selected(x))
  invisible(x)
}

#' A wrapped list of names
#' @param label A string.
#' @param names A character vector.
#' @noRd
print_names <- function(label, names) {
  text <- if (length(names) == 0) "none" else paste0(names, c(rep(",", length(names) - 1), ""))
  cat(paste0(label, ":"), text, fill = TRUE)
}

#' The call, cut short if it holds the data itself
#' @param call A call.
#' @noRd
print_call <- function(call) {
  lines <- deparse(call, nlines = 5)
  cat("Call: ", paste(c(utils::head(lines, 4), if (length(lines) > 4) "..."), collapse = "\n"),
      "\n\n", sep = "")
}

#' What was fitted, and how
#' @param fit A `vsrkhs` object.
#' @param call A call.
#' @noRd
print_heading <- function(fit, call) {
  settings <- fit$settings
  print_call(call)
  partners <- c(nearest = "neighbors", sampled = "sampled partners")
  route <- c(if (fit$pairs != "all") paste(fit$neighbors, partners[[fit$pairs]]),
             if (is.finite(fit$landmarks)) paste(length(fit$centres), "landmarks"))
  cat(counted(fit$nobs, "row"),
      if (length(fit$na.action) > 0) paste0(" (", length(fit$na.action), " dropped for NA)"), ", ",
      counted(length(fit$theta), "variable"), "; positive class \"", as_text(fit$classnames[2]),
      "\"\n", losses[[settings$loss]]$title, ", ", settings$kernel, " kernel, ", settings$metric,
      " metric; ",
      if (is.null(route)) "exact" else paste("large-data route:", paste(route, collapse = ", ")),
      "\n\n", sep = "")
}

#' @rdname print.vsrkhs
#' @export
summary.vsrkhs <- function(object, s = NULL, ...) {
  check_dots(...)
  fit <- path_of(object)
  parts <- if (is.null(s)) {
    first <- first_steps(fit)
    list(variables = data.frame(variable = names(first), step = unname(first),
                                lambda = fit$lambda[first]))
  } else {
    solution <- solution_at(object, s)
    list(lambda = solution$lambda, variables = importance_table(fit, solution),
         interactions = interaction_table(fit, solution))
  }
  if (inherits(object, "cv.vsrkhs") && !is.null(s)) {
    step <- match(parts$lambda, object$lambda)
    if (!is.na(step)) parts$score <- list(object$name, object$cvm[step], object$cvsd[step])
  }
  heading <- utils::capture.output(print_heading(fit, object$call))
  structure(c(parts, list(heading = heading)), class = "summary.vsrkhs")
}

#' @rdname print.vsrkhs
#' @export
summary.cv.vsrkhs <- function(object, s = "lambda.1se", ...) summary.vsrkhs(object, s, ...)

#' @rdname print.vsrkhs
#' @export
print.summary.vsrkhs <- function(x, digits = 3, ...) {
  writeLines(x$heading)
  if (!is.null(x$score)) {
    cat(x$score[[1]], " in cross-validation: ", signif(x$score[[2]], digits), " (SE ",
        signif(x$score[[3]], digits), ")\n", sep = "")
  }
  cat(if (is.null(x$lambda)) "Order of entry" else paste("At lambda =", signif(x$lambda, digits)),
      if (nrow(x$variables) == 0) ": no variable is selected.\n" else ":\n", sep = "")
  if (nrow(x$variables) > 0) print(x$variables, digits = digits, row.names = FALSE)
  if (NROW(x$interactions) > 0) {
    cat("\nStrongest interactions, on the scale of the link:\n")
    print(utils::head(x$interactions, 5), digits = digits, row.names = FALSE)
  }
  invisible(x)
}

#' @rdname print.vsrkhs
#' @export
nobs.vsrkhs <- function(object, ...) path_of(object)$nobs

#' @rdname print.vsrkhs
#' @export
nobs.cv.vsrkhs <- nobs.vsrkhs
