#!/bin/sh
# Tests the Rust code, and builds and runs the package, with the oldest Rust that DESCRIPTION claims.
# Debian 12 has that version as rustc-web. It is unpacked into the directory, not installed.
#
#   sh tools/oldest-rust.sh <directory>
set -eu

out=$1
wanted=$(sed -n 's/.*rustc (>= \([0-9.]*\)).*/\1/p' DESCRIPTION)
if [ ! -x "$out/usr/bin/rustc" ]; then
  apt-get update -qq || true
  version=$(apt-cache madison rustc-web | awk -v wanted="$wanted." 'index($3, wanted) == 1 { print $3; exit }')
  [ -n "$version" ] || { echo "apt has no rustc-web $wanted. Put that Rust in $out/usr." >&2; exit 1; }
  own="rustc-web=$version cargo-web=$version libstd-rust-web-dev=$version libstd-rust-web-$wanted=$version"
  # The libraries that those need and this machine lacks.
  needed=$(apt-get install --simulate --no-install-recommends $own | awk '$1 == "Inst" && $2 !~ /-web/ { print $2 }')
  mkdir -p "$out/debs"
  (cd "$out/debs" && apt-get download -qq $own $needed)
  for deb in "$out"/debs/*.deb; do dpkg-deb -x "$deb" "$out"; done
fi

export PATH="$out/usr/bin:$PATH" VSRKHS_TARGET_DIR="$out/cargo"
export LD_LIBRARY_PATH="$out/usr/lib/$(cc -print-multiarch):$out/usr/lib"
rustc --version | grep "^rustc $wanted"
mkdir -p "$out/library"
R CMD INSTALL --preclean --clean --library="$out/library" .
cargo test --manifest-path src/rust/Cargo.toml --package vsrkhs-core --lib --locked --release --target-dir "$out/cargo"
R_LIBS="$out/library" Rscript -e 'stopifnot(length(vsrkhs::selected(vsrkhs::cv.vsrkhs(Species ~ ., iris))) > 0)'
