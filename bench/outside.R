# Other people's simulations, and the harder problems that go with them. Each is a problem as in
# problems.R, which must be sourced first. inst/study/README.md gives the sources.

unit_uniform <- function(count) runif(count)

#' Rows whose outcome is `f(x)`
#' @inheritParams signed
labelled <- function(f, p, cells = unit_uniform) {
  force_all(f, p, cells)
  function(n) {
    x <- matrix(cells(n * p), n)
    list(x = x, y = f(x))
  }
}

in_ring <- function(x, width) abs(sqrt((x[, 1] - 0.5)^2 + (x[, 2] - 0.5)^2) - 0.35) <= width
saddle <- function(a, b) (a - 0.5) * (0.5 - b)

# Passemiers et al. (2023): the rule for y = 1, and the number of true variables.
passemiers <- list(
  "RING" = list(k = 2, f = function(x) in_ring(x, 0.1151)),
  "XOR" = list(k = 2, f = function(x) saddle(x[, 1], x[, 2]) >= 0),
  "RING+XOR" = list(k = 4, f = function(x) in_ring(x, 0.0704) | saddle(x[, 3], x[, 4]) >= 0.0337),
  "RING+XOR+SUM" = list(k = 6, f = function(x) {
    in_ring(x, 0.0479) | saddle(x[, 3], x[, 4]) >= 0.0598 |
      x[, 5] + x[, 6] + rnorm(nrow(x), sd = 0.2) >= 1.4074
  })
)

# Yoon et al. (2019): minus the log odds, and the true variables.
invase <- list(
  Syn1 = list(true = 1:2, f = function(x) x[, 1] * x[, 2]),
  Syn2 = list(true = 3:6, f = function(x) rowSums(x[, 3:6]^2) - 4),
  Syn3 = list(true = 7:10, f = function(x) {
    -10 * sin(0.2 * x[, 7]) + abs(x[, 8]) + x[, 9] + exp(-x[, 10]) - 2.4
  })
)
invase[paste0("Syn", 4:6)] <- Map(function(below, above) {
  list(true = c(below$true, above$true, 11),
       f = function(x) ifelse(x[, 11] < 0, below$f(x), above$f(x)))
}, invase[c(1, 1, 2)], invase[c(2, 3, 3)])

#' Friedman's (1991) function plus noise
#' @param p The number of columns.
#' @param noise A function that draws that many numbers.
friedman <- function(p, noise = rnorm) {
  simulated(true = 1:5, labelled(p = p, function(x) {
    10 * sin(pi * x[, 1] * x[, 2]) + 20 * (x[, 3] - 0.5)^2 + 10 * x[, 4] + 5 * x[, 5] +
      noise(nrow(x))
  }))
}

#' A problem with further arguments for `cv.vsrkhs()`
#' @param problem A function.
#' @param ... Those arguments.
fitted_with <- function(problem, ...) {
  arguments <- list(...)
  function(seed) c(problem(seed), list(arguments = arguments))
}

#' Cells that are missing at random
#' @param x A matrix.
with_holes <- function(x) replace(x, runif(length(x)) < 0.1, NA)

# x1 and x2 decide between three sets of classes, and x3 only between the two classes of one set.
five_classes <- function(x) {
  scores <- 3 * cbind(x[, 1], -x[, 1], x[, 2], -x[, 2]) - log(-log(runif(4 * nrow(x))))
  class <- max.col(scores)
  factor(replace(class, class == 4 & 3 * x[, 3] > rlogis(nrow(x)), 5))
}

#' Noise in 40 subjects of five rows each, or M1 in as many
#' @param signal A flag.
visits <- function(signal) {
  force(signal)
  function(...) {
    draw <- function(subjects) {
      id <- rep(seq_len(subjects), each = 5)
      x <- matrix(rnorm(subjects * 8), subjects)
      y <- (if (signal) 4 * x[, 1] else 0) + rnorm(subjects) > 0
      list(x = x[id, ] + rnorm(length(id) * 8, sd = 0.1), y = y[id], id = id)
    }
    train <- draw(40)
    list(train = train, test = draw(400), true = seq_len(signal), arguments = train["id"])
  }
}

#' 120 rows of 8 columns, a sixth of them positive, with some rows then repeated
#' @param repeats A function of the outcome that gives row numbers.
#' @param signal A flag.
resampled <- function(repeats, signal) {
  force_all(repeats, signal)
  draw <- labelled(p = 8, cells = rnorm, function(x) {
    rank((if (signal) 3 * x[, 1] else 0) + rnorm(nrow(x))) > 5 / 6 * nrow(x)
  })
  function(...) {
    d <- draw(120)
    rows <- repeats(d$y)
    list(train = list(x = d$x[rows, ], y = d$y[rows]), test = draw(2000), true = seq_len(signal))
  }
}

#' The replicates of one of Urbanowicz et al.'s designs, by their seed; all rows are trained on
#' @param replicates A list of lists with `x`, `y` and `truth`.
epistasis <- function(replicates) {
  force(replicates)
  function(seed) {
    d <- replicates[[(seed - 1) %% length(replicates) + 1]]
    list(train = d, true = match(d$truth, names(d$x)),
         arguments = list(impute = anyNA(d$x), family = if (!is.factor(d$y)) "gaussian"))
  }
}

#' A problem with the number of seeds to run it on
#' @param seeds A whole number.
#' @param problem A function of the seed.
run_on <- function(seeds, problem) structure(problem, seeds = seeds)

#' Rings, interactions and separate causes among many columns
blind_spots <- function() {
  problems <- list()
  for (name in names(passemiers)) for (p in c(256, 2048)) {
    own <- passemiers[[name]]
    problems[[paste0(name, ", p = ", p)]] <-
      run_on(if (p > 1000) 10 else 20, simulated(labelled(own$f, p), seq_len(own$k), 1000))
  }
  shape <- function(true, f) run_on(10, simulated(labelled(f, 200), true, 1000))
  c(problems, lapply(invase, function(own) {
    outcome <- function(x) runif(nrow(x)) < plogis(-own$f(x))
    run_on(10, simulated(labelled(outcome, 100, rnorm), own$true, 1000))
  }), list(
    stripes = shape(1:2, function(x) sin(6 * pi * (x[, 1] + x[, 2]) / 2) > 0),
    chequerboard = shape(1:2, function(x) (floor(4 * x[, 1]) + floor(4 * x[, 2])) %% 2 == 0),
    switch = shape(1:3, function(x) ifelse(x[, 3] > 0.5, x[, 1], x[, 2]) > 0.5),
    "M4, 200 by 20,000" = run_on(5, simulated(paper("M4", 20000), n = 200, tested = 200))
  ))
}

#' Two classes that nothing decides
pure_noise <- function() {
  cells <- list(normal = rnorm, skewed = function(k) exp(2 * rnorm(k)),
                `rare-level` = function(k) rbinom(k, 2, 0.03))
  coin <- function(x) runif(nrow(x)) < 0.5
  problems <- list()
  for (name in names(cells)) for (p in c(50, 2000)) {
    problem <- simulated(labelled(coin, p, cells[[name]]), integer(), 300, 200)
    problems[[paste0("noise, ", name, ", p = ", p)]] <- run_on(if (p > 1000) 20 else 40, problem)
  }
  problems
}

#' Missing values, and rows that are not independent
awkward_rows <- function() {
  informative <- simulated(true = 1, function(n) {
    x <- with_holes(matrix(rnorm(n * 20), n))
    list(x = x, y = runif(n) < ifelse(is.na(x[, 1]), 0.8, 0.3))
  })
  problems <- list(
    "M3, 10% missing" = run_on(30, fitted_with(simulated(changed_m3(with_holes)), impute = TRUE)),
    "missingness alone" = run_on(10, fitted_with(informative, impute = TRUE))
  )
  upsampled <- function(y) c(which(!y), rep(which(y), 5))
  bootstrapped <- function(y) sample.int(120, replace = TRUE)
  for (signal in c(FALSE, TRUE)) {
    names <- paste(c("upsampled", "bootstrapped", "visits,"), c("noise", "signal")[1 + signal])
    own <- list(resampled(upsampled, signal), resampled(bootstrapped, signal), visits(signal))
    problems[names] <- lapply(own, run_on, seeds = 40)
  }
  problems
}

#' Numeric outcomes and several classes
other_outcomes <- function() {
  unrelated <- function(f) run_on(40, simulated(labelled(f, 50), integer(), 300))
  list(
    "Friedman, p = 100" = run_on(20, friedman(100)),
    "Friedman, p = 1000" = run_on(20, friedman(1000)),
    "Friedman, t(2) noise" =
      run_on(20, fitted_with(friedman(100, function(n) rt(n, 2)), loss = "huber")),
    "two of five classes" = run_on(20, simulated(labelled(five_classes, 50, rnorm), 1:3)),
    "numeric noise" = unrelated(function(x) rnorm(nrow(x))),
    "four-class noise" = unrelated(function(x) factor(sample(4, nrow(x), TRUE)))
  )
}

#' A problem that is not tested on new rows
#' @param draw A function that gives a list with `x`, `y` and further arguments of the fit.
#' @param true An integer vector.
untested <- function(draw, true = integer()) {
  force_all(draw, true)
  run_on(50, function(...) {
    d <- draw()
    list(train = d, true = true, arguments = d[!names(d) %in% c("x", "y")])
  })
}

#' Odd outcomes, forced variables, subjects and series
hard_claims <- function() {
  normal <- function(n, p) matrix(rnorm(n * p), n)
  noise <- function(y) untested(function() list(x = normal(300, 50), y = y(300)))
  within <- function(apart) {
    untested(true = 1, function() {
      x <- normal(200, 8)
      id <- rep(1:20, each = 10)
      list(x = x, y = x[, 1] + apart * rnorm(20)[id] + rnorm(200, sd = 0.3), id = id)
    })
  }
  series <- function() as.vector(arima.sim(list(ar = 0.9), 200))
  list(
    "skewed outcome" = noise(function(n) rlnorm(n, sdlog = 1.5)),
    "mostly-zero outcome" = noise(function(n) rbinom(n, 1, 0.2) * rlnorm(n, 5)),
    "rare outcome" = noise(function(n) seq_len(n) <= 15),
    "forced variable" = untested(true = 1, function() {
      x <- normal(200, 30)
      list(x = x, y = 0.9 * x[, 1] + rnorm(200), penalty.factor = c(0, rep(1, 29)))
    }),
    "within subjects, levels 3" = within(3),
    "within subjects, levels 300" = within(300),
    "unrelated series" =
      untested(function() list(x = replicate(8, series()), y = series(), time.order = TRUE)),
    "correlated three-way product" = untested(true = c(5, 15, 25), function() {
      x <- normal(500, 50) %*% chol(0.5^abs(outer(1:50, 1:50, "-")))
      list(x = x, y = x[, 5] * x[, 15] * x[, 25] + rnorm(500))
    })
  )
}

#' All the problems, by name
#' @param folder A string, the folder that may hold `epistasis.rds`.
outside_problems <- function(folder) {
  path <- file.path(folder, "epistasis.rds")
  designs <- lapply(if (file.exists(path)) readRDS(path), function(replicates) {
    run_on(max(5, length(replicates)), epistasis(replicates))
  })
  c(hard_claims(), pure_noise(), awkward_rows(), other_outcomes(), designs, blind_spots())
}
