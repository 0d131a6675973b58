PYTHON ?= python3
BIN := .venv/bin
# Libraries are byte-compiled as they are used, which most of their files never are.
INSTALL := PYTHONWARNINGS="ignore:Editable installation" $(BIN)/pip install -q --no-compile -e
# The tests start many processes, and each would compile every library from source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-slow test-bounds test-lowest lint docs pictures site bench

demo: .venv/installed
	$(BIN)/sparewise optimize pumps
	$(BIN)/sparewise report pumps --out pumps-report.html

test: .venv/dev-installed
	$(BIN)/pytest -q -n 2 --dist worksteal -m "not slow"

test-slow: .venv/dev-installed
	$(BIN)/pytest -q -n 2 --dist worksteal -m slow

# Compiles the kernels a second time, with every index checked.
test-bounds: .venv/dev-installed
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest -q -n 2 --dist loadfile tests/models/*_bounds_checked.py

# Not part of .ci/run, as it installs and compiles everything again. TESTS narrows it, such as TESTS=tests/release.
test-lowest:
	PYTHON=$(PYTHON) .ci/check-lowest $(or $(TESTS),-n 2 --dist worksteal)

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright --pythonpath $(BIN)/python
	DENO_NO_UPDATE_CHECK=1 $(BIN)/deno lint

docs: .venv/installed
	$(BIN)/python docs/write_keys.py

pictures: .venv/dev-installed
	$(BIN)/python docs/take_pictures.py

# Any warning is an error, so a broken link or an unknown name fails the build.
site: .venv/dev-installed
	$(BIN)/sphinx-build -q -W --keep-going -b html docs build/manual

bench: .venv/installed
	$(BIN)/pip install -q -r benchmarks/requirements.txt
	$(BIN)/python -m benchmarks

# ensurepip takes several seconds, and gives an older and slower pip. It is for a Python with no pip of its own.
$(BIN)/pip:
	$(PYTHON) -m venv --without-pip .venv
	$(PYTHON) -m pip --python $(BIN)/python install -q --no-compile pip 2>/dev/null || $(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	@echo "Installing the libraries, first run only."
	$(INSTALL) .
	touch $@

.venv/dev-installed: pyproject.toml | $(BIN)/pip
	$(INSTALL) ".[dev]"
	touch $@ .venv/installed
