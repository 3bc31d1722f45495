# Vectors with a class, read as what they mean rather than as they are stored. Nothing here needs
# the class's own package to be loaded.

# These classes say nothing about the meaning of a number.
transparent_classes <- c("AsIs", "array", "matrix", "numeric", "integer", "double", "ts", "mts",
                         "table", "labelled", "noquote", "poly", "basis", "bs", "ns")

#' The two 32-bit halves of each of bit64's integers, as a matrix with the low half first
#' @param values An `integer64` vector.
#' @noRd
integer64_halves <- function(values) {
  bytes <- writeBin(as.vector(unclass(values)), raw(), endian = "little")
  halves <- matrix(as.double(readBin(bytes, "integer", length(bytes) / 4, endian = "little")), 2)
  replace(halves, is.na(halves), -2^31)
}

#' Values without a class that only changes how they are stored; other classes stay
#' @param values Any object.
#' @noRd
plain_values <- function(values) {
  if (!is.object(values) || is.factor(values)) return(values)
  if (isS4(values)) {
    return(if (class(values)[1] == "Duration") .difftime(values@.Data, "secs") else values)
  }
  if (inherits(values, "POSIXlt")) return(as.POSIXct(values))
  stored <- unclass(values)
  if (inherits(values, "integer64")) {
    halves <- integer64_halves(values)
    numbers <- halves[2, ] * 2^32 + halves[1, ] %% 2^32
    stored[] <- replace(numbers, halves[2, ] == -2^31 & halves[1, ] == 0, NA)
    return(stored)
  }
  if (!inherits(values, c("haven_labelled", "labelled_spss"))) return(values)
  range <- attr(values, "na_range")
  missing <- stored %in% attr(values, "na_values")
  if (!is.null(range)) missing <- missing | (stored >= range[1] & stored <= range[2])
  replace(as.vector(stored), which(missing), NA)
}

#' Whether values are numbers, perhaps of some unit. Those of an S4 class may be spread over its
#' slots, and the bit package packs flags into integers.
#' @inheritParams plain_values
#' @noRd
is_quantity <- function(values) {
  !isS4(values) && !inherits(values, c("bit", "bitwhich", "booltype", "ri", "Surv")) &&
    (is.numeric(values) || inherits(values, "difftime"))
}

#' Plain numbers, by the class's own methods if it has any
#' @inheritParams plain_values
#' @noRd
as_numbers <- function(values) {
  if (!is.object(values)) return(as.double(values))
  replace(as.double(unclass(as.double(values))), which(as.vector(is.na(values))), NA)
}

#' The unit of some numbers, such as "hours", or "" if they have none
#' @inheritParams plain_values
#' @noRd
unit_of <- function(values) {
  if (!is.object(values) || !is_quantity(values)) return("")
  unit <- attr(values, "units")
  if (inherits(values, "difftime")) return(unit)
  if (inherits(values, "units")) {
    parts <- vapply(unclass(unit), paste, "", collapse = " ")
    return(paste0("[", paste(parts, collapse = "/"), "]"))
  }
  classes <- setdiff(class(values), transparent_classes)
  if (length(classes) == 0) "" else paste("class", classes[1])
}

#' New values in the unit that the training values had
#' @inheritParams plain_values
#' @param unit A string, from `unit_of()`; NULL for a fit that kept all durations in days.
#' @param name A string, the column's name.
#' @noRd
in_unit <- function(values, unit, name) {
  durations <- c("secs", "mins", "hours", "days", "weeks")
  if (inherits(values, "difftime") && (unit %||% "days") %in% durations) {
    unit <- unit %||% "days"
    return(.difftime(as.double(.difftime(unclass(values), units(values)), units = unit), unit))
  }
  if (!is.null(unit) && is_quantity(values) && unit_of(values) != unit) {
    told <- function(unit) if (unit == "") "plain numbers" else paste("in", unit)
    abort("Column `", name, "` of `newx` is ", told(unit_of(values)), ", but in training it was ",
          told(unit), ". Give it in the same form.")
  }
  values
}

#' Which values are missing; blank text is, and a factor's own level for NA is not
#' @param values A vector, factor or matrix.
#' @noRd
is_missing <- function(values) {
  missing <- is.na(if (is_text(values)) as_level(values) else values)
  if (is.matrix(missing)) rowSums(missing) > 0 else as.vector(missing)
}

#' Group numbers from 1, in the order of the labels; NA stays NA
#' @param values A vector or factor of labels.
#' @param name A string, the argument's name.
#' @noRd
as_groups <- function(values, name) {
  if (!is.atomic(plain_values(values)) || NCOL(values) != 1) {
    abort("`", name, "` must be a vector or factor with a label for each row.")
  }
  # Beyond 2^53, different 64-bit integers would be the same number.
  rest <- if (inherits(values, "integer64")) integer64_halves(values)[1, ] %% 2048 else 0
  values <- plain_values(values)
  if (is.character(values)) values <- as_level(values)
  numbered <- function(values) match(values, sort(unique(values)))
  numbered(2048 * numbered(as.vector(unclass(values))) + rest)
}

#' Numbers that belong to rows, such as weights
#' @inheritParams as_groups
#' @noRd
as_amounts <- function(values, name) {
  values <- plain_values(values)
  if (!is_quantity(values) || NCOL(values) != 1) {
    abort("`", name, "` must be numbers, one per row, but is of class ", class(values)[1], ".")
  }
  as_numbers(values)
}
