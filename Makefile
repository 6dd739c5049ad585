PYTHON ?= $(shell command -v python3.11 || command -v python3)
PYTHONS ?= python3.12 python3.13
VENV := .venv
PACKAGES := -r requirements.txt -e .
CHECKS := lint verify
BIN := $(VENV)/bin
READY := $(VENV)/ready
WITH_INSTANCES := $(if $(INSTANCES),--instances "$(INSTANCES)")
export INSTANCES

.PHONY: study paper quick lab test lint verify pythons floors suite other-seeds bench bench-solver bench-routes bench-equal-time bench-mutation-rates

study: $(READY)
	$(BIN)/gfjsp study $(WITH_INSTANCES)

paper: $(READY)
	$(BIN)/gfjsp study 01 02 03 04 05

quick: $(READY)
	$(BIN)/gfjsp study --quick

lab: $(READY)
	$(BIN)/jupyter lab notebooks

# verify comes first because it compiles the kernels, which the test workers then share.
# With PYTHONDONTWRITEBYTECODE set, each process that a test starts would compile the package.
test: $(READY)
	$(BIN)/python -m compileall -q gfjsp
	$(MAKE) --no-print-directory -j 2 $(CHECKS)
	$(BIN)/pytest -n 2 --dist worksteal

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

verify: $(READY)
	$(BIN)/gfjsp verify $(WITH_INSTANCES)

pythons:
	for python in $(PYTHONS); do \
	  $(MAKE) test CHECKS=verify PYTHON=$$python VENV=.venvs/$$(basename $$python) || exit 1; \
	done

# Each dependency at the lowest version that pyproject.toml allows, with a cache of its own.
floors:
	mkdir -p .venvs
	sed -nE 's/^(    |cluster = .)"([a-z0-9-]+)>=([0-9.]+)[",].*/\2==\3/p' pyproject.toml > .venvs/floors.txt
	GFJSP_CACHE="$(CURDIR)/.venvs/floors/cache" $(MAKE) test VENV=.venvs/floors CHECKS=verify \
	  PACKAGES="-r .venvs/floors.txt -e '.[dev]'"

suite: $(READY)
	$(BIN)/python -m gfjsp.experiments.suite.builder

other-seeds: $(READY)
	$(BIN)/python tests/bench/other_seeds.py

bench: $(READY)
	$(BIN)/python tests/bench/speed.py
	$(BIN)/python tests/bench/default_runs.py

bench-solver: $(READY)
	$(BIN)/python tests/bench/solver.py "$(INSTANCES)"

bench-routes: $(READY)
	$(BIN)/python tests/bench/routes.py "$(INSTANCES)"

bench-equal-time: $(READY)
	$(BIN)/python tests/bench/equal_time.py

bench-mutation-rates: $(READY)
	$(BIN)/python tests/bench/mutation_rates.py

# pip would compile the packages on one core, and their tests too.
$(READY): requirements.txt pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --no-compile $(PACKAGES)
	$(BIN)/python -W ignore -m compileall -qq -j 0 -x '/tests?/' $(VENV)/lib || true
	touch $@
