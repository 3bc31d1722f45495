#' Print and summarise a fit
#'
#' `print()` shows where the selected set changes along a path, or the two chosen lambdas of a
#' cross-validated fit beside its average. `summary()` of a path gives the order of entry; with `s`,
#' and for a cross-validated fit, it gives each selected variable's [importance()] and
#' [effect_sizes()], the probable [interactions()] and any [substitutes()]. Both give each
#' variable's probability, and how many of the selected are expected to be false; see [inclusion()].
#' `nobs()` counts the rows used. [update()] works as for
#' any model.
#'
#' @param x,object A `vsrkhs` or `cv.vsrkhs` object, or its summary.
#' @param digits A whole number of significant digits.
#' @inheritParams selected
#' @param ... Ignored by `print()`; an error elsewhere.
#' @return `print()` returns its argument, invisibly, and `nobs()` a number. `summary()` returns a
#'   list with the data frames `variables` and, at one `s`, `size` or `fdr`, `effects`,
#'   `interactions` and `substitutes`.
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
  fit <- path_of(x)
  if (!is.null(fit$posterior)) {
    ranked <- rank_variables(fit)
    print_chosen("Selected at fdr = 0.1", fit, ranked$variables[ranked$q <= 0.1])
    print_background(fit$posterior$background)
  }
  invisible(x)
}

#' @rdname print.vsrkhs
#' @export
print.cv.vsrkhs <- function(x, digits = 4, ...) {
  print_heading(path_of(x), x$call)
  cat("Measure: ", x$name, ", over ", x$nfolds %||% max(x$foldid), " folds\n\n", sep = "")
  index <- x$index[, 1]
  print(data.frame(Lambda = x$lambda[index], Index = index, Measure = x$cvm[index],
                   SE = x$cvsd[index], Nonzero = x$nzero[index], row.names = c("min", "1se")),
        digits = digits)
  cat("\n")
  print_average(x, digits)
  fit <- path_of(x)
  print_chosen("Selected at lambda.1se", fit, match(selected(x), fit$design$variables))
  print_background(fit$posterior$background)
  if (x$nzero[index[2]] == 0) {
    cat("Held-out predictions agree with the outcome no better than chance might.\n")
  }
  slope <- fit$shrinkage[index[2]]
  if (x$nzero[index[2]] > 0 && isTRUE(slope < 0.95)) {
    cat("Its links are shrunk to", signif(slope, 2), "of their size, as held-out rows call for.\n")
  }
  invisible(x)
}

#' Some variables, with their probabilities and how many are expected to be false
#' @param label A string.
#' @param fit A `vsrkhs` object.
#' @param variables An integer vector.
#' @noRd
print_chosen <- function(label, fit, variables) {
  names <- fit$design$variables[variables]
  print_names(label, names)
  if (is.null(fit$posterior) || length(variables) == 0) return(invisible())
  print_names("Probability of mattering",
              sprintf("%s %.2f", names, fit$posterior$probability[variables]))
  print_false(expected_false(variables, fit), length(variables))
  if (!fit$posterior$settled) cat(strwrap(unsettled(fit)), sep = "\n")
}

#' What the background explains, if that is probably a hundredth or more
#' @param background A list with its `probability` and `share`, or NULL.
#' @noRd
print_background <- function(background) {
  if (!isTRUE(background$probability >= 0.5 && background$share >= 0.01)) return(invisible())
  cat(strwrap(paste0("A background that many columns share, such as batches, explains about ",
                     round(100 * background$share), "% of the outcome's variation. The ",
                     "probabilities allow for it.")), sep = "\n")
}

#' How many of the selected are expected to be false
#' @param false,count Numbers.
#' @noRd
print_false <- function(false, count) {
  cat(sprintf("Expected to be false: %.1f of %d\n", false, count))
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
  family <- family_for(fit)
  cat(counted(format(fit$nobs, scientific = FALSE), "row"),
      if (!is.null(fit$data$counts)) " by their counts",
      if (!is.null(fit$data$id)) paste(" of", counted(max(fit$data$id), "subject")),
      if (length(fit$na.action) > 0) paste0(" (", length(fit$na.action), " dropped for NA)"),
      if (!is.null(fit$data$time)) " in time order", ", ",
      counted(length(fit$theta), "variable"), "; ", family$describe(fit),
      if (!is.null(fit$data$offset)) ", with an offset", "\n",
      loss_for(fit)$title, ", ", settings$kernel, " kernel, ", settings$metric,
      " metric; ", describe_route(fit), "\n", sep = "")
  if (is_screened(fit)) {
    cat("Of the", if (is_sparse(fit$data$x)) " sparse", " columns, ", fit$screened,
        " passed the screen\n", sep = "")
  }
  if (settings$metric == "learned") {
    cat(strwrap(paste("The metric is from", describe_pilot(fit)), exdent = 2), sep = "\n")
  }
  cat("\n")
}

#' Which pairs and centres a fit used
#' @inheritParams print_heading
#' @noRd
describe_route <- function(fit) {
  landmarks <- paste(length(fit$centres), "landmarks")
  if (fit$pairs == "landmarks") return(paste("each row paired with", landmarks))
  partners <- c(nearest = "neighbors", sampled = "sampled partners")
  route <- c(if (fit$pairs != "all") paste(fit$neighbors, partners[[fit$pairs]]),
             if (is.finite(fit$landmarks)) landmarks)
  if (is.null(route)) "exact" else paste("large-data route:", paste(route, collapse = ", "))
}

#' The variables that the learned metric rests on, with those that act together in brackets
#' @inheritParams print_heading
#' @noRd
describe_pilot <- function(fit) {
  names <- fit$design$variables
  confirmed <- unique(column_owners(fit$design)[fit$scales > 0])
  if (length(confirmed) == 0) return("no variable, since none stands out from chance by itself")
  groups <- Filter(function(group) length(group) > 1, lapply(fit$groups, `[[`, "variables"))
  alone <- setdiff(confirmed[order(fit$theta[confirmed])], unlist(groups))
  together <- vapply(groups, function(group) paste0("(", toString(names[group]), ")"), "")
  listing(c(together, names[alone]), "", 6)
}

#' @rdname print.vsrkhs
#' @export
summary.vsrkhs <- function(object, s = NULL, ..., size = NULL, fdr = NULL) {
  check_dots(...)
  fit <- path_of(object)
  parts <- if (is.null(s) && is.null(size) && is.null(fdr)) {
    first <- first_steps(fit)
    list(variables = data.frame(variable = names(first), step = unname(first),
                                lambda = fit$lambda[first]))
  } else {
    check_not_average(s)
    solution <- solution_at(object, s, size, fdr)
    list(lambda = solution$lambda, size = size, fdr = fdr,
         variables = importance_table(fit, solution),
         effects = if (has_effects(fit)) effect_table(fit, in_entry_order(fit, solution), 0.95),
         interactions = interaction_table(fit, solution),
         substitutes = substitute_table(fit, solution, formals(substitutes.vsrkhs)$threshold))
  }
  # Most of a curve's slope may have one sign, and the curve still turn.
  turning <- parts$effects$variable[grepl("peaked|U-shaped|wavy|level", parts$effects$shape)]
  turns <- parts$variables$variable %in% turning & output_count(fit) == 1
  if (any(turns)) parts$variables$direction[turns] <- "both"
  posterior <- fit$posterior %||% core_posterior(fit)
  parts$variables$probability <-
    posterior$probability[match(parts$variables$variable, fit$design$variables)]
  parts$background <- posterior$background
  if (!is.null(parts$interactions)) parts$false <- sum(1 - parts$variables$probability)
  if (!posterior$settled) parts$note <- unsettled(list(posterior = posterior, design = fit$design))
  if (inherits(object, "cv.vsrkhs") && !is.null(parts$interactions) && is.null(fdr)) {
    step <- if (is.null(size)) match(parts$lambda, object$lambda) else match(size, object$nzero)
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
  place <- c(if (!is.null(x$lambda)) paste("At lambda =", signif(x$lambda, digits)),
             if (!is.null(x$size)) paste("The first", x$size, "to enter"),
             if (!is.null(x$fdr)) paste("At fdr =", x$fdr), "Order of entry")
  cat(place[1],
      if (nrow(x$variables) == 0) ": no variable is selected.\n" else ":\n", sep = "")
  if (nrow(x$variables) > 0) print(x$variables, digits = digits, row.names = FALSE)
  if (nrow(x$variables) > 0 && !is.null(x$false)) print_false(x$false, nrow(x$variables))
  print_background(x$background)
  if (!is.null(x$note)) cat(strwrap(x$note), sep = "\n")
  if (NROW(x$effects) > 0) {
    cat("\nChanges in the link, with 95% intervals; see effect_sizes():\n")
    print(x$effects[names(x$effects) != "probability"], digits = digits, row.names = FALSE)
  }
  print_interactions(x$interactions, digits)
  if (NROW(x$substitutes) > 0) {
    cat("\nNear copies that could stand in; see substitutes():\n")
    for (name in unique(x$substitutes$variable)) {
      others <- x$substitutes$substitute[x$substitutes$variable == name]
      cat(" for ", name, ": ", listing(others, "", 4), "\n", sep = "")
    }
  }
  invisible(x)
}

#' The probable pairs, or the strongest if they have no probabilities
#' @param table A data frame, from `interaction_table()`, or NULL.
#' @param digits A whole number.
#' @noRd
print_interactions <- function(table, digits) {
  if (NROW(table) == 0) return(invisible())
  known <- !is.null(table$probability)
  shown <- if (known) table[table$probability > 0.5, ] else utils::head(table, 5)
  if (nrow(shown) == 0) return(cat("\nNo interactions are probable.\n"))
  cat("\n", if (known) "Probable" else "Strongest", " interactions, on the scale of the link:\n",
      sep = "")
  print(shown, digits = digits, row.names = FALSE)
}

#' @rdname print.vsrkhs
#' @export
nobs.vsrkhs <- function(object, ...) path_of(object)$nobs

#' @rdname print.vsrkhs
#' @export
nobs.cv.vsrkhs <- nobs.vsrkhs

is_screened <- function(fit) fit$screened < sum(is.finite(fit$settings$penalty.factor))
