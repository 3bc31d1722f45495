study <- new.env()
stored <- function(name) system.file("study", name, package = "vsrkhs", mustWork = TRUE)
for (script in c("study.R", "tables.R")) sys.source(stored(script), study)

# Processors round differently, which can move a test row or two across the boundary.
expect_reproduced <- function(row, replicate) {
  fresh <- do.call(replicate, as.list(row[names(formals(replicate))]))
  exact <- c("selected", "selected_1se", "settings")
  expect_equal(fresh[exact], row[exact], ignore_attr = TRUE)
  expect_lt(abs(fresh$error - row$error), 0.004)
}

test_that("the stored simulation is complete and still what the code gives", {
  rows <- study$read_replicates(stored("simulation.csv"))
  counts <- table(rows[c("model", "p", "method")])
  expect_true(all(counts[, , "Default"] == 100) && all(counts[, , c("Logit", "Hinge2")] == 50))
  # Replicates that select noise are the ones that a change would most likely move.
  for (method in names(study$study_methods)) {
    own <- rows[rows$method == method, ]
    picked <- c(match(50, own$p), which.max(nchar(own$selected)))
    for (k in unique(picked)) expect_reproduced(own[k, ], study$simulation_replicate)
  }
})

test_that("the stored breast cancer splits are complete and still what the code gives", {
  skip_if_not_installed("mclust")
  rows <- study$read_replicates(stored("cancer.csv"))
  expect_true(all(table(rows$method) == 40))
  for (k in which(rows$seed <= 2)) expect_reproduced(rows[k, ], study$cancer_replicate)
})

test_that("a study resumes where it stopped", {
  path <- withr::local_tempfile()
  ran <- NULL
  replicate <- function(seed) {
    ran <<- c(ran, seed)
    data.frame(seed, selected = "")
  }
  for (seeds in list(1:2, 1:4)) {
    suppressMessages(study$resume(data.frame(seed = seeds), replicate, path, 1))
  }
  expect_identical(ran, 1:4)
  expect_identical(study$read_replicates(path), data.frame(seed = 1:4, selected = ""))
})

test_that("Table 1 counts true and false positives", {
  rows <- data.frame(model = "M1", p = 10, method = "A", selected = c("1 2", "1 2 7 10", "", "2"),
                     error = 1:4 / 10)
  expect_equal(unlist(study$simulation_table(rows)[c("tp", "fp", "correct", "error")]),
               c(tp = 1.25, fp = 0.5, correct = 25, error = 0.25))
})
