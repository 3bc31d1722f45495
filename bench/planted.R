# Outcomes planted on correlated columns, so that the true variables are known. "bumps" and "sums"
# follow Melikechi, Dunson and Miller (2025); inst/study/README.md states all the designs.

standard <- function(values) as.vector(scale(values))

normal_scores <- function(x) qnorm((apply(x, 2, rank) - 0.5) / nrow(x))

#' Normal columns whose neighbours have correlation 0.5
#' @param n,p Whole numbers.
chained_columns <- function(n, p) {
  x <- matrix(rnorm(n * p), n)
  for (j in 2:p) x[, j] <- 0.5 * x[, j - 1] + sqrt(0.75) * x[, j]
  x
}

# Each design takes the columns and gives the signal `f` and the positions of the `true` ones.
designs <- list(
  bumps = function(x) {
    true <- sample.int(ncol(x), sample(5:15, 1))
    list(true = true, f = rowSums(exp(-scale(x[, true])^2)))
  },
  sums = function(x) {
    true <- sample.int(ncol(x), sample(10:30, 1))
    groups <- split(true, sample.int(length(true), replace = TRUE))
    bump <- function(group) exp(-standard(rowSums(scale(x[, group])))^2)
    list(true = true, f = rowSums(sapply(groups, bump)))
  },
  mixed = function(x) {
    true <- sample.int(ncol(x), 10)
    z <- normal_scores(x[, true])
    curves <- cbind(z[, 4] > 0.3, abs(z[, 5]), tanh(2 * z[, 6]), pmax(z[, 7], 0), exp(-z[, 8]^2))
    list(true = true, f = 0.4 * (z[, 1] - z[, 2] + z[, 3] + rowSums(scale(curves)) +
                                   1.3 * standard(tanh(z[, 9]) * tanh(z[, 10]))))
  }
)

# Each takes the columns, and gives them as a cause has moved them, with what that adds to the
# signal.
hidden_causes <- list(
  factors = function(x) {
    factors <- matrix(rnorm(3 * nrow(x)), ncol = 3)
    list(x = x + factors %*% matrix(rnorm(3 * ncol(x), sd = 0.6), 3),
         f = rowSums(factors) / sqrt(3))
  },
  batches = function(x) {
    batch <- sample.int(6, nrow(x), TRUE)
    list(x = x + matrix(rnorm(6 * ncol(x), sd = 0.5), 6)[batch, ], f = standard(rnorm(6))[batch])
  },
  "a curve of a factor" = function(x) {
    factors <- matrix(rnorm(2 * nrow(x)), ncol = 2)
    list(x = x + factors %*% matrix(rnorm(2 * ncol(x), sd = 0.7), 2), f = 2 * abs(factors[, 1]))
  },
  "factors of some columns" = function(x) {
    factors <- matrix(rnorm(2 * nrow(x)), ncol = 2)
    loadings <- rnorm(2 * ncol(x), sd = 0.8) * (runif(2 * ncol(x)) < 0.3)
    list(x = x + factors %*% matrix(loadings, 2), f = rowSums(factors) / sqrt(2))
  }
)

# Each gives columns of variance 1.
other_columns <- list(
  normal = function() matrix(rnorm(400 * 300), 400),
  ad_data = function() {
    scale(Filter(is.double, modeldata::ad_data[!names(modeldata::ad_data) %in% c("age", "male")]))
  },
  cells = function() normal_scores(as.matrix(modeldata::cells[1:500, -(1:2)])),
  musk = function() {
    normal_scores(get(utils::data("musk", package = "kernlab", envir = environment()))[1:166])
  }
)

#' Six variables and a hidden cause, as `plant()` gives them
#' @param cause A string, a name among the `hidden_causes`.
#' @param columns A string: a name among the `other_columns`, or that of a table of microRNAs.
#' @inheritParams plant
plant_hidden <- function(cause, columns, outcome, folder) {
  hidden <- hidden_causes[[cause]](if (columns %in% names(other_columns)) {
    other_columns[[columns]]()
  } else {
    normal_scores(readRDS(file.path(folder, paste0(columns, "_mirna.rds")))$x)
  })
  true <- sample.int(ncol(hidden$x), 6)
  z <- scale(hidden$x[, true])
  curves <- scale(cbind(abs(z[, 4]), exp(-z[, 5]^2), tanh(2 * z[, 6])))
  f <- 0.35 * (z[, 1] - z[, 2] + z[, 3] + rowSums(curves)) + hidden$f
  y <- if (outcome == "number") f + rnorm(length(f)) else planted_outcomes[[outcome]](f - mean(f))
  list(x = unname(hidden$x), y = y, true = true)
}

#' Survival times with this log hazard, of which about a third are censored
#' @param f A numeric vector.
#' @param censoring A numeric vector, the log hazard of being censored, up to a constant.
censored_times <- function(f, censoring = 0) {
  time <- rexp(length(f), exp(f))
  leaves <- rexp(length(f), exp(censoring))
  leaves <- leaves * quantile(time / leaves, 2 / 3, names = FALSE)
  survival::Surv(pmin(time, leaves), time <= leaves)
}

# Each outcome is drawn from a centred signal.
planted_outcomes <- list(
  number = function(f) f + rnorm(length(f), sd = sqrt(var(f) / runif(1, 0.5, 2))),
  class = function(f) factor(runif(length(f)) < plogis(runif(1, 1, 3) * f)),
  time = censored_times,
  count = function(f) rpois(length(f), exp(0.5 + f / 2))
)

#' One planted problem, as a list of `x`, `y` and the positions of the `true` variables
#' @param design,outcome Strings.
#' @param columns A string: a number of simulated rows, or the name of a table of microRNAs.
#' @param folder A string, the folder that holds `<columns>_mirna.rds`.
plant <- function(design, columns, outcome, folder) {
  x <- if (grepl("^[0-9]+$", columns)) {
    chained_columns(as.integer(columns), 500)
  } else {
    readRDS(file.path(folder, paste0(columns, "_mirna.rds")))$x
  }
  colnames(x) <- paste0("V", seq_len(ncol(x)))
  signal <- designs[[design]](x)
  list(x = x, y = planted_outcomes[[outcome]](signal$f - mean(signal$f)), true = signal$true)
}

#' IPSS with boosting at a false discovery rate of 0.1: its `chosen` positions and its `seconds`.
#' It runs in the Python that the variable IPSS_PYTHON names.
#' @param d A list with `x` and `y`.
run_ipss <- function(d) {
  path <- tempfile(fileext = ".csv")
  on.exit(unlink(path))
  y <- if (is.factor(d$y)) as.integer(d$y) - 1 else d$y
  utils::write.table(cbind(y, d$x), path, sep = ",", row.names = FALSE, col.names = FALSE)
  said <- system2(Sys.getenv("IPSS_PYTHON"), c("bench/run_ipss.py", path), stdout = TRUE,
                  env = c("OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1"))
  numbers <- scan(text = said[length(said)], quiet = TRUE)
  list(seconds = numbers[1], chosen = numbers[-1])
}
