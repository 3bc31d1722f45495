# Time, peak memory and accuracy of the package beside its peers, in one run on an idle machine.
#
#   Rscript bench/speed.R <folder of data sets> <directory>
#
# Resumable: rows already in <directory>/speed.csv are kept. Delete it to measure afresh.

source("inst/study/study.R")
source("bench/datasets.R")

folder <- commandArgs(trailingOnly = TRUE)[1]

has <- function(file) file.exists(file.path(folder, file))
forest <- "forest, ranked once"
# The forest takes minutes on relathe.
real <- setdiff(names(available_sets(folder)), "relathe")
shared <- intersect(c("arcene", "musk", "spam", "mlc_churn", "concrete", "Vehicle"), real)
tables <- if (has("survival_tables.rds")) {
  paste("tables", names(readRDS(file.path(folder, "survival_tables.rds"))))
}
planted <- c("bumps 500 class", if (has("ovarian_mirna.rds")) "mixed ovarian number")
# Methods vary fastest, so those that are compared run side by side.
plan <- rbind(
  cross(method = c("vsrkhs", forest), data = real, n = 0, p = 0, seed = 1:3),
  cross(method = "vsrkhs, two threads", data = shared, n = 0, p = 0, seed = 1:3),
  if (!is.null(tables)) {
    cross(method = c("vsrkhs", "lasso", "forest"), data = tables, n = 0, p = 0, seed = 1)
  },
  if (nzchar(Sys.getenv("IPSS_PYTHON"))) {
    cross(method = c("list at fdr = 0.1", "IPSS"), data = planted, n = 0, p = 0, seed = 1)
  },
  cross(method = c("path, three variables", "lasso path"), data = "genotypes", n = 2000, p = 1e5,
        seed = 1),
  cross(method = "path, three variables", data = "genotypes", n = 2000, p = 1e4, seed = 1),
  cross(method = "path, search = 16", data = "pair", n = 2000, p = 3e4, seed = 1),
  cross(method = c("path", "path, two threads"), data = "tall", n = 1e5, p = 50, seed = 1),
  cross(method = "path", data = "tall", n = 1e6, p = 50, seed = 1),
  cross(method = c("path", "path, no strong rule"), data = "M4", n = 500, p = 2000, seed = 1),
  cross(method = c("short path", "short path, gmd"), data = "M4", n = 500, p = 10, seed = 1),
  cross(method = "vsrkhs", data = "sparse", n = 0, p = 0, seed = 1),
  if (has("pcmac.rds")) {
    cross(method = paste0(c("path, ", "lasso, "), rep(c(20, 60), each = 2), " variables"),
          data = "pcmac", n = 0, p = 0, seed = 1)
  },
  cross(method = "vsrkhs", data = "tall", n = 1e6, p = 50, seed = 1)
)

#' One row of the plan, in a process of its own with a single-threaded BLAS
#' @param ... The columns of the plan.
measure_apart <- function(...) {
  child <- function(...) {
    for (path in c("datasets", "selectors", "planted", "event-models", "workloads")) {
      source(file.path("bench", paste0(path, ".R")))
    }
    measure(...)
  }
  callr::r(child, list(..., folder = folder),
           env = c(callr::rcmd_safe_env(), OPENBLAS_NUM_THREADS = 1, OMP_NUM_THREADS = 1))
}

#' Measures what is missing, and prints the times and their ratios
#' @param directory A string.
main <- function(directory) {
  dir.create(directory, showWarnings = FALSE, recursive = TRUE)
  results <- file.path(directory, "speed.csv")
  resume(plan, measure_apart, results, processes = 1, at_once = 1)

  rows <- read_replicates(results)
  means <- aggregate(cbind(seconds, memory, size, exact, error) ~ method + data + n + p, rows,
                     mean, na.action = na.pass)
  options(width = 120)
  print(means, digits = 3, row.names = FALSE)

  seconds <- function(method, ...) mean(merge(rows, data.frame(method, ...))$seconds)
  over_forest <- vapply(real, function(data) {
    seconds("vsrkhs", data = data) / seconds(forest, data = data)
  }, 1)
  by_family <- function(summarise, label) {
    values <- tapply(over_forest, family_of[real], summarise)
    stats::setNames(c(values), paste(label, names(values)))
  }
  ratios <- c(
    by_family(function(each) exp(mean(log(each))), "CV over the forest, geometric mean,"),
    by_family(max, "CV over the forest, largest,"),
    "CV over the Cox lasso and a forest, largest" = max(0, vapply(tables, function(data) {
      peers <- seconds("lasso", data = data) + seconds("forest", data = data)
      seconds("vsrkhs", data = data) / peers
    }, 1)),
    "a list over IPSS" = seconds("list at fdr = 0.1") / seconds("IPSS"),
    "genotypes over the lasso" = seconds("path, three variables", p = 1e5) / seconds("lasso path"),
    "ten times the columns" =
      seconds("path, three variables", p = 1e5) / seconds("path, three variables", p = 1e4),
    "ten times the rows" = seconds("path", n = 1e6) / seconds("path", n = 1e5),
    "one thread over two, CV" = seconds("vsrkhs", data = shared) / seconds("vsrkhs, two threads"),
    "one thread over two, a path" = seconds("path", n = 1e5) / seconds("path, two threads"),
    "gmd over accelerated" = seconds("short path, gmd") / seconds("short path"),
    "no strong rule over strong rule" = seconds("path, no strong rule") / seconds("path", p = 2000)
  )
  print(cbind(ratio = round(ratios, 2)))

  rates <- system2("cargo", stdout = TRUE, c(
    "run --quiet --release --locked --manifest-path src/rust/Cargo.toml --package vsrkhs-core",
    "--example rates --target-dir", shQuote(Sys.getenv("VSRKHS_TARGET_DIR", "out/cargo"))
  ))
  print(read.csv(text = rates), row.names = FALSE)
}

if (sys.nframe() == 0) main(commandArgs(trailingOnly = TRUE)[2])
