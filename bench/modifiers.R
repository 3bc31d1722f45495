# How often modifiers() lists a variable, on the designs of benchtm (Sun et al. 2024) and on real
# trials whose arms are shuffled. Resumable.
#
#   Rscript bench/modifiers.R <folder of data sets> [results file] [first seed] [seeds]

source("inst/study/study.R")

# An outcome of each of benchtm's types, from its link. About 60% of the times are events.
trial_outcomes <- list(
  continuous = function(link) list(y = link + rnorm(length(link))),
  binary = function(link) list(y = factor(rbinom(length(link), 1, plogis(link)))),
  count = function(link) list(y = rpois(length(link), exp(link)), family = "poisson"),
  survival = function(link) {
    time <- rexp(length(link), exp(link - mean(link)))
    followed <- runif(length(link), 0, 2.5)
    list(y = survival::Surv(pmin(time, followed), time <= followed))
  }
)

#' One trial of 500 rows: the `arguments` of its fit, and the variables that are `true` modifiers
#' @param benchtm A list, the folder's `benchtm.rds`.
#' @param data A string, the type of outcome.
#' @param design A whole number from 1 to 4.
#' @param size A number, benchtm's `b1_rel`.
simulated_trial <- function(benchtm, data, design, size) {
  scenarios <- benchtm$scenarios
  own <- scenarios[scenarios$type == data & scenarios$b1_rel == size, ][design, ]
  x <- benchtm$x[sample(nrow(benchtm$x), 500), ]
  value <- function(text) eval(str2lang(text), x)
  x$treated <- sample(rep(0:1, 250))
  link <- value(own$prog) + x$treated * (own$b0 + own$b1 * value(own$pred))
  list(arguments = c(list(x = x), trial_outcomes[[data]](link)),
       true = if (size > 0) all.vars(str2lang(own$pred)))
}

#' The same of a real trial with its arms shuffled
#' @param trial A list, one of the folder's `trials.rds`.
shuffled_trial <- function(trial) {
  x <- trial$x[names(trial$x) != trial$treatment]
  x$treated <- sample(trial$x[[trial$treatment]])
  list(arguments = list(x = x, y = trial$y, impute = TRUE))
}

#' What is listed in one trial at the rates 0.1 and 0.2, beside the fit's own probable pairs
#' @param d A list, from `simulated_trial()`.
modifier_scores <- function(d) {
  settings <- list(penalty.factor = c(treated = 0), nlambda = 2, nthreads = 1)
  fit <- suppressMessages(do.call(vsrkhs::vsrkhs, c(d$arguments, settings)))
  table <- suppressMessages(suppressWarnings(vsrkhs::modifiers(fit, "treated")))
  pairs <- suppressWarnings(vsrkhs::interactions(fit, fdr = 0.5))
  pairs <- pairs[(pairs$var1 == "treated" | pairs$var2 == "treated") & !is.na(pairs$probability), ]
  rates <- cumsum(1 - pairs$probability) / seq_len(nrow(pairs))
  paired <- unlist(pairs[rates <= 0.2 & pairs$probability > 0.5, c("var1", "var2")])
  is_true <- table$variable %in% d$true
  data.frame(true = length(d$true), top = is_true[1], any = round(attr(table, "any"), 3),
             listed = sum(table$q <= 0.1), found = sum(is_true & table$q <= 0.1),
             listed2 = sum(table$q <= 0.2), found2 = sum(is_true & table$q <= 0.2),
             paired = sum(d$true %in% paired))
}

#' Runs the replicates that are missing, and prints the table
#' @param folder,path Strings.
#' @param first,seeds Whole numbers, or strings that hold them.
main <- function(folder = "", path = "inst/study/modifiers.csv", first = 1, seeds = 40) {
  options(vsrkhs.nthreads = 1, width = 120)
  read <- function(name) if (file.exists(file.path(folder, name))) readRDS(file.path(folder, name))
  benchtm <- read("benchtm.rds")
  trials <- read("trials.rds")
  seed <- as.integer(first) - 1L + seq_len(seeds)
  plan <- rbind(
    cross(data = names(trial_outcomes)[!is.null(benchtm)], design = 1:4, size = c(0, 2),
          seed = seed),
    cross(data = as.character(names(trials)), design = 0, size = 0, seed = seed)
  )
  resume(plan, function(data, design, size, seed) {
    set.seed(100 * seed + design)
    d <- if (design > 0) {
      simulated_trial(benchtm, data, design, size)
    } else {
      shuffled_trial(trials[[data]])
    }
    cbind(data.frame(data, design, size, seed), modifier_scores(d))
  }, path, parallel::detectCores())
  rows <- read_replicates(path)
  print(aggregate(cbind(listing = listed > 0, listing2 = listed2 > 0, varies = any >= 0.9,
                        even = any <= 0.1) ~ data, rows[rows$size == 0, ], mean), digits = 2)
  print(aggregate(cbind(top, varies = any >= 0.9, even = any <= 0.1, found = found2 / true,
                        false = 1 - pmax(found2, listed2 == 0) / pmax(listed2, 1),
                        paired = paired / true) ~ data, rows[rows$size > 0, ], mean), digits = 2)
}

if (sys.nframe() == 0) do.call(main, as.list(commandArgs(trailingOnly = TRUE)))
