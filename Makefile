PYTHON ?= python3
BOARD ?= ecpix5
SEED ?= 0
BIN := .venv/bin
# `make run` installs the package alone. Every other target also gets the extras and the tools.
RUNNABLE := .venv/runnable
READY := .venv/ready
INSTALL := $(BIN)/pip install --quiet --constraint constraints.txt --editable

.PHONY: run test test-full formal mutants soak lint docs pictures bench bitstream setup clean

run: $(RUNNABLE)
	$(BIN)/sslar run $(ARGS)

test: $(READY)
	$(BIN)/pytest -n auto --dist worksteal $(ARGS)

test-full: $(READY)
	$(BIN)/pytest -n auto --dist worksteal -m "" $(ARGS)

formal: $(READY)
	$(BIN)/python -m tests.formal $(ARGS)

mutants: $(READY)
	@$(BIN)/python -m tests.mutation --seed $(SEED) $(ARGS)

soak: $(READY)
	$(BIN)/python -m tests.soak --seed $(SEED) $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(READY)
	$(BIN)/python docs/generate.py

pictures: $(READY)
	$(BIN)/python docs/pictures.py $(ARGS)

bench: $(READY)
	$(BIN)/sslar bench $(ARGS)

bitstream: $(READY)
	$(BIN)/sslar build --board $(BOARD) --out build/$(BOARD) $(ARGS)

setup: $(READY)

$(READY): $(RUNNABLE)
	$(INSTALL) '.[dev]'
	touch $@

$(RUNNABLE): pyproject.toml constraints.txt
	$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "sslar needs Python 3.11 or later: run make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(INSTALL) .
	touch $@

clean:
	rm -rf .venv build dist .mypy_cache .pytest_cache .ruff_cache .hypothesis .import_linter_cache
