# Grades, claim costs and competing risks of the folder's `outcomes.rds`: the test loss beside the
# usual model's and its lasso's, and the time beside the nearest other family's. Resumable.
#
#   Rscript bench/outcomes-real.R [folder of data sets]

source("inst/study/study.R")

path <- file.path(c(commandArgs(trailingOnly = TRUE), "")[1], "outcomes.rds")
sets <- if (file.exists(path)) readRDS(path)

# Of the two large sets of claims, so many rows are sampled.
most_rows <- 15000

#' A table as a numeric matrix. Holes take the training rows' median or commonest level.
#' @param x A data frame.
#' @param train An integer vector of rows.
filled_matrix <- function(x, train) {
  x[] <- lapply(x, function(v) {
    known <- v[train]
    usual <- if (is.numeric(v)) median(known, na.rm = TRUE) else names(which.max(table(known)))
    replace(v, is.na(v), usual)
  })
  x <- model.matrix(~., x)
  decomposed <- qr(x[train, ])
  scale(x[, decomposed$pivot[seq_len(decomposed$rank)][-1]])
}

#' The lasso's links at `lambda.min`, without any offset
#' @inheritParams filled_matrix
#' @param x A numeric matrix.
#' @param y The training rows' outcome.
#' @param ... Arguments of `glmnet::cv.glmnet()`.
lasso_links <- function(x, train, y, ...) {
  c(predict(glmnet::cv.glmnet(x[train, ], y, nlambda = 30, ...), x, "lambda.min", newoffset = 0))
}

# Each kind has its `family`, the arguments of the `nearest` other one, the `type` that is scored,
# its `loss`, and the same predictions of the `usual` model and the `lasso` at every row.
kinds <- list(
  grades = local({
    cumulative <- function(x, train, y, ...) {
      rows <- data.frame(y = y, unname(x))
      start <- c(numeric(ncol(x)), qlogis(cumsum(proportions(table(y)))[-nlevels(y)]))
      predict(MASS::polr(y ~ ., rows[train, ], start = start), rows, "probs")
    }
    list(
      family = "ordinal", nearest = function(y) list(y = y, family = "multinomial"),
      type = "response", usual = cumulative,
      loss = function(p, y, ...) -mean(log(pmax(p[cbind(seq_along(y), as.integer(y))], 1e-3))),
      # glmnet has no such family, so its link for the grades' numbers is given thresholds.
      lasso = function(x, train, y, ...) {
        cumulative(cbind(lasso_links(x, train, as.integer(y[train]))), train, y)
      }
    )
  }),
  claims = list(
    family = "tweedie", nearest = function(y) list(y = round(y), family = "poisson"), type = "link",
    # Tweedie's deviance at a power of 1.5.
    loss = function(link, y) 4 * mean((sqrt(y) - exp(link / 2))^2 / exp(link / 2)),
    usual = function(x, train, y, offset) {
      model <- glm(y ~ x, statmod::tweedie(1.5, 0), subset = train, offset = offset, maxit = 100,
                   start = c(log(sum(y) / sum(exp(offset))), numeric(ncol(x))))
      cbind(1, x) %*% coef(model) + offset
    },
    lasso = function(x, train, y, offset) {
      lasso_links(x, train, y[train] / mean(y), family = statmod::tweedie(1.5, 0),
                  offset = offset[train], nfolds = 5) + log(mean(y)) + offset
    }
  ),
  causes = local({
    of_cause <- function(y, k) survival::Surv(y[, 1], y[, 2] == k)
    each <- function(links) {
      function(x, train, y, ...) sapply(1:2, function(k) links(x, train, of_cause(y[train], k)))
    }
    list(
      family = "cox", nearest = function(y) list(y = survival::Surv(y[, 1], y[, 2] > 0)),
      type = "link",
      # Minus the log partial likelihoods, per event.
      loss = function(link, y) {
        -sum(sapply(1:2, function(k) survival::coxph(of_cause(y, k) ~ offset(link[, k]))$loglik)) /
          sum(y[, 2] > 0)
      },
      usual = each(function(x, train, y) x %*% coef(survival::coxph(y ~ x[train, ]))),
      lasso = each(function(x, train, y) lasso_links(x, train, y, family = "cox"))
    )
  })
)

#' One split of one set, with two thirds to train on
#' @param data A string.
#' @param seed A whole number.
real_outcome_replicate <- function(data, seed) {
  set.seed(seed)
  d <- sets[[data]]
  kind <- kinds[[if (is.factor(d$y)) "grades" else if (is.matrix(d$y)) "causes" else "claims"]]
  rows <- sample.int(nrow(d$x), min(nrow(d$x), most_rows))
  train <- seq_len(round(2 / 3 * length(rows)))
  x <- d$x[rows, ]
  y <- d$y[rows]
  offset <- if (!is.null(d$exposure)) log(d$exposure[rows])
  fit <- function(own) {
    given <- list(x[train, ], offset = offset[train], impute = TRUE, nthreads = 1)
    suppressMessages(suppressWarnings(do.call(vsrkhs::cv.vsrkhs, c(given, own))))
  }
  seconds <- system.time(cv <- fit(list(y = y[train], family = kind$family)))[[1]]
  nearest <- system.time(fit(kind$nearest(y[train])))[[1]]
  ours <- lapply(c(default = "lambda.1se", average = "average"), function(s) {
    matrix(suppressMessages(predict(cv, x, s, kind$type, newoffset = offset)), nrow(x))
  })
  if (is.null(offset)) offset <- numeric(nrow(x))
  peers <- lapply(kind[c("usual", "lasso")], function(peer) {
    cbind(suppressWarnings(peer(filled_matrix(x, train), train, y, offset)))
  })
  losses <- lapply(c(ours, peers), function(own) signif(kind$loss(own[-train, ], y[-train]), 5))
  data.frame(data, seed, losses, size = length(vsrkhs::selected(cv)),
             time = signif(seconds / nearest, 3))
}

#' Runs the replicates that are missing, and prints the table
#' @param path A string.
main <- function(path = "inst/study/outcomes-real.csv") {
  loadNamespace("survival")
  seeds <- vapply(sets, function(d) if (nrow(d$x) > 2000) 2 else 6, 1)
  resume(data.frame(data = as.character(rep(names(sets), seeds)), seed = sequence(seeds)),
         real_outcome_replicate, path, parallel::detectCores(), at_once = 6)
  print(aggregate(. ~ data, read_replicates(path)[-2], mean), digits = 4)
}

if (sys.nframe() == 0) main()
