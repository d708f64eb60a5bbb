PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check \
	--constraint deploy/constraints.txt

.PHONY: demo test lint bench install

demo: $(VENV)/.service
	$(BIN)/dueline demo $(DEMO_ARGS)

# The search is compiled once up front, not by every test process at the same time.
test: install
	$(BIN)/python -c 'from dueline.shop.planning import prepare; \
		prepare(lambda: print("Compiling the search, once.", flush=True))'
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 $(PYTEST_ARGS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: install
	$(INSTALL) --editable '.[test,bench]'
	$(BIN)/python -m tests.benchmarks $(BENCH_ARGS)

install: $(VENV)/.tools

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "Dueline needs Python 3.11 or newer: try make PYTHON=python3.11" >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.service: pyproject.toml deploy/constraints.txt | $(BIN)/pip
	@echo "Installing Dueline into $(VENV)"
	$(INSTALL) --editable .
	@touch $@

$(VENV)/.tools: pyproject.toml deploy/constraints.txt | $(BIN)/pip
	@echo "Installing Dueline and its test tools into $(VENV)"
	$(INSTALL) --editable '.[test]'
	@touch $(VENV)/.service $@
