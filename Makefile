PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check
BUILD_INPUTS := pyproject.toml setup.py $(wildcard src/shiftbh/_core/*.h $(addprefix src/shiftbh/_core/*/*.,pyx pxd h))
SANITIZERS := -fsanitize=address,undefined
# Tests of one file share slow fixtures, so they stay on one worker. tools/check_package.sh inherits this.
export IN_PARALLEL := --numprocesses auto --maxprocesses 4 --dist loadfile
FUZZ_SECONDS ?= 120
# The tests compare with what these really write or read. Each Debian package has the name of its command.
TOOLS := plink1.9 plink2 gemma bedtools tabix chromium

.PHONY: demo test lint docs benchmark sanitize fuzz check-package clean

demo: .venv/installed
	$(BIN)/shiftbh demo --out demo-output

test: .venv/installed-for-tests
	$(BIN)/pytest $(IN_PARALLEL)

lint: .venv/installed-for-tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PATH="$(CURDIR)/$(BIN):$$PATH" cython-lint src/shiftbh/_core/*/*.pyx src/shiftbh/_core/*/*.pxd
	$(BIN)/lint-imports
	command -v clang >/dev/null || tools/apt_install.sh clang
	tools/check_portability.sh
	Rscript tools/lint.R

docs: .venv/installed-for-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --doctree-dir build/doctrees docs build/site
	@echo "Open build/site/index.html"

benchmark: .venv/installed-for-tests
	$(BIN)/python -m benchmarks $(SUITES)

# Python itself is not instrumented, so the runtime is preloaded, and what Python never frees is not reported.
sanitize: .venv/installed-for-tests
	CFLAGS="$(SANITIZERS) -fno-sanitize-recover=all -fno-omit-frame-pointer" LDFLAGS="$(SANITIZERS)" \
		$(BIN)/python setup.py --quiet build --build-base build/sanitize --build-lib build/sanitize/lib
	LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so)" \
		ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 PYTHONMALLOC=malloc \
		PYTHONPATH=$(CURDIR)/build/sanitize/lib $(BIN)/pytest --capture=sys $(IN_PARALLEL) \
		$(addprefix tests/,core correlation procedures dbh loci genomics simulation)

fuzz: .venv/installed-for-tests
	$(BIN)/python tools/fuzz_readers.py --seconds $(FUZZ_SECONDS)

check-package: .venv/installed-for-tests
	tools/check_package.sh $(or $(ROUTES),wheel sdist git r)

clean:
	rm -rf .venv build dist demo-output src/*.egg-info src/shiftbh/_core/*.so src/shiftbh/_core/*/*.so

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: $(BUILD_INPUTS) | $(BIN)/pip
	$(INSTALL) --editable .
	touch $@

.venv/installed-for-docs: $(BUILD_INPUTS) | $(BIN)/pip
	$(INSTALL) --editable ".[docs]"
	touch .venv/installed $@

# Without R or these tools the tests that need them skip, and say so.
.venv/installed-for-tests: $(BUILD_INPUTS) tools/install_r.sh | $(BIN)/pip
	for tool in $(TOOLS); do command -v $$tool >/dev/null || tools/apt_install.sh $$tool || true; done
	command -v chromedriver >/dev/null || tools/apt_install.sh chromium-driver || true
	if tools/install_r.sh; then $(INSTALL) --editable ".[dev,r]" "$$($(BIN)/python tools/rpy2_requirement.py)"; \
	else $(INSTALL) --editable ".[dev]"; fi
	touch .venv/installed .venv/installed-for-docs $@
