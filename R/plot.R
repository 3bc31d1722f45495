#' Plot a path
#'
#' Draws the norm of each variable's coefficients against `log(lambda)`. The first variables to
#' enter are coloured and labelled, and the rest are grey.
#'
#' @param x A `vsrkhs` object.
#' @param label A whole number: how many curves to label. `TRUE` is the default and `FALSE` none.
#' @param ... Graphical arguments, such as `main`, `xlim`, `col` or `lwd`.
#' @param type A string: the path, or one of the pictures of [plot.cv.vsrkhs()] at `s`, `size` or
#'   `fdr`.
#' @inheritParams selected
#' @inheritParams plot.cv.vsrkhs
#' @inherit plot.cv.vsrkhs return
#' @seealso [plot.cv.vsrkhs()]
#' @examples
#' set.seed(1)
#' d <- simulate_vsrkhs("M3", n = 200, p = 10)
#' plot(vsrkhs(d$x, d$y))
#' @export
plot.vsrkhs <- function(x, label = 14, ...,
                        type = c("path", "importance", "effects", "boundary", "interactions",
                                 "inclusion", "survival", "directions", "findings"),
                        s = NULL, size = NULL, variables = NULL, fdr = NULL, level = 0.95) {
  user <- graphical_arguments(...)
  fit <- path_of(x)
  # This is also the name of a graphical argument, which means nothing here.
  if (isTRUE(nchar(type) == 1)) type <- "path"
  type <- check_choice(type, "type", eval(formals(plot.vsrkhs)$type))
  if (type != "path") {
    if (type == "effects" && is.null(c(s, size, fdr))) s <- "findings"
    return(invisible(plot_solution(x, type, list(s, size, fdr), variables, level, user)))
  }
  if (is.logical(label)) label <- 14 * check_flag(label, "label")
  norms <- fit$norms[fit$entered, , drop = FALSE]
  named <- seq_len(min(nrow(norms), check_count(label, "label", least = 0, most = Inf)))
  labels <- short_names(rownames(norms)[named])
  old <- make_room(4, labels, extra = 1.5)
  on.exit(graphics::par(old))

  at <- log(fit$lambda)
  open_frame(list(xlim = rev(range(at)), ylim = c(0, if (any(norms > 0)) max(norms) else 1),
                  xlab = quote(log(lambda)), ylab = "Norm of coefficients"), user)
  if (nrow(norms) == 0) {
    graphics::legend("center", "No variable is selected", bty = "n")
    return(invisible(x))
  }
  rank <- seq_len(nrow(norms))
  coloured <- rank <= 2 * length(colours)
  style <- mark_style(list(
    col = ifelse(coloured, rep_len(colours, nrow(norms)), "grey70"), lwd = ifelse(coloured, 2, 1),
    lty = ifelse(coloured & rank > length(colours), 2, 1), pch = 16
  ), user)
  do.call(graphics::matlines, c(list(at, t(norms), type = if (length(at) > 1) "l" else "p"), style))
  margin_labels(4, norms[named, ncol(norms)], labels, style$col)
  invisible(x)
}

#' Plot a cross-validated fit
#'
#' @param x A `cv.vsrkhs` object.
#' @param type A string:
#' * `"cv"`: the score along `log(lambda)` with a band of one standard error, lines at `lambda.1se`
#'   and `lambda.min`, the score of the average, and along the top each variable where it enters
#'   (the paper's Figure 2).
#' * `"importance"`: each selected variable's [importance()] and direction.
#' * `"effects"`: a panel per variable. The curve is the link averaged over the training rows with
#'   the variable set to each value (its partial dependence), as in [effect_sizes()]. Its
#'   band holds at each point, and takes in a flat line unless the variable surely matters. Each
#'   grey stroke is the slope of one row's prediction, drawn at its value; strokes that cross the
#'   curve show an interaction. Several classes get a curve each, and no strokes. For
#'   `s = "average"`, and a fit saved by 0.3.0 or earlier, there is no band. A few outliers may be
#'   left off the axis. A path takes `s = "findings"` unless told otherwise.
#' * `"boundary"`: the training points and the probability of the positive class over two
#'   variables, averaged over the others, with its contour at one half (the paper's Figure 1).
#'   Several classes get a region each, and any other outcome contours of its fitted value (of
#'   several numbers, the first's). Nothing is drawn far from all the training rows.
#' * `"interactions"`: the strength of each pair of [interactions()], the most probable first.
#' * `"inclusion"`: the probabilities of [inclusion()], filled in for the list at `fdr` (0.1 unless
#'   given), with a box round each of the [credible_sets()].
#' * `"survival"`: for survival times, the training rows in thirds by predicted risk. Each has its
#'   mean predicted curve, and as thin steps its Kaplan-Meier estimate. For competing risks, each
#'   cause's mean predicted risk over its Aalen-Johansen estimate.
#' * `"directions"`: the training rows over the first two [directions()], coloured by their outcome;
#'   for survival times and rates, by their fitted link.
#' * `"findings"`: the [findings()] at `fdr` (0.1 unless given), each as a bar that is divided among
#'   its members.
#' @param s One number, `"lambda.1se"`, `"lambda.min"`, `"findings"` or `"average"`. The types
#'   `"cv"`, `"inclusion"` and `"findings"` do not use it.
#' @inheritParams selected
#' @param variables A character vector of selected variables to show in `"effects"` or
#'   `"boundary"`. `NULL` takes the most important nine, or two.
#' @param ... Graphical arguments, such as `main`, `xlim`, `col` or `pch`.
#' @param level A number between 0 and 1, that of the bands of `"effects"`.
#' @return `x`, invisibly. `"effects"` gives its curves instead, as a data frame: `variable`, its
#'   `value` (a factor's are numbered, and named as `level`), any `outcome`, and the link's
#'   `estimate`, `conf.low` and `conf.high`.
#' @examples
#' set.seed(1)
#' d <- simulate_vsrkhs("M2", n = 200, p = 5)
#' cv <- cv.vsrkhs(d$x, d$y, nfolds = 5)
#' plot(cv)
#' plot(cv, type = "effects")
#' plot(cv, type = "boundary")
#' @export
plot.cv.vsrkhs <- function(x, type = c("cv", "importance", "effects", "boundary", "interactions",
                                       "inclusion", "survival", "directions", "findings"),
                           s = "lambda.1se", variables = NULL, ..., size = NULL, fdr = NULL,
                           level = 0.95) {
  user <- graphical_arguments(...)
  type <- check_choice(type, "type", eval(formals(plot.cv.vsrkhs)$type))
  if (type != "cv") {
    return(invisible(plot_solution(x, type, list(s, size, fdr), variables, level, user)))
  }
  solution_at(x, s, size, fdr, refit = FALSE)
  plot_curve(x, user)
  invisible(x)
}

#' One of the pictures of a selected set. It returns the curves of `"effects"`, or else the object.
#' @inheritParams plot_effects
#' @param object A `vsrkhs` or `cv.vsrkhs` object.
#' @param type A string.
#' @param at A list of `s`, `size` and `fdr`.
#' @noRd
plot_solution <- function(object, type, at, variables, level, user) {
  if (type == "inclusion") {
    plot_inclusion(object, at[[3]], user)
    return(object)
  }
  if (type == "findings") {
    plot_findings(findings(object, at[[3]] %||% usual_fdr), user)
    return(object)
  }
  fit <- path_of(object)
  if (type == "survival") check_timed(fit, type)
  solution <- solution_at(object, at[[1]], at[[2]], at[[3]])
  if (type == "effects") return(plot_effects(fit, solution, variables, level, user))
  switch(if (length(solution$variables) > 0) type else "none",
    none = plot_notice("No variable is selected", user),
    importance = plot_importance(importance_table(fit, solution), user),
    interactions = plot_interactions(interaction_table(fit, solution), user),
    survival = plot_survival(fit, solution, user),
    directions = plot_directions(fit, solution, user),
    boundary = plot_boundary(fit, solution, variables, user)
  )
  object
}

#' The cross-validation curve
#' @param cv A `cv.vsrkhs` object.
#' @param user A list of graphical arguments.
#' @noRd
plot_curve <- function(cv, user) {
  first <- utils::head(first_steps(cv$vsrkhs.fit), 20)
  labels <- short_names(names(first))
  old <- make_room(3, labels, extra = if (is.null(user$main)) 1.5 else 3.5)
  on.exit(graphics::par(old))
  at <- log(cv$lambda)
  average <- cv[["average"]]$cvm
  open_frame(list(xlim = rev(range(at)), ylim = range(cv$cvlo, cv$cvup, average), bty = "o",
                  xlab = quote(log(lambda)), ylab = unname(cv$name)), user[names(user) != "main"])
  graphics::title(main = user$main, line = graphics::par("mar")[3] - 1.7)
  graphics::polygon(c(at, rev(at)), c(cv$cvlo, rev(cv$cvup)), col = "grey88", border = "grey88")
  graphics::abline(v = log(c(cv$lambda.1se, cv$lambda.min)), lty = 2:3)
  graphics::abline(h = average, col = colours[["vermilion"]], lwd = 1.5)
  style <- mark_style(list(col = colours[["blue"]], pch = 16, cex = 0.8), user)
  do.call(graphics::lines, c(list(at, cv$cvm, type = "o"), style))
  rising <- cv$cvm[length(at)] > mean(range(cv$cvlo, cv$cvup))
  graphics::legend(if (rising) "bottomright" else "topright",
                   c("lambda.1se", "lambda.min", if (!is.null(average)) "average"),
                   lty = c(2, 3, 1), col = c("black", "black", colours[["vermilion"]]),
                   cex = label_size, bg = "white", box.col = "grey80", inset = 0.02)
  margin_labels(3, at[first], labels)
}

#' The importances
#' @param table A data frame, from `importance_table()`.
#' @param user A list of graphical arguments.
#' @noRd
plot_importance <- function(table, user) {
  key <- data.frame(name = c("rising", "falling", "both", "no order"), pch = c(24, 25, 23, 21),
                    col = c(colours[c("vermilion", "blue", "green")], "grey40"), row.names = NULL)
  kind <- match(table$direction, key$name, nomatch = 4)
  style <- mark_style(list(pch = key$pch[kind], col = key$col[kind], cex = 1.3), user)
  style$bg <- style$bg %||% style$col
  first <- match(sort(unique(kind)), kind)
  marks <- lapply(style, function(values) rep_len(values, length(kind))[first])
  plot_ranking(
    table$importance, short_names(table$variable), style, list(xlab = "Importance"), user,
    function(shown) {
      top_key(key$name[kind[first]], pch = marks$pch, col = marks$col, pt.bg = marks$bg)
    }
  )
}

#' The interaction strengths, the most probable pairs first
#' @param table A data frame, from `interaction_table()`.
#' @param user A list of graphical arguments.
#' @noRd
plot_interactions <- function(table, user) {
  if (nrow(table) == 0) return(plot_notice("Only one variable is selected", user))
  chance <- table$probability %||% NA
  said <- ifelse(is.na(chance), "", sprintf(", %.2f", chance))
  labels <- paste0(short_names(table$var1, 18), " : ", short_names(table$var2, 18), said)
  style <- list(pch = ifelse((chance > 0.5) %in% TRUE, 16, 1), col = colours[["blue"]], cex = 1.3)
  plot_ranking(table$strength, labels, style, list(xlab = "Interaction strength"), user,
               function(shown) {
                 if (any(said != "")) top_key(c("probability over 0.5", "other"), pch = c(16, 1))
               })
}

#' Plot selection frequencies
#'
#' Draws the most frequently chosen variables, with a line at the cutoff.
#'
#' @param x A `stability.vsrkhs` object.
#' @param ... Graphical arguments, such as `main`, `col` or `pch`.
#' @return `x`, invisibly.
#' @examples
#' set.seed(1)
#' d <- simulate_vsrkhs("M1", n = 200, p = 20)
#' plot(stability.vsrkhs(d$x, d$y, npairs = 10))
#' @export
plot.stability.vsrkhs <- function(x, ...) {
  user <- graphical_arguments(...)
  table <- tidy(x)
  style <- list(pch = ifelse(table$selected, 16, 1), cex = 1.2,
                col = ifelse(table$selected, colours[["blue"]], "grey30"))
  plot_ranking(table$frequency, short_names(table$term), style,
               list(xlab = "Selection frequency", xlim = 0:1), user, function(shown) {
                 graphics::abline(v = x$cutoff, lty = 2)
                 top_key(paste("cutoff for pfer =", x$pfer), lty = 2)
               })
  invisible(x)
}
