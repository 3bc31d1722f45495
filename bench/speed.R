# Time, peak memory and accuracy of the package beside its peers, in one run on an idle machine.
#
#   Rscript bench/speed.R <directory> [folder of data sets]
#
# Resumable: rows already in <directory>/speed.csv are kept. Delete it to measure afresh.

source("inst/study/study.R")
source("bench/datasets.R")

arguments <- c(commandArgs(trailingOnly = TRUE), "")
dir.create(arguments[1], showWarnings = FALSE, recursive = TRUE)
results <- file.path(arguments[1], "speed.csv")

# Methods vary fastest, so those that are compared run side by side.
cross <- function(...) expand.grid(..., stringsAsFactors = FALSE)
has <- function(file) file.exists(file.path(arguments[2], file))
forest <- "forest, ranked once"
real <- names(available_sets(arguments[2]))
ladder <- 250 * 2^(0:8)
plan <- rbind(
  cross(method = c("vsrkhs", "vsrkhs, two threads", forest), data = real, n = 0, p = 0, seed = 1),
  cross(method = c("vsrkhs", "earth, cross-validated", forest, "cv.glmnet"), data = c("M2", "M4"),
        n = 500, p = c(10, 50), seed = 1:3),
  cross(method = "path", data = "M4", n = ladder, p = 50, seed = 1:3),
  cross(method = c("path", "path, two threads"), data = "M4", n = 2e5, p = 50, seed = 1),
  cross(method = "path", data = "M4", n = c(1e5, 1e6), p = 50, seed = 1),
  cross(method = c("path", "path, no strong rule"), data = "M4", n = 500, p = 2000, seed = 1:3),
  cross(method = c("short path", "short path, gmd"), data = "M4", n = 500, p = 10, seed = 1),
  cross(method = "vsrkhs", data = "sparse", n = 0, p = 0, seed = 1),
  if (has("pcmac.rds")) {
    cross(method = paste0(c("path, ", "lasso, "), rep(c(20, 60), each = 2), " variables"),
          data = "pcmac", n = 0, p = 0, seed = 1:3)
  },
  cross(method = "vsrkhs, two threads", data = "M4", n = 1e6, p = 50, seed = 1)
)

#' One row of the plan, in a process of its own with a single-threaded BLAS
#' @param ... The columns of the plan.
measure_apart <- function(...) {
  child <- function(...) {
    for (path in c("datasets", "selectors", "workloads")) {
      source(file.path("bench", paste0(path, ".R")))
    }
    measure(...)
  }
  callr::r(child, list(..., folder = arguments[2]),
           env = c(callr::rcmd_safe_env(), OPENBLAS_NUM_THREADS = 1, OMP_NUM_THREADS = 1))
}
resume(plan, measure_apart, results, processes = 1)

rows <- read_replicates(results)
means <- aggregate(cbind(seconds, memory, size, exact, error) ~ method + data + n + p, rows,
                   mean, na.action = na.pass)
options(width = 120)
print(means, digits = 3, row.names = FALSE)

#' The mean time of a method over the rows that match
#' @param method A string.
#' @param ... Values of other columns.
seconds <- function(method, ...) mean(merge(rows, data.frame(method, ...))$seconds)

over_forest <- vapply(real, function(data) {
  seconds("vsrkhs", data = data) / seconds(forest, data = data)
}, 1)
over_earth <- function(p) seconds("vsrkhs", p = p) / seconds("earth, cross-validated", p = p)
steps <- exp(diff(log(vapply(ladder, function(n) seconds("path", n = n, p = 50), 1))))
by_family <- function(summarise, label) {
  values <- tapply(over_forest, family_of[real], summarise)
  stats::setNames(c(values), paste(label, names(values)))
}
ratios <- c(
  by_family(function(each) exp(mean(log(each))), "CV over the forest, geometric mean,"),
  by_family(max, "CV over the forest, largest,"),
  "CV over earth, p = 10" = over_earth(10),
  "CV over earth, p = 50" = over_earth(50),
  "doubling n, least" = min(steps),
  "doubling n, most" = max(steps),
  "one thread over two, CV on the real data" =
    seconds("vsrkhs", data = real) / seconds("vsrkhs, two threads", data = real),
  "one thread over two, a path" = seconds("path", n = 2e5) / seconds("path, two threads"),
  "a million rows over 100,000" = seconds("path", n = 1e6) / seconds("path", n = 1e5),
  "gmd over accelerated" = seconds("short path, gmd") / seconds("short path"),
  "no strong rule over strong rule" = seconds("path, no strong rule") / seconds("path", p = 2000)
)
print(cbind(ratio = round(ratios, 2)))

rates <- system2("cargo", stdout = TRUE, c(
  "run --quiet --release --locked --manifest-path src/rust/Cargo.toml --package vsrkhs-core",
  "--example rates --target-dir", shQuote(Sys.getenv("VSRKHS_TARGET_DIR", "out/cargo"))
))
print(read.csv(text = rates), row.names = FALSE)
