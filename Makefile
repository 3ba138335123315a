PYTHON ?= python3
BIN = .venv/bin

.PHONY: report tables test lint

report: .venv/ready
	$(BIN)/python run_all.py scenarios/standard.yaml

tables: report
	cp reports/standard/tables.md docs/standard-tables.md

test: .venv/ready-test
	$(BIN)/python -m pytest -n auto

lint: .venv/ready-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

.venv/ready: setup.cfg
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/ready-%: .venv/ready
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
