PYTHON ?= python3
SHARED ?= ../shared
OSRM_PORT ?= 5000
# Set here, so that only the command line chooses a benchmark; some shells export NAME.
NAME =
BIN := .venv/bin
PYTEST := $(BIN)/pytest --numprocesses 2 --dist loadgroup
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo console test test-all test-slow test-shared bench lint format schemas catalogue stack-up stack-down osrm osrm-down

demo: .venv/product
	$(BIN)/reparto demo

console: .venv/product
	$(BIN)/reparto demo --stay

# The fast tier needs nothing but Python. tests/support/tiers.py decides which tier a test is in.
test: .venv/dev
	$(PYTEST) --tier fast

test-all: .venv/dev
	$(PYTEST) --tier fast --tier slow

test-slow: .venv/dev
	$(PYTEST) --tier slow

test-shared: .venv/dev
	SHARED=$(SHARED) $(PYTEST) --tier shared

# Without NAME it runs every benchmark, for several hours. NAME=list names them.
bench: .venv/dev
	$(BIN)/python -m benchmarks $(NAME) --shared $(SHARED) $(if $(MONTHS),--months $(MONTHS)) $(if $(SEEDS),--seeds $(SEEDS))

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	npx --yes oxlint@1.89.0 --deny-warnings services

format: .venv/dev
	$(BIN)/ruff check --fix-only --quiet .
	$(BIN)/ruff format --quiet .

schemas: .venv/dev
	$(BIN)/python schemas/generate.py

catalogue: .venv/dev
	$(BIN)/python scripts/catalogue.py

stack-up stack-down: stack-%: .venv/dev
	@$(BIN)/python -m stack $*

osrm osrm-down: .venv/dev
	@$(BIN)/python -m stack $@ --extract "$(PBF)" --port $(OSRM_PORT)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Reparto needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/product: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	@touch $@

.venv/dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[dev]'
	@touch $@ .venv/product
