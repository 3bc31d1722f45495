#' A progress line, as a list of the functions `report(done)` and `close()`
#' @param trace A flag, or NULL to show progress in an interactive session after `patience`.
#' @param total The number of fits.
#' @param patience A number of seconds.
#' @noRd
new_progress <- function(trace, total, patience = 2) {
  delay <- if (isTRUE(trace)) 0 else if (is.null(trace) && interactive()) patience else Inf
  started <- Sys.time()
  shown <- ""
  report <- function(done) {
    elapsed <- as.double(Sys.time() - started, units = "secs")
    line <- sprintf("vsrkhs: %3.0f%% of %s, %.0f s", 100 * done / total, counted(total, "fit"),
                    elapsed)
    if (elapsed >= delay && line != shown) {
      message("\r", line, appendLF = FALSE)
      shown <<- line
    }
  }
  list(report = report, close = function() if (shown != "") message(""))
}
