# The text of a plot, read back from an uncompressed PDF. Drawing must leave par() as it was.
drawn_text <- function(code) {
  path <- withr::local_tempfile()
  withr::with_pdf(path, compress = FALSE, useKerning = FALSE, {
    graphics::par(cex = 0.9, mar = c(4, 4, 3, 1))
    settings <- c("mar", "mfrow", "cex", "oma", "mgp", "xpd", "las", "mex")
    before <- graphics::par(settings)
    expect_silent(code)
    expect_equal(graphics::par(settings), before)
  })
  lines <- grep("Tj$", readLines(path), value = TRUE, useBytes = TRUE)
  sub(".*\\((.*)\\) Tj$", "\\1", lines)
}

types <- c("cv", "importance", "effects", "boundary", "interactions")

test_that("every plot names the variables and takes graphical arguments", {
  frame <- draw_frame()
  cv <- quick_cv(y ~ ., frame)
  for (type in types) {
    text <- drawn_text(plot(cv, type = type, main = "Title", col = "red", cex.axis = 0.7))
    expect_true(all(vapply(c("dose", "colour", "Title"), function(s) any(grepl(s, text)), NA)))
  }
  expect_true(all(c("dose", "Mine") %in% drawn_text(plot(cv$vsrkhs.fit, xlab = "Mine", lwd = 3))))
  expect_false("dose" %in% drawn_text(plot(cv$vsrkhs.fit, label = FALSE)))
  expect_true("dose" %in% drawn_text(plot(stability.vsrkhs(y ~ ., frame, npairs = 2))))
  expect_error(drawn_text(plot(cv, type = "effects", variables = "noise")), "`variables`")
})

test_that("plots draw with no variable, one, or a thousand", {
  d <- draw("M1", n = 100, p = 1000)
  empty <- quick_cv(d$x[, 1:3], d$y, lambda = 100)
  for (cv in list(empty, quick_cv(d$x[, 1], d$y), quick_cv(d$x, d$y))) {
    for (type in types) expect_gt(length(drawn_text(plot(cv, type = type))), 0)
    expect_gt(length(drawn_text(plot(cv$vsrkhs.fit))), 0)
  }
  expect_identical(drawn_text(plot(empty, type = "boundary")), "No variable is selected")
})

test_that("labels are moved apart, in order and within the frame", {
  for (seed in 1:20) {
    at <- withr::with_seed(seed, round(runif(8)^3, 2))
    moved <- spread_out(at, 0.1, 0:1)
    expect_gte(min(diff(moved[order(at)])), 0.1 - 1e-12)
    expect_true(all(moved >= 0 & moved <= 1 + 1e-12))
  }
  expect_equal(spread_out(c(0.9, 0.2), 0.1, 0:1), c(0.9, 0.2))
})

test_that("every plot draws for each family, with holes, and at a size of a bare path", {
  d <- draw_outcomes()
  d$x$dose[1:10] <- NA
  for (family in c("gaussian", "multinomial")) {
    cv <- quick_cv(d$x, d[[family]], impute = TRUE)
    for (type in types) expect_true(any(grepl("dose", drawn_text(plot(cv, type = type)))))
  }
  for (type in c("effects", "boundary")) {
    expect_true("middle" %in% drawn_text(plot(cv$vsrkhs.fit, type = type, size = 2)))
  }
})

test_that("the plots of findings and associations name what they show", {
  frame <- transform(draw_frame(), again = dose)
  fit <- quick(y ~ ., frame)
  text <- drawn_text(plot(findings(fit), main = "Title", col = "red"))
  expect_true(all(c("colour", "dose", "again", "Title", "needed") %in% text))
  expect_identical(drawn_text(plot(fit, type = "findings")), setdiff(text, "Title"))
  text <- drawn_text(plot(associations(fit), 0.01))
  expect_true(all(c("dose", "3 related at fdr = 0.01") %in% text))
  expect_identical(drawn_text(plot(findings(fit)[0, ])), "No findings")
  expect_error(plot(findings(fit)[1:2]), "`x`")
  expect_error(plot(associations(fit)[1:2]), "`x`")
})

test_that("a table of ratios keeps its scale when its rows or columns are changed", {
  fit <- quick(type ~ ., MASS::Pima.te)
  table <- effect_sizes(fit, 0.9, exponentiate = TRUE)
  parts <- list(subset(table, estimate > 1), table[1:2, 1:5],
                if (requireNamespace("recipes", quietly = TRUE)) {
                  asNamespace("dplyr")$mutate(table, variable = toupper(variable))
                })
  for (part in Filter(Negate(is.null), parts)) {
    expect_true("Odds ratio, with 90% interval" %in% drawn_text(plot(part)))
    expect_true(attr(part, "exponentiate"))
  }
  expect_identical(table[, "estimate"], table$estimate)
})

test_that("each kind of column is drawn and named on its own terms", {
  withr::local_seed(1)
  d <- data.frame(flag = rep(0:1, 150), tiny = 1e-12 * runif(300), wild = c(rexp(298), 90, 200),
                  when = as.POSIXct("2020-01-01", "Asia/Tokyo") + runif(300, 0, 1e6))
  d$y <- with(d, 2 * flag + 3e12 * tiny + log1p(wild) + as.numeric(when - min(when)) / 3e5 +
                flag * log1p(wild)) + 0.3 * rnorm(300)
  fit <- quick(y ~ ., d, time.order = FALSE)
  curves <- withr::with_pdf(NULL, plot(fit, type = "effects", size = 4))
  values <- split(curves$value, curves$variable)
  expect_equal(values$flag, 0:1)
  expect_equal(range(values$tiny) * 1e12, range(d$tiny) * 1e12)
  expect_lt(max(values$wild), 10)
  axes <- lapply(c(1, 3), variable_axis, fit = fit, solution = list(variables = 1:4),
                 rows = training_rows(fit, list(variables = 1:4)))
  expect_gt(mean(near_rows(axes, expand.grid(1:2, 1:50))), 0.9)
  pairs <- grep(" : ", drawn_text(plot(fit, type = "interactions", size = 4)), value = TRUE)
  expect_match(pairs[1], "^flag : wild, 1\\.00")

  noon <- as.POSIXct(c("2020-01-02 12:00", "2020-01-05 12:00"), "Asia/Tokyo")
  expect_identical(effect_sizes(fit, variables = "when", at = list(when = noon))$contrast,
                   "2020-01-02 12:00:00 JST to 2020-01-05 12:00:00 JST")
  expect_match(effect_sizes(fit, variables = "when")$contrast, "UTC to .* UTC$")
  expect_error(effect_sizes(fit, at = list(wild = c(0, 1e308))), "`at` has values of `wild`")
})

test_that("the classes stand side by side at a factor's levels", {
  panel <- list(at = 1:2, kind = "factor", effect = matrix(0, 2, 3))
  expect_equal(side_by_side(panel), rbind(c(0.8, 1, 1.2), c(1.8, 2, 2.2)))
})
