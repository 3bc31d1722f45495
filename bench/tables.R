# The default set and the average beside CatBoost, in loss and in time, on the stored splits of the
# folder's `tables.rds`. Resumable.
#
#   Rscript bench/tables.R [folder of data sets] [results file]
#
# CATBOOST_PYTHON must name a Python that has catboost and pandas.

for (path in c("inst/study/study.R", "bench/selectors.R")) source(path)

path <- file.path(c(commandArgs(trailingOnly = TRUE), "")[1], "tables.rds")
tables <- if (file.exists(path)) readRDS(path)

#' CatBoost's test `loss` on a table, and its `seconds` of processor time on one thread
#' @param d A list with `x`, `y` and the rows to `train` on.
run_catboost <- function(d) {
  paths <- replicate(3, tempfile())
  on.exit(unlink(paths))
  as_text <- function(v) if (is.factor(v)) sprintf("c%03d", as.integer(v)) else v
  table <- data.frame(lapply(c(list(outcome = d$y), d$x), as_text))
  utils::write.csv(table[d$train, ], paths[1], row.names = FALSE)
  utils::write.csv(table[-d$train, -1], paths[2], row.names = FALSE)
  said <- system2(Sys.getenv("CATBOOST_PYTHON"), c("bench/run_catboost.py", paths), stdout = TRUE)
  list(loss = test_loss(as.matrix(utils::read.table(paths[3])), d$y[-d$train]),
       seconds = as.numeric(said))
}

#' One table: the default's size, the three test losses and the two times; and how many variables
#' with a probability of 0.9 or more are `left` out of the default or were `added` to the path's set
#' @param data A string.
#' @param seed A whole number, that of the folds.
table_replicate <- function(data, seed) {
  set.seed(seed)
  d <- tables[[data]]
  train <- list(x = d$x[d$train, ], y = d$y[d$train])
  time <- system.time(cv <- suppressMessages(suppressWarnings(selectors$vsrkhs$fit(train))))
  peer <- run_catboost(d)
  loss <- function(s) {
    response <- predict(cv, d$x[-d$train, ], s, type = "response")
    signif(test_loss(by_class(response, nlevels(d$y)), d$y[-d$train]), 5)
  }
  table <- suppressWarnings(vsrkhs::inclusion(cv))
  sure <- table$variable[table$probability >= 0.9]
  chosen <- vsrkhs::selected(cv)
  data.frame(data, seed, size = length(chosen), left = sum(!sure %in% chosen),
             added = length(cv$added), default = loss("lambda.1se"), average = loss("average"),
             catboost = signif(peer$loss, 5), seconds = round(sum(time[1:2]), 2),
             catboost_seconds = round(peer$seconds, 2))
}

#' Runs the replicates that are missing, and prints the table
#' @param path A string.
main <- function(path = "inst/study/tables.csv") {
  resume(cross(data = as.character(names(tables)), seed = 1), table_replicate, path,
         parallel::detectCores())
  rows <- read_replicates(path)
  ratios <- cbind(rows[c("default", "average")] / rows$catboost,
                  time = rows$seconds / rows$catboost_seconds)
  print(cbind(rows[c("data", "size", "left", "added")], round(ratios, 2)))
  cat("\nThe geometric means of these ratios to CatBoost:\n")
  print(round(exp(colMeans(log(ratios))), 3))
}

if (sys.nframe() == 0) do.call(main, as.list(commandArgs(trailingOnly = TRUE)[-1]))
