# Text that is not what it seems: numbers or dates in disguise, and levels that are slips. Each
# `warn_about_` function returns whether it warned.

#' Warns of levels that look like slips: another's spelling in a different case, or a level of one
#' row that is a letter or two away from a common one
#' @inheritParams check_not_numbers
#' @noRd
warn_about_twins <- function(text, levels, name) {
  counts <- tabulate(match(text, levels), length(levels))
  # Levels that differ in their digits are meant to differ.
  digits <- gsub("[^0-9]", "", levels)
  near <- utils::adist(levels) <= pmin(nchar(levels) / 2, 2) & outer(digits, digits, "==") &
    outer(counts >= 5 & nchar(levels) > 3, counts == 1)
  folded <- tolower(levels)
  twins <- rowSums(near) + colSums(near) > 0 |
    (folded %in% folded[duplicated(folded)] & nchar(levels) > 2)
  if (any(twins)) {
    warn("Column `", name, "` has levels that are spelt almost alike: ",
         listing(levels[twins], "\""), ". They count as different; recode any that are the same.")
  }
  any(twins)
}

#' Warns of a level with bytes of another encoding, if that is all that parts it from another
#' @inheritParams check_not_numbers
#' @noRd
warn_about_bytes <- function(levels, name) {
  # as_text() has spelt such a byte out, as <e9>.
  byte <- "<[89a-f][0-9a-f]>"
  bare <- trimws(gsub(paste0(byte, "|[^ -~]"), "", levels))
  stray <- grepl(byte, levels) & bare %in% bare[!grepl(byte, levels)]
  if (any(stray)) {
    warn("Column `", name, "` has the label ", listing(levels[stray], "\""), ", with a byte that ",
         "is not UTF-8, probably in the encoding Latin-1. It counts as different from its twin. ",
         "Read the file with the right `fileEncoding`, or mend it with iconv().")
  }
  any(stray)
}

#' Warns of a level that is a common sign for a missing value, or that stands alone among common
#' ones
#' @inheritParams check_not_numbers
#' @noRd
warn_about_strays <- function(text, levels, name, declared) {
  counts <- tabulate(match(text, levels), length(levels))
  sign <- grepl("^([-?.*]+|#?n/a|nan|null|#[a-z/0]+[!?])$", levels, ignore.case = TRUE) &
    counts < 0.1 * length(text)
  lone <- !declared & counts == 1 & sum(counts < 10) <= 2 & length(text) >= 50 & length(levels) > 2
  # Levels that differ only in their digits are of one series.
  stems <- gsub("[0-9]", "", levels)
  lone <- lone & !stems %in% stems[!lone]
  if (any(sign | lone)) {
    warn("Column `", name, "` has the rare value ", listing(levels[sign | lone], "\""), ", which ",
         "becomes a level of its own. If it is a slip or means missing, recode it or ",
         "declare it with ",
         "`na.strings`; if it is meant, use factor() with a plain label.")
  }
  any(sign | lone)
}

#' Rejects text that holds dates
#' @inheritParams check_not_numbers
#' @noRd
check_not_dates <- function(text, levels, name, declared) {
  month <- paste(c("[0-9]{1,2}", month.name, month.abb), collapse = "|")
  pattern <- paste0("^([0-9]{1,4}([-/. ]) ?(", month, ")\\2 ?([0-9]{2}|[0-9]{4})|(", month,
                    ") [0-9]{1,2}, [0-9]{4})([ T][0-9]{1,2}:.*)?$")
  dates <- levels[grepl(pattern, levels, ignore.case = TRUE, perl = TRUE)]
  few <- length(levels) <= min(if (declared) max_levels else 20, max(5, length(text) / 2))
  # A few dates may be meant as the labels of visits or batches.
  if (mean(text %in% dates) > 0.5 && (!few || (!declared && grepl(".", dates[1], fixed = TRUE)))) {
    abort("Column `", name, "` is text that holds dates, such as ", listing(dates[1], "\""),
          ". Convert it with as.Date() and the right `format`, or leave it out.")
  }
}

#' Rejects text that holds numbers
#' @param text,levels Character vectors: the column and its distinct values.
#' @param name A string, the column's name.
#' @param declared A flag: whether the column is a factor, which may have a few numbers as levels.
#' @noRd
check_not_numbers <- function(text, levels, name, declared) {
  # Digits may be of any script, and a minus may trail, as accounting software writes it.
  pattern <- paste0("^[-+\u2212\uff0d(<>]?\\p{Sc}?\\h?[.,]?\\p{Nd}[\\p{Nd}.,\uff0e\uff0c'\\h]*",
                    "([eE][-+]?[0-9]+)?[-\u2212%)\\p{Sc}]?$")
  numbers <- grepl(pattern, levels, perl = TRUE)
  if (!any(numbers) || max(mean(numbers), mean(text %in% levels[numbers])) <= 0.5) {
    return(invisible())
  }
  if (declared && (length(levels) <= 20 || all(grepl("^[0-9]+$", levels)))) return(invisible())
  unreadable <- levels[numbers & is.na(suppressWarnings(as.numeric(levels)))]
  trailing <- grep("[-\u2212]$", unreadable, value = TRUE)
  foreign <- grep("(?![0-9])\\p{Nd}", unreadable, perl = TRUE, value = TRUE)
  cause <- if (length(trailing) > 0) {
    paste0(" with a trailing minus, such as ", listing(trailing[1], "\""), ". Move it to the front")
  } else if (length(foreign) > 0) {
    paste0(" in full-width or other foreign digits, such as ", listing(foreign[1], "\""),
           ". Replace them by 0 to 9 with chartr()")
  } else if (length(unreadable) > 0) {
    paste0(", such as ", listing(unreadable[1], "\""), ". Remove any symbols or separators; for ",
           "decimal commas read the file with `dec = \",\"`")
  } else if (!all(numbers)) {
    paste0(", mixed with ", listing(levels[!numbers], "\"", 3),
           ". Declare missing values with `na.strings` when you read the file")
  } else {
    paste0(", such as ", listing(levels[1], "\""), ". Convert it with as.numeric(as.character())")
  }
  abort("Column `", name, "` is text that holds numbers", cause,
        ". If they are codes for a few categories, use factor(); if ids, leave the column out.")
}
