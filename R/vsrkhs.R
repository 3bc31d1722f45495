#' Fit a selection path
#'
#' @description
#' Finds the variables that decide an outcome, also when their effects are curved or lie in an
#' interaction. From the fit, [findings()] lists what matters under a false discovery rate,
#' [effect_sizes()] says by how much, and [predict()][predict.vsrkhs] predicts. For the best
#' predictions, or a small set to predict with, use [cv.vsrkhs()], which takes the same arguments.
#'
#' Most fits need only `x` and `y`, or `formula` and `data`. After those:
#'
#' | If | Use |
#' |---|---|
#' | predictors have missing values | `impute = TRUE` |
#' | several rows come from one subject | `id` |
#' | the rows are in time order | `time.order = TRUE` |
#' | counts have an exposure | `offset` |
#' | a row stands for many observations | `counts` |
#' | some columns must be out, or in | `exclude`, or `penalty.factor` |
#' | a numeric outcome has outliers | `loss = "huber"` |
#' | you want more than 60 variables | `dfmax` |
#' | you want the paper's estimator | `metric = "euclidean"` |
#'
#' The other arguments set details of the method. It estimates a function and its gradient together,
#' and a penalty `lambda` sets whole components of the gradient to zero. The fit is a path of ever
#' larger sets of variables, as in glmnet. `vignette("method")` states the method, and says which
#' parts are Kang and Shin's and which are this package's.
#'
#' @section Outcomes:
#' | `y` | `family` | The link |
#' |---|---|---|
#' | two classes | `"binomial"` | the log odds |
#' | `cbind(successes, failures)` | `"binomial"` | the log odds |
#' | proportions, with any trials as `weights` | `"binomial"` | the log odds |
#' | more classes | `"multinomial"` | one per class |
#' | grades, as a factor or numbers | `"ordinal"` | the centred log odds of a higher one |
#' | a number | `"gaussian"` | its mean |
#' | a matrix of numbers, on any scales | `"mgaussian"` | each one's mean |
#' | counts | `"poisson"` | the log mean |
#' | counts that vary much more than their mean | `"negbin"` | the log mean |
#' | positive amounts | `"gamma"` | the log mean |
#' | amounts of which some are 0, such as claims | `"tweedie"` | the log mean |
#' | `Surv(time, status)`, `Surv(start, stop, status)` | `"cox"` | the centred log hazard ratio |
#' | `Surv(time, cause)`, with `cause` a factor | `"cox"` | the same, for each cause |
#'
#' Of two binomial columns the first counts the successes, as in [glm()]; glmnet takes the second.
#' Counts and proportions may be overdispersed; their dispersion is estimated.
#'
#' Grades have proportional odds, and a factor's levels give their order. Their thresholds are
#' learned for each set of variables, as are the size of the negative binomial, the dispersion of
#' the gamma, and Tweedie's dispersion and power (between 1.05 and 1.99). `summary()` shows them.
#' The log odds of a grade or a lower one are its threshold less the link.
#'
#' For competing risks, the first level of `cause` means censored. There is one selection, and each
#' cause has its own effects on its own hazard. A grade or a cause with no rows is an error.
#' `vignette("outcomes")` shows these families.
#'
#' Survival times may be 0. Ties follow Efron's rule, and times that differ only by rounding are
#' tied, both as in `survival::coxph()`. Give `id` with start-stop rows, so that a subject's periods
#' share a fold. Interval censoring is an error. Two classes with `strata` are
#' matched sets, with the exact conditional likelihood of `survival::clogit()`. That has one weight
#' for a set; if `weights` differ within one, Efron's approximation is used.
#'
#' The order of the rows changes nothing beyond rounding, unless `time.order` says that it matters.
#'
#' @section Input:
#' Factor, character and logical columns are one variable each and are selected whole, as are
#' matrix terms such as `poly(x, 2)`. Dates count as numbers. Spaces round text are trimmed, blank
#' text is missing, and a factor's own level for `NA` is a level. Text that holds numbers or ids, a
#' factor of over 100 levels, infinite values and a copy of the outcome are errors. So are missing
#' values, unless `impute` fills them or the formula form's `na.action` drops them. Constant columns
#' are never selected.
#'
#' A vector with a class is read as what it means: 64-bit integers as their values, and values that
#' SPSS declares missing as missing. A duration keeps its unit, and new durations are converted to
#' it. Numbers of any other class must have that class in new rows too, and a class that cannot be
#' read is named in an error.
#'
#' A formula only lists variables, namely those that are left in its terms: `a * b` and `a:b` mean
#' `a + b`, because the kernel finds interactions by itself. So `x * strata(g)` makes `g` a
#' predictor too. Terms for clusters, such as `frailty()`, are errors; use `id`.
#' Terms that are made from one column of numbers, such as `age + I(age^2)`, are one variable with
#' that column's name, and they are selected or forced together. A lone term such as `log(inc)`
#' keeps its own name. Either name is taken wherever a variable is named, and `exclude` may name one
#' term to drop just that. Positions in `exclude` count the terms.
#' `vignette("your-data")` has examples.
#'
#' @section Large data:
#' Under the learned metric, all pairs of rows are used only while that is cheap: up to about 170
#' rows, and fewer with many columns or classes. Otherwise each row is paired with 32 landmarks
#' (from 300,000 rows on fewer, down to 8), and time and memory are linear in the rows.
#' `neighbors = Inf, landmarks = Inf` is exact at any size, and needs about `84 * n^2` bytes.
#' `summary()` says which route was taken. The probabilities and the path use every row. The refit
#' that predicts uses a weighted sample of at most 100,000, which favours rare outcomes and levels.
#'
#' The Euclidean metric is exact up to 1,000 rows, and then uses 20 neighbours and 150 landmarks. If
#' a row's nearest neighbours would nearly always share its level of some discrete column, they
#' could not show that column's effect, so the 20 partners are then drawn at random.
#'
#' A numeric, integer or logical matrix is read where it lies, and a sparse one stays sparse, also
#' in the saved fit. If a table has more than five million cells, each fit and each fold screens its
#' columns one at a time. It keeps as many as make that many cells, and at least 7,500 of a dense
#' table or 100 of a sparse one. Half are the most related to the outcome. The other half have the
#' most curved relation with it, or of a sparse table the most entries.
#' The probabilities allow for all the columns.
#'
#' An interaction whose parts have no effect alone is found only if they pass that screen and the
#' search tests them together. At 2,000 rows it tests all pairs of up to 7,500 columns, all triples
#' of 170 and all quadruples of 50. Finer patterns in a pair, such as a ring, are sought among
#' fewer columns: those that look best alone. `search = 16` pays for pairs of four times as many.
#' Few rows could not show one pair among many, so that search needs 85 rows for 100 columns, and
#' 155 for 3,000.
#'
#' A fit that would need more than `getOption("vsrkhs.memory.limit")`, 4e9 bytes by default, or more
#' than the system grants, is refused before it starts.
#'
#' @param x A numeric or logical matrix, data frame, sparse matrix or vector of predictors.
#' @param y A factor; a character, logical or numeric vector; a numeric matrix; or a
#'   `survival::Surv()` object. Of two classes, the second level (the larger value) is the positive
#'   one.
#' @param family A string from the table of outcomes, or a family object that means one of them,
#'   such as `poisson()`, `Gamma("log")` or `mgcv::tw()`. `NULL`
#'   reads it from `y`: two values, or two columns of whole numbers, are binomial, more labels
#'   multinomial, survival times cox, and other numbers gaussian. From three to ten distinct whole
#'   numbers could be classes or quantities, and are an error until you say which. So are two
#'   columns that look like times and statuses.
#' @param offset A numeric vector that is added to the link, such as `log(exposure)`; a matrix if
#'   there are several links; or `NULL`. A formula may have `offset()` terms instead. New rows need
#'   their own; see [predict.vsrkhs()].
#' @param strata A vector or factor, or `NULL`: for survival times, the groups that each have a
#'   baseline hazard; for two classes, the matched sets. A formula may have `strata()` terms
#'   instead.
#' @param time.order `TRUE` if the rows are a series in the order given, or each row's time as a
#'   number or date. The folds are then blocks of time, and the probabilities allow for the
#'   dependence of neighbours (with `id`, of those within a subject). `NULL` takes the rows to be
#'   independent and says so if they do not look it; `FALSE` says nothing.
#' @param search A number above 0 that multiplies the work which the search for interactions may
#'   take.
#' @param ndraws A whole number of 512 or more, the most Markov chain draws for the probabilities
#'   of [inclusion()].
#' @param background A flag: whether the probabilities allow for unmeasured causes that many columns
#'   share, such as batches or ancestry; see [inclusion()]. The path and its refits do not change.
#' @param impute A flag. `TRUE` keeps rows with missing predictors. A missing value is imputed by a
#'   regression on the other columns that predict it, in each fold anew, so that a correlate does
#'   not take the credit for an incomplete cause. A number also gains an indicator of being missing,
#'   and a factor a level. So being missing can itself predict, as part of its variable. New rows
#'   are imputed alike, and by the mean in a column that was complete. If over 512 columns are
#'   incomplete, those least related to the outcome get their means. A sparse matrix gets no
#'   indicators.
#' @param id A vector or factor with each row's subject or cluster, or `NULL`. Give it whenever rows
#'   are not independent, as with repeated visits, families or replicates; without it, noise that
#'   tells the subjects apart is selected. A subject's rows stay together in folds and half samples.
#'   An effect that varies within subjects is judged within them, and one that does not is judged
#'   between them. Predictions are for a new subject. Without `id`, [cv.vsrkhs()] and
#'   [stability.vsrkhs()] treat copies of a row that chance cannot explain as one subject if they
#'   are 5% of the rows or more, and say so; `vsrkhs()` takes every row to be independent.
#' @param counts A numeric vector of whole numbers, or `NULL`: each row stands for that many
#'   independent observations, as if it were repeated. Under the Euclidean metric, beyond 1,000
#'   observations a row is only one kernel centre, unless `landmarks` is given.
#' @param loss A string. Two classes have the logistic loss or the squared hinge, several classes
#'   the logistic, and numbers the squared loss or Huber's. The first of each is the default.
#'   The other outcomes have only their likelihood.
#' @param metric A string. `"learned"` first learns a scale for each variable, so that noise does
#'   not drown the signal. `"euclidean"` weighs all columns alike, as the paper does.
#' @param kernel A string, the kernel of the classifier and its gradient. The refit that
#'   predicts has kernels of its own.
#' @param weights A numeric vector of observation weights. Only their ratios matter, and rows of
#'   weight 0 are left out. In the formula form it may name a column of `data`, which `.` then
#'   skips; so may `id`, `counts`, `offset`, `strata` and `time.order`.
#' @param lambda A numeric vector of penalties above 0, or `NULL` for a log-spaced grid from
#'   `lambda_max`, the smallest penalty that selects nothing.
#' @param nlambda A whole number, the length of that grid. Under the learned metric, if none of
#'   `nlambda`, `lambda.min.ratio` and `dfmax` is given, the path ends once it has ten
#'   variables more than twice as many as probably matter, or all of them.
#' @param lambda.min.ratio A number between 0 and 1, the grid's last value over its first.
#'   `NULL` is `1 / n` under the learned metric and `4500 / n^2`, but at least 0.005, under the
#'   Euclidean one; in both at most 0.05, and at most 0.001 for a path that finds its own end.
#' @param dfmax A whole number. The path ends at the first `lambda` that selects more variables.
#'   `NULL` is 60, or 200 with your own `lambda`, plus any variables forced in.
#' @param adaptive A string: which norm of a pilot classifier's derivative sets each variable's
#'   penalty. `"gradient"` is its root mean square over the rows, `"rkhs"` its RKHS norm (the
#'   paper's), and `"none"` penalises all variables alike. Under the learned metric, `"gradient"`
#'   is the variable's posterior mean effect in the model of [inclusion()], which is small unless it
#'   probably matters.
#' @param gamma A number of 0 or more. The adaptive weight is that norm to the power `-gamma`.
#' @param penalty.factor A numeric vector that multiplies the adaptive weights: one per variable,
#'   or named for some. It is not rescaled; 0 forces a variable in and `Inf` leaves it out. With
#'   all 0 there is nothing to select, and the path is one fit of them all.
#' @param exclude A character, numeric or logical vector of variables to leave out. They are not
#'   even read, so they may hold anything.
#' @param theta0 A number above 0, the weight of the ridge penalty on the classifier.
#' @param sigma,bandwidth Numbers above 0, the widths of the kernel and of the pair weights on the
#'   standardised scale. `NULL` takes them from the distances between rows.
#' @param neighbors A whole number: pair each row only with this many nearest rows. `Inf` keeps all
#'   pairs and `NULL` chooses by size.
#' @param landmarks A whole number of rows to use as kernel centres. `Inf` uses all and `NULL`
#'   chooses by size. Under the learned metric they are also what each row is paired with, unless
#'   `neighbors` is given.
#' @param standardize A flag: whether to scale each variable to variance 1 (with divisor n). Under
#'   the learned metric this also straightens strongly skewed columns and damps far outliers.
#' @param algorithm A string. Both solve the same problem; `"gmd"` is the paper's Algorithm 1 and is
#'   far slower.
#' @param strong.rule A flag: whether to screen by the sequential strong rule. It changes only the
#'   time taken.
#' @param thresh A number between 0 and 1, the relative KKT residual at which a `lambda` is solved.
#' @param maxit A whole number, the most Newton steps (sweeps, for `"gmd"`) at one `lambda`.
#' @param nthreads A whole number. `NULL` is `getOption("vsrkhs.nthreads")`, or else every processor
#'   that a container, a scheduler, `OMP_NUM_THREADS` and `getOption("mc.cores")` allow (one in a
#'   forked child or a future's worker). Results do not depend on it.
#' @param trace.it A flag: whether to show progress. `NULL` shows it in an interactive session after
#'   two seconds.
#' @param formula A formula such as `y ~ .` or `y ~ log(a) + b`, or that as a string.
#' @param data A data frame.
#' @param subset A logical or numeric vector of the rows to use, which may use the columns of
#'   `data`.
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
#' \item{theta}{Each variable's penalty weight; `Inf` if it is excluded, constant or screened out.}
#' \item{scales}{The metric's scale for each column.}
#' \item{sigma, bandwidth, neighbors, landmarks}{The values used.}
#' \item{pairs}{Which pairs were kept: `"all"`, `"landmarks"`, `"nearest"` or `"sampled"`.}
#' \item{family, classnames}{The kind of outcome, and any classes (of two, the positive second).}
#' \item{nobs, call}{The observations used, and the call.}
#' \item{format}{The version of this layout.}
#'
#' @references Kang, J. and Shin, S. J. (2021). A gradient-based variable selection for binary
#'   classification in reproducing kernel Hilbert space. \doi{10.48550/arXiv.2109.14282}
#' @seealso [findings()], [selected()], [predict.vsrkhs()], [coef.vsrkhs()], [plot.vsrkhs()]
#' @examples
#' set.seed(1)
#' d <- simulate_vsrkhs("M4", n = 200, p = 10)
#' fit <- vsrkhs(d$x, d$y)
#' selected(fit, size = 2)
#' plot(fit)
#'
#' vsrkhs(Species ~ ., iris)
#' vsrkhs(Ozone ~ ., airquality, impute = TRUE)
#' @export
vsrkhs <- function(x, ...) UseMethod("vsrkhs", dispatch_on(x, ...))

#' The object to dispatch on: `formula` wherever it stands in the call, or else `x`
#' @param x,... The arguments of a generic.
#' @noRd
dispatch_on <- function(x, ...) {
  for (name in intersect(c("s", "size", "fdr"), ...names())) {
    abort("`", name, "` is not an argument of the fit. It belongs in what you ask of the fit ",
          "afterwards, as in selected(fit, ", name, " = ) or predict().")
  }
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
                           counts = NULL, ..., offset = NULL, strata = NULL, time.order = NULL,
                           search = 1, ndraws = 4096, background = TRUE) {
  check_dots(...)
  fit_path(new_spec(environment()), match.call())
}

#' @rdname vsrkhs
#' @export
vsrkhs.formula <- function(formula, data = NULL, ..., weights = NULL,
                           na.action = getOption("na.action"), id = NULL, counts = NULL,
                           subset = NULL, offset = NULL, strata = NULL, time.order = NULL) {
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
  fit <- new_model(spec, run_jobs(spec, list(model_job(spec)), progress$report)[[1]], call)
  warn_unconverged(list(`the path` = fit$converged))
  fit
}
