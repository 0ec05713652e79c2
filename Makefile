PYTHON ?= python3
VENV ?= .venv
TESTS ?= tests
BIN = $(VENV)/bin
ROOMS = cases runs display models heuristics rosters compare
LINKS = build/links
PYTEST = $(BIN)/python -m pytest -q -n 2 --dist worksteal

# Packages are installed without bytecode, so every process of the tests would compile them again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: dev extras links demo test test-all lint docs bench

dev: $(VENV)/installed-test $(VENV)/installed-lint links

# What the tests, the lint and the manual need, in one go, which is quicker than one by one.
extras: | $(BIN)/python
	$(BIN)/pip install --quiet --no-compile --editable ".[test,lint,docs]"
	touch $(addprefix $(VENV)/installed-,test lint docs)

# Editors, mypy and import-linter cannot follow the mapping of folders to packages, so they get it as symbolic links.
links:
	@rm -rf $(LINKS) && mkdir -p $(LINKS)/dutyalloc
	@for part in $(filter-out %/__pycache__,$(wildcard app/*)) $(ROOMS); do ln -s ../../../$$part $(LINKS)/dutyalloc/; done

demo: $(VENV)/installed links
	$(BIN)/dutyalloc compare roosendaal-2008-like --methods hybrid,tabu,tabu+lp,mip --runs 3 --time-limit 4 --bound-time-limit 8 --out build/demo

test: $(VENV)/installed-test links
	$(PYTEST) -m "not slow" $(TESTS)

test-all: $(VENV)/installed-test links
	$(PYTEST) $(TESTS)

# The last step turns the links in mypy's messages back into the files that they stand for.
lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PYTHONPATH=$(LINKS) $(BIN)/lint-imports --no-cache --no-logo
	@$(BIN)/mypy > build/mypy.txt; status=$$?; \
	sed -E 's#^$(LINKS)/dutyalloc/#app/#; $(foreach room,$(ROOMS),s#^app/$(room)/#$(room)/#;)' build/mypy.txt; exit $$status

docs: $(VENV)/installed-docs
	$(BIN)/python scripts/manual/build.py
	@echo "The manual is in build/site/index.html"

# From a wheel in an environment of its own, so that editing the checkout changes no run. Remove build/bench to start afresh.
bench:
	$(PYTHON) -m venv build/bench/venv
	build/bench/venv/bin/pip install --quiet .
	build/bench/venv/bin/python scripts/bench.py build/bench

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --no-compile --editable ".[$*]"
	touch $@
