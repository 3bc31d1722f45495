# The paper's Tables 1 to 3, replicate by replicate.
#
#   Rscript study.R [directory] [processes]
#
# appends to simulation.csv and cancer.csv in the directory, and skips the rows already there.
# Sourcing the file only defines the functions.

# The arguments of cv.vsrkhs() for each method, and the lambda that it reads off. The paper does not
# give its grid; this one reaches about ten variables.
paper_protocol <- list(
  metric = "euclidean", type.measure = "class", nlambda = 20, lambda.min.ratio = 0.02, dfmax = 8
)
study_methods <- list(
  "Logit" = list(arguments = c(paper_protocol, loss = "logistic"), s = "lambda.min"),
  "Hinge2" = list(arguments = c(paper_protocol, loss = "sqhinge"), s = "lambda.min"),
  "Default" = list(arguments = list(), s = "lambda.1se")
)

#' Fits one method and scores it
#' @param method A string, one of `names(study_methods)`.
#' @param train,test Lists with `x` and `y`.
#' @return A one-row data frame. `selected_1se` is the same fit read at lambda.1se.
run_method <- function(method, train, test) {
  chosen <- study_methods[[method]]
  arguments <- c(list(train$x, train$y, nthreads = 1), chosen$arguments)
  warned <- 0L
  cv <- withCallingHandlers(do.call(vsrkhs::cv.vsrkhs, arguments), warning = function(w) {
    warned <<- warned + 1L
    invokeRestart("muffleWarning")
  })
  positions <- function(s) paste(predict(cv, s = s, type = "nonzero")[[1]], collapse = " ")
  classes <- predict(cv, test$x, s = chosen$s, type = "class")
  data.frame(
    selected = positions(chosen$s), selected_1se = positions("lambda.1se"),
    error = round(mean(classes != as.vector(test$y)), 6), warnings = warned,
    settings = paste(c(paste0(names(chosen$arguments), "=", chosen$arguments, recycle0 = TRUE),
                       paste0("s=", chosen$s)), collapse = " "),
    version = as.character(utils::packageVersion("vsrkhs"))
  )
}

#' One replicate of Table 1
#' @param model,method Strings.
#' @param p,seed Whole numbers.
simulation_replicate <- function(model, p, method, seed) {
  set.seed(seed)
  train <- vsrkhs::simulate_vsrkhs(model, 500, p)
  test <- vsrkhs::simulate_vsrkhs(model, 1000, p)
  cbind(model, p, method, seed, run_method(method, train, test))
}

#' One split of Tables 2 and 3
#' @param method A string.
#' @param seed A whole number.
cancer_replicate <- function(method, seed) {
  set.seed(seed)
  wdbc <- mclust::wdbc
  part <- function(rows) list(x = wdbc[rows, -(1:2)], y = wdbc$Diagnosis[rows])
  rows <- sample.int(nrow(wdbc), 300)
  cbind(method, seed, run_method(method, part(rows), part(-rows)))
}

#' Stored replicates
#' @param path A string.
read_replicates <- function(path) {
  text <- intersect(c("selected", "selected_1se"), names(utils::read.csv(path, nrows = 1)))
  utils::read.csv(path, colClasses = stats::setNames(rep("character", length(text)), text))
}

cross <- function(...) expand.grid(..., stringsAsFactors = FALSE)

false_share <- function(found, false) false / pmax(found + false, 1)

#' Runs the rows of a plan that a file does not have yet, appending them as they finish
#' @param plan A data frame whose columns are the arguments of `replicate`.
#' @param replicate A function that returns a one-row data frame, starting with those columns.
#' @param path A string.
#' @param processes A whole number; more than 1 needs a system that can fork.
#' @param at_once A whole number: so many rows are run between two saves.
resume <- function(plan, replicate, path, processes, at_once = 48 * processes) {
  key <- function(rows) do.call(paste, rows[names(plan)])
  todo <- which(!key(plan) %in% if (file.exists(path)) key(read_replicates(path)))
  for (chunk in split(todo, ceiling(seq_along(todo) / at_once))) {
    run <- function(k) do.call(replicate, as.list(plan[k, ]))
    rows <- parallel::mclapply(chunk, run, mc.cores = processes)
    if (!all(vapply(rows, is.data.frame, NA))) stop(Find(Negate(is.data.frame), rows))
    utils::write.table(do.call(rbind, rows), path, append = file.exists(path), sep = ",",
                       row.names = FALSE, col.names = !file.exists(path))
    message(basename(path), ": ", match(max(chunk), todo), " of ", length(todo))
  }
}

#' Runs the whole study
#' @param directory A string.
#' @param processes A whole number.
run_study <- function(directory = ".", processes = 1) {
  resume(cross(seed = 1:40, method = c("Default", "Logit")), cancer_replicate,
         file.path(directory, "cancer.csv"), as.integer(processes))
  cells <- function(...) cross(model = paste0("M", 1:4), p = c(10, 50), ...)
  # The paper's protocol takes five times as long as the default.
  resume(rbind(cells(method = "Default", seed = 1:100),
               cells(method = c("Hinge2", "Logit"), seed = 1:50)),
         simulation_replicate, file.path(directory, "simulation.csv"), as.integer(processes))
}

if (sys.nframe() == 0) do.call(run_study, as.list(commandArgs(trailingOnly = TRUE)))
