# Time, peak memory and accuracy of the package beside its peers, in one run on an idle machine.
#
#   Rscript bench/speed.R <directory> [path of madelon.RData]
#
# Resumable: rows already in <directory>/speed.csv are kept. Delete it to measure afresh.

source("inst/study/study.R")

arguments <- c(commandArgs(trailingOnly = TRUE), "")
dir.create(arguments[1], showWarnings = FALSE, recursive = TRUE)
results <- file.path(arguments[1], "speed.csv")

# Methods vary fastest, so those that are compared run side by side.
cross <- function(...) expand.grid(..., stringsAsFactors = FALSE)
peers <- c("vsrkhs", "forest", "forest, ranked once", "cv.glmnet")
plan <- rbind(
  cross(method = c("vsrkhs, two threads", peers, "earth"), data = c("M2", "M4"), n = 500,
        p = c(10, 50), seed = 1:3),
  cross(method = c("short path", "short path, gmd"), data = "M4", n = 500, p = 10, seed = 1),
  cross(method = c("path", "path, no strong rule", "Euclidean path",
                   "Euclidean path, no strong rule"), data = "M4", n = 500, p = 200, seed = 1:3),
  cross(method = "path", data = "M4", n = c(5000, 50000), p = 50, seed = 1:2),
  cross(method = "path", data = "M4", n = 200, p = c(2000, 20000), seed = 1:3),
  cross(method = peers, data = "spam", n = 3000, p = 57, seed = 1),
  if (nzchar(arguments[2])) cross(method = peers, data = "Madelon", n = 1400, p = 500, seed = 1)
)

#' One row of the plan, in a process of its own with a single-threaded BLAS
#' @param ... The columns of the plan.
measure_apart <- function(...) {
  child <- function(...) {
    for (path in c("bench/problems.R", "bench/workloads.R")) source(path)
    measure(...)
  }
  callr::r(child, list(..., madelon = arguments[2]),
           env = c(callr::rcmd_safe_env(), OPENBLAS_NUM_THREADS = 1, OMP_NUM_THREADS = 1))
}
resume(plan, measure_apart, results, processes = 1)

rows <- read_replicates(results)
means <- aggregate(cbind(seconds, cpu, memory, size, exact, error) ~ method + data + n + p, rows,
                   mean, na.action = na.pass)
options(width = 120)
print(means, digits = 3, row.names = FALSE)

#' The mean time of a method over the rows that match
#' @param method A string.
#' @param ... Values of other columns.
seconds <- function(method, ...) mean(merge(rows, data.frame(method, ...))$seconds)

ratios <- c(
  "CV over earth, p = 10" = seconds("vsrkhs", p = 10) / seconds("earth", p = 10),
  "CV over earth, p = 50" = seconds("vsrkhs", p = 50) / seconds("earth", p = 50),
  "one thread over two" = seconds("vsrkhs", n = 500) / seconds("vsrkhs, two threads"),
  "gmd over accelerated" = seconds("short path, gmd") / seconds("short path"),
  "no strong rule over strong rule" = seconds("path, no strong rule") / seconds("path", p = 200),
  "no strong rule over strong rule, Euclidean" =
    seconds("Euclidean path, no strong rule") / seconds("Euclidean path", p = 200),
  "n = 50,000 over 5,000" = seconds("path", n = 50000) / seconds("path", n = 5000),
  "p = 20,000 over 2,000" = seconds("path", p = 20000) / seconds("path", p = 2000)
)
for (data in intersect(c("spam", "Madelon"), rows$data)) for (forest in peers[2:3]) {
  ratios[paste0(data, ": CV over ", forest)] <-
    seconds("vsrkhs", data = data) / seconds(forest, data = data)
}
print(cbind(ratio = round(ratios, 2)))

rates <- system2("cargo", stdout = TRUE, c(
  "run --quiet --release --locked --manifest-path src/rust/Cargo.toml --package vsrkhs-core",
  "--example rates --target-dir", shQuote(Sys.getenv("VSRKHS_TARGET_DIR", "out/cargo"))
))
print(read.csv(text = rates), row.names = FALSE)
