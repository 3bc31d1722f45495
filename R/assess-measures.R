# The measures of `assess.vsrkhs()`. An outcome is judged through views, each of one thing that is
# predicted. A view has its `measures` by name, and perhaps its `outcome` and `time`. For the
# calibration curve it has each row's `predicted` value, `what` that is, perhaps the `order` that
# groups the rows, and `observe`: a function from the rows' weights to the observed mean.

#' A measure
#' @param estimate A number.
#' @param pulls A numeric vector: its derivative along the logarithm of each row's weight. The sum
#'   of their squares is its variance (the infinitesimal jackknife).
#' @param link A string, for `stats::make.link()`: the scale on which its interval is symmetric.
#' @noRd
new_measure <- function(estimate, pulls, link = "identity") {
  list(estimate = estimate, pulls = c(pulls), link = link)
}

#' That of a weighted mean
#' @param values,weights Numeric vectors.
#' @inheritParams new_measure
#' @noRd
mean_measure <- function(values, weights, link = "identity") {
  estimate <- sum(proportions(weights) * values)
  if (link == "logit") estimate <- min(estimate, 1)
  new_measure(estimate, proportions(weights) * (values - estimate), link)
}

#' That of one measure over another
#' @param above,below Lists, from `new_measure()`.
#' @noRd
ratio_measure <- function(above, below) {
  ratio <- above$estimate / below$estimate
  new_measure(ratio, (above$pulls - ratio * below$pulls) / below$estimate, "log")
}

#' The area under the ROC curve, whose pulls are DeLong's
#' @param scores,weights Numeric vectors.
#' @param cases A numeric vector, each row's share of cases.
#' @noRd
auc_measure <- function(scores, cases, weights) {
  sides <- list(weights * cases, weights * (1 - cases))
  beaten <- mean_measure(0.5 + centred_ranks(scores, sides[[2]]), sides[[1]], "logit")
  beating <- mean_measure(0.5 - centred_ranks(scores, sides[[1]]), sides[[2]])
  replace(beaten, "pulls", list(beaten$pulls + beating$pulls))
}

#' The calibration slope: the multiple of a score that minimises the deviance
#' @param score,weights Numeric vectors.
#' @param deviances A function from a matrix of one link, without its offset, to each row's.
#' @param has_level A flag: whether an intercept is fitted too.
#' @noRd
slope_measure <- function(score, weights, deviances, has_level = TRUE) {
  centred <- score - stats::weighted.mean(score, weights)
  spread <- sqrt(stats::weighted.mean(centred^2, weights))
  if (!isTRUE(spread > 1e-9 * max(abs(score)))) return(new_measure(NA, NA * weights))
  columns <- cbind(centred, if (has_level) spread)
  each <- function(change) weights * deviances(score + columns %*% change)
  start <- numeric(ncol(columns))
  total <- function(change) sum(each(change))
  control <- list(fnscale = total(start) + 1e-300, reltol = 1e-12, ndeps = start + 1e-4)
  best <- stats::optim(start, total, method = "BFGS", control = control, hessian = TRUE)
  scores <- apply(1e-4 * diag(length(start)), 2, function(step) {
    (each(best$par - step) - each(best$par + step)) / 2e-4
  })
  new_measure(1 + best$par[1], scores %*% qr.coef(qr(best$hessian), diag(length(start)))[, 1])
}

#' The view of one probability
#' @param chances,cases,weights Numeric vectors.
#' @noRd
chance_view <- function(chances, cases, weights) {
  observe <- function(weights) mean_measure(cases, weights, "logit")
  deviances <- function(link) proportion_family$deviances(link, list(y = 2 * cases - 1))
  list(predicted = chances, observe = observe, what = "probability", measures = list(
    AUC = auc_measure(chances, cases, weights),
    Brier = mean_measure(cases * (1 - chances)^2 + (1 - cases) * chances^2, weights, "log"),
    slope = slope_measure(stats::qlogis(pmin(pmax(chances, 1e-9), 1 - 1e-9)), weights, deviances),
    `O/E` = ratio_measure(observe(weights), mean_measure(chances, weights))
  ))
}

#' The view of one output's mean
#' @inheritParams plain_views
#' @param output An integer.
#' @noRd
mean_view <- function(output, fit, rows) {
  family <- family_for(fit)
  y <- family$targets(rows$y, ncol(rows$link))[, output]
  means <- family$response(rows$link, fit)[, output]
  offset <- (0 * rows$link + rows$offset)[, output]
  is_number <- isTRUE(family$additive)
  deviances <- function(link) {
    (if (is_number) gaussian_family else family)$deviances(link + offset, list(y = y), fit)
  }
  of <- function(values, link = "identity") mean_measure(values, rows$weights, link)
  measures <- list(mse = of((y - means)^2, "log"), mae = of(abs(y - means), "log"),
                   slope = slope_measure(rows$link[, output] - offset, rows$weights, deviances))
  left <- ratio_measure(measures$mse, of((y - of(y)$estimate)^2))
  more <- if (is_number) {
    list(`O-E` = of(y - means), R2 = new_measure(1 - left$estimate, -left$pulls))
  } else {
    list(`O/E` = ratio_measure(of(y), of(means)))
  }
  list(outcome = output_names(fit)[output], predicted = means, what = "mean",
       measures = c(measures, more), observe = function(weights) {
         mean_measure(y, weights, if (is_number) "identity" else "log")
       })
}

#' The views of any outcome but survival times
#' @param fit A `vsrkhs` object.
#' @inheritParams measure_table
#' @noRd
plain_views <- function(fit, rows) {
  family <- family_for(fit)
  fit <- with_parameters(fit, rows$known$links, rows$known)
  whole <- lapply(measures[c(if (!isTRUE(family$additive)) "deviance",
                             if (!is.null(fit$labels)) "class")], function(measure) {
    mean_measure(measure$each(rows$link, rows, fit), rows$weights, "log")
  })
  if (!is.null(whole$class)) whole$class$link <- "logit"
  views <- if (!is_chance(fit)) {
    lapply(seq_len(ncol(rows$link)), mean_view, fit, rows)
  } else {
    chances <- family$response(rows$link, fit)
    cases <- family$targets(rows$y, ncol(chances))
    names <- output_names(fit)
    if (is_ordered(fit)) {
      higher <- 1 * lower.tri(diag(ncol(chances)))[, -ncol(chances), drop = FALSE]
      chances <- chances %*% higher
      cases <- take_rows(higher, rows$y)
      names <- paste(fit$classnames[-1], "or higher")
    }
    lapply(seq_len(ncol(chances)), function(k) {
      c(chance_view(chances[, k], cases[, k], rows$weights), list(outcome = names[k]))
    })
  }
  c(views, if (length(whole) > 0) list(list(measures = whole)))
}
