# Text as it comes out of files: in any encoding, and with stray spaces.

# A variable with more levels than this is refused.
max_levels <- 100

is_text <- function(values) is.character(values) || is.factor(values)

# The level that stands for missing values, where they have one.
missing_level <- "(missing)"

#' Valid UTF-8, with bytes of an undeclared encoding spelt out
#' @param values A vector.
#' @noRd
as_text <- function(values) {
  text <- as.character(values)
  # In the C locale R knows no letter beyond ASCII, so such bytes are taken to be UTF-8.
  if (Sys.getlocale("LC_CTYPE") %in% c("C", "POSIX") && length(text) > 0) {
    Encoding(text)[Encoding(text) == "unknown" & validUTF8(text)] <- "UTF-8"
  }
  text <- enc2utf8(text)
  broken <- !validUTF8(text)
  text[broken] <- iconv(text[broken], "UTF-8", "UTF-8", sub = "byte")
  text
}

#' Text in which each accented letter has one spelling, whichever system wrote it
#' @param text A character vector, from `as_text()`.
#' @noRd
composed <- function(text) {
  foreign <- which(Encoding(text) == "UTF-8")
  if (length(foreign) > 0) text[foreign] <- core_compose(text[foreign])
  text
}

#' What names are compared by. Where the locale lacks a letter, R spells it as <U+00F4> in a symbol.
#' @param names A character vector or NULL.
#' @noRd
name_key <- function(names) {
  names <- as_text(names)
  escaped <- grep("<U+", names, fixed = TRUE)
  codes <- gregexpr("<U\\+[0-9A-F]{4,8}>", names[escaped])
  letters <- function(found) intToUtf8(strtoi(gsub("[<U+>]", "", found), 16), multiple = TRUE)
  regmatches(names[escaped], codes) <- lapply(regmatches(names[escaped], codes), letters)
  composed(names)
}

#' The positions of some names among others; one that is spelt just so comes first
#' @param wanted,names Character vectors.
#' @noRd
match_names <- function(wanted, names) {
  found <- match(wanted, names)
  absent <- is.na(found)
  if (any(absent)) found[absent] <- match(name_key(wanted[absent]), name_key(names))
  found
}

#' The positions of some text among levels; numbers match however they are written
#' @param text,levels Character vectors.
#' @noRd
match_levels <- function(text, levels) {
  found <- match_names(text, levels)
  number <- function(text) suppressWarnings(as.numeric(text))
  absent <- is.na(found)
  replace(found, absent, match(number(text[absent]), number(levels), incomparables = NA))
}

#' Trimmed text, in which a blank is missing and a factor's own level for NA is not
#' @param values A vector or factor.
#' @noRd
as_level <- function(values) {
  if (is.factor(values)) {
    text <- replace(as_level(levels(values)), is.na(levels(values)), missing_level)
    return(text[as.integer(values)])
  }
  distinct <- unique(as.vector(values))
  text <- trimws(composed(as_text(distinct)), whitespace = "[\\h\\v]")
  text[text %in% "" | is.na(distinct)] <- NA
  text[match(values, distinct)]
}

#' The levels of a categorical column, or an error if it is not really categorical
#' @param values A character or logical vector, or a factor.
#' @param name A string, the column's name.
#' @noRd
column_levels <- function(values, name) {
  text <- as_level(values)
  levels <- c(as_level(levels(values)), sort(unique(text)))
  levels <- intersect(levels, text[!is.na(text)])
  if (isTRUE(attr(values, "checked"))) return(levels)
  check_not_dates(text, levels, name, declared = is.factor(values))
  check_not_numbers(text, levels, name, declared = is.factor(values))
  if (length(levels) > max_levels || length(levels) > max(5, length(text) / 2)) {
    remedy <- if (all(grepl("[;,\t|]", levels))) {
      "It looks like unsplit lines: read the file again with the right `sep`."
    } else {
      "If it is an id, leave it out; otherwise merge its rare levels."
    }
    abort("Column `", name, "` has ", length(levels), " different values in ", length(text),
          " rows, too many for a factor. ", remedy)
  }
  warned <- warn_about_bytes(levels, name) || warn_about_twins(text, levels, name)
  if (!warned) warn_about_strays(text, levels, name, declared = is.factor(values))
  levels
}
