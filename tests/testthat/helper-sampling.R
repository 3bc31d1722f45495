# The generator's columns and outcomes under many ways of sampling, beside R's own estimators with
# robust errors. The first two columns have straight effects, and the other six have none.

sampled_columns <- function(n) {
  kinds <- c(sample(c("normal", "tied"), 1), sample(c("normal", "flag", "zeros"), 1), "normal",
             "normal", sample(c("skewed", "tailed", "tied", "flag", "zeros"), 3, TRUE), "rare_flag")
  x <- vapply(column_kinds[kinds], function(draw) unit_scores(draw(n)), numeric(n))
  structure(x, dimnames = list(NULL, paste0("x", 1:8)))
}

# The columns with an outcome of some kind, whose link also has `others`.
observed <- function(x, kind, others = 0) {
  effect <- switch(kind, class = 0.75, classes = 0.5, proportion = , count = 0.3, 0.45)
  link <- effect * runif(1, 0.8, 1.5) * (x[, 1] - 0.8 * pmin(x[, 2], 3)) + others
  list(x = x, y = all_kinds[[kind]]$draw(link), family = all_kinds[[kind]]$family)
}

# Columns of which each has its own share of variance between some groups.
grouped_columns <- function(group, shares = sample(c(0, 0.5, 0.9, 1), 8, TRUE)) {
  between <- matrix(rnorm(8 * max(group)), ncol = 8)[group, ]
  t(sqrt(1 - shares) * t(sampled_columns(length(group))) + sqrt(shares) * t(between))
}

rows_of <- function(d, rows) {
  d$x <- d$x[rows, ]
  d$y <- if (is.matrix(d$y)) d$y[rows, ] else d$y[rows]
  d
}

# A rare outcome whose "cases" are all kept, and of the other rows one in `ratio`.
by_outcome <- function(ratio) {
  function(kind) {
    n <- 200 * ratio
    d <- observed(sampled_columns(n), kind,
                  if (kind %in% c("class", "count", "overdispersed")) -log(ratio) else 0)
    size <- switch(kind, time = , classes = -as.numeric(cbind(d$y)[, 1]), cbind(d$y)[, 1])
    case <- rank(-size, ties.method = "random") <= 200
    if (kind == "time") d$y <- survival::Surv(pmin(d$y[, 1], max(d$y[case, 1])), case & d$y[, 2])
    if (kind == "class") case <- d$y == 1
    rows <- which(case | runif(n) < 1 / ratio)
    d$x[rows, 8] <- rare(length(rows))
    c(rows_of(d, rows), list(weights = ifelse(case, 1, ratio)[rows]))
  }
}

# Start-stop rows of 150 subjects over six periods. Two of the columns drift with time.
periods <- function(recurrent) {
  function(kind) {
    id <- rep(1:150, each = 6)
    start <- rep(0:5, 150)
    x <- grouped_columns(id)
    x[, c(1, 3)] <- x[, c(1, 3)] + sample(c(0, 2), 1) * (start - 2.5)
    link <- 0.7 * (x[, 1] - ave(x[, 1], start) - 0.8 * pmin(x[, 2], 3)) + 0.7 * rnorm(150)[id]
    wait <- rexp(900, 0.2 * exp(link))
    event <- wait < 1
    rows <- which(recurrent | ave(event, id, FUN = cumsum) - event == 0)
    y <- survival::Surv(start, start + pmin(wait, 1), event)
    c(rows_of(list(x = x, y = y, family = "cox"), rows), list(id = id[rows]))
  }
}

# Each gives the arguments of a fit to some kind of outcome.
samplings <- list(
  "independent rows" = function(kind) observed(sampled_columns(400), kind),
  "a rare outcome" = function(kind) {
    observed(sampled_columns(1500), kind, if (kind == "classes") -1.75 else -3.5)
  },
  "counts" = function(kind) {
    d <- observed(sign(sampled_columns(800)), kind)
    key <- do.call(paste, data.frame(d$x, unclass(d$y)))
    c(rows_of(d, which(!duplicated(key))), list(counts = tabulate(match(key, unique(key)))))
  },
  "weights by a column" = function(kind) {
    d <- observed(sampled_columns(1000), kind)
    c(d, list(weights = exp(d$x[, 3])))
  },
  "an oversampled group" = function(kind) {
    x <- sampled_columns(800)
    x[, 2] <- 2 * rbinom(800, 1, 0.4)
    c(observed(x, kind), list(weights = ifelse(x[, 2] > 0, 1, 100)))
  },
  "weights by outcome, 10 to 1" = by_outcome(10),
  "weights by outcome, 100 to 1" = by_outcome(100),
  "wide offsets" = function(kind) {
    x <- sampled_columns(600)
    if (kind == "skewed") return(c(observed(x, kind), list(offset = numeric(600))))
    c(observed(x, kind, 1.5 * x[, 3]), list(offset = offset_for_kind(1.5 * x[, 3], kind)))
  },
  "matched pairs" = function(kind) {
    pair <- rep(1:600, each = 2)
    d <- observed(grouped_columns(pair, sample(c(0, 0.5, 0.8), 8, TRUE)), kind, rnorm(600)[pair])
    rows <- if (kind == "class") which(ave(d$y, pair) == 0.5) else 1:1200
    d[[if (kind %in% c("class", "time")) "strata" else "id"]] <- pair[rows]
    if (kind == "class") d[c("y", "family")] <- list(survival::Surv(rep(1, 1200), d$y), "cox")
    rows_of(d, rows)
  },
  "visits" = function(kind) {
    id <- rep(1:120, sample(9, 120, TRUE))
    c(observed(grouped_columns(id), kind, 0.8 * rnorm(120)[id]), list(id = id))
  },
  "one outcome a subject" = function(kind) {
    id <- rep(1:300, sample(5, 300, TRUE))
    d <- rows_of(observed(sampled_columns(300), kind), id)
    d$x[, c(1, 3)] <- d$x[, c(1, 3)] + rnorm(2 * length(id), sd = 0.3)
    # In half the runs one row breaks the pattern.
    if (runif(1) < 0.5) d$y <- rows_of(d, replace(seq_along(id), 1:5, length(id) - 5 * 0:4))$y
    c(d, list(id = id))
  },
  "a panel with shared shocks" = function(kind) {
    id <- rep(1:25, each = 30)
    time <- rep(1:30, 25)
    x <- grouped_columns(time, c(0, 0.5, 1, 1, 0.5, 0, 0, 0))
    x[, 6] <- rnorm(25)[id]
    shocks <- 0.6 * rnorm(30)[time] + 0.5 * rnorm(25)[id]
    c(observed(x, kind, shocks), list(id = id, time.order = time))
  },
  "a series" = function(kind) {
    series <- function(shocks) c(stats::filter(0.6 * shocks, 0.8, "recursive"))
    x <- apply(sampled_columns(800), 2, series)
    c(observed(x, kind, 0.7 * series(rnorm(800))), list(time.order = 1:800))
  },
  "periods of a life" = periods(FALSE),
  "recurrent events" = periods(TRUE)
)

sampling_cells <- function() {
  cells <- expand.grid(sampling = names(samplings), kind = names(outcome_kinds),
                       stringsAsFactors = FALSE)
  cells[cells$kind == "time" | !cells$sampling %in% c("periods of a life", "recurrent events"), ]
}

# The coefficients of glm() or coxph(), and each observation's influence on them.
reference_fit <- function(d, weights) {
  offset <- cbind(if (is.null(d$offset)) 0 * weights else d$offset)[, 1]
  if (d$family == "cox") {
    model <- d$y ~ d$x + offset(offset) + strata(if (is.null(d$strata)) 0 * weights else d$strata)
    environment(model)$strata <- survival::strata
    fit <- survival::coxph(model, weights = weights, robust = FALSE)
    return(list(coefficients = coef(fit), influence = residuals(fit, "dfbeta", weighted = TRUE)))
  }
  y <- if (d$family == "mgaussian") d$y[, 1] else d$y
  if (d$family == "multinomial") {
    weights <- weights * (y != "v")
    y <- y == "u"
    offset <- 2 * offset
  }
  family <- switch(d$family, poisson = quasipoisson, binomial = , multinomial = quasibinomial,
                   gaussian)
  fit <- glm(y ~ d$x, family, weights = weights / mean(weights), offset = offset)
  x <- model.matrix(fit)[, !is.na(coef(fit))]
  influence <- (x * fit$residuals * fit$weights) %*% summary(fit)$cov.unscaled
  list(coefficients = coef(fit)[2:3], influence = influence[, 2:3])
}

# The z of the two effects, by the largest of their errors clustered by row, by subject and by time.
robust_z <- function(d) {
  rows <- seq_len(nrow(d$x))
  if (!is.null(d$counts)) d <- rows_of(d, rows <- rep(rows, d$counts))
  weights <- if (is.null(d$weights)) rep(1, length(rows)) else d$weights
  fit <- suppressWarnings(reference_fit(d, weights))
  time <- if (anyDuplicated(d$time.order)) d$time.order else d$time.order %/% 20
  variances <- vapply(Filter(length, list(seq_along(rows), d$id, d$strata, time)), function(group) {
    colSums(rowsum(fit$influence[, 1:2], group)^2)
  }, c(0, 0))
  unname(abs(fit$coefficients[1:2]) / sqrt(apply(variances, 1, max)))
}

# One seed of one cell: how many effects are `plain`, how many of those are `missed`, and how many
# variables are `found` and `false` at `fdr = 0.1`.
sampling_replicate <- function(sampling, kind, seed) {
  withr::local_seed(seed)
  d <- samplings[[sampling]](kind)
  plain <- robust_z(d) >= 6
  fit <- suppressMessages(suppressWarnings(do.call(vsrkhs, c(d, nlambda = 1, nthreads = 1))))
  listed <- suppressWarnings(predict(fit, fdr = 0.1, type = "nonzero")[[1]])
  data.frame(sampling, kind, seed, plain = sum(plain),
             missed = sum(plain & fit$posterior$probability[1:2] < 0.9),
             found = sum(listed <= 2), false = sum(listed > 2))
}
