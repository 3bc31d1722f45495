# Builds the pkgdown site, and fails if a link within it leads nowhere.
#
#   Rscript tools/site.R <directory>
#
# The README and docs/ link to each other's source files, as a reader of the repository needs. So
# the site is built from a copy in which the docs are pages and those links lead to pages.

out <- normalizePath(commandArgs(trailingOnly = TRUE)[1])
copy <- file.path(out, "site-source")
site <- file.path(out, "site")
unlink(c(copy, site), recursive = TRUE)
dir.create(copy)
parts <- c("DESCRIPTION", "LICENSE", "NAMESPACE", "NEWS.md", "README.md", "_pkgdown.yml", "R",
           "inst", "man", "vignettes", list.files("docs", full.names = TRUE))
stopifnot(file.copy(parts, copy, recursive = TRUE))
stopifnot(file.copy("inst/study/README.md", file.path(copy, "studies.md")))
for (page in list.files(copy, "[.]md$", full.names = TRUE)) {
  text <- gsub("\\((\\.\\./)?vignettes/([a-z-]+)[.]Rmd", "(articles/\\2.html", readLines(page))
  text <- gsub("(docs/", "(", text, fixed = TRUE)
  text <- gsub("(../inst/study/README.md", "(studies.md", text, fixed = TRUE)
  writeLines(gsub("(\\([a-z]+)[.]md#", "\\1.html#", text), page)
}

options(pkgdown.internet = FALSE)
pkgdown::build_site(copy, override = list(destination = site), install = FALSE, preview = FALSE,
                    new_process = FALSE)
dir.create(file.path(site, "inst"))
stopifnot(file.copy("inst/COPYRIGHTS", file.path(site, "inst")))

#' The links of a page that stay within the site and lead to no file, or to no place in it
#' @param page A string, the path of an HTML file.
broken_links <- function(page) {
  values <- function(page, path) xml2::xml_text(xml2::xml_find_all(xml2::read_html(page), path))
  links <- grep("^[a-z]+:", unique(values(page, "//a/@href | //img/@src")), invert = TRUE,
                value = TRUE)
  resolves <- function(link) {
    file <- sub("#.*", "", link)
    file <- if (file == "") page else file.path(dirname(page), file)
    place <- sub("^[^#]*#?", "", link)
    file.exists(file) && (place == "" || place %in% values(file, "//@id"))
  }
  paste0(basename(page), ": ", Filter(Negate(resolves), links), recycle0 = TRUE)
}
pages <- list.files(site, "[.]html$", recursive = TRUE, full.names = TRUE)
broken <- unlist(lapply(pages, broken_links))
cat(broken, paste(length(broken), "broken links in", length(pages), "pages"), sep = "\n")
quit(status = length(broken) > 0)
