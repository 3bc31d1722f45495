# What the speed benchmark runs beside selectors.R: its data, single paths, and one measurement.

#' 20,000 by 50,000 cells, 0.1% filled but for three common columns that decide the outcome
sparse_workload <- function() {
  x <- cbind(Matrix::Matrix(rbinom(60000, 1, 0.4), 20000, 3, sparse = TRUE),
             Matrix::rsparsematrix(20000, 49997, 0.001))
  colnames(x) <- paste0("V", seq_len(ncol(x)))
  rows <- list(x = x, y = factor(runif(20000) < plogis(3 * xor(x[, 1], x[, 2]) + x[, 3] - 2)))
  list(train = rows, test = rows, true = 1:3)
}

#' Genotypes as integers, made a few columns at a time so that they are held only once
#' @param n,p Whole numbers.
#' @param paired A flag: whether the outcome is a pair with no effect of its parts, or three
#'   columns.
genotype_workload <- function(n, p, paired) {
  x <- matrix(0L, n, p, dimnames = list(NULL, paste0("V", seq_len(p))))
  for (first in seq(1, p, by = 100)) {
    x[, first + 0:99] <- sample(c(0L, 1L, 1L, 2L), 100 * n, TRUE)
    if (first %% 1e4 == 1) gc()
  }
  true <- c(7, p / 2, if (!paired) p)
  z <- x[, true] - 1
  f <- if (paired) 1.2 * z[, 1] * z[, 2] else 0.6 * (z[, 1] - z[, 2]) + 0.8 * (abs(z[, 3]) - 0.5)
  y <- factor(runif(n) < plogis(f))
  list(train = list(x = x, y = y), test = list(x = x[1:100, ], y = y[1:100]), true = true)
}

#' M4, made a column at a time for the same reason
#' @inheritParams genotype_workload
tall_workload <- function(n, p) {
  x <- matrix(0, n, p, dimnames = list(NULL, paste0("x", seq_len(p))))
  shared <- runif(n, -2, 2)
  for (j in seq_len(p)) {
    x[, j] <- (runif(n, -2, 2) + shared) / 2
    if (j %% 5 == 0) gc()
  }
  list(x = x, y = factor(x[, 1] * x[, 2] + 0.2 * rnorm(n) > 0))
}

#' Training and test rows, with the positions of the `true` variables if they are known
#' @param name A string: "M1" to "M4", "tall", "genotypes", "pair", "sparse", "pcmac" or one
#'   of `datasets`.
#' @param n,p Whole numbers, used only for the simulated models.
#' @param folder A string, the folder of data sets.
draw_workload <- function(name, n, p, folder) {
  if (name %in% names(datasets)) return(two_thirds(datasets[[name]](folder)))
  if (name == "tall") {
    return(list(train = tall_workload(n, p), test = tall_workload(2000, p), true = 1:2))
  }
  if (name %in% c("genotypes", "pair")) return(genotype_workload(n, p, name == "pair"))
  if (name == "sparse") return(sparse_workload())
  if (name == "pcmac") {
    d <- stored("pcmac")(folder)
    return(two_thirds(list(x = Matrix::Matrix(d$x, sparse = TRUE), y = d$y, most = Inf)))
  }
  draw <- function(rows) {
    d <- vsrkhs::simulate_vsrkhs(name, rows, p)
    list(x = d$x, y = factor(d$y))
  }
  list(train = draw(n), test = draw(if (p > 1000) 200 else 2000), true = 1:2)
}

#' One path, read at its first variables
#' @param ... Arguments of `vsrkhs()`.
#' @param nthreads,size Whole numbers.
vsrkhs_path <- function(..., nthreads = 1, size = 2) {
  fit <- function(d) {
    fit <- vsrkhs::vsrkhs(d$x, d$y, nthreads = nthreads, ...)
    stopifnot(all(fit$converged))
    fit
  }
  selector("vsrkhs", fit, function(fit) vsrkhs::selected(fit, size = size), function(fit, x) {
    by_class(predict(fit, x, type = "response", size = size), 2)
  })
}

#' The lasso where it first has so many variables
#' @param size A whole number.
#' @param ... Arguments of `glmnet()`.
lasso_path <- function(size, ...) {
  at <- function(fit) fit$lambda[match(TRUE, fit$df >= size)]
  selector("glmnet", function(d) glmnet::glmnet(d$x, d$y, "binomial", ...),
           function(fit) unlist(predict(fit, s = at(fit), type = "nonzero")),
           function(fit, x) by_class(predict(fit, x, at(fit), type = "response"), 2))
}

exact <- list(neighbors = Inf, landmarks = Inf)
short <- c(exact, nlambda = 10, lambda.min.ratio = 0.1)
workers <- c(selectors, list(
  "path" = vsrkhs_path(),
  "path, two threads" = vsrkhs_path(nthreads = 2),
  "path, no strong rule" = vsrkhs_path(strong.rule = FALSE),
  "short path" = do.call(vsrkhs_path, short),
  "short path, gmd" = do.call(vsrkhs_path, c(short, algorithm = "gmd")),
  "path, three variables" = vsrkhs_path(size = 3),
  "path, search = 16" = vsrkhs_path(search = 16),
  "lasso path" = lasso_path(3, dfmax = 50),
  "path, 20 variables" = vsrkhs_path(size = 20),
  "path, 60 variables" = vsrkhs_path(size = 60),
  "lasso, 20 variables" = lasso_path(20, nlambda = 500),
  "lasso, 60 variables" = lasso_path(60, nlambda = 500)
))

#' The most memory that this process has held, in MB, where the system says
peak_memory <- function() {
  if (!file.exists("/proc/self/status")) return(NA)
  as.numeric(gsub("\\D", "", grep("^VmHWM", readLines("/proc/self/status"), value = TRUE))) / 1024
}

#' Times one method. Run it in a new process, so that the peak memory is its own.
#' @param data,method,folder Strings.
#' @param n,p,seed Whole numbers.
measure <- function(data, n, p, method, seed, folder) {
  set.seed(seed)
  row <- if (method %in% c("IPSS", "list at fdr = 0.1")) {
    d <- do.call(plant, c(as.list(strsplit(data, " ")[[1]]), folder))
    loadNamespace("vsrkhs")
    list_them <- function() vsrkhs::selected(vsrkhs::vsrkhs(d$x, d$y, nthreads = 1), fdr = 0.1)
    seconds <- if (method == "IPSS") run_ipss(d)$seconds else system.time(list_them())[["elapsed"]]
    data.frame(seconds, size = NA, exact = NA, error = NA)
  } else if (startsWith(data, "tables ")) {
    cbind(assess_events(method, two_thirds(event_sets(folder)[[data]])), exact = NA, error = NA)
  } else {
    assess(workers[[method]], draw_workload(data, n, p, folder))
  }
  cbind(data, n, p, method, seed, row[c("seconds", "size", "exact", "error")],
        memory = peak_memory())
}
