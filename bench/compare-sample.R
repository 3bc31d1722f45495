# What compare.R runs: a sample of each study and of the speed benchmark, with whichever vsrkhs is
# first on the library path. Resumable.
#
#   Rscript bench/compare-sample.R <data sets> <directory> <first seed> <processes> <study> ...
#
# Sourcing the file only defines the samples.

for (path in c("inst/study/study.R", "bench/datasets.R")) source(path)

#' The definitions of some scripts, in an environment of their own
#' @param ... Strings, their paths.
defined_in <- function(...) {
  script <- new.env()
  for (path in c(...)) source(path, script)
  script
}

#' A sample of a study
#' @param scripts A character vector, the files that define it.
#' @param replicate A string, the name of its function that runs one row.
#' @param plan A function of the scripts' environment that gives the rows, with seeds from 1.
#' @param scores A function of the results that gives a data frame: each row's `group`, its
#'   `problem`, and the `measures`.
study_sample <- function(scripts, replicate, plan, scores) {
  list(scripts = scripts, replicate = replicate, plan = plan, scores = scores)
}

# For each measure, whether more (1) or less (-1) is better, or neither.
measures <- c(exact = 1, found = 1, false = -1, missed = -1, error = -1, auc = 1, loss = -1,
              concordance = 1, score = 1, size = 0, log_seconds = -1, log_memory = -1)

count_of <- function(selected) lengths(strsplit(selected, " "))

samples <- list(
  "Table 1" = study_sample("inst/study/study.R", "simulation_replicate", function(script) {
    rbind(cross(model = paste0("M", 1:4), p = c(10, 50), method = "Default", seed = 1:4),
          cross(model = paste0("M", 1:4), p = 10, method = "Logit", seed = 1))
  }, function(rows) {
    with(rows, data.frame(group = method, problem = model, exact = selected == "1 2", error))
  }),
  "breast cancer" = study_sample("inst/study/study.R", "cancer_replicate", function(script) {
    cross(method = "Default", seed = 1:16)
  }, function(rows) {
    with(rows, data.frame(group = method, problem = "", error, size = count_of(selected)))
  }),
  discoveries = study_sample("bench/discoveries.R", "calibration_replicate", function(script) {
    rows <- script$planted_rows()
    merge(rows[!rows$columns %in% c("prostate", "glioma"), ], data.frame(seed = 1:12))
  }, function(rows) {
    with(rows, data.frame(group = "fdr = 0.1", problem = paste(design, columns, outcome),
                          found = found / true, false = false_share(found, false)))
  }),
  hidden = study_sample("bench/hidden.R", "hidden_replicate", function(script) {
    rows <- script$hidden_rows()
    merge(rows[!rows$columns %in% c("prostate", "glioma"), ], cross(background = TRUE, seed = 1:3))
  }, function(rows) {
    with(rows, data.frame(group = "fdr = 0.1", problem = paste(cause, columns), found = found / 6,
                          false = false_share(found, false)))
  }),
  "fine-mapping" = study_sample("bench/fine-mapping.R", "mapping_replicate", function(script) {
    merge(script$mapping_rows(), cross(method = "vsrkhs", seed = 1:15))
  }, function(rows) {
    with(rows, data.frame(group = action, problem = locus, found = found / causes,
                          false = false_share(held, sets - held)))
  }),
  real = study_sample("bench/real.R", "real_replicate", function(script) {
    splits <- available_sets(script$folder)
    splits <- ifelse(splits > 3 & !names(splits) %in% c("arcene", "meats"), 5, 2)
    splits <- splits[!names(splits) %in% c("relathe", "shipp", "chowdary")]
    data.frame(data = rep(names(splits), splits), method = "vsrkhs", seed = sequence(splits))
  }, function(rows) {
    with(rows, data.frame(group = family_of[data], problem = data, auc, loss = loss / null,
                          size))
  }),
  events = study_sample("bench/events.R", "event_replicate", function(script) {
    cross(data = names(script$sets), method = "vsrkhs", seed = 1:3)
  }, function(rows) with(rows, data.frame(group = suite, problem = data, concordance, loss, size))),
  "simulated events" = study_sample("bench/events.R", "simulated_replicate", function(script) {
    cross(problem = names(event_problems), seed = 1:4)
  }, function(rows) with(rows, data.frame(group = "all", problem, exact))),
  accuracy = study_sample("bench/accuracy.R", "accuracy_replicate", function(script) {
    seeds <- ifelse(names(script$problems) == "Madelon", 4, 2)
    data.frame(problem = rep(names(script$problems), seeds), seed = sequence(seeds))
  }, function(rows) {
    with(rows, data.frame(group = ifelse(problem == "Madelon", problem, "simulated"), problem,
                          exact, error, size))
  }),
  harder = study_sample("bench/harder.R", "harder_replicate", function(script) {
    seeds <- ifelse(vapply(script$problems, attr, 1, "seeds") >= 40, 3, 1)
    seeds <- seeds[!grepl("20,000|2048", names(seeds))]
    data.frame(problem = rep(names(seeds), seeds), seed = sequence(seeds))
  }, function(rows) {
    with(rows, data.frame(group = ifelse(true > 0, "signal", "noise"), problem, exact,
                          found = listed_true / true,
                          false = false_share(listed_true, listed_false)))
  }),
  directions = study_sample("bench/directions.R", "direction_replicate", function(script) {
    cross(problem = names(script$signals), seed = 1:3)
  }, function(rows) with(rows, data.frame(group = problem, problem, loss, size))),
  ranking = study_sample("bench/harder.R", "ranking_replicate", function(script) {
    cross(problem = names(passemiers), p = c(64, 1024), seed = 1)
  }, function(rows) with(rows, data.frame(group = "Passemiers", problem, score))),
  confidence = study_sample("bench/confidence.R", "trial_replicate", function(script) {
    cross(trial = names(script$trials), seed = 1:3)
  }, function(rows) with(rows, data.frame(group = "all", problem = trial, found, false))),
  sampling = study_sample("bench/sampling.R", "sampling_replicate", function(script) {
    merge(sampling_cells(), data.frame(seed = 1:2))
  }, function(rows) {
    with(rows, data.frame(group = "all", problem = sampling, missed, found = found / 2,
                          false = false_share(found, false)))
  }),
  speed = study_sample("bench/speed.R", "measure_apart", function(script) {
    sets <- c("golub", "Sonar", "spam", "concrete", "meats", "Vehicle", "Glass")
    rbind(cross(data = c(intersect(sets, script$real), utils::head(script$tables, 2)), n = 0, p = 0,
                method = "vsrkhs", seed = 1:2),
          cross(data = "genotypes", n = 2000, p = 1e4, method = "path, three variables", seed = 1),
          cross(data = "tall", n = 1e5, p = 50, method = "path", seed = 1:2))
  }, function(rows) {
    with(rows, data.frame(group = ifelse(n > 0, "large paths", "cross-validation"), problem = data,
                          log_seconds = log(seconds), log_memory = log(memory)))
  })
)

#' Runs what is missing of some studies' samples
#' @param directory A string.
#' @param first,processes Strings that hold whole numbers.
#' @param ... Strings, the names of the studies.
run_samples <- function(directory, first, processes, ...) {
  for (name in c(...)) {
    script <- defined_in(samples[[name]]$scripts)
    plan <- samples[[name]]$plan(script)
    plan$seed <- plan$seed + as.integer(first) - 1L
    replicate <- get(samples[[name]]$replicate, script)
    path <- file.path(directory, paste0(name, ".csv"))
    # After one row, the forked processes find everything loaded and compiled.
    resume(plan[1, ], replicate, path, 1)
    resume(plan, replicate, path, as.integer(processes))
  }
}

if (sys.nframe() == 0) do.call(run_samples, as.list(commandArgs(trailingOnly = TRUE)[-1]))
