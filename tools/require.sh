#!/bin/sh
# Makes sure of cargo, R and the named tools and R packages. With apt it installs those that are
# missing; elsewhere it says what to install.
#
#   sh tools/require.sh [name ...]
set -eu

have() { command -v "$1" >/dev/null 2>&1; }

archive() { if [ "$1" = multtest ]; then echo bioc; else echo cran; fi; }

refuse() {
  printf '\n%s\n' "$@" >&2
  exit 1
}

# Sets `programs` (by their Debian package) and `packages` (R's) to what is missing.
survey() {
  programs="" packages=""
  have Rscript && have cc || programs="r-base-dev"
  for name in "$@"; do
    case $name in
      rustfmt | clippy) ;;
      pandoc | qpdf) have "$name" || programs="$programs $name" ;;
      checkbashisms) have checkbashisms || programs="$programs devscripts" ;;
      qemu) have qemu-aarch64 || programs="$programs qemu-user" ;;
      arm-gcc) have aarch64-linux-gnu-gcc || programs="$programs gcc-aarch64-linux-gnu libc6-dev-arm64-cross" ;;
      xz) have xz || programs="$programs xz-utils" ;;
      *) packages="$packages $name" ;;
    esac
  done
  if have Rscript && [ -n "$packages" ]; then
    packages=$(Rscript -e 'cat(Filter(function(p) system.file(package = p) == "", commandArgs(TRUE)))' $packages)
  fi
}

have cargo || refuse "cargo was not found. Install Rust from https://rust-lang.org/tools/install/"
for name in "$@"; do
  case $name in
    rustfmt | clippy)
      cargo "${name#rust}" --version >/dev/null 2>&1 || rustup component add "$name" ||
        refuse "Install $name for your Rust toolchain." ;;
  esac
done

survey "$@"
[ -n "$programs$packages" ] || exit 0

if [ "$(id -u)" = 0 ]; then sudo=""; else sudo="sudo"; fi
if have apt-get && have "${sudo:-env}"; then
  debian=$(for name in $packages; do echo "r-$(archive "$name")-$name"; done | tr '[:upper:]' '[:lower:]')
  echo "Installing" $programs $debian
  $sudo apt-get update -qq || true
  $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
    $programs $debian >/dev/null || true
  survey "$@"
  [ -n "$programs$packages" ] || exit 0
fi

refuse "Install what is missing, then run make again." \
  ${programs:+"  Programs, by their names in Debian (r-base-dev is R with a C compiler): $programs"} \
  ${packages:+"  In R: setRepositories(ind = 1:2); install.packages(c($(printf '"%s", ' $packages | sed 's/, $//')))"}
