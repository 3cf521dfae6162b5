PYTHON ?= python3
BIN := .venv/bin

.PHONY: all test test-install test-browser site lab bench constraints

all: .venv/has-base  ## rebuild the notebooks, the figures and the scorecard
	$(BIN)/mtlib reproduce

test: .venv/has-test .venv/has-dask  ## linter, type checker, unit tests and nbval
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/pytest -q -n 2 --dist loadscope --nbval --nbval-current-env notebooks tests mtlib

test-install: .venv/has-test  ## install the last commit as a wheel elsewhere, and reproduce there
	$(BIN)/pytest -q tests/install

test-browser: site .venv/has-test .venv/has-browser  ## needs Chromium; screenshots go to build/screenshots
	$(BIN)/pytest -q tests/browser

site: .venv/has-site  ## build/site/index.html
	$(BIN)/sphinx-build -q -W -E -c docs/site -d build/doctrees . build/site

lab: .venv/has-base
	$(BIN)/jupyter lab notebooks

bench: .venv/has-bench
	for script in tests/benchmarks/*.py; do $(BIN)/python $$script || exit; done

constraints:  ## move to the newest versions; then run make, to store their outputs
	$(PYTHON) -m venv --clear build/newest
	build/newest/bin/pip install -q ".[test,dask,site,browser]"
	echo "# The versions that the stored outputs came from." > constraints.txt
	build/newest/bin/pip freeze --exclude mtlib >> constraints.txt

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-base: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/pip install -q -c constraints.txt -e .
	touch $@

.venv/has-%: .venv/has-base
	$(BIN)/pip install -q -c constraints.txt -e ".[$*]"
	touch $@
