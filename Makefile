# Each target installs what it needs (see tools/require.sh) and writes only under out/,
# except that docs and study update the files they own.

# Not "build": R keeps the index of the vignettes there, so .Rbuildignore must not hide that name.
BUILD := $(CURDIR)/out
TARBALL := vsrkhs_$(shell sed -n 's/^Version: //p' DESCRIPTION).tar.gz
CARGO := --manifest-path src/rust/Cargo.toml --workspace --locked --target-dir "$(BUILD)/cargo"

export PATH := $(PATH):$(HOME)/.cargo/bin
export R_LIBS := $(BUILD)/library$(if $(R_LIBS),:$(R_LIBS))
export VSRKHS_TARGET_DIR := $(BUILD)/cargo
export CATBOOST_PYTHON := $(BUILD)/catboost/bin/python

SUGGESTS := bit64 callr caret emmeans future glmnet haven kernlab knitr MASS Matrix mclust mgcv mice \
            mlbench modeldata multtest randomForest ranger recipes riskRegression rlang rmarkdown rsample \
            survival testthat tibble withr pandoc qpdf
REQUIRE := sh tools/require.sh

# The commit of the last release, and the first seed of compare and stress.
RELEASE := b6875e0
SEED := 1001
PROBLEMS := 3000

.PHONY: demo test checkers lint test-rust test-r test-hosts test-oldest platforms check install bench study compare stress docs site dist clean
# R and cargo start their own jobs.
unexport MAKEFLAGS MFLAGS

demo: install
	@$(REQUIRE) mclust
	Rscript tools/demo.R "$(BUILD)/demo"

# The parts run side by side, since each leaves a core idle at times.
test:
	@$(REQUIRE) generics
	$(MAKE) -j2 install checkers
	$(MAKE) -j2 -o install test-r test-rust check lint

checkers:
	@$(REQUIRE) lintr rustfmt clippy $(SUGGESTS)

install:
	@$(REQUIRE) generics
	@mkdir -p "$(BUILD)/library"
	R CMD INSTALL --library="$(BUILD)/library" .

lint: install
	@$(REQUIRE) lintr rustfmt clippy $(SUGGESTS)
	cargo fmt --manifest-path src/rust/Cargo.toml --all --check
	cargo check $(CARGO) --release
	cargo clippy $(CARGO) --release --all-targets -- -D warnings
	Rscript tools/lint.R

test-rust: install
	cargo test $(CARGO) --release

# The oldest Rust that the package claims: its tests, and the package built and run with it.
test-oldest:
	@$(REQUIRE) generics
	sh tools/oldest-rust.sh "$(BUILD)/oldest"

test-r: install
	@$(REQUIRE) $(SUGGESTS)
	NOT_CRAN=true Rscript tools/test.R

platforms:
	@$(REQUIRE) qemu arm-gcc
	sh tools/platforms.sh "$(BUILD)/platforms"

test-hosts:
	sh tools/hosts.sh "$(BUILD)/hosts"

# The tests are left to test-r, which runs more of them, and the build has run the vignettes. dist runs
# both inside the check.
check: install
	@$(REQUIRE) $(SUGGESTS)
	@mkdir -p "$(BUILD)/check"
	cd "$(BUILD)/check" && R CMD build "$(CURDIR)" && \
	  _R_CHECK_FORCE_SUGGESTS_=false R CMD check --no-manual --no-tests --no-vignettes $(TARBALL)
	@test -f "$(BUILD)/check/vsrkhs.Rcheck/vsrkhs/Meta/vignette.rds"
	@! grep -E '^Status:.*(WARNING|ERROR)' "$(BUILD)/check/vsrkhs.Rcheck/00check.log"

# DATA is a folder of data sets (see inst/study/README.md); the rows for those it lacks are left out.
bench: install $(CATBOOST_PYTHON)
	@$(REQUIRE) AER callr earth glmnet kernlab Matrix mlbench modeldata ranger survival
	Rscript bench/speed.R "$(DATA)" "$(BUILD)/bench"
	Rscript bench/tables.R "$(DATA)" "$(BUILD)/bench/tables.csv"

$(CATBOOST_PYTHON):
	micromamba create -y -q -p "$(BUILD)/catboost" -c conda-forge catboost=1.2.7 'numpy<2'

study: install $(CATBOOST_PYTHON)
	@$(REQUIRE) AER earth glmnet kernlab mclust mgcv mlbench modeldata ranger statmod survival susieR withr
	Rscript inst/study/study.R inst/study 2
	Rscript bench/accuracy.R "$(DATA)"
	Rscript bench/real.R "$(DATA)"
	Rscript bench/discoveries.R "$(DATA)"
	Rscript bench/findings.R "$(DATA)"
	Rscript bench/tables.R "$(DATA)"
	Rscript bench/hidden.R "$(DATA)"
	Rscript bench/truth.R "$(DATA)"
	Rscript bench/fine-mapping.R "$(DATA)"
	Rscript bench/events.R "$(DATA)"
	Rscript bench/outcomes.R
	Rscript bench/outcomes-real.R "$(DATA)"
	Rscript bench/harder.R "$(DATA)"
	Rscript bench/directions.R
	Rscript bench/effects.R
	Rscript bench/subgroups.R
	Rscript bench/flat.R
	Rscript bench/shapes.R
	Rscript bench/modifiers.R "$(DATA)"
	Rscript bench/intervals.R "$(DATA)"
	Rscript bench/confidence.R
	Rscript bench/sampling.R
	Rscript bench/misleading.R
	Rscript bench/stiff-refit.R

# STUDIES may name some of the samples in bench/compare-sample.R.
compare: install $(BUILD)/releases/$(RELEASE)/vsrkhs
	@$(REQUIRE) AER callr earth glmnet kernlab mclust mlbench modeldata ranger survival withr
	Rscript bench/compare.R "$(DATA)" "$(BUILD)/compare" "$(BUILD)/releases/$(RELEASE)" $(SEED) $(STUDIES)

# It is built apart, since cargo would take the tree's newer objects for its own.
$(BUILD)/releases/%/vsrkhs:
	mkdir -p "$(@D)/source"
	git archive $* | tar -xf - -C "$(@D)/source"
	VSRKHS_TARGET_DIR= R CMD INSTALL --library="$(@D)" "$(@D)/source"
	rm -rf "$(@D)/source"

stress: install
	@$(REQUIRE) Matrix survival withr
	rm -rf "$(BUILD)/stress"
	Rscript bench/stress.R "$(BUILD)/stress" $(PROBLEMS) $(SEED)

docs: install
	@$(REQUIRE) roxygen2 jsonlite
	Rscript -e 'roxygen2::roxygenise(load_code = "source")'
	Rscript tools/credits.R
	Rscript tools/readme-figure.R

site: install
	@$(REQUIRE) pkgdown xml2 $(SUGGESTS)
	Rscript tools/site.R "$(BUILD)"

dist: install
	@$(REQUIRE) xz checkbashisms $(SUGGESTS)
	sh tools/dist.sh "$(BUILD)/dist"

clean:
	rm -rf "$(BUILD)" src/*.o src/*.so src/Makevars
