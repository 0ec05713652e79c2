PYTHON ?= python3
VENV ?= .venv
TESTS ?= tests
BIN = $(VENV)/bin

.PHONY: demo test lint bench

demo: $(VENV)/installed
	$(BIN)/dutyalloc compare roosendaal-2008-like --methods mip,tabu,tabu+lp --runs 3 --time-limit 4 --bound-time-limit 8 --out build/demo

test: $(VENV)/installed-test
	$(BIN)/python -m pytest -q -n 2 --dist worksteal $(TESTS)

# mypy cannot follow the mapping of folders to packages, so it checks an installed copy.
lint: $(VENV)/installed-test $(VENV)/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/typed build/lib
	$(BIN)/pip install --quiet --no-deps --no-compile --target build/typed .
	MYPYPATH=build/typed $(BIN)/mypy -p dutyalloc

bench: $(VENV)/installed-cpsat
	rm -rf build/bench
	$(BIN)/python docs/update_bench.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --no-compile --editable ".[$*]"
	touch $@
