# Grades, numbered from 1, under proportional odds. family.R says what each field is.

ordinal_family <- list(
  title = "Ordinal deviance",
  losses = list(logistic = list(title = "proportional odds", measure = "deviance")),
  measures = c("deviance", "class"),
  encode = function(y) encode_grades(check_one_column(y, "ordinal")),
  ordered = TRUE,
  learn = function(link, rows, object) {
    labels <- as_text(as.character(object$labels))
    stats::setNames(core_parameters(link, rows, object),
                    paste0(labels[-length(labels)], "|", labels[-1]))
  },
  ratio = "Odds ratio of a higher grade",
  codes = function(y) as.integer(y),
  targets = function(y, outputs) cbind(y, deparse.level = 0),
  response = function(link, object) grade_chances(link, object),
  classify = function(link, object) max.col(grade_chances(link, object), "first"),
  # The chance of a lower grade less that of a higher one, which is the pull on the link too.
  residuals = function(link, rows, object) {
    edges <- c(-Inf, unname(object$parameters), Inf)
    stats::plogis(edges[rows$y] - link) - stats::plogis(link - edges[rows$y + 1])
  },
  variance = function(estimate, ...) (1 - rowSums(estimate^3)) / 3,
  deviances = function(link, rows, object) {
    class_deviance(grade_chances(link, object)[cbind(seq_along(rows$y), rows$y)])
  },
  intervals = list(response = function(...) chance_intervals(...),
                   prediction = function(...) grade_intervals(...)),
  describe = function(fit) {
    ends <- as_text(fit$classnames[c(1, length(fit$labels))])
    paste0(length(fit$labels), " grades, from \"", ends[1], "\" to \"", ends[2], "\"")
  },
  axis = function(fit) "Log odds of a higher grade"
)

#' Each row's grade as `y`, and the user's `labels` from the lowest to the highest
#' @param y A factor, or a logical or numeric vector.
#' @noRd
encode_grades <- function(y) {
  if (is.character(y)) {
    abort("`y` is text, which has no order for `family = \"ordinal\"`. Make it a factor whose ",
          "levels go from the lowest grade to the highest.")
  }
  empty <- setdiff(levels(y), y)
  if (length(empty) > 0) {
    abort("`y` has no rows of the grade ", listing(empty, "\""), ". Drop it with droplevels(), or ",
          "merge it with a neighbour.")
  }
  grades <- encode_classes(y)
  if (length(grades$labels) > max_levels) {
    abort("`y` has ", length(grades$labels), " different values, too many for grades. Group them ",
          "with cut(), or use `family = \"gaussian\"`.")
  }
  grades
}

#' The probability of each grade, rows by grades
#' @param link A numeric matrix of one column.
#' @param object A list with the thresholds as its `parameters`.
#' @noRd
grade_chances <- function(link, object) {
  edges <- c(-Inf, unname(object$parameters), Inf)
  above <- outer(link[, 1], edges, "-")
  # As a product, a small probability keeps its digits.
  chances <- stats::plogis(above[, -length(edges), drop = FALSE]) *
    stats::plogis(-above[, -1, drop = FALSE]) * rep(-expm1(-diff(edges)), each = nrow(link))
  matrix(chances, nrow(link), length(edges) - 1,
         dimnames = list(rownames(link), as.character(object$labels)))
}

#' The confidence interval of each grade's probability, by the delta method for its log odds
#' @inheritParams confidence_ends
#' @noRd
chance_intervals <- function(fit, solution, link, new, level) {
  fit <- with_solution(fit, solution)
  rows <- nrow(link)
  count <- length(fit$parameters)
  # The log odds over each threshold, and over the middle of two, which gives their covariance.
  halves <- rep(seq(1, count, 0.5), each = rows)
  answer <- link_answer(fit, solution, new, places = list(strata = 0 * halves, times = halves))
  by_threshold <- function(values, whole = TRUE) {
    matrix(values[(halves == round(halves)) == whole], rows, count - !whole)
  }
  odds <- outer(link[, 1], fit$parameters, "-")
  variances <- answer$error^2 + answer$left
  own <- by_threshold(variances)
  gaps <- 2 * (own[, -1, drop = FALSE] + own[, -count, drop = FALSE]) -
    4 * by_threshold(variances, FALSE)
  chances <- grade_chances(link, fit)
  # Each grade's values at the threshold under it, and at the one over it.
  sides <- function(values) list(cbind(numeric(rows), values), cbind(values, numeric(rows)))
  slopes <- lapply(sides(stats::dlogis(odds)), `/`, pmax(chances * (1 - chances), 1e-100))
  across <- function(values) Reduce(`-`, Map(`*`, slopes, sides(values)))
  variances <- (slopes[[1]] - slopes[[2]]) * across(own) +
    slopes[[1]] * slopes[[2]] * cbind(numeric(rows), pmax(gaps, 0), numeric(rows))
  centre <- stats::qlogis(pmin(pmax(chances, 1e-100), 1 - 1e-15))
  answer[c("mean", "error")] <-
    list(centre + across(by_threshold(answer$mean) - odds), sqrt(pmax(variances, 0)))
  chance_ends(around(centre, answer, level), chances)
}

#' The likeliest grade, and the lowest and highest of the neighbours that hold a new one. The
#' link's error is added to the logistic noise, as by MacKay (1992).
#' @inheritParams confidence_ends
#' @noRd
grade_intervals <- function(fit, solution, link, new, level) {
  fit <- with_solution(fit, solution)
  spread <- sqrt(1 + pi / 8 * c(link_answer(fit, solution, new)$error)^2)
  below <- stats::plogis(-outer(link[, 1], fit$parameters, "-") / spread)
  quantile <- function(share) 1 + rowSums(matrix(below < share, nrow(link)))
  best <- ordinal_family$classify(link, fit)
  grades <- list(fit = best, lwr = pmin(best, quantile((1 - level) / 2)),
                 upr = pmax(best, quantile((1 + level) / 2)))
  data.frame(lapply(grades, function(codes) ordered(fit$labels, fit$labels)[codes]),
             row.names = if (!anyDuplicated(rownames(link))) rownames(link))
}
