# A seeded generator of ordinary problems: kinds of column by family by option. `make stress` runs
# thousands, and test-generated.R a sample.

rare <- function(n) replace(numeric(n), sample.int(n, sample(min(n, 8), 1)), 1)

# Each draws a column of so many rows.
column_kinds <- list(
  normal = function(n) rnorm(n),
  skewed = function(n) rlnorm(n, sd = 1.5),
  tailed = function(n) 1e4 + 50 * rt(n, 2),
  tied = function(n) round(rnorm(n)),
  zeros = function(n) rbinom(n, 1, 0.2) * rexp(n),
  flag = function(n) rbinom(n, 1, 0.4),
  rare_flag = rare,
  constant = function(n) rep(3, n),
  logical = function(n) runif(n) < 0.3,
  levels = function(n) factor(sample(letters[1:4], n, TRUE)),
  rare_levels = function(n) factor(sample(letters[1:9], n, TRUE, 2^-(1:9)), letters[1:10]),
  date = function(n) as.Date("2020-01-01") + sample.int(900, n, TRUE)
)
numeric_kinds <- setdiff(names(column_kinds), c("logical", "levels", "rare_levels", "date"))

# A column as numbers of variance 1, or as zeros. Holes count as the mean.
unit_scores <- function(values) {
  values <- c(scale(as.numeric(values)))
  replace(values, !is.finite(values), 0)
}

censored <- function(time, share) {
  end <- rexp(length(time))
  end <- end * if (share > 0) quantile(time / end, 1 - share, names = FALSE) else Inf
  survival::Surv(pmin(time, end), time <= end)
}

# Each has the `family` to name, and `draw`s an outcome from its link.
outcome_kinds <- list(
  number = list(family = "gaussian", draw = function(f) f + rnorm(length(f))),
  skewed = list(family = "gaussian", draw = function(f) exp(0.7 * (f + rnorm(length(f))))),
  class = list(family = "binomial", draw = function(f) rbinom(length(f), 1, plogis(f))),
  proportion = list(family = "binomial", draw = function(f) {
    successes <- rbinom(length(f), 6, plogis(f))
    cbind(successes, failures = 6 - successes)
  }),
  count = list(family = "poisson", draw = function(f) rpois(length(f), exp(f))),
  overdispersed = list(family = "poisson", draw = function(f) {
    rnbinom(length(f), size = 1, mu = exp(f))
  }),
  time = list(family = "cox", draw = function(f) {
    censored(rexp(length(f), exp(f)), sample(c(0, 0.3, 0.7), 1))
  }),
  classes = list(family = "multinomial", draw = function(f) {
    factor(max.col(cbind(f, 0, -f) - log(rexp(3 * length(f)))), 1:3, c("u", "v", "w"))
  }),
  numbers = list(family = "mgaussian", draw = function(f) {
    cbind(u = f + rnorm(length(f)), v = 100 * rnorm(length(f)))
  })
)

# The seeds of problems that once failed were drawn without these.
further_kinds <- list(
  causes = list(family = "cox", draw = function(f) {
    y <- causes_at(cbind(f, -f / 2))
    # An offset has a column for each, so both must occur.
    survival::Surv(y[, 1], factor(replace(y[, 2], 1:2, 1:2), 0:2, c("none", "A", "B")))
  }),
  grades = list(family = "ordinal", draw = function(f) droplevels(grades_at(f, c(-2, 0, 0.1, 3)))),
  amount = list(family = "gamma", draw = function(f) {
    exp(f) * rgamma(length(f), sample(c(0.3, 50), 1))
  }),
  claims = list(family = "tweedie", draw = function(f) {
    1000 * tweedie_at(f, sample(c(1.2, 1.7), 1))
  }),
  negbin = list(family = "negbin", draw = function(f) {
    rnbinom(length(f), size = sample(c(0.5, 1e4), 1), mu = exp(f))
  })
)
all_kinds <- c(outcome_kinds, further_kinds)

is_timed <- function(kind) all_kinds[[kind]]$family == "cox"

# An offset with a column for each link.
offset_for_kind <- function(offset, kind) {
  switch(kind, classes = cbind(offset, 0, -offset), numbers = , causes = cbind(offset, 0), offset)
}

# The same times in whole periods, or with late entry, or as they are.
recorded <- function(y) {
  time <- y[, 1] / median(y[, 1])
  states <- attr(y, "states")
  status <- if (is.null(states)) y[, 2] else factor(y[, 2], 0:length(states), c("none", states))
  switch(sample(3, 1), y, survival::Surv(ceiling(pmin(2 * time, 9)), status),
         survival::Surv(time * runif(length(time)) * (runif(length(time)) < 0.5), time, status))
}

# Each gives some arguments of a fit, from its rows, its columns and its kind of outcome.
option_kinds <- list(
  weights = function(n, p, kind) {
    list(weights = switch(sample(3, 1), runif(n), rlnorm(n, sd = 1.5), sample(0:3, n, TRUE)))
  },
  counts = function(n, p, kind) list(counts = rpois(n, sample(c(1.5, 20), 1))),
  id = function(n, p, kind) list(id = sample.int(ceiling(n / sample(c(1.2, 3, 8), 1)), n, TRUE)),
  time.order = function(n, p, kind) {
    list(time.order = if (runif(1) < 0.5) TRUE else sample.int(12, n, TRUE))
  },
  strata = function(n, p, kind) {
    if (kind == "class") return(list(strata = rep_len(seq_len(c(2, 5, n %/% 3)[1 + p %% 3]), n)))
    if (is_timed(kind)) list(strata = sample.int(sample(c(2, 5, n %/% 3), 1), n, TRUE))
  },
  offset = function(n, p, kind) {
    list(offset = offset_for_kind(rnorm(n, sd = sample(c(0.3, 2), 1)), kind))
  },
  forced = function(n, p, kind) list(penalty.factor = replace(rep(1, p), sample.int(p, 1), 0)),
  metric = function(n, p, kind) list(metric = "euclidean"),
  loss = function(n, p, kind) {
    switch(kind, number = , skewed = list(loss = "huber"), class = list(loss = "sqhinge"))
  }
)

# The arguments of one fit.
ordinary_problem <- function(outcomes = all_kinds) {
  n <- sample(c(20, 40, 80, 150, 250), 1)
  p <- sample(7, 1)
  form <- sample(c("frame", "matrix", "sparse"), 1, prob = c(3, 1, 1))
  kinds <- sample(if (form == "frame") names(column_kinds) else numeric_kinds, p, TRUE)
  x <- data.frame(stats::setNames(lapply(column_kinds[kinds], function(draw) draw(n)),
                                  paste0(kinds, seq_len(p))))
  z <- pmin(pmax(vapply(x, unit_scores, numeric(n)), -3), 3)
  f <- sample(c(0, 0.5, 1.5), 1) * (z[, 1] + z[, p]^2 / 3) - sample(c(0, 1.5), 1)
  kind <- sample(names(outcomes), 1)
  y <- outcomes[[kind]]$draw(f)
  impute <- runif(1) < 0.5
  for (j in which(impute & runif(p) < 0.6)) x[runif(n) < sample(c(0.02, 0.3), 1), j] <- NA
  if (form != "frame") x <- as.matrix(x)
  if (form == "sparse") x <- Matrix::Matrix(x, sparse = TRUE)
  options <- option_kinds[runif(length(option_kinds)) < 0.25]
  # Matched sets have no other loss.
  if (kind == "class" && !is.null(options$loss)) options$strata <- NULL
  c(list(x = x, y = if (is_timed(kind)) recorded(y) else y, impute = impute,
         family = outcomes[[kind]]$family, nthreads = 1),
    do.call(c, lapply(unname(options), function(draw) draw(n, p, kind))))
}

middle_time <- function(d) median(d$y[, ncol(d$y) - 1])

# Each asks something of a cross-validated fit and its arguments, `at` some choice of variables, and
# gives what must be finite.
questions <- list(
  curve = function(cv, d, at) list(cv[c("lambda", "cvm", "cvsd", "agreement")], glance(cv)),
  print = function(cv, d, at) {
    said <- utils::capture.output(print(cv), print(cv$vsrkhs.fit), print(at(summary)))
    if (any(grepl("\\b(NaN|Inf)\\b", said))) NaN
  },
  inclusion = function(cv, d, at) list(inclusion(cv), credible_sets(cv)),
  findings = function(cv, d, at) {
    withr::local_pdf(NULL)
    list(plot(findings(cv, 0.2)), plot(associations(cv)))
  },
  coef = function(cv, d, at) list(coef(cv), tidy(cv), tidy(cv$vsrkhs.fit), at(tidy)[1:4]),
  predict = function(cv, d, at) {
    types <- c("link", "response", "gradient", if (!is.null(cv$vsrkhs.fit$classnames)) "class")
    lapply(types, function(type) at(predict, d$x, type = type, newoffset = d$offset))
  },
  penalised = function(cv, d, at) predict(cv, s = 0.9 * cv$lambda.min, refit = FALSE),
  survival = function(cv, d, at) {
    if (d$family != "cox") return(NULL)
    lapply(c("survival", "risk"), function(type) at(predict, type = type, times = middle_time(d)))
  },
  residuals = function(cv, d, at) {
    list(at(fitted), at(residuals), at(residuals, "pearson"), at(augment)$.resid)
  },
  explain = function(cv, d, at) {
    pairs <- at(interactions)
    # A pair that was not weighed has NA, which is not NaN.
    list(at(importance)$importance, pairs$strength, setdiff(pairs$probability, NA), at(substitutes))
  },
  plot = function(cv, d, at) {
    withr::local_pdf(NULL)
    plot(cv)
    plot(cv$vsrkhs.fit)
    for (type in c("importance", "effects", "interactions", "inclusion")) at(plot, type = type)
    if (length(at(selected)) > 1) at(plot, type = "boundary")
    if (d$family == "cox") at(plot, type = "survival")
    NULL
  },
  stability = function(cv, d, at) {
    if (runif(1) < 0.2) do.call(stability.vsrkhs, c(d, q = 1, npairs = 3))$frequency
  },
  directions = function(cv, d, at) {
    withr::local_pdf(NULL)
    at(plot, type = "directions")
    unclass(at(directions))
  },
  average = function(cv, d, at) {
    withr::local_pdf(NULL)
    plot(cv, sample(c("effects", "interactions", "directions"), 1), s = "average")
    list(cv$average[c("cvm", "cvsd")], fitted(cv, "average"), importance(cv, "average")$importance,
         predict(cv, d$x, "average", type = "gradient"))
  },
  effects = function(cv, d, at) {
    withr::local_pdf(NULL)
    table <- plot(at(effect_sizes))
    ends <- function(...) at(predict, d$x, ..., newoffset = d$offset)
    list(table[!is.na(table$contrast), c("estimate", "conf.low", "conf.high")],
         ends(type = "response", interval = "confidence"),
         if (!is.null(cv$held.out) || d$family == "ordinal") ends(interval = "prediction",
                                                                  level = 0.5),
         if (d$family == "cox") {
           at(predict, type = sample(c("survival", "risk"), 1), times = middle_time(d),
              interval = "confidence")
         })
  },
  subgroups = function(cv, d, at) {
    withr::local_pdf(NULL)
    names <- sample(names(cv$vsrkhs.fit$theta))
    table <- at(effect_sizes, variables = names[1], by = if (runif(1) < 0.7) rev(names)[1],
                scale = "response", times = if (d$family == "cox") middle_time(d))
    plot(table)[!is.na(table$mean.from), c("estimate", "conf.low", "conf.high")]
  },
  modifiers = function(cv, d, at) {
    withr::local_pdf(NULL)
    table <- modifiers(cv, sample(names(cv$vsrkhs.fit$theta), 1))
    utils::capture.output(print(table))
    plot(table)
    c(table$probability, attr(table, "any"))
  },
  assess = function(cv, d, at) {
    withr::local_pdf(NULL)
    tables <- list(assess.vsrkhs(cv), at(assess.vsrkhs, d$x, d$y, newoffset = d$offset,
                                         newstrata = d$strata))
    utils::capture.output(lapply(lapply(tables, plot), print))
    # A slope or an AUC is NA where the links or the outcomes are all the same.
    lapply(tables, function(table) table$estimate[!is.na(table$estimate)])
  }
)

# These are slow, so they are asked of only some problems.
slow_questions <- c("subgroups", "modifiers", "assess")
questions[slow_questions] <- lapply(questions[slow_questions], function(ask) {
  function(...) if (runif(1) <= 0.3) ask(...)
})

all_finite <- function(value) {
  if (is.list(value)) return(all(vapply(value, all_finite, NA)))
  !is.numeric(value) || all(is.finite(value))
}

# What goes wrong in evaluating an expression, or NULL. The package's own conditions have no call.
# One of its errors is a refusal, unless it reports a failure of its own.
fault_in <- function(expression, seconds = Inf) {
  setTimeLimit(elapsed = seconds, transient = TRUE)
  on.exit(setTimeLimit())
  own <- function(condition) is.null(conditionCall(condition))
  muffle <- function(w) {
    if (own(w) && !grepl("did not converge", conditionMessage(w))) invokeRestart("muffleWarning")
  }
  tryCatch(
    if (!all_finite(withCallingHandlers(suppressMessages(expression), warning = muffle))) {
      "a value is not finite"
    },
    warning = conditionMessage,
    error = function(e) {
      failed <- grepl("Internal error|numerically|damaged|time limit", conditionMessage(e))
      paste0(if (own(e) && !failed) "refused: ", conditionMessage(e))
    }
  )
}

# What goes wrong with one seed's problem, by question. The fit and each of those have so many
# `seconds`.
problem_faults <- function(seed, seconds = Inf, outcomes = all_kinds) {
  withr::local_seed(seed)
  d <- ordinary_problem(outcomes)
  cv <- NULL
  fault <- fault_in(is.null(cv <- do.call(cv.vsrkhs, c(d, nfolds = 3))), seconds)
  if (!is.null(fault)) return(c(fit = fault))
  choice <- sample(list(list(), list(s = "lambda.min"), list(fdr = 0.2), list(s = "findings"),
                        list(size = sum(is.finite(cv$vsrkhs.fit$theta)))), 1)[[1]]
  at <- function(method, ...) do.call(method, c(list(cv), list(...), choice))
  unlist(lapply(questions, function(ask) fault_in(ask(cv, d, at), seconds)))
}
