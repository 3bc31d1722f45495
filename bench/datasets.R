# The real data of the benchmarks, and how it is split. inst/study/README.md credits each set.
#
# Sets that no Debian package ships are read from a folder of `<name>.rds` files, each a list with
# `x` and `y`. Those that the folder lacks are left out.

#' A table from a package, without its incomplete rows
#' @param name,package,outcome Strings.
#' @param drop A character vector of columns that are not predictors.
#' @param most The number of rows to sample for each split.
packaged <- function(name, package, outcome, drop = NULL, most = 1500) {
  function(folder) {
    table <- get(utils::data(list = name, package = package, envir = environment()))
    table <- droplevels(stats::na.omit(as.data.frame(table)))
    list(x = table[setdiff(names(table), c(outcome, drop))], y = table[[outcome]], most = most)
  }
}

#' A set from the folder, or NULL if it is not there
#' @param name A string.
#' @param visits A whole number: each run of this many rows is one subject.
#' @param within A string, the name of a file that holds a list of sets; or NULL.
stored <- function(name, visits = 1, within = NULL) {
  force(name)
  function(folder) {
    path <- file.path(folder, paste0(c(within, name)[1], ".rds"))
    if (!file.exists(path)) return(NULL)
    d <- readRDS(path)
    if (!is.null(within)) d <- d[[name]]
    if (is.null(colnames(d$x))) colnames(d$x) <- paste0("V", seq_len(ncol(d$x)))
    list(x = d$x, y = d$y, most = 1500, id = if (visits > 1) (seq_along(d$y) - 1) %/% visits)
  }
}

suites <- list(
  binomial = list(
    golub = stored("golub"),
    arcene = stored("arcene"),
    Sonar = packaged("Sonar", "mlbench", "Class"),
    Ionosphere = packaged("Ionosphere", "mlbench", "Class"),
    Pima = packaged("PimaIndiansDiabetes", "mlbench", "diabetes"),
    musk = packaged("musk", "kernlab", "Class"),
    ad_data = packaged("ad_data", "modeldata", "Class"),
    pd_speech = packaged("pd_speech", "modeldata", "class"),
    spam = packaged("spam", "kernlab", "type"),
    cells = packaged("cells", "modeldata", "class", "case"),
    credit_data = packaged("credit_data", "modeldata", "Status"),
    mlc_churn = packaged("mlc_churn", "modeldata", "churn", most = 3000),
    attrition = packaged("attrition", "modeldata", "Attrition")
  ),
  gaussian = list(
    diabetes = stored("diabetes"),
    riboflavin = stored("riboflavin"),
    Boston = packaged("Boston", "MASS", "medv"),
    concrete = packaged("concrete", "modeldata", "compressive_strength"),
    meats = packaged("meats", "modeldata", "fat", c("water", "protein"))
  ),
  multinomial = list(
    srbct = stored("srbct"),
    mice_protein = stored("mice_protein", visits = 15),
    Vehicle = packaged("Vehicle", "mlbench", "Class"),
    Glass = packaged("Glass", "mlbench", "Type")
  )
)
# These were measured once before the defaults were tuned on them.
newer <- list(binomial = c("colon", "prostate_singh", "relathe"), gaussian = "eyedata",
              multinomial = "lymphoma")
for (family in names(newer)) suites[[family]][newer[[family]]] <- lapply(newer[[family]], stored)
# No default was tuned on shipp or chowdary.
arrays <- c("gravier", "west", "shipp", "pomeroy", "chowdary")
suites$binomial[arrays] <- lapply(arrays, stored, within = "microarrays")
datasets <- do.call(c, unname(suites))
groups <- list(
  "two classes" = setdiff(names(suites$binomial), c(newer$binomial, arrays)),
  microarrays = c("golub", "colon", "prostate_singh", arrays), words = "relathe",
  numbers = names(suites$gaussian), classes = names(suites$multinomial)
)
family_of <- stats::setNames(rep(names(suites), lengths(suites)), names(datasets))

#' Two thirds of the subjects of each class, or status, to train on, and the rest to test on
#' @param d A list with `x`, `y`, `most` and perhaps `id` and `offset`.
two_thirds <- function(d) {
  rows <- sort(sample.int(NROW(d$y), min(NROW(d$y), d$most)))
  id <- if (is.null(d$id)) rows else d$id[rows]
  strata <- split(id, if (is.factor(d$y)) d$y[rows] else if (is.matrix(d$y)) d$y[rows, 2] else 0)
  chosen <- lapply(lapply(strata, unique), function(own) {
    own[sample.int(length(own), round(2 / 3 * length(own)))]
  })
  part <- function(rows) {
    list(x = d$x[rows, , drop = FALSE], y = d$y[rows], id = d$id[rows], offset = d$offset[rows])
  }
  training <- id %in% unlist(chosen)
  list(train = part(rows[training]), test = part(rows[!training]))
}

#' The sets that can be had, with the number of splits of each
#' @param folder A string.
available_sets <- function(folder) {
  rows <- vapply(datasets, function(read) length(read(folder)$y), 1)
  ifelse(rows > 800, 3, 15)[rows > 0]
}
