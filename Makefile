PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run test lint verify-full conformance random-decks robustness bench setup docs tutorials manual reference

run: setup
	$(BIN)/fea run isolator

test: setup
	$(BIN)/pytest -n 2

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict fea meshes cases postprocess benchmarks
	sh scripts/lint-imports.sh $(BIN)/lint-imports

verify-full: setup
	$(BIN)/fea verify --full

conformance: setup
	sh scripts/system-packages.sh calculix-ccx calculix-ccx-test
	$(BIN)/python -u -m benchmarks.conformance $(ONLY)

random-decks: setup
	sh scripts/system-packages.sh calculix-ccx
	$(BIN)/python -u -m benchmarks.random_decks $(COUNT)

robustness: setup
	$(BIN)/python -u -m benchmarks.robustness

docs: setup
	$(BIN)/mkdocs build --strict --site-dir build/manual

tutorials: setup
	$(BIN)/python scripts/manual/tutorials.py $(ONLY)

# Writes all that is generated. `make reference` is the part of it that takes seconds.
manual: reference
	$(BIN)/fea verify --full --json | $(BIN)/python scripts/manual/verification_table.py
	$(MAKE) docs

reference: setup
	$(BIN)/python scripts/manual/case_reference.py
	$(BIN)/python scripts/manual/navigation.py
	PYTHONPATH=. $(BIN)/python tests/surface.py

bench: setup
	sh scripts/system-packages.sh calculix-ccx libopenblas0-pthread time
	$(BIN)/python -m pip install --quiet --editable '.[bench]'
	$(BIN)/python -u -m benchmarks $(ONLY)

setup: $(VENV)/installed
	@sh scripts/system-packages.sh $$(cat fea/system_packages.txt)

$(VENV)/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "fea needs Python 3.11 or later: make PYTHON=python3.11")'
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || sh scripts/system-packages.sh python3-venv
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@
