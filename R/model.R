# The vsrkhs object: how it is assembled, and the version of its layout.

# Raise this, extend migrate() and save a new fixture whenever the layout changes.
current_format <- 5L

this_release <- function() unname(getNamespaceVersion("vsrkhs"))

#' Assembles a fit
#' @param spec A list, from `new_spec()`.
#' @param result A list, the core's answer to a "model" job.
#' @param call A call.
#' @noRd
new_model <- function(spec, result, call) {
  design <- spec$design
  solutions <- result$path$solutions
  field <- function(name) unlist(lapply(solutions, `[[`, name))
  fit <- structure(class = "vsrkhs", list(
    lambda = field("lambda"),
    df = lengths(lapply(solutions, `[[`, "variables")),
    norms = norm_matrix(solutions, design),
    objective = result$objective,
    kkt = field("kkt"),
    converged = field("converged"),
    repairs = field("repairs"),
    npasses = result$passes,
    lambda_max = result$lambda_max,
    theta = stats::setNames(result$theta, design$variables),
    scales = stats::setNames(result$scales, design$columns),
    sigma = result$sigma,
    bandwidth = result$bandwidth,
    neighbors = spec$settings$neighbors,
    landmarks = if (result$pairs == "landmarks") {
      as.double(length(result$centres))
    } else {
      spec$settings$landmarks
    },
    pairs = result$pairs,
    family = spec$family,
    classnames = if (!is.null(spec$labels)) as.character(spec$labels),
    nobs = as.integer(observations(spec)),
    call = generic_call(call, "vsrkhs"),
    format = current_format,
    release = this_release(),
    na.action = spec$omitted,
    labels = spec$labels,
    design = design,
    settings = spec$settings,
    data = spec$data,
    rows = spec$rows,
    given = spec$given,
    kept = spec$kept,
    excluded = spec$excluded,
    outputs = spec$outputs,
    # The core holds the rows in an order of its own; `coef()` gives them in the user's.
    centres = sort(result$centres),
    centre_order = order(result$centres),
    row.names = spec$row.names
  ))
  kept <- c("maps", "fillers", "unit", "prior", "positions", "relevance", "trust", "groups",
            "levels", "screened", "saturated", "within", "entered", "path")
  fit[kept] <- result[kept]
  fit$posterior <- result$posterior %||% core_posterior(fit, spec$threads)
  warn_about_model(fit, result$self_weight, result$within_levels)
  fit
}

#' A method's call under its generic's name, which is what update() can find
#' @param call A call.
#' @param generic A string.
#' @noRd
generic_call <- function(call, generic) {
  call[[1]] <- if ("package:vsrkhs" %in% search()) {
    as.name(generic)
  } else {
    call("::", quote(vsrkhs), as.name(generic))
  }
  # A formula that was evaluated already would bring its whole environment into a saved fit.
  if (inherits(call$formula, "formula")) attributes(call$formula) <- NULL
  call
}

#' The norms of some solutions, variables by solutions
#' @param solutions A list.
#' @param design A list, from `new_design()`.
#' @noRd
norm_matrix <- function(solutions, design) {
  norms <- matrix(0, length(design$variables), length(solutions),
                  dimnames = list(design$variables, solution_names(solutions)))
  for (k in seq_along(solutions)) norms[solutions[[k]]$variables, k] <- solutions[[k]]$norms
  norms
}

solution_names <- function(solutions) names(solutions) %||% paste0("s", seq_along(solutions))

#' Warns of settings that defeat the fit
#' @param fit A `vsrkhs` object.
#' @param self_weight A number, the share of the weight on pairs of a row with itself.
#' @param within_levels A flag: whether the neighbours seldom cross some column's gaps.
#' @noRd
warn_about_model <- function(fit, self_weight, within_levels) {
  settings <- fit$settings
  if (within_levels) {
    warn("The ", fit$neighbors, " nearest rows seldom differ in a discrete column, which can hide ",
         "its effect. Raise `neighbors`, or leave it NULL.")
  }
  if (self_weight > 0.5 && settings$neighbors > 1) {
    warn(round(100 * self_weight, 1), "% of the weight is on pairs of a row with itself, which ",
         "say nothing about gradients. Use ",
         if (settings$metric == "euclidean") "`metric = \"learned\"` or ", "a larger `bandwidth`.")
  }
  if (length(fit$lambda) < length(settings$lambda)) {
    warn("The path passed `dfmax` and stopped after ", length(fit$lambda), " of the ",
         length(settings$lambda), " values of `lambda`. Raise `dfmax` to reach the rest.")
  }
}

#' One warning for everything that did not converge
#' @param converged A list of logical vectors, one entry per lambda, named by place.
#' @noRd
warn_unconverged <- function(converged) {
  failed <- Filter(length, lapply(converged, function(each) which(!each)))
  if (length(failed) == 0) return(invisible())
  places <- paste0(names(failed), " (lambda number ", vapply(failed, listing, "", "", 3), ")")
  warn("The solver did not converge in ", listing(places, "", 4),
       ". Raise `maxit` or `thresh`, or stop at a larger lambda.")
}

#' The path inside an object, if this version of the package can read it
#' @param object A `vsrkhs` or `cv.vsrkhs` object.
#' @noRd
path_of <- function(object) {
  if (inherits(object, "vsrkhs_engine")) object <- object$fit
  fit <- if (inherits(object, "cv.vsrkhs")) object$vsrkhs.fit else object
  check_format(fit)
  migrate(fit)
}

#' The path inside what the user has given as `object`
#' @param object Any object.
#' @noRd
check_fit <- function(object) {
  if (!inherits(object, c("vsrkhs", "cv.vsrkhs", "vsrkhs_engine"))) {
    abort("`object` must be a fit from vsrkhs() or cv.vsrkhs().")
  }
  path_of(object)
}

#' Refuses an object in a layout from a later release
#' @param object A list with the field `format`.
#' @noRd
check_format <- function(object) {
  if (!is_number(object$format)) abort("The fit is damaged: it has no `format`. Fit it again.")
  if (object$format > current_format) {
    abort("This fit has format ", object$format, ", from a newer vsrkhs; this version reads up to ",
          "format ", current_format, ". Update vsrkhs to use it.")
  }
}

#' The formula of a fit with `.` written out, which lets update() change it
#' @param x A `vsrkhs` or `cv.vsrkhs` object.
#' @param ... Not used.
#' @noRd
#' @export
formula.vsrkhs <- function(x, ...) {
  design <- path_of(x)$design
  if (is.null(design$outcome)) abort("This fit was made from `x` and `y`, so it has no formula.")
  terms <- lapply(design$recipes, function(recipe) formula_leaves(recipe$term, NULL))
  terms <- c(unlist(terms, recursive = FALSE), design$extras$terms)
  stats::as.formula(call("~", design$outcome, Reduce(function(a, b) call("+", a, b), terms)),
                    env = design$environment %||% globalenv())
}

#' @export
formula.cv.vsrkhs <- formula.vsrkhs

#' Refits with changes. A fit does not keep the frame that its formula was written in, so the
#' variables that are not in `data` are sought where update() is called.
#' @param object A `vsrkhs` or `cv.vsrkhs` object.
#' @param formula. A formula.
#' @param ... Arguments of `stats::update.default()`.
#' @noRd
#' @export
update.vsrkhs <- function(object, formula., ...) { # nolint: object_name_linter.
  call <- match.call()
  call[[1]] <- quote(stats::update.default)
  call$formula. <- NULL
  if (!missing(formula.)) {
    old <- formula(object)
    kept <- environment(old)
    local <- !identical(kept, topenv(kept, NULL)) && path_of(object)$format >= 2
    environment(old) <- list2env(if (local) as.list(kept) else list(), parent = parent.frame())
    object$call$formula <- stats::update(old, formula.)
  }
  call$object <- object
  eval(call, parent.frame())
}

#' @export
update.cv.vsrkhs <- update.vsrkhs
