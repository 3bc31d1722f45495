# Copies of a row that chance cannot explain, as upsampling and the bootstrap make. Split across
# folds, they would let noise predict: on a bootstrap sample, the default set took 3.7 false
# variables and not 0.03.

#' A subject for each row, shared by its copies; NULL if chance explains them all
#' @param spec A list, from `new_spec()`.
#' @noRd
copy_subjects <- function(spec) {
  data <- spec$data
  columns <- which(is.finite(spec$settings$penalty.factor)[column_owners(spec$design)])
  cells <- if (is_sparse(data$x)) row_sketch(data$x, columns) else data$x
  if (is_sparse(data$x)) columns <- seq_len(ncol(cells))
  first <- first_copies(cells, spec$rows, columns)
  copies <- tabulate(first, length(first))[spec$rows]
  if (mean(copies == 0) < few_copies) return(NULL)

  distinct <- spec$rows[copies > 0]
  chance <- log(length(spec$rows))
  discrete <- TRUE
  owners <- if (is_sparse(data$x)) columns else column_owners(spec$design)[columns]
  for (block in split(columns, owners)) {
    value <- first_copies(cells, distinct, block)[distinct]
    chance <- chance + log(tabulate(value, length(first))[value] / length(distinct))
    discrete <- discrete && length(unique(value)) <= discrete_values
  }
  rare <- chance < log(rare_row)
  copied <- distinct[rare & copies[copies > 0] > 1]
  # Discrete columns can depend on each other enough to repeat, but then their outcomes differ too.
  if (discrete && any(data$y != take_rows(data$y, first))) return(NULL)
  expected <- copies_allowance * sum(exp(chance[rare]))
  if (stats::ppois(length(copied) - 1, expected, lower.tail = FALSE) > copies_level) return(NULL)
  check_id(ifelse(first %in% copied, first, seq_along(first)))
}

#' For each row, the first of `rows` that equals it in these columns; other rows give themselves
#' @param cells A numeric matrix.
#' @param rows,columns Integer vectors.
#' @noRd
first_copies <- function(cells, rows, columns) {
  group <- rep(1, length(rows))
  for (j in columns) {
    values <- cells[rows, j]
    key <- group * (nrow(cells) + 1) + match(values, values)
    group <- match(key, key)
    shared <- tabulate(group, length(group))[group] > 1
    rows <- rows[shared]
    group <- group[shared]
    if (length(rows) == 0) break
  }
  replace(seq_len(nrow(cells)), rows, rows[match(group, group)])
}

#' A few dense columns in which the rows of a sparse matrix are equal only if they were before
#' @param cells A list, from `sparse_cells()`.
#' @param columns An integer vector, the columns to look at.
#' @noRd
row_sketch <- function(cells, columns) {
  column <- rep(seq_len(cells$dim[2]), diff(cells$p))
  slot <- cells$i + 1 + cells$dim[1] * (column %% 8)
  sums <- rowsum(cells$x * (2 + sin(column)) * (column %in% columns), slot)
  replace(matrix(0, cells$dim[1], 8), sort(unique(slot)), sums)
}

#' The specification with its copies as subjects, unless it has subjects already
#' @inheritParams copy_subjects
#' @param id An integer vector or `NULL`: the result of `copy_subjects()`.
#' @noRd
with_copies_together <- function(spec, id = copy_subjects(spec)) {
  if (!is.null(spec$data$id) || is.null(id)) return(spec)
  y <- spec$data$y
  if (all(y == take_rows(y, match(id, id)))) {
    message("Found ", counted(sum(duplicated(id)), "repeated row"), " that chance cannot explain, ",
            "as after upsampling, so each set of copies is treated as one `id`. If they are ",
            "independent observations, give them as `counts`.")
  } else {
    message("Found ", counted(sum(duplicated(id)), "row"), " with the predictors of another, as ",
            "in a subject's visits or periods, so each such set is treated as one `id`. Give `id` ",
            "to say which rows belong together.")
  }
  spec$data$id <- id
  spec
}
