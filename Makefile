# Needs only Python 3.11 or newer. Each target sets up what it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
PYTEST := -q -n auto --maxprocesses 4 --dist worksteal

.PHONY: demo test test-oldest lint benchmark

demo: .venv/installed
	$(BIN)/ecded compare deed5 --seeds 5 --seconds 1 --jobs --out runs/demo-compare
	$(BIN)/ecded front deed5 --seconds 6 --jobs --out runs/demo-front
	$(BIN)/ecded solve deed5-wind-sun --out runs/demo-wind-sun

test: .venv/installed-test
	tests/get-browser $(BIN)/python
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest $(PYTEST)

# With the oldest versions that setup.cfg allows. NiaPy is left out, since it needs a newer NumPy.
test-oldest:
	$(PYTHON) -m venv .venv/oldest
	sed -n 's/^ *\([a-z0-9-]*\)>=\([0-9.]*\).*/\1==\2/p' setup.cfg >.venv/oldest/floors.txt
	.venv/oldest/bin/python -m pip install --quiet -c .venv/oldest/floors.txt -e '.[cluster,minion,test-tools]'
	tests/get-browser .venv/oldest/bin/python
	OMP_NUM_THREADS=1 .venv/oldest/bin/python -m pytest $(PYTEST)

lint: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: .venv/installed-benchmark
	tests/get-browser $(BIN)/python
	$(BIN)/python runs/benchmarks $(ONLY)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: setup.cfg | $(BIN)/python
	$(PIP) -e .
	$(BIN)/python -m compileall -q ecded_pymoo
	touch $@

.venv/installed-%: setup.cfg | $(BIN)/python
	$(PIP) -e '.[$*]'
	$(BIN)/python -m compileall -q ecded_pymoo
	touch $@ .venv/installed
