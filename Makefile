PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin
READY := .venv/ready
WITH_INSTANCES := $(if $(INSTANCES),--instances "$(INSTANCES)")

.PHONY: study paper quick lab test lint verify bench bench-solver

study: $(READY)
	$(BIN)/gfjsp study $(WITH_INSTANCES)

paper: $(READY)
	$(BIN)/gfjsp study 01 02 03 04 05

quick: $(READY)
	$(BIN)/gfjsp study --quick

lab: $(READY)
	$(BIN)/jupyter lab notebooks

# verify comes first because it compiles the kernels, which the test workers then share.
test: $(READY)
	$(MAKE) --no-print-directory -j 2 lint verify
	$(BIN)/pytest -n 2 --dist worksteal

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

verify: $(READY)
	$(BIN)/gfjsp verify $(WITH_INSTANCES)

bench: $(READY)
	$(BIN)/python tests/bench/speed.py

bench-solver: $(READY)
	$(BIN)/python tests/bench/solver.py "$(INSTANCES)"

$(READY): requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt -e .
	touch $@
