#' Stability selection
#'
#' Complementary-pairs stability selection. The rows are split into two halves many times, each
#' class separately and the rows of an `id` together. On every half the whole pipeline is run, the
#' metric included, and the first `q` variables to enter the path are noted (fewer if the path ends
#' sooner). The variables noted in at least a share `cutoff = (1 + q^2 / (p * pfer)) / 2` of the
#' halves are selected.
#'
#' @section What the bound assumes:
#' Shah and Samworth's Theorem 1 says that, for independent and identically distributed rows and
#' any number of pairs, at most `pfer` of the selected variables are expected to be ones that a
#' half sample picks with probability `q / p` or less. That is a bound on false positives if every
#' noise variable is such a one, which holds when noise variables are exchangeable and the method
#' is no worse than guessing. A noise variable that is strongly correlated with a true one may not
#' be. Stratified halves make the bound conditional on the class sizes. Their tighter bounds, which
#' assume a shape for the selection frequencies, are not used.
#'
#' @inheritParams cv.vsrkhs
#' @param q A whole number of variables to note on each half. It should be at least the number of
#'   true variables, and can be at most `sqrt(p * pfer)`. `NULL` takes the largest that keeps the
#'   cutoff at or under 0.75. `p` and `q` do not count variables that are constant, excluded or
#'   forced in.
#' @param pfer A number above 0, the bound on the expected number of false positives.
#' @param cutoff A number above 0.5 and at most 1, or `NULL` to take it from `q` and `pfer`. Given
#'   with `q`, it sets `pfer`; without, `q` is the largest that keeps to `pfer`, and at least 1.
#' @param npairs A whole number of splits into two halves.
#' @param parallel A flag. `FALSE` shares the halves among `nthreads` threads. `TRUE` sends them
#'   through your [future::plan()].
#' @return A list of class `stability.vsrkhs`, with each variable's selection `frequency`, and
#'   `cutoff`, `q`, `pfer`, `npairs`, `nobs`, `call` and `format`. It has [selected()], `print()`,
#'   [`plot()`][plot.stability.vsrkhs] and [`tidy()`][tidy.vsrkhs] methods.
#' @references Shah, R. D. and Samworth, R. J. (2013). Variable selection with error control:
#'   another look at stability selection. *Journal of the Royal Statistical Society B*, 75, 55-80.
#' @examples
#' set.seed(1)
#' d <- simulate_vsrkhs("M3", n = 300, p = 20)
#' stable <- stability.vsrkhs(d$x, d$y, q = 3, pfer = 1, npairs = 10)
#' stable
#' plot(stable)
#' @export
stability.vsrkhs <- function(x, ...) UseMethod("stability.vsrkhs", dispatch_on(x, ...))

#' @rdname stability.vsrkhs
#' @export
stability.vsrkhs.default <- function(x, y, q = NULL, pfer = 1, ..., npairs = 50, parallel = FALSE,
                                     cutoff = NULL) {
  spec <- specify(x, y, ..., .known = stability_arguments)
  select_stably(spec, mget(stability_arguments), match.call())
}

#' @rdname stability.vsrkhs
#' @export
stability.vsrkhs.formula <- function(formula, data = NULL, q = NULL, pfer = 1, ..., weights = NULL,
                                     na.action = getOption("na.action"), npairs = 50,
                                     parallel = FALSE, id = NULL, counts = NULL, subset = NULL,
                                     cutoff = NULL, offset = NULL, strata = NULL,
                                     time.order = NULL) {
  frame <- formula_frame(environment(), sys.call(), parent.frame())
  spec <- specify_frame(frame, ..., .known = stability_arguments)
  select_stably(spec, mget(stability_arguments), match.call())
}

stability_arguments <- c("q", "pfer", "npairs", "parallel", "cutoff")

#' Runs the halves and counts
#' @param spec A list, from `new_spec()`.
#' @param options A list of the `stability_arguments`.
#' @param call A call.
#' @noRd
select_stably <- function(spec, options, call) {
  npairs <- check_count(options$npairs, "npairs")
  parallel <- check_flag(options$parallel, "parallel")
  factors <- spec$settings$penalty.factor
  forced <- which(factors == 0)
  bound <- stability_bound(options$q, options$pfer, options$cutoff,
                           sum(factors > 0 & is.finite(factors) & varying_variables(spec)))
  spec <- with_copies_together(spec)
  smallest_class(spec, 4, "Stability selection")

  events <- family_for(spec)$events
  if (!is.null(events) && sum(events(spec$data$y)[spec$rows]) < 4) {
    abort("Stability selection needs at least 4 rows with events in `", spec$outcome_name, "`.")
  }
  halves <- unlist(replicate(npairs, draw_halves(spec), simplify = FALSE), recursive = FALSE)
  size <- length(forced) + bound$q
  jobs <- lapply(halves, new_job, goal = "order", dfmax = size - 1, sizes = size)
  progress <- new_progress(spec$trace, length(jobs))
  on.exit(progress$close())
  results <- run_jobs(spec, jobs, progress$report, parallel)
  warn_unconverged(stats::setNames(lapply(results, `[[`, "converged"),
                                   paste("half", seq_along(results))))
  noted <- lapply(results, function(result) {
    c(forced, utils::head(setdiff(result$entered, forced), bound$q))
  })
  frequency <- tabulate(unlist(noted), length(factors)) / length(noted)
  structure(class = "stability.vsrkhs", c(
    list(frequency = stats::setNames(frequency, spec$design$variables)), bound,
    list(npairs = npairs, nobs = as.integer(observations(spec)),
         call = generic_call(call, "stability.vsrkhs"), format = current_format)
  ))
}

#' Why nothing is selected, and the remedy
#' @param stable A `stability.vsrkhs` object.
#' @noRd
why_none <- function(stable) {
  top <- utils::head(sort(stable$frequency[stable$frequency < 1], decreasing = TRUE), 2)
  paste0("No variable reaches the cutoff of ", signif(stable$cutoff, 3), "; the most frequent are ",
         paste0("`", names(top), "` (", signif(top, 2), ")", collapse = " and "), ". ",
         if (sum(top) >= stable$cutoff) {
           paste0("They compete for the q = ", stable$q,
                  " places of each half, as near copies do. ")
         },
         "Raise `q` together with `pfer`, give a lower `cutoff`, or see inclusion() and ",
         "credible_sets() of a fit.")
}

#' Whether each variable takes more than one value
#' @param spec A list, from `new_spec()`.
#' @noRd
varying_variables <- function(spec) {
  x <- spec$data$x
  varies <- if (is_sparse(x)) {
    column <- factor(rep(seq_len(x$dim[2]), diff(x$p)), seq_len(x$dim[2]))
    stored <- (x$i + 1) %in% spec$rows
    vapply(split(x$x[stored], column[stored]), function(values) {
      length(unique(c(values, if (length(values) < length(spec$rows)) 0))) > 1
    }, NA)
  } else {
    vapply(seq_len(ncol(x)), function(j) length(unique(x[spec$rows, j])) > 1, NA)
  }
  rowsum(as.integer(varies), column_owners(spec$design))[, 1] > 0
}

#' `q`, `pfer` and `cutoff`, of which any two give the third
#' @param q,cutoff Numbers or NULL.
#' @param pfer A number.
#' @param p The number of candidate variables.
#' @noRd
stability_bound <- function(q, pfer, cutoff, p) {
  pfer <- check_positive(pfer, "pfer")
  if (p < 2) abort("Stability selection needs at least two variables in `x` to choose from.")
  if (!is.null(cutoff)) {
    if (!is_number(cutoff) || cutoff <= 0.5 || cutoff > 1) {
      abort("`cutoff` must be one number above 0.5 and at most 1.")
    }
    q <- check_count(q %||% min(max(1, floor(sqrt(p * pfer * (2 * cutoff - 1)))), p - 1), "q",
                     most = p - 1)
    return(list(cutoff = cutoff, q = q, pfer = signif(q^2 / (p * (2 * cutoff - 1)), 3)))
  }
  q <- q %||% min(max(1, floor(sqrt(p * pfer / 2))), p %/% 2)
  q <- check_count(q, "q", most = p - 1)
  if (q^2 / p > pfer * (1 + 1e-12)) {
    largest <- floor(sqrt(p * pfer))
    abort("No cutoff gives `pfer` = ", pfer, " with `q` = ", q, " among ", p, " variables. Raise ",
          "`pfer` to ", ceiling(1000 * q^2 / p) / 1000, " or more",
          if (largest >= 1) paste(", or lower `q` to", largest), ".")
  }
  list(cutoff = min(1, (1 + q^2 / (p * pfer)) / 2), q = q, pfer = pfer)
}

#' @rdname selected
#' @export
selected.stability.vsrkhs <- function(object, ...) {
  check_dots(...)
  check_format(object)
  frequency <- object$frequency[order(-object$frequency)]
  names(frequency)[frequency >= object$cutoff - 1e-12]
}

#' @export
print.stability.vsrkhs <- function(x, digits = 3, ...) {
  chosen <- selected(x)
  print_call(x$call)
  cat("Stability selection over ", counted(x$npairs, "pair"), " of half samples, q = ", x$q, "\n",
      "A frequency of ", signif(x$cutoff, digits), " or more bounds the expected false positives ",
      "by ", x$pfer, "\n\n", sep = "")
  print(utils::head(tidy(x), length(chosen) + 5), digits = digits, row.names = FALSE)
  cat("\n")
  print_names("Selected", chosen)
  if (length(chosen) == 0) cat(strwrap(why_none(x)), sep = "\n")
  invisible(x)
}
