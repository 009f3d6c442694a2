PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint benchmarks

demo: $(VENV)/.base
	$(BIN)/relopt optimize urea_upgrade --out out/urea --overwrite
	$(BIN)/relopt report out/urea

test: $(VENV)/.dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q -n 2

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
