# From `s` to solutions, on or off the fitted grid.

#' The solution at each `s`: a named list of lists with `lambda`, `variables`, `norms`, `alpha`
#' and `refit`
#' @param object A `vsrkhs` or `cv.vsrkhs` object.
#' @param s A numeric vector, the names of a CV object's lambdas, or NULL for every lambda.
#' @noRd
solutions_at <- function(object, s) {
  fit <- path_of(object)
  lambda <- resolve_s(object, s)
  known <- with_refits(fit$path)
  index <- vapply(lambda, function(value) match(TRUE, abs(fit$lambda / value - 1) < 1e-12), 1L)
  solutions <- known[index]
  new <- which(is.na(index))
  if (length(new) > 0) {
    above <- vapply(lambda[new], function(value) max(1L, which(fit$lambda > value)), 1L)
    solved <- with_refits(core_extend(fit, known[above], lambda[new]))
    warn_unconverged(list(`\`s\`` = replace(!logical(length(lambda)), new,
                                          vapply(solved, `[[`, NA, "converged"))))
    solutions[new] <- lapply(solved, prefer_stored_refit, fit)
  }
  stats::setNames(solutions, if (is.character(s)) s else solution_names(solutions))
}

#' The solution at exactly one `s`
#' @inheritParams solutions_at
#' @noRd
solution_at <- function(object, s) {
  if (length(resolve_s(object, s)) != 1) {
    abort("`s` must be one value of lambda, such as `s = fit$lambda[10]`. ",
          "cv.vsrkhs() chooses one for you.")
  }
  solutions_at(object, s)[[1]]
}

#' Values of lambda
#' @inheritParams solutions_at
#' @noRd
resolve_s <- function(object, s) {
  if (is.null(s)) return(object$lambda)
  if (!is.character(s)) return(check_lambda(s, "s"))
  if (!inherits(object, "cv.vsrkhs")) {
    abort("`s` must be numeric for a path. \"lambda.1se\" and \"lambda.min\" need cv.vsrkhs().")
  }
  if (length(s) == 0 || !all(s %in% c("lambda.1se", "lambda.min"))) {
    abort("`s` must be \"lambda.1se\", \"lambda.min\" or values of lambda.")
  }
  unlist(object[s], use.names = FALSE)
}

#' The core's solutions, each with its refit
#' @param path A list with `solutions`, `refits` and `refit_index`.
#' @noRd
with_refits <- function(path) {
  Map(function(solution, k) c(solution, list(refit = path$refits[[k]])),
      path$solutions, path$refit_index)
}

#' Keeps a saved fit's predictions fixed: a set that is on its path uses the stored refit
#' @param solution A list.
#' @param fit A `vsrkhs` object.
#' @noRd
prefer_stored_refit <- function(solution, fit) {
  same <- function(refit) identical(refit$variables, solution$variables)
  solution$refit <- Find(same, fit$path$refits) %||% solution$refit
  solution
}

#' A solution's variables in the order in which they entered the path
#' @param fit A `vsrkhs` object.
#' @param solution A list.
#' @noRd
in_entry_order <- function(fit, solution) {
  solution$variables[order(match(solution$variables, fit$entered), -solution$norms)]
}

#' The step at which each variable first enters, named and in that order
#' @param fit A `vsrkhs` object.
#' @noRd
first_steps <- function(fit) {
  steps <- vapply(fit$entered, function(v) match(TRUE, fit$norms[v, ] > 0), 1L)
  stats::setNames(steps, fit$design$variables[fit$entered])
}
