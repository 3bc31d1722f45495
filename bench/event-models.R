# The data, the methods and the scores of events.R. It needs datasets.R, selectors.R and planted.R.

#' The real sets that can be had, each with the name of its `suite`
#' @param folder A string, the folder that may hold `survival_tables.rds` and `survival_genes.rds`.
event_sets <- function(folder) {
  loadNamespace("survival")
  stored_suite <- function(suite) {
    path <- file.path(folder, paste0("survival_", suite, ".rds"))
    sets <- lapply(if (file.exists(path)) readRDS(path), function(d) {
      if (is.null(colnames(d$x))) colnames(d$x) <- paste0("V", seq_len(ncol(d$x)))
      list(x = d$x, y = d$y, most = 1500, suite = suite)
    })
    stats::setNames(sets, paste(suite, names(sets), recycle0 = TRUE))
  }
  visits <- c("nvisits", "ovisits", "novisits", "emergency", "hospital")
  counts <- list(NMES1988 = packaged("NMES1988", "AER", "visits", visits),
                 DoctorVisits = packaged("DoctorVisits", "AER", "visits"),
                 RecreationDemand = packaged("RecreationDemand", "AER", "trips"),
                 Medicaid1986 = packaged("Medicaid1986", "AER", "visits"),
                 quine = packaged("quine", "MASS", "Days"))
  counts <- lapply(counts, function(read) {
    d <- c(read(folder), suite = "counts")
    d$offset <- if (!is.null(d$x$exposure)) log(d$x$exposure)
    d$x$exposure <- NULL
    d
  })
  c(stored_suite("tables"), stored_suite("genes"), counts)
}

#' The lasso of a count or a time. Its model gives the same as `event_methods` say.
#' @param s A string, its lambda.
event_lasso <- function(s) {
  function(d) {
    x <- dummies(d$x)
    timed <- inherits(d$y, "Surv")
    # glmnet refuses times of 0.
    y <- if (timed) survival::Surv(d$y[, 1] + 1e-6, d$y[, 2]) else d$y
    cv <- glmnet::cv.glmnet(x, y, family = if (timed) "cox" else "poisson", offset = d$offset)
    link <- function(rows) c(predict(cv, dummies(rows$x), s = s, newoffset = rows$offset))
    list(size = length(unique(attr(x, "owners")[unlist(predict(cv, s = s, type = "nonzero"))])),
         link = link, survival = function(rows, time) {
           # Far from the links' centre the baseline would round to 0 or 1.
           centre <- mean(link(d))
           own <- data.frame(link = link(d) - centre)
           curve <- survival::survfit(survival::coxph(d$y ~ offset(link), own, ties = "breslow"),
                                      data.frame(link = 0))
           summary(curve, times = time)$surv^exp(link(rows) - centre)
         })
  }
}

#' The same of vsrkhs
#' @inheritParams event_lasso
event_vsrkhs <- function(s) {
  function(d) {
    cv <- vsrkhs::cv.vsrkhs(d$x, d$y, family = if (!inherits(d$y, "Surv")) "poisson",
                            offset = d$offset, nthreads = 1)
    list(size = length(vsrkhs::selected(cv, s)),
         link = function(rows) c(predict(cv, rows$x, s, newoffset = rows$offset)),
         survival = function(rows, time) c(predict(cv, rows$x, s, type = "survival", times = time)))
  }
}

# Each fits some rows, and gives its `size` and functions of new rows: their `link`, and for times
# their probability of `survival`.
event_methods <- list(
  "vsrkhs" = event_vsrkhs("lambda.1se"),
  "vsrkhs, average" = event_vsrkhs("average"),
  "lasso" = event_lasso("lambda.1se"),
  "lasso, lambda.min" = event_lasso("lambda.min"),
  "forest" = function(d) {
    forest <- ranger::ranger(x = d$x, y = d$y, num.trees = 300, splitrule = "extratrees",
                             min.node.size = 10, num.threads = 1, verbose = FALSE)
    at <- function(rows) predict(forest, rows$x, num.threads = 1)
    list(size = ncol(d$x), link = function(rows) rowSums(at(rows)$chf),
         survival = function(rows, time) {
           cbind(1, at(rows)$survival)[, findInterval(time, forest$unique.death.times) + 1]
         })
  }
)

#' The Brier score at a time, with rows weighted by the inverse of their chance of being followed so
#' long (Graf et al. 1999)
#' @param survival A numeric vector of probabilities.
#' @param y A `Surv` object.
#' @param time A number.
brier_score <- function(survival, y, time) {
  followed <- survival::survfit(survival::Surv(y[, 1], 1 - y[, 2]) ~ 1)
  chance <- function(at, ...) c(1, followed$surv)[findInterval(at, followed$time, ...) + 1]
  alive <- y[, 1] > time
  weights <- ifelse(alive, 1 / chance(time), y[, 2] / chance(y[, 1], left.open = TRUE))
  mean(weights * (alive - survival)^2)
}

#' Fits a method and scores it. The `loss` is the Brier score at the median time, or for counts the
#' deviance over that of a constant rate.
#' @param method A string, one of `names(event_methods)`.
#' @param d A list of `train` and `test` rows.
assess_events <- function(method, d) {
  for (package in c("vsrkhs", "glmnet", "ranger")) loadNamespace(package)
  time <- system.time(model <- suppressMessages(suppressWarnings(event_methods[[method]](d$train))))
  y <- d$test$y
  link <- model$link(d$test)
  row <- data.frame(seconds = time[["elapsed"]], size = model$size, concordance = NA)
  if (inherits(y, "Surv")) {
    middle <- median(d$train$y[, 1])
    row$concordance <- survival::concordance(y ~ link, reverse = TRUE)$concordance
    return(cbind(row, loss = brier_score(model$survival(d$test, middle), y, middle)))
  }
  exposure <- function(rows) exp(rows$offset + numeric(length(rows$y)))
  if (is.null(d$train$offset)) exposure <- function(rows) rep(1, length(rows$y))
  deviance <- function(mean) sum(poisson()$dev.resids(y, mean, 1))
  null <- exposure(d$test) * sum(d$train$y) / sum(exposure(d$train))
  cbind(row, loss = deviance(exp(link)) / deviance(null))
}

#' A simulation on normal columns
#' @param outcome A function of the columns that gives a list with `y` and perhaps `offset`.
#' @param true An integer vector.
event_problem <- function(outcome, true = integer()) {
  function() {
    x <- if (length(true) > 0) matrix(rnorm(500 * 200), 500) else matrix(rnorm(300 * 50), 300)
    d <- outcome(x)
    c(d, list(x = x, true = true, family = if (!inherits(d$y, "Surv")) "poisson"))
  }
}

bowl_and_product <- function(x) 0.5 * x[, 1]^2 + 0.7 * x[, 2] * x[, 3]

event_problems <- list(
  "hazard, a bowl and a product" =
    event_problem(function(x) list(y = censored_times(bowl_and_product(x))), 1:3),
  "rate, a bowl and a product" =
    event_problem(function(x) list(y = rpois(500, exp(0.6 * bowl_and_product(x)))), 1:3),
  "noise, censoring by a column" =
    event_problem(function(x) list(y = censored_times(numeric(300), 1.5 * x[, 1]))),
  "noise, exposure by a column" =
    event_problem(function(x) list(y = rpois(300, exp(x[, 1])), offset = x[, 1])),
  "noise, overdispersed counts" =
    event_problem(function(x) list(y = rnbinom(300, size = 0.5, mu = 4))),
  "noise, mostly-zero counts" =
    event_problem(function(x) list(y = rbinom(300, 1, 0.1) * rpois(300, 5)))
)
