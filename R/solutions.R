# From `s`, `size` or `fdr` to solutions, on or off the fitted grid.

#' The solution at each `s`, `size` or `fdr`: a named list of lists with `variables` and `refit`,
#' and for an `s` also `lambda`, `norms` and `alpha`
#' @param object A `vsrkhs` or `cv.vsrkhs` object.
#' @param s A numeric vector, a character vector of choices, or NULL for every lambda.
#' @param size,fdr Numeric vectors, either of which takes the place of the default `s`, or NULL.
#'   With `s = "findings"`, `fdr` is their rate.
#' @param refit A flag: whether the refits are needed.
#' @noRd
solutions_at <- function(object, s, size = NULL, fdr = NULL, refit = TRUE) {
  fit <- path_of(object)
  by_findings <- is.character(s) && "findings" %in% s
  given <- c(s = !is.null(s) && !identical(s, "lambda.1se"), size = !is.null(size),
             fdr = !is.null(fdr) && !by_findings)
  if (sum(given) > 1) {
    abort("Give ", paste0("`", names(which(given))[1:2], "`", collapse = " or "), ", not both.")
  }
  solutions <- if (given[["fdr"]]) {
    stats::setNames(discoveries(fit, fdr), paste0("fdr", fdr))
  } else if (given[["size"]]) {
    stats::setNames(first_to_enter(fit, size), paste0("size", size))
  } else if (is.character(s) && length(s) > 0) {
    do.call(c, lapply(unname(s), named_solutions, object, fdr))
  } else {
    found <- solve_at(fit, if (is.null(s)) object$lambda else check_lambda(s, "s"))
    stats::setNames(found, solution_names(found))
  }
  bare <- refit & vapply(solutions, function(solution) is.null(solution$refit), NA)
  replace(solutions, bare, with_refits(fit, solutions[bare]))
}

#' The solutions that one name in `s` stands for, as a named list
#' @param name A string.
#' @inheritParams solutions_at
#' @noRd
named_solutions <- function(name, object, fdr) {
  fit <- path_of(object)
  if (identical(name, "findings")) {
    sets <- finding_sets(fit, fdr %||% usual_fdr)
    return(stats::setNames(sets, paste0(name, if (length(sets) > 1) fdr)))
  }
  if (!inherits(object, "cv.vsrkhs")) {
    abort("`s` must be numeric or \"findings\" for a path. \"lambda.1se\", \"lambda.min\" and ",
          "\"average\" need cv.vsrkhs().")
  }
  solution <- switch(name,
    average = average_solution(object),
    lambda.min = solve_at(fit, object$lambda.min)[[1]],
    lambda.1se = with_added(fit, solve_at(fit, object$lambda.1se)[[1]], object[["added"]]),
    abort("`s` must be \"lambda.1se\", \"lambda.min\", \"findings\", \"average\" or values of ",
          "lambda.")
  )
  stats::setNames(list(solution), name)
}

#' A solution with some variables more; it keeps the path's own as `penalised`
#' @inheritParams in_entry_order
#' @param added An integer vector, or NULL.
#' @noRd
with_added <- function(fit, solution, added) {
  if (length(added) == 0) return(solution)
  order <- c(in_entry_order(fit, solution), added)
  list(lambda = solution$lambda, variables = sort(order), order = order, penalised = solution)
}

#' The path's own solutions behind some of `solutions_at()`
#' @inheritParams with_refits
#' @noRd
penalised_solutions <- function(solutions) {
  lapply(solutions, function(solution) {
    if (is.null(solution$lambda)) {
      abort("`s = \"findings\"` is no solution of the path, so it has no coefficients and needs ",
            "`refit = TRUE`. See effect_sizes() for its effects.")
    }
    solution$penalised %||% solution
  })
}

#' The solution at exactly one `s`, `size` or `fdr`
#' @inheritParams solutions_at
#' @noRd
solution_at <- function(object, s, size = NULL, fdr = NULL, refit = TRUE) {
  if (length(size) > 1) abort("`size` must be one whole number here.")
  if (length(fdr) > 1) abort("`fdr` must be one number here.")
  if (is.null(size) && is.null(fdr) && length(s %||% object$lambda) != 1) {
    abort("`s` must be one value of lambda, such as `s = fit$lambda[10]`; or give `fdr`, a false ",
          "discovery rate, or `size`, a number of variables. cv.vsrkhs() chooses for you.")
  }
  solutions_at(object, s, size, fdr, refit)[[1]]
}

#' The `object` to ask, with the `s`, `size` and `fdr` that were given or else its own: an engine's
#' choice, a cross-validated fit's default, or a path's findings
#' @inheritParams solutions_at
#' @noRd
with_choice <- function(object, s = NULL, size = NULL, fdr = NULL) {
  is_given <- !is.null(c(s, size, fdr))
  if (inherits(object, "vsrkhs_engine")) {
    if (!is_given) return(at_choice(with_choice, object$fit, object$choice))
    object <- object$fit
  }
  if (!is_given) s <- if (inherits(object, "cv.vsrkhs")) "lambda.1se" else "findings"
  list(object = object, s = s, size = size, fdr = fdr)
}

#' The set at that choice, perhaps without its refit
#' @inheritParams solutions_at
#' @inheritParams stood_for
#' @noRd
chosen_set <- function(object, s, size, fdr, found = all_findings(path_of(object))) {
  choice <- with_choice(object, s, size, fdr)
  check_not_average(choice$s)
  if (identical(choice$s, "findings") && is.null(c(choice$size, choice$fdr))) {
    return(finding_set(found, path_of(object)))
  }
  do.call(solution_at, c(choice, refit = FALSE))
}

#' The solutions at some lambdas, from the path if they are on it
#' @param fit A `vsrkhs` object.
#' @param lambda A numeric vector.
#' @noRd
solve_at <- function(fit, lambda) {
  known <- fit$path$solutions
  index <- vapply(lambda, function(value) match(TRUE, abs(fit$lambda / value - 1) < 1e-12), 1L)
  solutions <- known[index]
  new <- which(is.na(index))
  if (length(new) > 0) {
    above <- vapply(lambda[new], function(value) max(1L, which(fit$lambda > value)), 1L)
    solutions[new] <- core_solve(fit, known[above], lambda[new])
    converged <- is.na(match(seq_along(lambda), new)) | vapply(solutions, `[[`, NA, "converged")
    warn_unconverged(list(`\`s\`` = converged))
  }
  solutions
}

#' The first variables to enter, for each size: lists with them as `variables` and in `order`
#' @inheritParams solve_at
#' @param size A numeric vector.
#' @noRd
first_to_enter <- function(fit, size) {
  most <- length(fit$theta)
  if (length(size) == 0) size <- list(NULL)
  size <- vapply(size, check_count, 1, "size", least = 0, most = most)
  entered <- fit$entered
  wanted <- min(max(size), sum(is.finite(fit$theta)))
  if (wanted > length(entered)) entered <- c(entered, core_further(fit, wanted))
  if (max(size) > length(entered)) {
    message("`size` is ", max(size), ", but only ", counted(length(entered), "variable"), " ever ",
            "enter, so those are taken. The others are left out, constant or add nothing to them.")
    size <- pmin(size, length(entered))
  }
  lapply(size, function(k) list(variables = sort(entered[seq_len(k)]), order = entered[seq_len(k)]))
}

#' Solutions, each with its refit. A set that is on the path uses the stored one, which keeps a
#' saved fit's predictions fixed.
#' @inheritParams solve_at
#' @param solutions A list of lists with `variables`.
#' @noRd
with_refits <- function(fit, solutions) {
  keys <- function(items) vapply(items, function(item) paste(item$variables, collapse = " "), "")
  refits <- fit$path$refits
  wanted <- keys(solutions)
  new <- solutions[!wanted %in% keys(refits) & !duplicated(wanted)]
  if (length(new) > 0) {
    # The formats that name no release are trained as theirs did it.
    if (!is.null(fit$release) && fit$release != this_release()) {
      message("This fit is from vsrkhs ", fit$release, " and has no refit of that set, so vsrkhs ",
              this_release(), " trains one. It may differ a little from what that release gave.")
    }
    refits <- c(refits, core_refit(fit, new))
  }
  Map(function(solution, refit) c(solution, list(refit = shrunk(fit, refit))),
      solutions, refits[match(wanted, keys(refits))])
}

#' A refit whose links are drawn towards the prior, as cross-validation found for sets of its size
#' @inheritParams solve_at
#' @param refit A list.
#' @noRd
shrunk <- function(fit, refit) {
  if (is.null(fit$shrinkage)) return(refit)
  scaled_refit(refit, fit$shrinkage[nearest_step(fit, refit$variables)], fit$prior)
}

#' A refit whose distance from the prior is multiplied by a slope, but for its forced lines
#' @param refit A list.
#' @param slope A number.
#' @param prior A numeric vector.
#' @noRd
scaled_refit <- function(refit, slope, prior) {
  if (slope == 1) return(refit)
  scaled <- function(part, name, by = slope) replace(part, name, list(by * part[[name]]))
  refit$intercept <- prior + slope * (refit$intercept - prior)
  if (is.null(refit$terms)) return(scaled(refit, "coefficients"))
  slopes <- replace(rep(slope, nrow(refit$lines)), refit$forced, 1)
  refit$straights <- lapply(refit$straights, function(line) {
    scaled(line, "slopes", slopes[line$column])
  })
  refit$terms <- lapply(refit$terms, scaled, "coefficients")
  if (!is.null(refit$beyond)) refit$beyond <- scaled(refit$beyond, "trends")
  scaled(refit, "lines", slopes)
}

#' A solution's variables in the order in which they entered the path
#' @param fit A `vsrkhs` object.
#' @param solution A list.
#' @noRd
in_entry_order <- function(fit, solution) {
  solution$order %||%
    solution$variables[order(match(solution$variables, fit$entered), -solution$norms)]
}

#' The step at which each variable first enters, named and in that order
#' @param fit A `vsrkhs` object.
#' @noRd
first_steps <- function(fit) {
  steps <- vapply(fit$entered, function(v) match(TRUE, fit$norms[v, ] > 0), 1L)
  stats::setNames(steps, fit$design$variables[fit$entered])
}

#' The step of the path whose size is nearest to that of a set
#' @param fit A `vsrkhs` object.
#' @param variables An integer vector.
#' @noRd
nearest_step <- function(fit, variables) which.min(abs(fit$df - length(variables)))
