PYTHON ?= python3
BIN = .venv/bin
DEMO = --config sample_data/multical.toml --out multical-out
PYTEST = $(BIN)/pytest -n auto --dist worksteal
# Python compiles the modules that are used, once. For pip to compile them all would take most of an install's time.
INSTALL = $(BIN)/python -m pip install --quiet --no-compile --editable
unexport PYTHONDONTWRITEBYTECODE

demo: .venv/installed
	$(BIN)/multical weight $(DEMO)
	$(BIN)/multical drp $(DEMO) --weights multical-out --outcome over_50k,hours_per_week
	@$(BIN)/python sample_data/compare.py multical-out/estimates.csv

test: .venv/installed-test
	$(PYTEST) -m 'not slow'

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

check: lint
	$(PYTEST)

install-check: .venv/installed-dev
	PYTHON=$(BIN)/python .ci/install-check $(FROM)

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks.speed $(ONLY)
	$(BIN)/python -m benchmarks.growth $(ONLY)
	$(BIN)/python -m benchmarks.pums $(ONLY)
	$(BIN)/python -m benchmarks.accuracy $(ONLY)
	$(BIN)/python -m benchmarks.areas $(ONLY)
	$(BIN)/python -m benchmarks.split $(ONLY)
	$(BIN)/python -m benchmarks.tables $(ONLY)
	$(BIN)/python -m benchmarks.households $(ONLY)
	$(BIN)/python -m benchmarks.replicates $(ONLY)

study: .venv/installed
	$(BIN)/python -m benchmarks.paper_study
	$(BIN)/python -m benchmarks.rule_study

reference: .venv/installed
	$(BIN)/python docs/generate_options.py > docs/reference/options.md
	$(BIN)/python docs/generate_stub.py > multical_cli/__init__.pyi

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(INSTALL) .
	touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(INSTALL) '.[$*]'
	touch $@ .venv/installed

.PHONY: demo test lint check install-check bench study reference
