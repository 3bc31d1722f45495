# True and false discoveries on the planted designs, beside other selectors. Resumable.
#
#   Rscript bench/discoveries.R [folder of data sets] [method ...]
#
# IPSS runs only if IPSS_PYTHON names a Python that has it. The defaults were tuned on seeds from
# 1001 on, and never on the prostate or glioma columns.

for (path in c("inst/study/study.R", "bench/planted.R", "bench/selectors.R")) source(path)

arguments <- commandArgs(trailingOnly = TRUE)
folder <- c(arguments, "")[1]
results <- c(lists = "inst/study/discoveries.csv", bands = "inst/study/calibration.csv")
processes <- as.integer(Sys.getenv("PROCESSES", parallel::detectCores()))

#' A finder from a selector of selectors.R
#' @param name A string.
by_selector <- function(name) {
  function(d) match(selectors[[name]]$chosen(selectors[[name]]$fit(d)), colnames(d$x))
}

#' The path of a planted problem
#' @param d A list, from `plant()`.
planted_path <- function(d) {
  vsrkhs::vsrkhs(d$x, d$y, family = if (is.integer(d$y)) "poisson", nthreads = 1)
}

# Each finder gives the positions that it selects.
finders <- list(
  "fdr = 0.1" = function(d) predict(planted_path(d), fdr = 0.1, type = "nonzero")[[1]],
  "lambda.1se" = by_selector("vsrkhs"),
  "IPSS" = function(d) run_ipss(d)$chosen,
  "lasso" = by_selector("cv.glmnet"),
  "forest elimination" = by_selector("forest, ranked once")
)

#' One method on one seed of one design
#' @param design,columns,outcome,method Strings.
#' @param seed A whole number.
discovery_replicate <- function(design, columns, outcome, method, seed) {
  set.seed(seed)
  d <- plant(design, columns, outcome, folder)
  chosen <- finders[[method]](d)
  data.frame(design, columns, outcome, method, seed, true = length(d$true),
             found = sum(chosen %in% d$true), false = sum(!chosen %in% d$true))
}

#' Per band of probability, the number of variables, the sum of their probabilities and how many are
#' true; and the credible sets, with how many of them hold a true variable
#' @inheritParams discovery_replicate
calibration_replicate <- function(design, columns, outcome, seed) {
  set.seed(seed)
  d <- plant(design, columns, outcome, folder)
  fit <- planted_path(d)
  table <- suppressWarnings(vsrkhs::inclusion(fit))
  sets <- suppressMessages(suppressWarnings(vsrkhs::credible_sets(fit)))
  is_true <- function(names) names %in% colnames(d$x)[d$true]
  band <- cut(table$probability, 0:5 / 5, 1:5, include.lowest = TRUE)
  totals <- function(values) t(c(tapply(values, band, sum, default = 0)))
  held <- tapply(is_true(sets$variable), sets$set, any)
  data.frame(design, columns, outcome, seed, count = totals(rep(1, nrow(table))),
             said = round(totals(table$probability), 3), true = totals(is_true(table$variable)),
             sets = length(held), held = sum(held), settled = fit$posterior$settled)
}

cross <- function(...) expand.grid(..., stringsAsFactors = FALSE)
tables <- Filter(function(name) file.exists(file.path(folder, paste0(name, "_mirna.rds"))),
                 c("ovarian", "prostate", "glioma"))
rows <- rbind(cross(outcome = c("number", "class"), columns = c("500", "250"), design = "bumps"),
              cross(outcome = c("number", "class"), design = c("sums", "mixed"), columns = tables))
compared <- rows[!rows$columns %in% c("prostate", "glioma"), ]
rows <- rbind(rows, cross(outcome = c("time", "count"), design = "mixed", columns = tables))
methods <- setdiff(names(finders), if (!nzchar(Sys.getenv("IPSS_PYTHON"))) "IPSS")
for (method in if (length(arguments) > 1) arguments[-1] else methods) {
  seeds <- if (method %in% c("fdr = 0.1", "IPSS")) 1:50 else 1:10
  plan <- merge(if (method == "fdr = 0.1") rows else compared, data.frame(method, seed = seeds))
  resume(plan, discovery_replicate, results[["lists"]], processes)
  if (method == "fdr = 0.1") {
    resume(plan[names(plan) != "method"], calibration_replicate, results[["bands"]], processes)
  }
}

lists <- transform(read_replicates(results[["lists"]]), found = found / true,
                   false = false / pmax(found + false, 1), row = paste(design, columns, outcome))
for (share in c("found", "false")) {
  cat("\nThe mean share", share, "\n")
  print(round(tapply(lists[[share]], lists[c("row", "method")], mean), 3))
}
if (file.exists(results[["bands"]])) {
  bands <- read_replicates(results[["bands"]])
  for (own in split(bands, bands$columns %in% c("prostate", "glioma"))) {
    total <- function(name) colSums(own[paste0(name, ".", 1:5)])
    cat("\nColumns:", unique(own$columns), "\n")
    print(round(rbind(count = total("count"), said = total("said") / total("count"),
                      true = total("true") / total("count")), 3))
    cat(sum(own$held), "of", sum(own$sets), "sets hold a true variable;", sum(own$settled), "of",
        nrow(own), "fits settled\n")
  }
}
