# Saves fits in the current format, with their answers, for test-saved.R to hold later releases to.
#
#   Rscript tools/make-fixture.R
#
# Run it when the format is raised, or after adding a group of cases. An existing fixture is never
# remade.

library(vsrkhs)
source("tests/testthat/helper-data.R")

frame <- draw_frame(60)
frame$dose <- exp(frame$dose)
newdata <- transform(frame[1:5, ], noise = noise + c(0, 0, 0, 0, 5))

#' A cross-validated fit with what it predicts, on and off its grid
#' @param ... Arguments of `cv.vsrkhs()`.
#' @param data A data frame.
#' @param more A list of further lists of arguments of `predict()`.
new_case <- function(..., data = frame, more = NULL) {
  cv <- cv.vsrkhs(..., data = data, nlambda = 6, nfolds = 3)
  types <- c("link", "response", if (!is.null(cv$vsrkhs.fit$classnames)) "class", "gradient")
  asks <- expand.grid(type = types, refit = c(TRUE, FALSE), stringsAsFactors = FALSE)
  asks <- c(lapply(split(asks, seq_len(nrow(asks))), as.list),
            list(list(s = 0.9 * cv$lambda[4]), list(size = 1), list(size = 3), list(fdr = 0.1),
                 list(s = "average")),
            if (cv$vsrkhs.fit$family == "cox") list(list(type = "survival", times = 1:2)), more)
  answers <- lapply(unname(asks), function(arguments) {
    list(arguments = arguments, value = do.call(predict, c(list(cv, newdata), arguments)))
  })
  list(cv = cv, selected = selected(cv), answers = answers)
}

set.seed(1)
cases <- list(
  new_case(formula = y ~ .),
  new_case(formula = y ~ log(dose) + poly(noise, 2) + colour, loss = "sqhinge",
           kernel = "laplacian", metric = "euclidean", neighbors = 15, landmarks = 20),
  new_case(formula = I(log(dose)^2 + (colour == "red") + sin(noise) / 9) ~ dose + colour + flag,
           loss = "huber", data = draw_frame(200), counts = rep(1:2, 100)),
  new_case(formula = cut(noise + flag, 3) ~ noise + flag + dose, impute = TRUE, id = rep(1:30, 2),
           data = transform(frame, dose = replace(dose, 2:9, NA))),
  new_case(formula = round(dose^0.3 * exp(noise)) ~ dose + colour + flag + offset(noise),
           family = "poisson"),
  new_case(formula = survival::Surv(dose^0.2 + noise^2, noise < 1) ~
             dose + colour + noise + strata(flag)),
  new_case(formula = cbind(dose + 300 * sin(1:60), noise + flag) ~ dose + colour + flag,
           family = "mgaussian", id = rep(1:15, 4)),
  new_case(formula = cbind(round(log(dose) + noise^2), 3) ~ dose + colour + flag,
           time.order = TRUE),
  new_case(formula = I(log(dose) + noise^2) ~ dose + colour + noise, id = rep(1:15, 4),
           penalty.factor = c(dose = 0))
)
stability <- stability.vsrkhs(y ~ ., frame, q = 2, npairs = 3, pfer = 2)

families <- list(
  new_case(formula = cut(log(dose) + noise, 4) ~ dose + colour + noise, family = "ordinal"),
  new_case(formula = I(dose^0.3 * exp(sin(noise))) ~ dose + colour + flag, family = "gamma"),
  new_case(formula = pmax(log(dose) + 2 * noise - 3, 0) ~ dose + colour + flag, family = "tweedie"),
  new_case(formula = round(dose^0.3 * exp(noise)) ~ dose + colour + flag, family = "negbin"),
  new_case(formula = survival::Surv(dose^0.2 + noise^2, factor((noise < 1) * (1 + flag))) ~
             dose + colour + noise, more = list(list(type = "risk", times = 2:3)))
)

groups <- list(cases, families)
paths <- paste0("tests/testthat/fixtures/format-", stability$format, c("", "-families"), ".rds")
if (all(file.exists(paths))) stop("The fixtures exist. A released format keeps them.")
for (k in which(!file.exists(paths))) {
  saveRDS(list(newdata = newdata, cases = groups[[k]], stability = stability,
               stable = selected(stability)), paths[k], compress = "xz")
}
