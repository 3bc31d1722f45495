#' Survival by thirds of the predicted risk: the model's mean curve of each third, over Kaplan and
#' Meier's estimate from its training rows
#' @inheritParams plot_effects
#' @noRd
plot_survival <- function(fit, solution, user) {
  rows <- training_rows(fit, solution, most = 2000)
  link <- refit_links(solution$refit, rows$points) + rows$offset
  third <- findInterval(centred_ranks(link[, 1], rows$weights), c(-1, 1) / 6) + 1
  times <- seq(0, max(rows$y[, 2]), length.out = 200)
  curves <- survival_of(fit)(fit, solution, link, rows$y[, 4], times)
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
                          rows$weights[inside], list(strata = 1 + 0 * ends, times = ends))
    graphics::lines(c(0, ends), cumprod(c(1, 1 - diff(c(0, exp(logs))))), type = "s", col = col[k],
                    lwd = 0.7)
    shares <- proportions(rows$weights[inside])
    graphics::lines(times, crossprod(curves[inside, , drop = FALSE], shares),
                    col = col[k], lwd = style$lwd)
  }
  top_key(c(c("low risk", "middle", "high risk")[thirds], "Kaplan-Meier"), seg.len = 1.2,
          col = c(col[thirds], "grey30"), lwd = c(rep(2.5, length(thirds)), 0.7))
}
