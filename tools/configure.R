# Finds a recent enough cargo and writes src/Makevars (or Makevars.win) from src/Makevars.in.

fail <- function(...) {
  message(
    "\n", ..., "\n",
    "vsrkhs compiles Rust code and needs cargo and rustc ", minimum, " or newer.\n",
    "  - To install them, follow https://rust-lang.org/tools/install/\n",
    "  - To update them, run `rustup update stable`.\n",
    "Then restart R and install vsrkhs again.\n"
  )
  quit(status = 1)
}

# The path of a tool that is recent enough, looking in cargo's own folder after the PATH. On Windows
# that is under USERPROFILE, since R points HOME at Documents.
find_tool <- function(name) {
  home <- Sys.getenv(if (windows) "USERPROFILE" else "HOME")
  folder <- Sys.getenv("CARGO_HOME", file.path(home, ".cargo"))
  paths <- c(Sys.which(name), file.path(folder, "bin", paste0(name, if (windows) ".exe")))
  path <- paths[nzchar(paths) & file.exists(paths)][1]
  if (is.na(path)) fail(name, " was not found on the PATH or in ~/.cargo/bin.")
  banner <- tryCatch(system2(path, "--version", stdout = TRUE)[1], condition = function(e) "")
  version <- regmatches(banner, regexpr("[0-9]+\\.[0-9]+\\.[0-9]+", banner))
  if (length(version) == 0) fail("`", name, " --version` failed.")
  if (numeric_version(version) < minimum) fail(name, " ", version, " is too old.")
  message("using ", banner)
  chartr("\\", "/", path)
}

# The command that unpacks the crates. macOS has no xz, and its tar needs none.
unpack <- function() {
  if (nzchar(Sys.which("xz"))) return("xz -dc rust/vendor.tar.xz | tar -xf - -C rust")
  listed <- suppressWarnings(system2("tar", c("tf", "src/rust/vendor.tar.xz"), FALSE, FALSE))
  if (listed != 0) {
    message("\nUnpacking the Rust crates needs xz, or a tar that reads it. Install xz.\n")
    quit(status = 1)
  }
  "tar xf rust/vendor.tar.xz -C rust"
}

windows <- .Platform$OS.type == "windows"
minimum <- sub(".*rustc \\(>= ([0-9.]+)\\).*", "\\1", read.dcf("DESCRIPTION", "SystemRequirements"))
cargo <- find_tool("cargo")
rustc <- find_tool("rustc")

vendored <- file.exists("src/rust/vendor.tar.xz")
triple <- if (R.version$arch == "aarch64") "aarch64-pc-windows-gnullvm" else "x86_64-pc-windows-gnu"
if (windows) {
  # The usual Rust on Windows builds only for Microsoft's compiler, and R needs the GNU target.
  libraries <- tryCatch(system2(rustc, c("--print", "target-libdir", "--target", triple),
                                stdout = TRUE)[1], condition = function(e) "")
  if (!dir.exists(libraries)) fail("Rust lacks a target. Run `rustup target add ", triple, "`.")
}
kept <- Sys.getenv("VSRKHS_TARGET_DIR")

values <- list(
  CARGO = cargo,
  RUSTC = rustc,
  TARGET_DIR = if (nzchar(kept)) kept else "rust/target",
  PROFILE_DIR = if (windows) file.path(triple, "release") else "release",
  SYSTEM_LIBS = if (windows) {
    "-lws2_32 -ladvapi32 -luserenv -lbcrypt -lntdll"
  } else if (Sys.info()[["sysname"]] == "Linux") {
    # Drops the parts of the Rust libraries that are never called.
    "-Wl,--gc-sections -Wl,--exclude-libs,ALL -Wl,--strip-debug"
  },
  UNPACK = if (vendored) unpack(),
  PREPARE = c(
    # Rtools has no libgcc_eh, which rustc asks the linker for and does not use.
    if (windows) {
      c('mkdir -p "$(TARGET_DIR)/stub" && touch "$(TARGET_DIR)/stub/libgcc_eh.a" &&',
        'LIBRARY_PATH="$(LIBRARY_PATH);$(abspath $(TARGET_DIR))/stub"',
        if (R.version$arch != "aarch64") {
          "CARGO_TARGET_X86_64_PC_WINDOWS_GNU_LINKER=x86_64-w64-mingw32.static.posix-gcc.exe"
        })
    },
    if (vendored) 'CARGO_HOME="`pwd`/rust/cargo-home"'
  ),
  CARGO_FLAGS = c(
    if (windows) c("--target", triple),
    if (vendored) {
      c("--offline --jobs 2", "--config 'source.crates-io.replace-with=\"vendored\"'",
        "--config 'source.vendored.directory=\"rust/vendor\"'")
    }
  )
)

makevars <- readLines("src/Makevars.in")
for (name in names(values)) {
  text <- paste(values[[name]], collapse = " ")
  makevars <- gsub(paste0("@", name, "@"), text, makevars, fixed = TRUE)
}
output <- file(if (windows) "src/Makevars.win" else "src/Makevars", "wb")
writeLines(makevars, output)
close(output)
