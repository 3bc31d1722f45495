#!/bin/sh
# Checks that the Rust code compiles for Windows and for Apple's Arm, with conda-forge's build of the
# oldest Rust that the package claims, and lints the GitHub workflow. Nothing is linked or run.
#
#   sh tools/platforms.sh <directory>
set -eu

out=$1
targets="x86_64-pc-windows-msvc aarch64-apple-darwin"
rust=$(sed -n 's/.*rustc (>= \([0-9.]*\)).*/\1/p' DESCRIPTION)
command -v micromamba >/dev/null ||
  { echo "micromamba was not found. Install it from https://mamba.readthedocs.io" >&2; exit 1; }
[ -x "$out/env/bin/cargo" ] ||
  micromamba create -y -q -p "$out/env" -c conda-forge actionlint "rust=$rust" $(printf 'rust-std-%s ' $targets)

export PATH="$out/env/bin:$PATH"
actionlint
for target in $targets; do
  cargo check --manifest-path src/rust/Cargo.toml --workspace --lib --locked --target "$target" \
    --target-dir "$out/cargo"
done
