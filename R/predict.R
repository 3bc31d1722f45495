#' Predict from a fit
#'
#' As in the paper, predictions come from an ordinary kernel classifier refitted on the selected
#' variables. It is Gaussian, has an intercept and the fit's loss, and tunes its own width and
#' ridge on the training rows. With nothing selected it gives the class prior.
#'
#' @inheritParams coef.vsrkhs
#' @param newx,newdata A matrix, data frame or vector of new rows, under either name. Columns are
#'   matched by name, or by position if there are no names. Only the variables in use need be
#'   present, and a row in which one of them is `NA` gives `NA`.
#' @param type A string:
#' * `"link"`: the classifier, which is the log odds under the logistic loss.
#' * `"response"`: the probability of the positive class. Under the squared hinge it is
#'   `(1 + link) / 2`, cut to lie between 0 and 1.
#' * `"class"`: the likelier class, in the labels of `y`.
#' * `"nonzero"`: the positions of the selected variables.
#' * `"gradient"`: the derivative of the link along each column, in that column's own units (for
#'   a term such as `log(x)`, the term's). For a factor it is the change in the link from the first
#'   level to the column's level: a factor of two levels has one column, and a larger one has a
#'   column per level, the first being 0.
#' @param refit A flag. `FALSE` uses the penalised classifier and gradient of the selection problem
#'   itself, which need every variable in the metric and predict less well.
#' @return A matrix of rows by `s`; for `"gradient"` an array of rows by columns by `s`; for
#'   `"nonzero"` a list with an integer vector per `s`.
#' @examples
#' set.seed(1)
#' train <- simulate_vsrkhs("M2", n = 200, p = 5)
#' test <- simulate_vsrkhs("M2", n = 500, p = 5)
#' cv <- cv.vsrkhs(train$x, train$y, nfolds = 5)
#' mean(predict(cv, test$x, type = "class") != test$y)
#' predict(cv, test$x[1:3, ], type = "gradient")[, , 1]
#' @export
predict.vsrkhs <- function(object, newx = NULL, s = NULL,
                           type = c("link", "response", "class", "nonzero", "gradient"),
                           refit = TRUE, ..., newdata = NULL) {
  check_dots(...)
  type <- check_choice(type, "type", eval(formals(predict.vsrkhs)$type))
  refit <- check_flag(refit, "refit")
  fit <- path_of(object)
  solutions <- solutions_at(object, s)
  if (type == "nonzero") return(lapply(solutions, `[[`, "variables"))
  if (is.null(newx) == is.null(newdata)) abort("Give the rows to predict as `newx`, once.")

  design <- fit$design
  in_metric <- if (!refit) column_owners(design)[fit$scales > 0]
  uses <- lapply(solutions, function(solution) sort(union(solution$variables, in_metric)))
  needed <- sort(unique(unlist(uses)))
  x <- encode_new(design, newx %||% newdata, needed)
  labels <- if (type == "gradient") design$columns else "link"
  out <- array(NA_real_, c(nrow(x), length(labels), length(solutions)),
               list(rownames(x), labels, names(solutions)))
  for (k in seq_along(solutions)) {
    if (refit && k > 1 && identical(uses[[k]], uses[[k - 1]])) {
      out[, , k] <- out[, , k - 1]
      next
    }
    columns <- columns_of(design, uses[[k]])
    own <- x[, match(columns, columns_of(design, needed)), drop = FALSE]
    complete <- !is.na(rowSums(own))
    scaled <- core_scale(fit, own[complete, , drop = FALSE], columns)
    evaluate <- if (refit) evaluate_refit else evaluate_penalised
    out[complete, , k] <- evaluate(fit, solutions[[k]], scaled, columns, type == "gradient")
  }
  if (type == "gradient") return(out)
  from_link(matrix(out, nrow(x), length(solutions), dimnames = dimnames(out)[-2]), type, fit)
}

#' @rdname predict.vsrkhs
#' @export
predict.cv.vsrkhs <- function(object, newx = NULL, s = "lambda.1se", ...) {
  predict.vsrkhs(object, newx, s, ...)
}

#' Links as the type asked for
#' @param link A numeric matrix.
#' @param type A string.
#' @param fit A `vsrkhs` object.
#' @noRd
from_link <- function(link, type, fit) {
  values <- switch(type,
    link = link,
    response = losses[[fit$settings$loss]]$probability(link),
    class = fit$labels[1 + (link > 0)]
  )
  array(values, dim(link), dimnames(link))
}

#' The refit's link, or its gradient over all columns
#' @param fit A `vsrkhs` object.
#' @param solution A list, from `solutions_at()`.
#' @param scaled A list, from `core_scale()`.
#' @param columns An integer vector, the columns in `scaled`.
#' @param gradient A flag.
#' @noRd
evaluate_refit <- function(fit, solution, scaled, columns, gradient) {
  values <- core_classify(solution$refit, scaled$values, gradient)
  if (!gradient) return(values)
  out <- matrix(0, nrow(values), length(fit$design$columns))
  out[, columns] <- values * scaled$slopes
  for (v in factors_among(fit, solution$variables)) {
    links <- level_links(fit, solution, scaled$values, v)
    contrasts <- links - links[, 1]
    out[, columns_of(fit$design, v)] <- if (ncol(links) == 2) contrasts[, 2] else contrasts
  }
  out
}

#' The paper's f, or its g over all columns
#' @inheritParams evaluate_refit
#' @noRd
evaluate_penalised <- function(fit, solution, scaled, columns, gradient) {
  centres <- core_scale(fit, fit$data$x[fit$centres, columns, drop = FALSE], columns)$values
  expansion <- list(kernel = fit$settings$kernel, sigma = fit$sigma, scales = fit$scales[columns],
                    centres = centres, alpha = solution$alpha)
  values <- core_expand(expansion, scaled$values)
  if (!gradient) return(values[, 1])
  own <- columns_of(fit$design, solution$variables)
  out <- matrix(0, nrow(values), length(fit$design$columns))
  out[, own] <- values[, -1] * scaled$slopes[, match(own, columns)]
  for (v in factors_among(fit, solution$variables)) {
    own <- columns_of(fit$design, v)
    if (length(own) > 1) out[, own] <- out[, own] - out[, own[1]]
  }
  out
}

factors_among <- function(fit, variables) variables[fit$design$kinds[variables] == "factor"]
