# Writes inst/COPYRIGHTS from the crates in Cargo.lock.

metadata <- system2("cargo", c("metadata", "--format-version", "1", "--locked",
                               "--manifest-path", "src/rust/Cargo.toml"), stdout = TRUE)
crates <- Filter(function(crate) !is.null(crate$source), jsonlite::parse_json(metadata)$packages)
entries <- vapply(crates, function(crate) {
  authors <- sub(" *<.*>", "", unlist(crate$authors))
  if (length(authors) == 0) authors <- paste("The", crate$name, "developers")
  sprintf("%s %s (%s): %s", crate$name, crate$version, crate$license, toString(authors))
}, "")
writeLines(useBytes = TRUE, con = "inst/COPYRIGHTS", c(
  "vsrkhs is built with these Rust crates, each under its own licence and the copyright of its",
  "authors. The source tarball holds them, with their licence files, in src/rust/vendor.tar.xz.",
  "", entries
))
