# A job that cannot fit in memory is refused before it starts.

#' Refuses a fit that would not stay under the memory limit
#' @param spec A list, from `new_spec()`.
#' @noRd
check_memory <- function(spec) {
  settings <- spec$settings
  size <- list(rows = if (settings$merge) length(spec$rows) else observations(spec),
               columns = cell_dim(spec$data$x)[2], sparse = is_sparse(spec$data$x))
  remedy <- if (settings$search > 1) {
    "Lower `search`"
  } else if (settings$may.anchor) {
    "Use fewer rows"
  } else {
    "Lower `neighbors` and `landmarks`"
  }
  check_bytes(core_memory(size, settings), size$rows, size$columns, remedy)
}

#' Refuses a data frame before it is encoded, if that and the core's copy of it would be too large
#' @param rows,columns Numbers.
#' @noRd
check_encoding_memory <- function(rows, columns) {
  check_bytes(16 * as.double(rows) * columns, rows, columns,
              "Use fewer rows or fewer levels, or give a matrix")
}

#' Refuses so many bytes if they are over the limit
#' @param bytes,rows,columns Numbers.
#' @param remedy A string.
#' @noRd
check_bytes <- function(bytes, rows, columns, remedy) {
  if (bytes > memory_limit()) {
    abort("A fit on ", format(rows, scientific = FALSE), " rows and ",
          counted(format(columns, scientific = FALSE), "column"), " needs about ",
          signif(bytes / 1e9, 3), " GB, over the limit of ", signif(memory_limit() / 1e9, 3),
          " GB. ",
          remedy, ", or raise `options(vsrkhs.memory.limit)`.")
  }
}

memory_limit <- function() {
  check_count(getOption("vsrkhs.memory.limit", 4e9), "options(vsrkhs.memory.limit)", most = Inf)
}
