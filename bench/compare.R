# The installed working tree against a release, on the same seeds of a sample of every study.
#
#   Rscript bench/compare.R <data sets> <directory> <the release's library> <first seed> [study ...]
#
# Results are kept under the directory, by the contents of each build, so the release's are computed
# once. Delete them after changing a study. Times are measured afresh with each build, side by side.

source("bench/compare-sample.R")

arguments <- commandArgs(trailingOnly = TRUE)
studies <- if (length(arguments) > 4) arguments[-(1:4)] else names(samples)
libraries <- c(release = arguments[3], tree = dirname(find.package("vsrkhs")))

#' The name of a build's results
#' @param library A string.
build_name <- function(library) {
  files <- dir(file.path(library, "vsrkhs", c("libs", "R")), full.names = TRUE)
  paste(c(substr(tools::md5sum(files), 1, 4), "-", arguments[4]), collapse = "")
}

#' Where one side keeps its results of a study
#' @param side,study Strings.
directory_of <- function(side, study) {
  names <- vapply(libraries, build_name, "")
  own <- if (study == "speed") c(names[["tree"]], names[["release"]], side) else names[[side]]
  path <- paste(c(arguments[2], own), collapse = "/")
  dir.create(path, showWarnings = FALSE, recursive = TRUE)
  path
}

#' Starts some studies of one side in a new process
#' @param side A string.
#' @param studies A character vector of studies that share a directory.
#' @param processes A whole number.
start <- function(side, studies, processes) {
  given <- c(arguments[1], directory_of(side, studies[1]), arguments[4], processes, studies)
  callr::rscript_process$new(callr::rscript_process_options(
    script = "bench/compare-sample.R", cmdargs = given, stdout = "", stderr = "",
    libpath = c(libraries[[side]], .libPaths()),
    env = c(callr::rcmd_safe_env(), OPENBLAS_NUM_THREADS = 1, OMP_NUM_THREADS = 1)
  ))
}

#' Waits for a process, and stops if it failed
#' @param process A process, from `start()`.
finish <- function(process) {
  process$wait()
  if (process$get_exit_status() != 0) stop("A sample failed; see above.", call. = FALSE)
}

#' The two means, and their paired difference with its standard error and p-value
#' @param rows A data frame with the columns `release` and `tree`.
paired <- function(rows) {
  change <- rows$tree - rows$release
  error <- sd(change) / sqrt(length(change))
  data.frame(runs = length(change), release = mean(rows$release), tree = mean(rows$tree),
             difference = mean(change), se = error,
             p = 2 * pt(-abs(mean(change)) / max(error, 1e-12), max(length(change) - 1, 1)))
}

#' Both sides' value of each measure in each run of a study
#' @param study A string.
runs_of <- function(study) {
  both <- lapply(names(libraries), function(side) {
    rows <- read_replicates(file.path(directory_of(side, study), paste0(study, ".csv")))
    samples[[study]]$scores(rows)
  })
  stopifnot(identical(both[[1]]$problem, both[[2]]$problem))
  stats::na.omit(do.call(rbind, lapply(names(both[[1]])[-(1:2)], function(measure) {
    data.frame(study, both[[1]][1:2], measure, release = as.numeric(both[[1]][[measure]]),
               tree = as.numeric(both[[2]][[measure]]))
  })))
}

#' A row for each combination of some columns, with a `verdict` where p is under a level
#' @param runs A data frame, from `runs_of()`.
#' @param by A character vector.
#' @param level A number.
differences <- function(runs, by, level) {
  key <- do.call(paste, runs[by])
  parts <- split(runs, factor(key, unique(key)))
  table <- do.call(rbind, lapply(parts, function(rows) cbind(rows[1, by], paired(rows))))
  verdict <- c("WORSE", "changed", "better")[2 + sign(measures[table$measure] * table$difference)]
  table$verdict <- ifelse(table$p < level & !is.na(table$p), verdict, "")
  numbers <- c("release", "tree", "difference", "se")
  table[numbers] <- round(table[numbers], 4)
  table[names(table) != "p"]
}

untimed <- setdiff(studies, "speed")
if (length(untimed) > 0) {
  for (side in names(libraries)) finish(start(side, untimed, parallel::detectCores()))
}
if ("speed" %in% studies) for (side in lapply(names(libraries), start, "speed", 1)) finish(side)

runs <- do.call(rbind, lapply(studies, runs_of))
options(width = 140, scipen = 10)
cat("\nThe tree less the release. A verdict has p < 0.05, which one row in 20 has by chance.\n")
print(differences(runs, c("study", "group", "measure"), 0.05), row.names = FALSE)
single <- differences(runs, c("study", "problem", "measure"), 0.1)
cat("\nSingle problems: every time, and the others that lean one way (p < 0.1).\n")
print(single[single$verdict != "" | single$measure == "log_seconds", ], row.names = FALSE)
