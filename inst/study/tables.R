# From replicates to the rows of the paper's tables. The files named published*.csv quote
# Tables 1 and 3 of Kang and Shin (2021), arXiv:2109.14282.

#' The positions in each replicate's selected set
#' @param selected A character vector of positions, separated by spaces.
selected_sets <- function(selected) lapply(strsplit(selected, " "), as.integer)

#' One row for each group of replicates
#' @param rows A data frame.
#' @param keys A character vector, the columns that make a group.
#' @param summarise A function of a group that returns a one-row data frame.
by_group <- function(rows, keys, summarise) {
  groups <- unname(split(rows, rev(rows[keys]), drop = TRUE))
  row <- function(group) cbind(group[1, keys, drop = FALSE], summarise(group))
  table <- do.call(rbind, lapply(groups, row))
  rownames(table) <- NULL
  table
}

#' Table 1, in the columns of published.csv. `correct` is a percentage.
#' @param rows A data frame of simulation replicates.
simulation_table <- function(rows) {
  by_group(rows, c("model", "p", "method"), function(group) {
    sets <- selected_sets(group$selected)
    tp <- vapply(sets, function(set) sum(set <= 2), 1)
    fp <- lengths(sets) - tp
    data.frame(tp = mean(tp), tp_sd = sd(tp), fp = mean(fp), fp_sd = sd(fp),
               correct = 100 * mean(tp == 2 & fp == 0),
               error = mean(group$error), error_sd = sd(group$error))
  })
}

#' Table 2
#' @param rows A data frame of breast cancer replicates.
cancer_table <- function(rows) {
  by_group(rows, "method", function(group) {
    size <- lengths(selected_sets(group$selected))
    data.frame(error = mean(group$error), error_sd = sd(group$error),
               size = mean(size), size_sd = sd(size))
  })
}

#' Table 3: how often each of the 30 variables is selected, variables by methods
#' @inheritParams cancer_table
cancer_counts <- function(rows) {
  sapply(split(rows$selected, rows$method), function(sets) {
    tabulate(unlist(selected_sets(sets)), 30)
  })
}

#' "mean (sd)"
#' @param table A data frame.
#' @param name A string, a column that has a companion ending in `_sd`.
#' @param digits A whole number of decimals.
with_sd <- function(table, name, digits) {
  sprintf("%.*f (%.*f)", digits, table[[name]], digits, table[[paste0(name, "_sd")]])
}
