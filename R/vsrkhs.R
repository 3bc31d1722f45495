#' Fit a selection path
#'
#' Selects the variables that decide a binary outcome, for a decreasing sequence of penalties
#' `lambda`. It estimates a classifier and its gradient together and sets whole components of the
#' gradient to zero, so it sees curved effects and interactions. Use [cv.vsrkhs()] to choose
#' `lambda`.
#'
#' @section What is the paper's and what is this package's:
#' The objective, the adaptive weights, the nearest-neighbour pairs, the strong rule, groupwise
#' majorisation descent and predicting from a refit are Kang and Shin's. `metric = "euclidean"`
#' gives their estimator, and `algorithm = "gmd"` their algorithm.
#'
#' The learned metric, the warping of skewed columns, the accelerated solver, landmarks, factor
#' groups and the tuning of the refit are this package's.
#'
#' The paper is corrected in a few places: pair weights sum to 1, the squared hinge's curvature
#' bound is 2, the gradient is refreshed before each block, `lambda_max` is iterated to its fixed
#' point, and every discarded variable gets a KKT check. `vignette("method")` has the objective and
#' the full list.
#'
#' @section Input:
#' Factor, character and logical columns are one variable each and are selected whole, as are
#' matrix terms such as `poly(x, 2)`. Dates count as numbers. Spaces round text are trimmed and
#' blank text is missing. Text that holds numbers or ids, a factor of over 100 levels, and missing
#' or infinite values are errors, though the formula form applies `na.action` first. Constant
#' columns are never selected.
#'
#' A formula only lists variables: `a * b` and `a:b` mean `a + b`, because the kernel finds
#' interactions by itself.
#'
#' @section Large data:
#' The exact method keeps all pairs of rows and an n by n kernel, about `84 * n^2` bytes. A fit
#' that would need more than `getOption("vsrkhs.memory.limit")`, 4e9 bytes by default (about 6,800
#' rows), or more than the system grants, is refused at once. Beyond 1,000 rows the default is 20
#' neighbours and 150 landmarks, whose memory is linear in n. If a row's nearest neighbours would
#' nearly always share its level of some discrete column, they could not show that column's effect,
#' so the default then draws the 20 partners at random, in proportion to their weight.
#'
#' @param x A numeric or logical matrix, data frame, sparse matrix or vector of predictors.
#' @param y A factor, or a character, logical or numeric vector, with two classes. The second level
#'   (the larger value) is the positive class.
#' @param loss A string: the logistic loss or the squared hinge.
#' @param metric A string. `"learned"` first learns a scale for each variable, so that noise does
#'   not drown the signal. `"euclidean"` weighs all columns alike, as the paper does.
#' @param kernel A string, the kernel of the classifier and its gradient. The pilot and the refit
#'   are always Gaussian, because they must have derivatives.
#' @param weights A numeric vector of observation weights. Only their ratios matter, and rows of
#'   weight 0 are left out. In the formula form it may name a column of `data`, which `.` then
#'   skips.
#' @param lambda A numeric vector of penalties above 0, or `NULL` for a log-spaced grid from
#'   `lambda_max`, the smallest penalty that selects nothing.
#' @param nlambda A whole number, the length of that grid.
#' @param lambda.min.ratio A number between 0 and 1, the grid's last value over its first.
#'   `NULL` is `4500 / n^2`, kept between 0.005 and 0.05.
#' @param dfmax A whole number. The path ends at the first `lambda` that selects more variables.
#'   `NULL` is 60, or 200 with your own `lambda`, plus any variables forced in.
#' @param adaptive A string: which norm of a pilot classifier's derivative sets each variable's
#'   penalty. `"gradient"` is its root mean square over the rows, `"rkhs"` its RKHS norm (the
#'   paper's), and `"none"` penalises all variables alike.
#' @param gamma A number of 0 or more. The adaptive weight is that norm to the power `-gamma`.
#' @param penalty.factor A numeric vector that multiplies the adaptive weights: one per variable,
#'   or named for some. It is not rescaled; 0 forces a variable in and `Inf` leaves it out.
#' @param exclude A character, numeric or logical vector of variables to leave out.
#' @param theta0 A number above 0, the weight of the ridge penalty on the classifier.
#' @param sigma,bandwidth Numbers above 0, the widths of the kernel and of the pair weights on the
#'   standardised scale. `NULL` takes them from the distances between rows.
#' @param neighbors A whole number: pair each row only with this many nearest rows. `Inf` keeps all
#'   pairs and `NULL` chooses by size.
#' @param landmarks A whole number of rows to use as kernel centres. `Inf` uses all and `NULL`
#'   chooses by size.
#' @param standardize A flag: whether to scale each variable to variance 1 (with divisor n). Under
#'   the learned metric this also straightens strongly skewed columns and damps far outliers.
#' @param algorithm A string. Both solve the same problem; `"gmd"` is the paper's Algorithm 1 and is
#'   far slower.
#' @param strong.rule A flag: whether to screen by the sequential strong rule. It changes only the
#'   time taken.
#' @param thresh A number between 0 and 1, the relative KKT residual at which a `lambda` is solved.
#' @param maxit A whole number, the most Newton steps (sweeps, for `"gmd"`) at one `lambda`.
#' @param nthreads A whole number. `NULL` is `getOption("vsrkhs.nthreads")`, or else every processor
#'   (one in a forked child). Results do not depend on it.
#' @param trace.it A flag: whether to show progress. `NULL` shows it in an interactive session after
#'   two seconds.
#' @param formula A formula such as `y ~ .` or `y ~ log(a) + b`.
#' @param data A data frame.
#' @param na.action A function for rows with missing values, such as [na.omit()] or [na.fail()].
#' @param ... In the formula form, arguments of the default method. Anything else is an error.
#'
#' @return A plain list of class `vsrkhs`, which [saveRDS()] keeps whole. It includes the training
#'   rows, so that it can be solved at any other `lambda`. Its documented fields are:
#' \item{lambda, df}{The penalties, and the number of variables selected at each.}
#' \item{lambda_max}{The smallest penalty that selects nothing.}
#' \item{norms}{The norm of each variable's coefficients, variables by penalties.}
#' \item{objective, kkt, converged}{At each penalty, the objective, its KKT residual, and whether
#'   that is under `thresh`.}
#' \item{repairs}{At each penalty, how many variables the strong rule discarded wrongly and the KKT
#'   check restored.}
#' \item{npasses}{The passes over the pairs, in all.}
#' \item{theta}{Each variable's penalty weight; `Inf` if it is excluded or constant.}
#' \item{scales}{The metric's scale for each column.}
#' \item{sigma, bandwidth, neighbors, landmarks}{The values used.}
#' \item{pairs}{Which pairs were kept: `"all"`, `"nearest"` or `"sampled"`.}
#' \item{classnames, nobs, call}{The classes (the positive one second), the rows used, the call.}
#' \item{format}{The version of this layout.}
#'
#' @references Kang, J. and Shin, S. J. (2021). A gradient-based variable selection for binary
#'   classification in reproducing kernel Hilbert space. \doi{10.48550/arXiv.2109.14282}
#' @seealso [selected()], [predict.vsrkhs()], [coef.vsrkhs()], [plot.vsrkhs()]
#' @examples
#' set.seed(1)
#' d <- simulate_vsrkhs("M4", n = 200, p = 10)
#' fit <- vsrkhs(d$x, d$y)
#' selected(fit, s = fit$lambda[10])
#' plot(fit)
#'
#' vsrkhs(am ~ log(hp) + wt + factor(cyl), data = mtcars, nlambda = 5)
#' @export
vsrkhs <- function(x, ...) UseMethod("vsrkhs", dispatch_on(x, ...))

#' The object to dispatch on: `formula` wherever it stands in the call, or else `x`
#' @param x,... The arguments of a generic.
#' @noRd
dispatch_on <- function(x, ...) {
  if ("formula" %in% ...names()) return(stats::formula())
  if (missing(x)) return(NULL)
  if (is.character(x) && length(x) == 1 && grepl("~", x, fixed = TRUE)) stats::formula() else x
}

#' @rdname vsrkhs
#' @export
vsrkhs.default <- function(x, y, loss = c("logistic", "sqhinge", "squared", "huber"),
                           metric = c("learned", "euclidean"),
                           kernel = c("gaussian", "laplacian"), weights = NULL,
                           lambda = NULL, nlambda = 30, lambda.min.ratio = NULL, dfmax = NULL,
                           adaptive = c("gradient", "rkhs", "none"), gamma = 1,
                           penalty.factor = NULL, exclude = NULL, theta0 = 1,
                           sigma = NULL, bandwidth = NULL, neighbors = NULL, landmarks = NULL,
                           standardize = TRUE, algorithm = c("accelerated", "gmd"),
                           strong.rule = TRUE, thresh = 1e-3, maxit = 1e5, nthreads = NULL,
                           trace.it = NULL, family = NULL, impute = FALSE, id = NULL,
                           counts = NULL, ...) {
  check_dots(...)
  fit_path(new_spec(environment()), match.call())
}

#' @rdname vsrkhs
#' @export
vsrkhs.formula <- function(formula, data = NULL, ..., weights = NULL,
                           na.action = getOption("na.action"), id = NULL, counts = NULL,
                           subset = NULL) {
  frame <- formula_frame(environment(), sys.call(), parent.frame())
  fit_path(specify_frame(frame, ...), match.call())
}

#' Fits one path
#' @param spec A list, from `new_spec()`.
#' @param call A call.
#' @noRd
fit_path <- function(spec, call) {
  progress <- new_progress(spec$trace, 1)
  on.exit(progress$close())
  fit <- fit_model(spec, call, progress$report)
  warn_unconverged(list(`the path` = fit$converged))
  fit
}

#' The path on all rows
#' @inheritParams fit_path
#' @param report A function of the number of fits done so far.
#' @noRd
fit_model <- function(spec, call, report) {
  job <- new_job("model", all_but(spec, NULL), spec$settings$dfmax)
  new_model(spec, run_jobs(spec, list(job), report)[[1]], call)
}
