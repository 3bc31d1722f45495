# Runs testthat on the installed package, two files at a time.
#
#   Rscript tools/test.R [pattern of the files to run, in which no test may be skipped]

Sys.setenv(TESTTHAT_PARALLEL = "true", TESTTHAT_CPUS = 2)
pattern <- if (length(commandArgs(TRUE)) > 0) commandArgs(TRUE)
results <- as.data.frame(testthat::test_dir(
  "tests/testthat", package = "vsrkhs", load_package = "installed", reporter = "summary",
  filter = pattern, stop_on_failure = FALSE
))
failed <- results$failed > 0 | results$error
cat(sprintf("testthat: %d passed, %d failed, %d skipped\n", sum(!failed & !results$skipped),
            sum(failed), sum(results$skipped)))
quit(status = any(failed | (results$skipped & !is.null(pattern))))
