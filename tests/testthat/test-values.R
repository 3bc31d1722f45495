d <- sample_frame()
reference <- quick(y ~ ., d)

test_that("64-bit integers are read as their values, wherever they stand", {
  skip_if_not_installed("bit64")
  big <- bit64::as.integer64
  fit <- quick(d[1:3], big(d$y == "yes"))
  expect_identical(fit$classnames, c("0", "1"))
  expect_identical(fit$norms, reference$norms)
  whole <- transform(d, a = round(1e12 * a))
  stored <- transform(whole, a = big(a))
  for (formula in c(y ~ ., y ~ asinh(a / 1e12) + b)) {
    fit <- quick(formula, stored, weights = big(rep(1:2, 60)))
    expect_identical(fit$norms, quick(formula, whole, weights = rep(1:2, 60))$norms)
    expect_identical(predict(fit, stored), predict(fit, whole))
  }
  expect_identical(plain_values(big(c(-3, NA, 2^31, -2^31))), c(-3, NA, 2^31, -2^31))
  expect_identical(as_groups(big("9007199254740993") + c(0L, 1L, 0L, 2L), "id"), c(1L, 2L, 1L, 3L))
  expect_identical(quick_cv(y ~ ., d, foldid = big(rep(-1:1, 40)))$foldid, rep(1:3, 40))
})

test_that("a class is read without its package", {
  bytes <- writeBin(c(7L, 0L, -1L, -1L), raw(), endian = "little")
  bare <- structure(readBin(bytes, "double", 2, endian = "little"), class = "integer64")
  expect_identical(plain_values(bare), c(7, -1))
  declared <- structure(c(1, 8, 9, -99), na_values = -99, na_range = c(8, 9),
                        class = c("haven_labelled_spss", "haven_labelled", "vctrs_vctr", "double"))
  expect_identical(plain_values(declared), c(1, NA, NA, NA))
})

test_that("values that SPSS declares missing are missing", {
  skip_if_not_installed("haven")
  coded <- transform(d, a = haven::labelled_spss(replace(a, 1:5, -99), na_values = -99))
  expect_message(fit <- quick(y ~ ., coded), "Dropped 5 rows.*`impute = TRUE`")
  expect_identical(fit$norms, quick(y ~ ., d[-(1:5), ])$norms)
  expect_identical(which(is.na(predict(fit, coded, last(fit)))), 1:5)
  expect_error(quick(coded[1:3], d$y), "5 rows, in `a`.*`impute = TRUE`")
  y <- haven::labelled_spss(replace(as.integer(d$y), 1, 9L), na_values = 9L)
  expect_error(quick(d[1:3], y), "`y` is missing.*1 row")
})

test_that("a duration keeps its unit", {
  lasting <- function(values, units) transform(d, a = as.difftime(values, units = units))
  fit <- quick(y ~ ., lasting(d$a, "hours"))
  expect_equal(predict(fit, lasting(60 * d$a, "mins"), type = "gradient"),
               predict(reference, d, type = "gradient"))
  expect_error(predict(fit, d), "`a`.*plain numbers.*in hours")
  expect_error(predict(reference, lasting(d$a, "hours")), "`a`.*in hours.*plain numbers")
  computed <- quick(y ~ as.numeric(a) + b, lasting(d$a, "hours"))
  expect_equal(predict(computed, lasting(60 * d$a, "mins")), predict(computed), ignore_attr = TRUE)
})

test_that("another class is remembered, or named if it cannot be read", {
  priced <- d
  priced$a <- structure(d$a, class = "cents")
  fit <- quick(y ~ ., priced)
  expect_identical(predict(fit, priced), predict(reference, d))
  expect_error(predict(fit, d), "class cents")
  period <- methods::setClass("Span", contains = "numeric", slots = c(day = "numeric"),
                              where = environment())
  priced$a <- period(numeric(120), day = d$a)
  expect_error(quick(y ~ ., priced), "`a` is of class Span")
  expect_error(quick(d[1:3], d$y, weights = Sys.Date() + 1:120), "`weights`.*class Date")
  expect_error(quick(d[1:3], Sys.Date() + 1:120), "`y`.*class Date")
})

test_that("a factor's own level for NA is a level", {
  d$a <- addNA(factor(ifelse(d$a > 0, NA, c("p", "q"))))
  expect_silent(fit <- quick(y ~ ., d))
  expect_setequal(selected(fit, size = 2), c("a", "b"))
  expect_identical(predict(fit, transform(d, a = as.character(a))), predict(fit, d))
  expect_false(anyNA(predict(fit, d)))
})

test_that("an accented letter is one letter, however it is encoded", {
  spellings <- c("Rh\u00f4ne", "Rho\u0302ne", iconv("Rh\u00f4ne", "UTF-8", "latin1"))
  fit <- quick(transform(d[2:3], place = ifelse(d$a > 0, spellings, "Loire")), d$y)
  expect_length(fit$design$levels[[3]], 2)
  expect_identical(quick(d[1:3], ifelse(d$y == "yes", spellings, "Loire"))$norms, reference$norms)
  names(d)[1] <- spellings[1]
  fit <- quick(y ~ ., d)
  names(d)[1] <- spellings[2]
  expect_identical(predict(fit, d), predict(reference, sample_frame()))
})

test_that("an accented column name predicts in the C locale", {
  skip_on_os("windows")
  links <- in_new_r(args = list(d), env = c(callr::rcmd_safe_env(), LC_ALL = "C"), function(d) {
    lapply(list("dos\u00e9", rawToChar(charToRaw("dos\u00e9"))), function(name) {
      names(d)[1] <- name
      term <- suppressWarnings(as.name(name))
      lapply(c(y ~ ., eval(bquote(y ~ I(.(term)) + b + c))), function(formula) {
        predict(vsrkhs::vsrkhs(formula, d, nlambda = 8), d)
      })
    })
  })
  expect_equal(unlist(links), rep(c(predict(reference, d)), 4))
})

test_that("a declared level without rows is predicted, and numbers match as levels", {
  for (count in 2:3) {
    d$g <- factor(cut(d$a, count, labels = FALSE) * 100000L, c(1:3, 9L) * 100000L)
    fit <- quick(y ~ g + b, d)
    links <- predict(fit, data.frame(g = c(1, count, 9) * 1e5, b = 0), last(fit))
    expect_true(links[3] > links[1] && links[3] < links[2])
    expect_error(predict(fit, data.frame(g = 7, b = 0)), "the level \"7\"")
  }
})

test_that("an excluded column has no effect at all", {
  messy <- cbind(d, name = paste0("id", 1:120), holes = c(NA, Inf), junk = I(as.list(1:120)))
  left <- c("name", "holes", "junk")
  expect_silent(fit <- quick(y ~ ., messy, exclude = left))
  expect_identical(predict(fit, d), predict(reference, d))
  expect_identical(quick(cbind(as.matrix(d[1:3]), NA), d$y, exclude = 4)$norms[1:3, ],
                   reference$norms) |> suppressMessages()
})

test_that("the advice on infinite values applies to a formula too", {
  d$a[1] <- Inf
  error <- expect_error(quick(y ~ ., d), "infinite values in 1 row, in `a`. Replace")
  expect_false(grepl("formula|impute", error$message))
  expect_error(quick(y ~ ., d, impute = TRUE), "infinite")
})
