# From the arguments of vsrkhs() to a checked specification of the problem.

# Where every row is an anchor, up to this many are all paired and all kernel centres by default.
# Beyond that, these neighbours and landmarks are used.
exact_rows <- 1000
default_neighbors <- 20
default_landmarks <- 150

# Under the Euclidean metric, counts are written out as rows while the default is exact, or up to
# this many if `landmarks` is given.
written_rows <- 1e5

#' The specification that vsrkhs.default() would build from these arguments
#' @param ... Arguments of `vsrkhs.default()`.
#' @param .known A character vector of the caller's own arguments, for spelling suggestions.
#' @noRd
specify <- function(..., .known = NULL) {
  capture <- vsrkhs.default
  body(capture) <- bquote({
    check_dots(..., .known = .(c(names(formals(capture)), .known)))
    new_spec(environment())
  })
  capture(...)
}

#' The specification for a formula
#' @param frame A list, from `formula_frame()`.
#' @inheritParams specify
#' @noRd
specify_frame <- function(frame, ...) {
  given <- frame$arguments
  spec <- specify(given$x, given$y, weights = given$weights, id = given$id, counts = given$counts,
                  offset = given$offset, time.order = given$time.order, strata = given$strata, ...)
  for (name in c("extras", "environment", "outcome")) {
    spec$design[[name]] <- frame[[name]]
  }
  spec
}

#' The input, with `settings` for the core and the `rows` that have weight
#' @param arguments An environment, the frame of `vsrkhs.default()`.
#' @noRd
new_spec <- function(arguments) {
  if (eval(quote(missing(x) || missing(y)), arguments)) {
    abort("Give the predictors as `x` and the outcome as `y`, or a `formula` with `data`.")
  }
  spec <- new_input(arguments)
  spec$rows <- which(spec$data$weights * counts_of(spec$data) > 0)
  settings <- model_settings(arguments, spec)
  settings <- c(settings, path_settings(arguments, spec, settings))
  spec$settings <- c(settings, size_settings(arguments, spec, settings))
  check_memory(spec)
  spec$threads <- check_count(arguments$nthreads %||% default_threads(), "nthreads", most = 1024)
  spec$trace <- if (!is.null(arguments$trace.it)) check_flag(arguments$trace.it, "trace.it")
  review_input(spec)
  spec
}

observations <- function(spec) sum(counts_of(spec$data, spec$rows))

#' The settings that fix the objective
#' @inheritParams new_spec
#' @param spec A list, from `new_input()`.
#' @noRd
model_settings <- function(arguments, spec) {
  choices <- function(name) eval(formals(vsrkhs.default)[[name]])
  choose <- function(name) check_choice(arguments[[name]], name, choices(name))
  width <- function(name) if (!is.null(arguments[[name]])) check_positive(arguments[[name]], name)
  losses <- names(families()[[spec$kind]]$losses)
  loss <- if (identical(arguments$loss, choices("loss"))) losses[1] else choose("loss")
  if (!loss %in% losses && !losses[1] %in% choices("loss")) {
    abort("`loss` is \"", loss, "\", but this outcome has only its likelihood. Leave it out.")
  }
  settings <- sapply(c("metric", "kernel", "adaptive", "algorithm"), choose, simplify = FALSE)
  c(settings, list(
    family = spec$kind,
    classes = length(spec$outputs %||% spec$labels),
    loss = check_suits(loss, "loss", losses, spec$family),
    plain.refit = settings$metric == "euclidean" && isTRUE(families()[[spec$kind]]$plain) &&
      is.null(spec$data$offset),
    gamma = check_positive(arguments$gamma, "gamma", zero = TRUE),
    penalty.factor = spec$factors,
    theta0 = check_positive(arguments$theta0, "theta0"),
    sigma = width("sigma"),
    bandwidth = width("bandwidth"),
    standardize = check_flag(arguments$standardize, "standardize"),
    search = check_positive(arguments$search, "search"),
    ndraws = check_count(arguments$ndraws, "ndraws", least = 512),
    background = check_flag(arguments$background, "background"),
    # Stored, since a saved fit that lacks it trains further sets with one update of the priors.
    updates = 3,
    format = current_format
  ))
}

#' The grid of lambda and how it is solved
#' @inheritParams model_settings
#' @param settings A list, the settings so far.
#' @noRd
path_settings <- function(arguments, spec, settings) {
  has_grid <- !is.null(arguments$lambda)
  count <- check_count(arguments$nlambda, "nlambda", most = 10000)
  # More rows show weaker signals, which enter later.
  rows <- observations(spec)
  free <- !has_grid && is.null(arguments$dfmax) && is.null(arguments$lambda.min.ratio) &&
    eval(quote(missing(nlambda)), arguments)
  ratio <- arguments$lambda.min.ratio %||% if (settings$metric == "learned") {
    min(1 / rows, if (free) 0.001 else 0.05)
  } else {
    min(max(4500 / rows^2, 0.005), 0.05)
  }
  ratio <- check_positive(ratio, "lambda.min.ratio", below = 1)
  forced <- sum(spec$factors == 0)
  if (forced == sum(is.finite(spec$factors))) count <- 1
  dfmax <- arguments$dfmax %||% (forced + if (has_grid) 200 else 60)
  list(
    lambda = if (has_grid) sort(check_lambda(arguments$lambda, "lambda"), decreasing = TRUE),
    fractions = ratio^seq(0, 1, length.out = count),
    dfmax = min(check_count(dfmax, "dfmax", least = 0, most = Inf), length(spec$factors)),
    may.stop = free,
    strong.rule = check_flag(arguments$strong.rule, "strong.rule"),
    thresh = check_positive(arguments$thresh, "thresh", below = 1),
    maxit = check_count(arguments$maxit, "maxit")
  )
}

#' Which pairs and centres may be used. The core takes landmarks as anchors where that is cheaper.
#' @inheritParams path_settings
#' @noRd
size_settings <- function(arguments, spec, settings) {
  learned <- settings$metric == "learned"
  most <- if (is.null(arguments$landmarks)) exact_rows else written_rows
  merge <- learned || (observations(spec) > most && !is.null(spec$data$counts))
  rows <- if (merge) length(spec$rows) else observations(spec)
  anchor <- learned && is.null(arguments$neighbors) &&
    check_count(arguments$landmarks %||% 1, "landmarks", most = Inf) < rows
  resolve <- function(name, default, exact_from) {
    value <- arguments[[name]] %||% if (rows > exact_rows && !anchor) default else Inf
    if (check_count(value, name, most = Inf) >= exact_from) Inf else as.double(value)
  }
  list(neighbors = resolve("neighbors", default_neighbors, rows - 1),
       landmarks = resolve("landmarks", default_landmarks, rows),
       may.sample = is.null(arguments$neighbors), may.anchor = anchor, merge = merge)
}

#' One factor per variable, infinite for those left out
#' @param factors A numeric vector or NULL.
#' @param exclude A vector of names or positions, a logical vector, or NULL.
#' @param variables A character vector.
#' @noRd
penalty_factors <- function(factors, exclude, variables) {
  factors <- factors %||% rep(1, length(variables))
  if (!is.numeric(factors) || anyNA(factors) || any(factors < 0)) {
    abort("`penalty.factor` must be numbers of 0 or more.")
  }
  if (!is.null(names(factors))) {
    named <- find_variables(names(factors), "penalty.factor", variables)
    factors <- replace(rep(1, length(variables)), named, factors)
  }
  if (length(factors) != length(variables)) {
    abort("`penalty.factor` has ", counted(length(factors), "value"), " for ",
          counted(length(variables), "variable"), ". Give one each, or name those you set.")
  }
  factors[find_variables(exclude, "exclude", variables)] <- Inf
  if (!any(is.finite(factors))) {
    abort("`penalty.factor` and `exclude` leave out every variable. Keep at least one.")
  }
  as.double(factors)
}

#' The positions of variables given by name, position or flag
#' @param chosen A character, numeric or logical vector, or NULL.
#' @param name A string, the argument's name.
#' @param variables A character vector.
#' @noRd
find_variables <- function(chosen, name, variables) {
  if (is.logical(chosen) && length(chosen) == length(variables) && !anyNA(chosen)) {
    return(which(chosen))
  }
  if (!is.null(chosen) && !is.character(chosen) && !is.numeric(chosen)) {
    abort("`", name, "` must be the names or positions of variables.")
  }
  found <- if (is.character(chosen)) {
    match_names(chosen, variables)
  } else {
    match(chosen, seq_along(variables))
  }
  if (anyNA(found)) {
    abort("`", name, "` has ", listing(chosen[is.na(found)]), ", which is not among the ",
          "variables. Use ", listing(variables), ".")
  }
  found
}
