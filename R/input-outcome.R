# The outcome: which family it is of, and its classes.

# Up to this many distinct whole numbers could be either classes or quantities.
few_values <- 10

#' Checks and encodes the outcome
#' @param y A vector, factor or matrix, from `outcome_column()`.
#' @param family A string, a family object, or NULL to read it from `y`.
#' @param stratified A flag: whether the rows have strata.
#' @param causes A character vector, the states of a `Surv` object, or NULL.
#' @return What a family's `encode` gives, with the `family` that the user knows it by and the
#'   `kind` that `families()` does.
#' @noRd
encode_outcome <- function(y, family, stratified, causes = NULL) {
  check_known(y)
  values <- if (!is.matrix(y)) unique(if (is_text(y)) as_level(y) else y)
  if (NROW(y) == 0 || length(values) == 1) {
    abort("`y` must vary, in numbers or at least two classes, but has ",
          if (length(y) == 0) "no values" else paste(listing(values, "\""), "alone"),
          ". Give rows whose outcomes differ.")
  }
  family <- if (!is.null(family)) {
    check_family(family)
  } else if (is.matrix(y)) {
    guess_matrix_family(y)
  } else {
    guess_family(values, is.ordered(y))
  }
  is_matched <- stratified && length(values) == 2 && family %in% c("binomial", "cox")
  if (is_matched) return(matched_outcome(y))
  if (is_survival(y) && family != "cox") {
    abort("`y` holds survival times, but `family` is \"", family,
          "\". Use \"cox\", or leave it out.")
  }
  if (length(causes) > 1) return(competing_outcome(y, causes))
  utils::modifyList(list(family = family, kind = family), families()[[family]]$encode(y))
}

#' Refuses an outcome that some rows lack
#' @inheritParams encode_outcome
#' @noRd
check_known <- function(y) {
  missing <- is_missing(y) | rowSums(cbind(is.infinite(y))) > 0
  if (any(missing)) {
    abort("`y` is missing, blank or infinite in ", counted(sum(missing), "row"),
          ". Remove such rows; the formula form can drop rows with NA.",
          if (is_survival(y)) {
            " Surv() loses the codes of competing risks unless they are a factor."
          })
  }
}

#' The name of a family
#' @param family A string, or a family object such as `binomial()`.
#' @noRd
check_family <- function(family) {
  if (is.function(family)) family <- tryCatch(family(), error = function(e) NULL)
  if (inherits(family, "family")) return(family_of_object(family))
  names <- setdiff(names(families()), c("proportion", "matched", "competing"))
  if (is.character(family) && length(family) == 1) {
    family <- sub("^Gamma$", "gamma", sub("^quasi(.)", "\\1", family))
    # A beginning that several share has always meant the first.
    family <- c(names[startsWith(names, family) & nzchar(family)], family)[1]
  }
  check_choice(family, "family", names)
}

# R's family objects by how their names begin, with ours and the links that mean it.
family_objects <- list(
  binomial = c("binomial", "logit"), gaussian = c("gaussian", "identity"),
  poisson = c("poisson", "log"), gamma = c("gamma", "log"), tweedie = c("tweedie", "log", "mu^0"),
  `negative binomial` = c("negbin", "log"), `ordered categorical` = c("ordinal", "identity")
)

#' The name of the family that an object of stats, MASS, mgcv or statmod means
#' @param family A family object.
#' @noRd
family_of_object <- function(family) {
  name <- sub("^quasi", "", tolower(family$family))
  own <- unlist(family_objects[startsWith(name, names(family_objects))], use.names = FALSE)
  if (!family$link %in% own[-1]) {
    abort("`family` is ", family$family, " with the ", family$link, " link, which is not offered. ",
          "Use one of binomial(\"logit\"), gaussian(\"identity\"), poisson(\"log\") or ",
          "Gamma(\"log\"), or a name from ?vsrkhs; the curves of the fit make up for much of a ",
          "link.")
  }
  if (own[1] %in% c("tweedie", "negbin") && !inherits(family, "extended.family")) {
    message("`family` is taken as \"", own[1], "\", whose parameter is learned from the data.")
  }
  own[1]
}

#' The family that an outcome of several columns calls for
#' @param y A numeric matrix.
#' @noRd
guess_matrix_family <- function(y) {
  if (is_survival(y)) return("cox")
  if (ncol(y) == 2 && all(y >= 0)) {
    even <- diff(range(rowSums(y))) <= 1e-8 * max(y)
    timed <- setequal(colnames(y), c("time", "status")) ||
      (!even && is_status(y[, 1]) != is_status(y[, 2]) && max(y) > 2)
    if (!timed && (even || all(is_whole(y)))) return("binomial")
  }
  abort("`y` has ", ncol(y), " columns. Give one column with each row's outcome, or set `family` ",
        "to \"mgaussian\" for several numbers, \"cox\" for times and statuses or \"binomial\" for ",
        "successes and failures.")
}

#' Which numbers are whole, but for what arithmetic leaves
#' @param values A numeric vector or matrix.
#' @noRd
is_whole <- function(values) abs(values - round(values)) <= 1e-8 * pmax(abs(values), 1)

#' The family that some distinct values call for
#' @param values A character, logical or numeric vector.
#' @param ordered A flag: whether they are the levels of an ordered factor.
#' @noRd
guess_family <- function(values, ordered) {
  if (length(values) == 2) return("binomial")
  if (ordered) {
    message("`y` is ordered, but is fitted as classes with no order. `family = \"ordinal\"` uses ",
            "the order, and gives one odds ratio for each variable.")
  }
  if (!is.numeric(values)) return("multinomial")
  if (length(values) <= few_values && all(values == round(values))) {
    abort("`y` has only the values ", listing(sort(values), "\"", few_values), ", which could be ",
          "classes or quantities. Set `family` to \"multinomial\", \"ordinal\", \"gaussian\" ",
          "or \"poisson\".")
  }
  "gaussian"
}

#' Each row's class number as `y`, and the user's own `labels` in order
#' @inheritParams encode_outcome
#' @noRd
encode_classes <- function(y) {
  labels <- if (is.factor(y)) levels(y)[sort(unique(as.integer(y)))] else unique(as.vector(y))
  if (!is.factor(y)) labels <- labels[order(if (is.character(y)) as_text(labels) else labels)]
  codes <- match(as.vector(y), labels)
  if (!is_text(y)) return(list(y = as.double(codes), labels = labels))
  spelt <- composed(as_text(labels))
  distinct <- unique(spelt)
  labels <- labels[match(distinct, spelt)]
  folded <- gsub("[\\h\\v]+", "", distinct, perl = TRUE)
  if (length(labels) > 2) folded <- tolower(folded)
  if (anyDuplicated(folded)) {
    abort("`y` has labels that differ only in case or spaces: ",
          listing(labels[folded %in% folded[duplicated(folded)]], "\""), ". Spell each one way.")
  }
  if (length(labels) > 2 && is.character(y)) {
    check_not_numbers(spelt[codes], distinct, "y", length(labels) <= few_values)
    warn_about_bytes(distinct, "y")
  }
  list(y = as.double(match(spelt, distinct)[codes]), labels = labels)
}

#' The outcome as a vector, a factor, or a numeric matrix of several columns
#' @param y A vector, factor, matrix, data frame or `Surv` object.
#' @noRd
outcome_column <- function(y) {
  if (inherits(y, c("Surv", "Surv2"))) return(survival_matrix(y))
  if (length(dim(y)) > 1) {
    if (length(dim(y)) == 2 && ncol(y) == 1) return(outcome_column(y[, 1, drop = TRUE]))
    numbers <- if (length(dim(y)) == 2) as.matrix(y)
    if (!is.numeric(numbers) && !is.logical(numbers)) {
      abort("`y` has ", ncol(y), " columns that are not all numbers. Give one column with each ",
            "row's outcome.")
    }
    return(matrix(as.double(numbers), nrow(y), dimnames = list(NULL, colnames(y))))
  }
  y <- plain_values(y)
  if (is_text(y) || is.logical(y)) return(y)
  if (!is_quantity(y)) {
    abort("`y` must be a factor, or a character, logical or numeric vector, but is of class ",
          class(y)[1], ".")
  }
  if (is.object(y)) as_numbers(y) else as.vector(y)
}

#' Evaluates some checks, with the outcome's own name in place of `y` in what they say
#' @param checks An expression.
#' @param name A string.
#' @noRd
naming_outcome <- function(checks, name) {
  if (name == "y") return(checks)
  renamed <- function(condition) {
    gsub("`y`", paste0("`", name, "`"), condition$message, fixed = TRUE)
  }
  withCallingHandlers(checks, error = function(e) abort(renamed(e)), warning = function(w) {
    warn(renamed(w))
    invokeRestart("muffleWarning")
  }, message = function(m) {
    message(renamed(m), appendLF = FALSE)
    invokeRestart("muffleMessage")
  })
}
