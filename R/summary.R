# summary() of a fit, and how it prints. print.R has the help page.

#' @rdname print.vsrkhs
#' @export
summary.vsrkhs <- function(object, s = NULL, ..., size = NULL, fdr = NULL) {
  check_dots(...)
  fit <- stored <- path_of(object)
  fit$posterior <- fit$posterior %||% core_posterior(fit)
  solution <- if (!is.null(c(s, size, fdr))) {
    check_not_average(s)
    solution_at(object, s, size, fdr)
  }
  shown <- overview(fit, fdr %||% usual_fdr)
  parts <- if (is.null(solution)) {
    first <- first_steps(fit)
    list(variables = data.frame(variable = names(first), step = unname(first),
                                lambda = fit$lambda[first]))
  } else {
    list(lambda = solution$lambda, size = size, fdr = fdr,
         variables = importance_table(fit, solution),
         effects = if (has_effects(stored)) {
           found <- if (is.null(fdr)) shown$found else all_findings(fit)
           effect_table(fit, solution, 0.95, found = found)
         },
         interactions = with_outside_pairs(stored, solution),
         substitutes = substitute_table(fit, solution, formals(substitutes.vsrkhs)$threshold))
  }
  if (NROW(parts$effects) > 0) {
    # Most of the slopes may have one sign and the curve still turn, or the other way about.
    ordered <- !is.na(parts$variables$direction)
    parts$variables$direction[ordered] <-
      shape_directions(parts$effects, parts$variables$variable[ordered])
    parts$masked <- masked_variables(parts$effects, shown$findings,
                                     fit$design$variables[forced_variables(fit)])
  }
  variables <- match(parts$variables$variable, fit$design$variables)
  parts$variables$probability <- fit$posterior$probability[variables]
  parts$variables$role <- variable_roles(fit, variables, shown)
  if (!is.null(solution)) {
    unproven <- parts$variables$role == role_names[["unproven"]]
    parts$false <- expected_false(variables[unproven], fit)
    parts$parameters <- with_solution(fit, solution)$parameters
    parts$score <- held_score(object, solution, size)
  }
  parts$background <- fit$posterior$background
  parts$note <- unsettled(fit)
  heading <- utils::capture.output(print_heading(fit, object$call))
  structure(class = "summary.vsrkhs", c(parts, list(
    heading = heading, findings = shown$findings, overview = shown[c("related", "tested", "free")],
    place = describe_choice(solution, s, size, fdr), method = describe_method(fit)
  )))
}

#' The variables that are sure, or stand for a sure finding, and yet have no clear effect
#'
#' The data say nothing for a forced variable, nor for any one marker of a shared finding.
#' @param effects A data frame, from `effect_table()`.
#' @param findings A data frame, from `findings()`.
#' @param forced A character vector.
#' @noRd
masked_variables <- function(effects, findings, forced) {
  sure <- 1 - usual_fdr
  named <- findings$probability >= sure & !findings$shared
  best <- lapply(findings$members[named], function(members) {
    utils::head(intersect(members, effects$variable), 1)
  })
  setdiff(union(effects$variable[effects$probability >= sure], unlist(best)),
          c(forced, effects$variable[!effects$shape %in% "unclear"]))
}

#' The name, mean and standard error of a solution's score in cross-validation, or NULL
#' @inheritParams solutions_at
#' @param solution A list, from `solutions_at()`.
#' @noRd
held_score <- function(object, solution, size) {
  if (!inherits(object, "cv.vsrkhs")) return(NULL)
  step <- c(match(size, object$nzero), match(solution$lambda, object$lambda), NA)[1]
  if (!is.na(step)) list(object$name, object$cvm[step], object$cvsd[step])
}

#' Which variables a summary is of, in words
#' @inheritParams held_score
#' @noRd
describe_choice <- function(solution, s, size, fdr) {
  if (is.null(solution)) return("Order of entry")
  if (identical(s, "findings")) return("The best member of each finding")
  if (!is.null(size)) return(paste("The first", size, "to enter"))
  if (!is.null(fdr)) return(paste("At fdr =", fdr, "for single variables"))
  paste0("At ", if (is.character(s)) s else "lambda", " = ", signif(solution$lambda, 3))
}

#' @rdname print.vsrkhs
#' @export
summary.cv.vsrkhs <- function(object, s = "lambda.1se", ...) summary.vsrkhs(object, s, ...)

#' @rdname print.vsrkhs
#' @export
print.summary.vsrkhs <- function(x, digits = 3, ...) {
  writeLines(x$heading)
  if (!is.null(x$findings)) print_overview(c(x["findings"], x$overview), x$note)
  cat(x$place, if (nrow(x$variables) == 0) ": no variable is selected.\n" else ":\n", sep = "")
  if (nrow(x$variables) > 0) {
    table <- transform(x$variables, probability = round(x$variables$probability, 2))
    print(table[names(table) != "role"], digits = digits, row.names = FALSE)
    cat("Their roles:\n")
    print_roles(x$variables$variable, x$variables$role)
  }
  if (!is.null(x$score)) {
    cat(x$score[[1]], " in cross-validation: ", signif(x$score[[2]], digits), " (SE ",
        signif(x$score[[3]], digits), ")\n", sep = "")
  }
  if (!is.null(x$parameters)) {
    cat("\nThe outcome's own parameters, for this set:\n")
    print(signif(x$parameters, digits))
  }
  if (NROW(x$effects) > 0) {
    cat("\nChanges in the link given the others, with 95% intervals; see effect_sizes():\n")
    print(x$effects[!names(x$effects) %in% c("probability", "std.error")], digits = digits,
          row.names = FALSE)
  }
  if (length(x$masked) > 0) {
    say("The data point to ", listing(x$masked, "", 6), ", but no one change shows the effect ",
        "clearly with the rest of this set held fixed. Related columns may share it; see ",
        "effect_sizes(s = \"findings\") and plot(type = \"effects\").")
  }
  print_interactions(x$interactions, digits)
  if (NROW(x$substitutes) > 0) {
    cat("\nNear copies that could stand in; see substitutes():\n")
    for (name in unique(x$substitutes$variable)) {
      others <- x$substitutes$substitute[x$substitutes$variable == name]
      cat(" for ", name, ": ", listing(others, "", 4), "\n", sep = "")
    }
  }
  cat("\n")
  say(x$method)
  invisible(x)
}

#' The probable pairs, or the strongest if they have no probabilities
#' @param table A data frame, from `interaction_table()`, or NULL.
#' @param digits A whole number.
#' @noRd
print_interactions <- function(table, digits) {
  if (NROW(table) == 0) return(invisible())
  known <- !is.null(table$probability)
  shown <- if (known) table[which(table$probability > 0.5), ] else utils::head(table, 5)
  if (nrow(shown) == 0) return(cat("\nNo interactions are probable.\n"))
  cat("\n", if (known) "Probable" else "Strongest", " interactions, on the scale of the link:\n",
      sep = "")
  print(shown, digits = digits, row.names = FALSE)
  if (anyNA(shown$strength)) say("A pair with no strength has a variable that this set lacks.")
}
