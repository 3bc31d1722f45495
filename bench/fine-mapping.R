# Credible sets at 0.9 among near copies and on real genotypes, beside susieR's. Resumable.
#
#   Rscript bench/fine-mapping.R [folder of data sets]

for (path in c("inst/study/study.R", "bench/planted.R")) source(path)

folder <- c(commandArgs(trailingOnly = TRUE), "")[1]

# Each gives the columns `x`, how many are `causes`, `among` which, and their `share` of the
# variance.
loci <- list(
  "200 near copies" = function() {
    x <- matrix(rnorm(300 * 300), 300)
    x[, 1:200] <- rnorm(300) + 0.1 * x[, 1:200]
    list(x = x, causes = 1, among = 1:200, share = 0.2)
  },
  human_locus = function() {
    x <- readRDS(file.path(folder, "human_locus.rds"))$x
    list(x = x, causes = sample.int(5, 1), among = seq_len(ncol(x)), share = 0.25)
  },
  mice = function() {
    d <- readRDS(file.path(folder, "mice.rds"))
    x <- 1 * d$x[, d$map$chr %in% 1:6]
    list(x = x, causes = 8, among = seq_len(ncol(x)), share = 0.25)
  }
)

# Each takes a locus, and gives the `true` columns and the signal `f`.
actions <- list(
  straight = function(d) {
    true <- d$among[sample.int(length(d$among), d$causes)]
    list(true = true, f = scale(d$x[, true]) %*% rnorm(d$causes))
  },
  # In one column the heterozygotes stand out, and two act only together. All three are common.
  bent = function(d) {
    true <- sample(which(apply(d$x, 2, var) > 0.35), 3)
    z <- scale(d$x[, true])
    middle <- abs(d$x[, true[1]] - min(d$x[, true[1]]) - 1) < 0.5
    list(true = true, f = standard(middle) + 1.4 * standard(z[, 2] * z[, 3]))
  }
)

# Each gives a list of sets of columns. A variable that is sure alone is a set.
set_finders <- list(
  vsrkhs = function(x, y) {
    fit <- suppressMessages(vsrkhs::vsrkhs(x, y, nlambda = 1, nthreads = 1))
    sets <- suppressMessages(suppressWarnings(vsrkhs::credible_sets(fit)))
    c(split(match(sets$variable, fit$design$variables), sets$set),
      as.list(which(fit$posterior$probability >= 0.9)))
  },
  susieR = function(x, y) suppressMessages(susieR::susie(x, y, coverage = 0.9))$sets$cs
)

#' One method on one seed: its `sets`, how many `held` a cause, the causes `found`, and their `size`
#' @param locus,action,method Strings.
#' @param seed A whole number.
mapping_replicate <- function(locus, action, method, seed) {
  set.seed(seed)
  d <- loci[[locus]]()
  signal <- actions[[action]](d)
  y <- sqrt(d$share) * standard(signal$f) + sqrt(1 - d$share) * rnorm(nrow(d$x))
  sets <- set_finders[[method]](unname(d$x), y)
  data.frame(locus, action, method, seed, causes = length(signal$true), sets = length(sets),
             held = sum(vapply(sets, function(set) any(set %in% signal$true), NA)),
             found = sum(signal$true %in% unlist(sets)), size = length(unlist(sets)))
}

#' The designs, on the columns that can be had
mapping_rows <- function() {
  tables <- Filter(function(name) file.exists(file.path(folder, paste0(name, ".rds"))), names(loci))
  rbind(cross(locus = names(loci)[1], action = "straight"),
        cross(locus = tables, action = names(actions)))
}

#' Runs the replicates that are missing, and prints the table
#' @param path A string.
main <- function(path = "inst/study/fine-mapping.csv") {
  plan <- merge(mapping_rows(), cross(method = names(set_finders), seed = seq_len(100)))
  plan <- plan[plan$seed <= 30 | (plan$locus != "mice" & plan$action == "straight"), ]
  resume(plan, mapping_replicate, path, parallel::detectCores())
  totals <- aggregate(cbind(causes, sets, held, found, size) ~ method + action + locus,
                      read_replicates(path), sum)
  totals[c("coverage", "size")] <- totals[c("held", "size")] / totals$sets
  print(totals, digits = 3)
}

if (sys.nframe() == 0) main()
