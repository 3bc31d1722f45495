# Rectangular input of any kind, read a column at a time so that a large one is never copied.

#' A list with `rows`, `count`, the column `names` and `row.names` if any, `column(j)`, and
#' `alike(rows, pattern)`: the columns whose ties at those rows may have that pattern. One that
#' holds only numbers also has its `cells`: a matrix, or a list from `sparse_cells()`.
#' @param x A matrix, data frame, sparse matrix or vector.
#' @param name A string, the argument's name.
#' @noRd
as_table <- function(x, name) {
  if (is.data.frame(x)) {
    return(list_table(as.list(x), nrow(x), if (.row_names_info(x) > 0) rownames(x)))
  }
  if (isS4(x) && length(dim(x)) == 2) {
    if (methods::is(x, "sparseMatrix")) return(cell_table(sparse_cells(x), dimnames(x)))
    x <- as.matrix(x)
  }
  x <- plain_values(x)
  if (is.null(x) || !is.atomic(x) || length(dim(x)) > 2) {
    abort("`", name, "` must be a matrix, a data frame or a vector.")
  }
  if (is.matrix(x)) matrix_table(x) else list_table(list(x), length(x))
}

#' A table of a matrix
#' @param x A matrix of any type.
#' @noRd
matrix_table <- function(x) {
  if ((is.numeric(x) || is.logical(x)) && !is.object(x)) return(cell_table(x, dimnames(x)))
  columns <- lapply(seq_len(ncol(x)), function(j) unname(x[, j]))
  list_table(stats::setNames(columns, colnames(x)), nrow(x), rownames(x))
}

#' A table of some columns
#' @param columns A list.
#' @param rows A number.
#' @param row.names A vector or NULL.
#' @noRd
list_table <- function(columns, rows, row.names = NULL) {
  alike <- function(rows, pattern) {
    same <- function(values) {
      is.atomic(values) && identical(match(.subset(values, rows), .subset(values, rows)), pattern)
    }
    which(vapply(columns, same, NA))
  }
  list(rows = rows, count = length(columns), names = names(columns), row.names = row.names,
       column = function(j) plain_values(columns[[j]]), alike = alike)
}

#' A table of numbers
#' @param cells A numeric or logical matrix, or a list from `sparse_cells()`.
#' @param dimnames A list or NULL.
#' @noRd
cell_table <- function(cells, dimnames) {
  size <- cell_dim(cells)
  alike <- function(rows, pattern) {
    some <- some_cells(cells, rows, seq_len(size[2]))
    which(colSums(some != some[pattern, , drop = FALSE]) == 0 &
            some[1, ] != some[match(TRUE, pattern != 1), ])
  }
  column <- function(j) {
    if (is.logical(cells)) unname(cells[, j]) else some_cells(cells, seq_len(size[1]), j)[, 1]
  }
  list(rows = size[1], count = size[2], names = dimnames[[2]], row.names = dimnames[[1]],
       column = column, alike = alike, cells = cells)
}

#' A sparse matrix as a plain list of the slots `p`, `i` and `x` of a `dgCMatrix`, and its `dim`
#' @param x A sparse matrix of the Matrix package.
#' @noRd
sparse_cells <- function(x) {
  x <- methods::as(methods::as(methods::as(x, "CsparseMatrix"), "generalMatrix"), "dMatrix")
  list(p = x@p, i = x@i, x = x@x, dim = dim(x))
}

is_sparse <- function(cells) is.list(cells)

cell_dim <- function(cells) if (is_sparse(cells)) cells$dim else dim(cells)

#' A dense matrix of some cells
#' @inheritParams cell_table
#' @param rows,columns Integer vectors; the rows are distinct.
#' @noRd
some_cells <- function(cells, rows, columns) {
  if (!is_sparse(cells)) return(1 * unname(cells[rows, columns, drop = FALSE]))
  counts <- cells$p[columns + 1] - cells$p[columns]
  stored <- sequence(counts, cells$p[columns] + 1L)
  at <- cbind(match(cells$i[stored] + 1L, rows), rep(seq_along(columns), counts))
  wanted <- !is.na(at[, 1])
  replace(matrix(0, length(rows), length(columns)), at[wanted, , drop = FALSE],
          cells$x[stored[wanted]])
}

#' Some cells with more columns
#' @inheritParams cell_table
#' @param values A numeric matrix.
#' @noRd
more_cells <- function(cells, values) {
  if (!is_sparse(cells)) return(cbind(cells, values))
  list(p = c(cells$p, max(cells$p) + nrow(values) * seq_len(ncol(values))),
       i = c(cells$i, row(values) - 1L), x = c(cells$x, values),
       dim = cells$dim + c(0, ncol(values)))
}

#' The row and the column of each cell that passes a test, which zeros must fail
#' @inheritParams cell_table
#' @param test A function of numbers.
#' @noRd
cells_where <- function(cells, test) {
  if (!is_sparse(cells)) return(which(test(cells), arr.ind = TRUE))
  found <- which(test(cells$x))
  cbind(cells$i[found] + 1L, findInterval(found - 1, cells$p))
}

#' Up to `most` of the row numbers, evenly spaced
#' @param rows,most Numbers.
#' @noRd
spaced_rows <- function(rows, most) unique(round(seq(1, rows, length.out = min(most, rows))))

#' Unique names; an empty one becomes V and its position
#' @param table A list, from `as_table()`.
#' @param quiet A flag: whether to keep silent about changes.
#' @noRd
column_names <- function(table, quiet = FALSE) {
  if (is.null(table$names)) return(paste0("V", seq_len(table$count), recycle0 = TRUE))
  given <- as_text(table$names)
  marked <- which(startsWith(given, "\ufeff"))
  given[marked] <- substring(given[marked], 2)
  empty <- is.na(given) | given == ""
  names <- replace(given, empty, paste0("V", which(empty), recycle0 = TRUE))
  names[order(empty)] <- make.unique(names[order(empty)])
  changed <- empty | names != given
  if (any(changed) && !quiet) {
    message("Empty or repeated column names were made unique: ", listing(names[changed]), ".")
  }
  names
}

#' Some rows of a column
#' @param values A vector, factor or matrix, or NULL.
#' @param rows An integer vector.
#' @noRd
take_rows <- function(values, rows) {
  if (length(dim(values)) == 2) return(values[rows, , drop = FALSE])
  taken <- values[rows]
  # A class whose package is not loaded has no method to keep its attributes.
  if (is.object(values) && !is.object(taken) && is.null(dim(values))) {
    kept <- attributes(values)
    attributes(taken) <- kept[!names(kept) %in% c("names", "tsp")]
  }
  taken
}
