#!/bin/sh
# Builds the source tarball, with its crates vendored, and checks it as CRAN would: the check
# compiles from nothing, offline, in an empty cargo home.
#
#   sh tools/dist.sh <directory>
set -eu

out=$1
root=$(pwd)
rm -rf "$out"
mkdir -p "$out"
cd "$out"

# R's own build picks the files and runs the vignettes. The crates are then added to its result.
R CMD build "$root"
tarball=$(ls vsrkhs_*.tar.gz)
tar -xzf "$tarball"
(
  cd vsrkhs/src/rust
  cargo vendor --quiet --locked --respect-source-config vendor >/dev/null
  tar --owner=0 --group=0 -cf - vendor | xz -9 >vendor.tar.xz
  rm -rf vendor
)
tar --owner=0 --group=0 -czf "$tarball" vsrkhs
rm -rf vsrkhs

bytes=$(wc -c <"$tarball")
[ "$bytes" -lt 10000000 ] || { echo "$tarball has $bytes bytes, over CRAN's 10 MB." >&2; exit 1; }

# If a suggested package is not installed, R asks CRAN whether it is orphaned, and stops if there is no
# network. So it is given an empty list of packages, and that one question is left to CRAN.
mkdir -p cran/web/packages
Rscript -e 'saveRDS(cbind(Package = character(), Maintainer = character(), MD5sum = character()), "cran/web/packages/packages.rds")'
export R_CRAN_WEB="file://$PWD/cran"

# The PDF manual is checked only where LaTeX is installed.
manual=$(command -v pdflatex >/dev/null || echo --no-manual)
env -u VSRKHS_TARGET_DIR _R_CHECK_CRAN_INCOMING_REMOTE_=false _R_CHECK_FORCE_SUGGESTS_=false R_RD4PDF=times,hyper \
  R CMD check --as-cran $manual "$tarball"
if grep -E '^Status:.*(WARNING|ERROR)' vsrkhs.Rcheck/00check.log; then exit 1; fi
echo "Built $out/$tarball ($bytes bytes)"
