#' @section Options:
#' * `vsrkhs.nthreads`: the default of `nthreads`.
#' * `vsrkhs.memory.limit`: the bytes that fitting may use, 4e9 by default. See [vsrkhs()].
#'
#' @seealso Start with [cv.vsrkhs()] and `vignette("vsrkhs")`.
#' @useDynLib vsrkhs, .registration = TRUE
#' @importFrom stats coef fitted formula nobs predict residuals update
#' @aliases vsrkhs-package NULL
#' @keywords internal
"_PACKAGE"

loaded <- new.env()

.onLoad <- function(libname, pkgname) { # nolint: object_name_linter.
  loaded$process <- Sys.getpid()
  register_pipelines()
}

`%||%` <- function(value, fallback) { # nolint: object_name_linter.
  if (is.null(value)) fallback else value
}
