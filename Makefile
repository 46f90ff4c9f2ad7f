PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

.PHONY: study setup test lint format test-browser test-install test-manual test-slow test-slurm test-stress validate bench

# The run itself compiles the one kernel that it needs. It must keep the modules that it compiles,
# or every job compiles them again.
study: .venv/runnable
	@env -u PYTHONDONTWRITEBYTECODE $(BIN)/d2dcache run --cores $(CORES)

setup: .venv/installed

# With --no-compile, Python compiles only those modules of the libraries that are imported.
.venv/runnable: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(0 if (3, 11) <= sys.version_info < (3, 15) else "Needs Python 3.11 to 3.14, such as: make PYTHON=python3.13")'
	@echo 'Installing d2dcache, which takes about a minute.'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(INSTALL) . --no-compile
	touch $@

.venv/installed: .venv/runnable
	@echo 'Installing the tools for tests, and compiling, which takes a few minutes.'
	$(INSTALL) '.[dev]'
	-$(BIN)/python -m compileall -qq -j 0 .venv/lib # this only saves time, so it may fail
	$(BIN)/python -c "import d2dcache; d2dcache.evaluate('simulation', xi=0, K=1, delta=1)" # compiles
	$(BIN)/python -c "import d2dcache; d2dcache.evaluate('simulation', xi=0, K=1, delta=1, model={'neighbours': 'any'})"
	$(BIN)/python -W ignore -c "import d2dcache; d2dcache.evaluate(xi=0, K=1, delta=1, policy=['lfu', 'tracking'], replay={'rounds': 2})"
	touch $@

test: lint
	$(BIN)/python -m compileall -q src # for the tests' many processes
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal -q

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	PATH="$(CURDIR)/$(BIN):$$PATH" snakefmt --check Snakefile workflow

format: setup
	$(BIN)/ruff format .
	PATH="$(CURDIR)/$(BIN):$$PATH" snakefmt Snakefile workflow

test-browser: setup
	$(BIN)/pytest -q -m browser

test-install: setup
	$(BIN)/pytest -q -m install

test-manual: setup
	$(BIN)/pytest --numprocesses 2 -q -m manual

test-slow: setup
	$(BIN)/pytest --numprocesses 2 -q -m slow

test-slurm: setup
	$(INSTALL) '.[slurm]'
	$(BIN)/pytest -q -m slurm

test-stress: setup
	$(BIN)/pytest -q -m stress

validate: setup
	$(BIN)/python validation/run.py

bench: setup
	$(BIN)/python benchmarks/engines.py
	$(BIN)/python benchmarks/placements.py
	$(BIN)/python benchmarks/searches.py
	$(BIN)/python benchmarks/learners.py
	$(BIN)/python benchmarks/workflow.py
	$(BIN)/python benchmarks/request_log.py
