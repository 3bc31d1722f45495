#!/bin/sh
# With conda-forge's build of the oldest Rust that the package claims, checks that the Rust code
# compiles for Windows and for Apple's Arm, and runs the core's tests on an emulated Arm Linux. It also
# lints the GitHub workflow.
#
#   sh tools/platforms.sh <directory>
set -eu

out=$1
checked="x86_64-pc-windows-msvc aarch64-apple-darwin"
emulated=aarch64-unknown-linux-gnu
rust=$(sed -n 's/.*rustc (>= \([0-9.]*\)).*/\1/p' DESCRIPTION)
command -v micromamba >/dev/null ||
  { echo "micromamba was not found. Install it from https://mamba.readthedocs.io" >&2; exit 1; }
[ -d "$out/env/lib/rustlib/$emulated" ] ||
  micromamba create -y -q -p "$out/env" -c conda-forge actionlint "rust=$rust" \
    $(printf 'rust-std-%s ' $checked $emulated)

export PATH="$out/env/bin:$PATH" CARGO_TARGET_DIR="$out/cargo"
actionlint
for target in $checked; do
  cargo check --manifest-path src/rust/Cargo.toml --workspace --lib --locked --target "$target"
done

export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -cpu cortex-a72 -L /usr/aarch64-linux-gnu"
cargo test --manifest-path src/rust/Cargo.toml --package vsrkhs-core --lib --release --locked \
  --target $emulated
