PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-slow lint bench

demo: .venv/.run
	$(BIN)/x13kit adjust docs/examples/construction.csv --mode mixed \
		--regressors de-west-construction --out out
	@echo "The report is out/report.html"

test: .venv/.dev
	$(BIN)/pytest -n auto --dist worksteal -q

test-slow: .venv/.dev
	$(BIN)/pytest -n auto --dist worksteal -q -m slow

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/.dev
	$(BIN)/python tests/benchmarks/benchmark.py $(PARTS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/.run
