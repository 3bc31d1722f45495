#' Survival by thirds of the predicted risk: the model's mean curve of each third, over Kaplan and
#' Meier's estimate from its training rows
#' @inheritParams plot_effects
#' @noRd
plot_survival <- function(fit, solution, user) {
  rows <- training_rows(fit, solution, most = 2000)
  link <- refit_links(solution$refit, rows$points) + rows$offset
  times <- seq(0, max(rows$y[, 2]), length.out = 200)
  rule <- function(type) timed_rule(fit, baseline_rows(fit, solution), rows$y[, 4], times, type)
  if (ncol(link) > 1) return(plot_risks(fit, rows, rule("risk")$values(link), times, user))
  third <- findInterval(centred_ranks(link[, 1], rows$weights), c(-1, 1) / 6) + 1
  curves <- matrix(rule("survival")$values(link), nrow(link))
  open_frame(list(xlim = range(times), ylim = 0:1, xlab = "Time", ylab = "Probability of no event"),
             user)
  style <- mark_style(list(col = unname(colours[c("blue", "green", "vermilion")]), lwd = 2.5), user)
  col <- rep_len(style$col, 3)
  thirds <- sort(unique(third))
  for (k in thirds) {
    inside <- third == k
    # With equal links, Breslow's hazards are the shares of those at risk who have the event.
    ends <- sort(unique(rows$y[inside, 2]))
    logs <- core_baseline(cbind(rows$y[inside, 1:3, drop = FALSE], 1), numeric(sum(inside)),
                          rows$weights[inside], list(strata = 1 + 0 * ends, times = ends))$logs
    graphics::lines(c(0, ends), cumprod(c(1, 1 - diff(c(0, exp(logs))))), type = "s", col = col[k],
                    lwd = 0.7)
    shares <- proportions(rows$weights[inside])
    graphics::lines(times, crossprod(curves[inside, , drop = FALSE], shares),
                    col = col[k], lwd = style$lwd)
  }
  top_key(c(c("low risk", "middle", "high risk")[thirds], "Kaplan-Meier"), seg.len = 1.2,
          col = c(col[thirds], "grey30"), lwd = c(rep(2.5, length(thirds)), 0.7))
}

#' Each cause's mean predicted risk, over Aalen and Johansen's estimate from the training rows
#' @inheritParams plot_effects
#' @param rows A list, from `training_rows()`.
#' @param risks A numeric matrix: those rows at one time after another, by causes.
#' @param times A numeric vector.
#' @noRd
plot_risks <- function(fit, rows, risks, times, user) {
  count <- ncol(risks)
  means <- rowsum(rows$weights * risks, rep(times, each = length(rows$weights)))
  rows$y[, 4] <- 1
  rows$links <- matrix(0, nrow(rows$y), count)
  ends <- c(0, sort(unique(rows$y[, 2])))
  seen <- matrix(core_risks(rows, matrix(0, 1, count), 1, ends)[, , 1, ], ncol = count)
  open_frame(list(xlim = range(times), ylim = range(means, seen), xlab = "Time",
                  ylab = "Risk of each cause"), user)
  style <- mark_style(list(col = palette_of(count), lwd = 2.5), user)
  graphics::matlines(ends, seen, type = "s", lty = 1, col = style$col, lwd = 0.7)
  graphics::matlines(unique(times), means, lty = 1, col = style$col, lwd = style$lwd)
  top_key(c(short_names(output_names(fit)), "Aalen-Johansen"), seg.len = 1.2,
          col = c(rep_len(style$col, count), "grey30"), lwd = c(rep(2.5, count), 0.7))
}
