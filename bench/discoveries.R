# True and false discoveries on the planted designs, beside other selectors. Resumable.
#
#   Rscript bench/discoveries.R [folder of data sets]
#
# IPSS runs only if IPSS_PYTHON names a Python that has it. The defaults were tuned on seeds from
# 1001 on, and never on the prostate or glioma columns.

for (path in c("inst/study/study.R", "bench/planted.R", "bench/selectors.R")) source(path)

folder <- c(commandArgs(trailingOnly = TRUE), "")[1]
results <- c(lists = "inst/study/discoveries.csv", bands = "inst/study/calibration.csv")
processes <- parallel::detectCores()

#' A finder from a selector of selectors.R
#' @param name A string.
by_selector <- function(name) {
  function(d) match(selectors[[name]]$chosen(selectors[[name]]$fit(d)), colnames(d$x))
}

# Each finder gives the positions that it selects.
finders <- list(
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

#' The list at `fdr = 0.1`; per band of probability, the number of variables, the sum of their
#' probabilities and how many are true; and the credible sets, with how many hold a true variable
#' @inheritParams discovery_replicate
calibration_replicate <- function(design, columns, outcome, seed) {
  set.seed(seed)
  d <- plant(design, columns, outcome, folder)
  # The probabilities do not depend on the path.
  fit <- vsrkhs::vsrkhs(d$x, d$y, family = if (outcome == "count") "poisson", nlambda = 1,
                        nthreads = 1)
  table <- suppressWarnings(vsrkhs::inclusion(fit))
  sets <- suppressMessages(suppressWarnings(vsrkhs::credible_sets(fit)))
  is_true <- function(names) names %in% colnames(d$x)[d$true]
  band <- cut(table$probability, 0:5 / 5, 1:5, include.lowest = TRUE)
  totals <- function(values) t(c(tapply(values, band, sum, default = 0)))
  held <- tapply(is_true(sets$variable), sets$set, any)
  listed <- is_true(table$variable[table$q <= 0.1])
  data.frame(design, columns, outcome, seed, true = length(d$true), found = sum(listed),
             false = sum(!listed), count = totals(rep(1, nrow(table))),
             said = round(totals(table$probability), 3), real = totals(is_true(table$variable)),
             sets = length(held), held = sum(held), settled = fit$posterior$settled)
}

#' The designs, on the columns that can be had
planted_rows <- function() {
  tables <- Filter(function(name) file.exists(file.path(folder, paste0(name, "_mirna.rds"))),
                   c("ovarian", "prostate", "glioma"))
  rbind(cross(outcome = c("number", "class"), columns = c("500", "250"), design = "bumps"),
        cross(outcome = c("number", "class"), design = c("sums", "mixed"), columns = tables),
        cross(outcome = c("time", "count"), design = "mixed", columns = tables))
}

#' Runs the replicates that are missing, and prints the tables
main <- function() {
  rows <- planted_rows()
  compared <- rows[!rows$columns %in% c("prostate", "glioma") &
                     rows$outcome %in% c("number", "class"), ]
  methods <- setdiff(names(finders), if (!nzchar(Sys.getenv("IPSS_PYTHON"))) "IPSS")
  resume(merge(rows, data.frame(seed = 1:50)), calibration_replicate, results[["bands"]], processes)
  # IPSS and the forest take ten seconds or more a fit.
  runs <- cross(seed = 1:9, method = methods)
  runs <- runs[runs$method != "forest elimination" | runs$seed <= 3, ]
  resume(merge(compared, runs), discovery_replicate, results[["lists"]], processes)

  bands <- read_replicates(results[["bands"]])
  lists <- read_replicates(results[["lists"]])
  lists <- rbind(lists, cbind(bands, method = "fdr = 0.1")[names(lists)])
  lists$false <- false_share(lists$found, lists$false)
  lists$found <- lists$found / lists$true
  lists$row <- do.call(paste, lists[c("design", "columns", "outcome")])
  for (share in c("found", "false")) {
    cat("\nThe mean share", share, "\n")
    print(round(tapply(lists[[share]], lists[c("row", "method")], mean), 3))
  }
  for (own in split(bands, bands$columns %in% c("prostate", "glioma"))) {
    total <- function(name) colSums(own[paste0(name, ".", 1:5)])
    cat("\nColumns:", unique(own$columns), "\n")
    print(round(rbind(count = total("count"), said = total("said") / total("count"),
                      true = total("real") / total("count")), 3))
    cat(sum(own$held), "of", sum(own$sets), "sets hold a true variable;", sum(own$settled), "of",
        nrow(own), "fits settled\n")
  }
}

if (sys.nframe() == 0) main()
