# Whether the intervals, bands, shapes and pairs of the effects are right, on outcomes
# whose truth is known. Resumable.
#
#   Rscript bench/effects.R [results file] [first seed] [seeds] [design ...]

source("inst/study/study.R")
source("tests/testthat/helper-effects.R")

#' The two values of each row's contrast, as the rows of a matrix
#' @param table A data frame, from `effect_sizes()`.
contrast_values <- function(table) {
  matrix(as.numeric(unlist(strsplit(table$contrast, " to "))), ncol = 2, byrow = TRUE)
}

#' Another model's estimates of the contrasts in a table
#' @inheritParams contrast_values
#' @param d A list, from `effect_problem_of()`.
#' @param variables A character vector, those of the model.
#' @param family A string.
#' @param smooth A flag: mgcv's smooths, or else `glm()` or `coxph()` with splines of three terms.
#' @return A matrix with a row for each: the `estimate` and the `reach` of its 95% interval.
peer_contrasts <- function(d, table, variables, family, smooth) {
  rows <- data.frame(d$x)
  rows$y <- d$y
  terms <- sprintf(if (smooth) "s(%s, bs = 'cr')" else "splines::ns(%s, 3)", variables)
  formula <- stats::reformulate(terms, "y")
  model <- switch(paste(smooth, family == "cox"),
    "TRUE FALSE" = mgcv::bam(formula, family, rows, discrete = TRUE),
    "TRUE TRUE" = do.call(mgcv::gam, list(formula, mgcv::cox.ph(), data.frame(d$x, y = d$y[, 1]),
                                          d$y[, 2], method = "REML")),
    "FALSE FALSE" = glm(formula, family, rows),
    "FALSE TRUE" = survival::coxph(formula, rows)
  )
  t(vapply(seq_len(nrow(table)), function(k) {
    two <- rows[c(1, 1), ]
    two[[table$variable[k]]] <- contrast_values(table)[k, ]
    change <- diff(if (smooth) predict(model, two, type = "lpmatrix") else
                     model.matrix(delete.response(terms(model)), two))
    change <- change[1, names(coef(model))]
    c(estimate = change %*% coef(model),
      reach = qnorm(0.975) * sqrt(change %*% vcov(model) %*% change))
  }, c(estimate = 0, reach = 0)))
}

#' The counts of one seed's listed effects, and of its bands, shapes and pairs
#' @inheritParams peer_contrasts
#' @param fit A `vsrkhs` object.
#' @param compared A flag: whether to fit the peers too.
listed_scores <- function(fit, d, family, compared) {
  table <- vsrkhs::effect_sizes(fit, fdr = 0.1)
  truth <- vapply(seq_len(nrow(table)), function(k) {
    diff(d$curve(table$variable[k], contrast_values(table)[k, ]))
  }, 1)
  covered <- table$conf.low <= truth & truth <= table$conf.high
  barely <- table$probability < 0.9
  straight <- table$variable %in% d$straight & !duplicated(table$variable)
  bent <- table$variable %in% d$bent & !duplicated(table$variable)
  is_bent <- !table$shape %in% c("straight", "unclear", "only through interactions")
  withr::local_pdf(NULL)
  curves <- plot(fit, type = "effects", fdr = 0.1)
  heights <- unlist(lapply(unique(curves$variable), function(v) {
    d$curve(v, curves$value[curves$variable == v]) - d$centre
  }))
  scores <- list(
    listed = nrow(table), covered = sum(covered), barely = sum(barely),
    barely_covered = sum(covered[barely]), straight = sum(straight),
    called_bent = sum(is_bent[straight]), bent = sum(bent), bent_named = sum(is_bent[bent]),
    band = mean(curves$conf.low <= heights & heights <= curves$conf.high),
    pair = any(vsrkhs::interactions(fit, fdr = 0.1)$probability > 0.5, na.rm = TRUE)
  )
  if (!compared || nrow(table) == 0) return(scores)
  refitted <- peer_contrasts(d, table, unique(table$variable), family, FALSE)
  hit <- abs(refitted[, "estimate"] - truth) <= refitted[, "reach"]
  clear <- table[table$probability > 0.99 & table$variable %in% c(d$straight, d$bent), ]
  oracle <- peer_contrasts(d, clear, c(d$straight, d$bent), family, TRUE)[, "reach"]
  c(scores, glm_covered = sum(hit), glm_barely_covered = sum(hit[barely]), clear = nrow(clear),
    width = sum((clear$conf.high - clear$conf.low) / 2 / oracle))
}

#' One seed of one design
#' @param design,family Strings.
#' @param seed A whole number.
effect_replicate <- function(design, family, seed) {
  set.seed(seed)
  d <- effect_problem_of(design, family)
  fit <- suppressMessages(do.call(vsrkhs::vsrkhs, c(d$arguments, nlambda = 2, nthreads = 1)))
  scores <- if (is.null(d$treatment)) {
    listed_scores(fit, d, family, design == "curves")
  } else {
    own <- vsrkhs::effect_sizes(fit, variables = "treated")
    list(listed = 1, covered = own$conf.low <= d$treatment && d$treatment <= own$conf.high,
         error = own$estimate - d$treatment)
  }
  names <- c("listed", "covered", "barely", "barely_covered", "glm_covered", "glm_barely_covered",
             "clear", "width", "band", "straight", "called_bent", "bent", "bent_named", "pair",
             "error")
  values <- signif(as.numeric(unlist(lapply(scores, unname))[names]), 4)
  data.frame(design, family, seed, t(stats::setNames(values, names)))
}

#' The shares that one design and family come to
#' @param rows A data frame of replicates.
effect_summary <- function(rows) {
  share <- function(a, b) sum(rows[[a]], na.rm = TRUE) / sum(rows[[b]][!is.na(rows[[a]])])
  data.frame(
    rows[1, 1:2], listed = mean(rows$listed), covered = share("covered", "listed"),
    barely = share("barely_covered", "barely"), glm = share("glm_covered", "listed"),
    glm_barely = share("glm_barely_covered", "barely"), width = share("width", "clear"),
    band = mean(rows$band, na.rm = TRUE), called_bent = share("called_bent", "straight"),
    any_bent = mean(rows$called_bent > 0), bent_named = share("bent_named", "bent"),
    pair = mean(rows$pair), bias = mean(rows$error) / sd(rows$error)
  )
}

#' Runs the replicates that are missing, and prints the table
#' @param path A string.
#' @param first,seeds Whole numbers, or strings that hold them.
#' @param ... Strings, the names of some designs.
main <- function(path = "inst/study/effects.csv", first = 1, seeds = 200, ...) {
  options(vsrkhs.nthreads = 1, width = 160)
  loadNamespace("mgcv")
  designs <- if (...length() > 0) c(...) else effect_designs
  plan <- expand.grid(design = designs, stringsAsFactors = FALSE,
                      family = c("gaussian", "binomial", "poisson", "cox"),
                      seed = as.integer(first) - 1L + seq_len(seeds))
  # A treatment has one interval a run and needs the most seeds. The variants have the fewest.
  shares <- ifelse(plan$design %in% treated_designs, 1, ifelse(plan$design == "curves", 0.5, 0.25))
  plan <- plan[plan$seed - plan$seed[1] < as.integer(seeds) * shares, ]
  resume(plan[1, ], effect_replicate, path, 1)
  resume(plan, effect_replicate, path, parallel::detectCores())
  rows <- read_replicates(path)
  table <- do.call(rbind, lapply(split(rows, rows[c("family", "design")]), effect_summary))
  print(table, digits = 3, row.names = FALSE)
}

if (sys.nframe() == 0) do.call(main, as.list(commandArgs(trailingOnly = TRUE)))
