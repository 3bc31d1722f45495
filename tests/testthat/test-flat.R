# That a variable matters does not show that each of its changes does.

test_that("a sure variable's intervals cover those of its changes that are 0", {
  skip_on_cran()
  for (kind in names(flat_kinds)) {
    rows <- do.call(rbind, lapply(2001:2012, flat_replicate, kind = kind))
    expect_gt(min(rows$probability), 0.975)
    expect_gt(mean(rows$covered), 0.75, label = kind)
  }
})

test_that("a variable's probability narrows one of its intervals at the most", {
  skip_if_not_installed("mlbench")
  narrowed <- function(fit, ...) {
    table <- suppressWarnings(effect_sizes(fit, ...))
    is_narrow <- table$conf.high - table$conf.low < 2 * 1.959 * table$std.error
    max(tapply(is_narrow, table$variable, sum))
  }
  data("Vehicle", package = "mlbench", envir = environment())
  classes <- suppressWarnings(vsrkhs(Class ~ ., Vehicle, nlambda = 2))
  expect_identical(narrowed(classes), 1L)
  expect_identical(narrowed(classes, reference = "van"), 0L)
  grades <- suppressWarnings(vsrkhs(cut(medv, 4) ~ ., MASS::Boston, family = "ordinal",
                                    nlambda = 2, time.order = FALSE))
  expect_identical(narrowed(grades, scale = "response"), 0L)
})
