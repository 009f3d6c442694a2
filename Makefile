PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

LOWEST := $(VENV)-lowest
# Quick, and between them they use every dependency.
LOWEST_TESTS := $(addprefix tests/test_,$(addsuffix .py,examples_of_readme plots report plan_files real_tables tables \
	reference_cases surroundings search_libraries))

.PHONY: demo test test-lowest lint benchmarks

demo: $(VENV)/.base
	$(BIN)/relopt optimize urea_upgrade --out out/urea --overwrite
	$(BIN)/relopt report out/urea

test: $(VENV)/.dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q -n 2

test-lowest: $(LOWEST)/.ready
	OPENBLAS_NUM_THREADS=1 $(LOWEST)/bin/python -m pytest -q -n 2 $(LOWEST_TESTS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy

benchmarks: $(VENV)/.benchmarks
	for name in batch_speed beside_storm fyffe_front many_groups long_studies simulation_speed wearing_plant \
		coupled_errors large_plants searches; do \
		OPENBLAS_NUM_THREADS=1 $(BIN)/python studies/benchmarks/$$name.py || exit 1; done

$(VENV)/.base: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.dev: $(VENV)/.base
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

$(VENV)/.benchmarks: $(VENV)/.base
	$(BIN)/python -m pip install --quiet --editable ".[benchmarks,dask]"
	touch $@

$(LOWEST)/.ready: pyproject.toml
	$(PYTHON) -m venv $(LOWEST)
	$(PYTHON) .ci/lowest.py > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/python -m pip install --quiet --constraint $(LOWEST)/constraints.txt --editable . \
		hypothesis pytest pytest-xdist xlwt
	touch $@
