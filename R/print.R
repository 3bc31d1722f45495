#' Print and summarise a fit
#'
#' Both lead with the [findings()], and with how many variables are related to the outcome (see
#' [associations()]). `print()` then shows where the selected set changes along a path, or the
#' default set and the scores of a cross-validated fit. `summary()` of a path gives the order of
#' entry; with `s`, and for a cross-validated fit, it gives each selected variable's [importance()]
#' and [effect_sizes()], the probable [interactions()] and any [substitutes()]. The settings of the
#' method come last in a summary, and in the print of a path. `nobs()` counts the rows used.
#' [update()] works as for any model.
#'
#' @section Roles:
#' Each selected variable has a role, at a false discovery rate of 0.1 or the `fdr` that is given.
#'
#' | Role | It is |
#' |---|---|
#' | needed | a finding by itself: it matters given all the others |
#' | one of several that would do | in a group of which at least one matters |
#' | related, but others could stand in | in no such finding, but goes with the outcome |
#' | unproven | none of those, so it may be noise |
#' | forced in | in the model because its `penalty.factor` is 0 |
#'
#' Of a very wide table only the columns that passed the screen are tested here, so
#' [associations()] may find more.
#'
#' @param x,object A `vsrkhs` or `cv.vsrkhs` object, or its summary.
#' @param digits A whole number of significant digits.
#' @inheritParams selected
#' @param ... Ignored by `print()`; an error elsewhere.
#' @return `print()` returns its argument, invisibly, and `nobs()` a number. `summary()` returns a
#'   list with the data frames `findings` and `variables` and, at one `s`, `size` or `fdr`,
#'   `effects`, `interactions` and `substitutes`. Its `false` is how many of the unproven variables
#'   are expected not to matter, and its `parameters` are the outcome's own, such as thresholds.
#' @examples
#' set.seed(1)
#' d <- simulate_vsrkhs("M3", n = 200, p = 5)
#' cv <- cv.vsrkhs(d$x, d$y, nfolds = 5)
#' summary(cv)
#' cv$vsrkhs.fit
#' @export
print.vsrkhs <- function(x, digits = 4, ...) {
  fit <- path_of(x)
  print_heading(fit, x$call)
  if (!is.null(fit$posterior)) print_overview(overview(fit), unsettled(fit))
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
  say(describe_method(fit))
  invisible(x)
}

#' @rdname print.vsrkhs
#' @export
print.cv.vsrkhs <- function(x, digits = 4, ...) {
  fit <- path_of(x)
  print_heading(fit, x$call)
  shown <- if (!is.null(fit$posterior)) overview(fit)
  if (!is.null(shown)) print_overview(shown, unsettled(fit))
  names <- selected(x)
  if (length(names) == 0 || is.null(shown)) {
    print_names("Selected at lambda.1se", names)
  } else {
    cat("Selected at lambda.1se, to predict with: ", counted(length(names), "variable"), "\n",
        sep = "")
    print_roles(names, variable_roles(fit, match(names, fit$design$variables), shown))
  }
  if (length(names) == 0) {
    cat("Held-out predictions agree with the outcome no better than chance might.\n")
  }
  cat("\nMeasure: ", x$name, ", over ", x$nfolds %||% max(x$foldid), " folds\n", sep = "")
  index <- x$index[, 1]
  print(data.frame(Lambda = x$lambda[index], Index = index, Measure = x$cvm[index],
                   SE = x$cvsd[index], Nonzero = x$nzero[index], row.names = c("min", "1se")),
        digits = digits)
  if (index[2] > index[1]) {
    say("The row 1se lies beyond min, because the default set is not chosen by its score alone; ",
        "see ?cv.vsrkhs.")
  }
  if (length(x[["added"]]) > 0) {
    say("The row 1se is without ", listing(fit$design$variables[x$added], ""), ", which the path ",
        "reaches late or never.")
  }
  slope <- fit$shrinkage[index[2]]
  if (length(names) > 0 && isTRUE(slope < 0.95)) {
    say("The default's predictions are shrunk by a factor of ", signif(slope, 2), ", as held-out ",
        "rows call for.")
  }
  print_average(x, digits)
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

#' What was fitted
#' @param fit A `vsrkhs` object.
#' @param call A call.
#' @noRd
print_heading <- function(fit, call) {
  print_call(call)
  family <- family_for(fit)
  cat(counted(format(fit$nobs, scientific = FALSE), "row"),
      if (!is.null(fit$data$counts)) " by their counts",
      if (!is.null(fit$data$id)) paste(" of", counted(max(fit$data$id), "subject")),
      if (length(fit$na.action) > 0) paste0(" (", length(fit$na.action), " dropped for NA)"),
      if (!is.null(fit$data$time)) " in time order", ", ",
      counted(length(fit$theta), "variable"), "; ", family$describe(fit),
      if (!is.null(fit$data$offset)) ", with an offset", "\n", sep = "")
  if (is_screened(fit)) {
    cat("Of the", if (is_sparse(fit$data$x)) " sparse", " columns, ", fit$screened,
        " passed the screen\n", sep = "")
  }
  cat("\n")
}

#' How it was fitted
#' @inheritParams print_heading
#' @noRd
describe_method <- function(fit) {
  settings <- fit$settings
  paste0("Method: ", describe_route(fit), "; ", loss_for(fit)$title, ", ", settings$kernel,
         " kernel, ", settings$metric, " metric",
         if (settings$metric == "learned") paste(" that gives weight to", describe_pilot(fit)), ".")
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
nobs.vsrkhs <- function(object, ...) path_of(object)$nobs

#' @rdname print.vsrkhs
#' @export
nobs.cv.vsrkhs <- nobs.vsrkhs

is_screened <- function(fit) fit$screened < sum(is.finite(fit$settings$penalty.factor))
