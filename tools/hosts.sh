#!/bin/sh
# Runs the tests of the packages that Debian lacks, in conda-forge's R. It fails if any is skipped.
#
#   sh tools/hosts.sh <directory>
set -eu

out=$1
hosts="broom.helpers callr caret dalex emmeans future marginaleffects mass matrix mice mlr3filters
       parsnip riskregression rsample superlearner survival testthat tune withr workflows"
command -v micromamba >/dev/null ||
  { echo "micromamba was not found. Install it from https://mamba.readthedocs.io" >&2; exit 1; }
[ -x "$out/env/bin/Rscript" ] ||
  micromamba create -y -q -p "$out/env" -c conda-forge r-base=4.5 $(printf 'r-%s ' $hosts)

export PATH="$out/env/bin:$PATH" R_LIBS="$out/library" VSRKHS_TARGET_DIR="$out/cargo" NOT_CRAN=true
mkdir -p "$out/library"
R CMD INSTALL --preclean --clean --library="$out/library" .
Rscript tools/test.R "bridges|pipelines|assess"
