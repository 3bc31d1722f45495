# From the arguments of vsrkhs() to a checked specification of the problem.

# Up to this many rows the default is exact; beyond, it uses these neighbours and landmarks.
exact_rows <- 1000
default_neighbors <- 20
default_landmarks <- 150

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
  spec <- specify(frame$x, frame$y, weights = frame$weights, ...)
  spec$design$recipes <- frame$recipes
  spec$design$environment <- frame$environment
  spec$design$outcome <- frame$outcome
  spec$omitted <- frame$omitted
  spec
}

#' The input, with `settings` for the core and the `rows` that have weight
#' @param arguments An environment, the frame of `vsrkhs.default()`.
#' @noRd
new_spec <- function(arguments) {
  if (eval(quote(missing(x) || missing(y)), arguments)) {
    abort("Give the predictors as `x` and the outcome as `y`, or a `formula` with `data`.")
  }
  spec <- new_input(arguments$x, arguments$y, arguments$weights)
  spec$rows <- which(spec$data$weights > 0)
  spec$settings <- c(
    model_settings(arguments, spec$design),
    path_settings(arguments, length(spec$rows), length(spec$design$variables)),
    size_settings(arguments, length(spec$rows), ncol(spec$data$x))
  )
  spec$threads <- check_count(arguments$nthreads %||% default_threads(), "nthreads", most = 1024)
  spec$trace <- if (!is.null(arguments$trace.it)) check_flag(arguments$trace.it, "trace.it")
  spec
}

#' The settings that fix the objective
#' @inheritParams new_spec
#' @param design A list, from `new_design()`.
#' @noRd
model_settings <- function(arguments, design) {
  choices <- c("loss", "metric", "kernel", "adaptive", "algorithm")
  choose <- function(name) {
    check_choice(arguments[[name]], name, eval(formals(vsrkhs.default)[[name]]))
  }
  width <- function(name) if (!is.null(arguments[[name]])) check_positive(arguments[[name]], name)
  c(sapply(choices, choose, simplify = FALSE), list(
    gamma = check_positive(arguments$gamma, "gamma", zero = TRUE),
    penalty.factor = penalty_factors(arguments$penalty.factor, arguments$exclude, design$variables),
    theta0 = check_positive(arguments$theta0, "theta0"),
    sigma = width("sigma"),
    bandwidth = width("bandwidth"),
    standardize = check_flag(arguments$standardize, "standardize")
  ))
}

#' The grid of lambda and how it is solved
#' @inheritParams new_spec
#' @param rows,variables Numbers, the size of the data.
#' @noRd
path_settings <- function(arguments, rows, variables) {
  own <- !is.null(arguments$lambda)
  count <- check_count(arguments$nlambda, "nlambda", most = 10000)
  # More rows show weaker signals, which enter later. Past this point mostly noise enters, and a
  # longer path only gives the cross-validated minimum more chances to be lucky.
  ratio <- arguments$lambda.min.ratio %||% min(max(4500 / rows^2, 0.005), 0.05)
  ratio <- check_positive(ratio, "lambda.min.ratio", below = 1)
  forced <- sum(arguments$penalty.factor == 0)
  dfmax <- arguments$dfmax %||% (forced + if (own) 200 else 60)
  list(
    lambda = if (own) sort(check_lambda(arguments$lambda, "lambda"), decreasing = TRUE),
    fractions = ratio^seq(0, 1, length.out = count),
    dfmax = min(check_count(dfmax, "dfmax", least = 0, most = Inf), variables),
    strong.rule = check_flag(arguments$strong.rule, "strong.rule"),
    thresh = check_positive(arguments$thresh, "thresh", below = 1),
    maxit = check_count(arguments$maxit, "maxit")
  )
}

#' The exact or the large-data route, refused if it would not fit in memory
#' @inheritParams new_spec
#' @param rows,columns Numbers, the size of the data.
#' @noRd
size_settings <- function(arguments, rows, columns) {
  resolve <- function(name, default, exact_from) {
    value <- arguments[[name]] %||% if (rows > exact_rows) default else Inf
    if (check_count(value, name, most = Inf) >= exact_from) Inf else as.double(value)
  }
  size <- list(
    neighbors = resolve("neighbors", default_neighbors, rows - 1),
    landmarks = resolve("landmarks", default_landmarks, rows)
  )
  bytes <- core_memory(c(size, rows = rows, columns = columns))
  if (bytes > memory_limit()) {
    abort("A fit on ", rows, " rows and ", counted(columns, "column"), " with `neighbors` = ",
          size$neighbors, " and `landmarks` = ", size$landmarks, " needs about ",
          signif(bytes / 1e9, 3), " GB, over the limit of ", signif(memory_limit() / 1e9, 3),
          " GB. Lower `neighbors` and `landmarks`, or raise `options(vsrkhs.memory.limit)`.")
  }
  c(size, may.sample = is.null(arguments$neighbors))
}

memory_limit <- function() {
  check_count(getOption("vsrkhs.memory.limit", 4e9), "options(vsrkhs.memory.limit)", most = Inf)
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
  if (!any(factors > 0 & is.finite(factors))) {
    abort("`penalty.factor` and `exclude` leave nothing to select. ",
          "Keep at least one variable with a finite factor above 0.")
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
  found <- match(chosen, if (is.character(chosen)) variables else seq_along(variables))
  if (anyNA(found)) {
    abort("`", name, "` has ", listing(chosen[is.na(found)]), ", which is not among the ",
          "variables. Use ", listing(variables), ".")
  }
  found
}
