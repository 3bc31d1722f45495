# Discoveries on outcomes that nobody planted, against a truth from elsewhere. No default was tuned
# on these. Resumable.
#
#   Rscript bench/truth.R <folder of data sets>

source("inst/study/study.R")

folder <- c(commandArgs(trailingOnly = TRUE), "")[1]
if (!all(file.exists(file.path(folder, c("hiv.rds", "chambers.rds"))))) {
  message("The folder lacks hiv.rds or chambers.rds, so this study is left out.")
  quit()
}
hiv <- readRDS(file.path(folder, "hiv.rds"))
chambers <- readRDS(file.path(folder, "chambers.rds"))

#' The positions of the columns that are listed at a rate
#' @param x,y,background As for `vsrkhs()`.
#' @param fdr A number.
listed_at <- function(x, y, background, fdr) {
  fit <- suppressMessages(vsrkhs::vsrkhs(x, y, family = "gaussian", nlambda = 1, nthreads = 1,
                                         background = background))
  suppressWarnings(predict(fit, fdr = fdr, type = "nonzero")[[1]])
}

#' One drug at `fdr = 0.2`: the positions that a study of treated patients confirms, and the others
#' @param drug A string.
#' @param background A flag.
hiv_replicate <- function(drug, background) {
  d <- hiv[[drug]]
  confirmed <- unique(d$position[listed_at(d$x, d$y, background, 0.2)]) %in% d$truth_positions
  data.frame(drug, background, confirmed = sum(confirmed), others = sum(!confirmed))
}

#' One sensor at `fdr = 0.1`, on 1,000 of its rows with 100 columns of noise added
#' @param sensor A string.
#' @param seed A whole number.
chamber_replicate <- function(sensor, seed) {
  set.seed(seed)
  d <- chambers[[sensor]]
  rows <- sample.int(nrow(d$x), 1000)
  x <- cbind(d$x[rows, ], matrix(rnorm(1e5), 1000, dimnames = list(NULL, paste0("noise", 1:100))))
  listed <- colnames(x)[listed_at(x, d$y[rows], TRUE, 0.1)]
  # The brightness of the small lights beside the sensors has next to no effect.
  plain <- grep("^l_", d$truth, value = TRUE, invert = TRUE)
  data.frame(sensor, seed, true = length(plain), found = sum(listed %in% plain),
             false = sum(!listed %in% d$truth))
}

paths <- c(hiv = "inst/study/hiv.csv", chambers = "inst/study/chambers.csv")
resume(cross(drug = names(hiv), background = c(TRUE, FALSE)), hiv_replicate, paths[["hiv"]],
       parallel::detectCores())
resume(cross(sensor = names(chambers), seed = 1:30), chamber_replicate, paths[["chambers"]],
       parallel::detectCores())
print(aggregate(cbind(confirmed, others) ~ background, read_replicates(paths[["hiv"]]), mean))
rows <- transform(read_replicates(paths[["chambers"]]), found = found / true,
                  false = false_share(found, false))
print(aggregate(cbind(found, false) ~ sensor, rows, mean), digits = 2)
print(colMeans(rows[c("found", "false")]), digits = 3)
