PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
UV := $(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python

# uv is several times quicker. pip remains for machines where only it is set up to reach an index.
install = $(PIP) uv && $(UV) --editable $(1) || $(PIP) --editable $(1)

.PHONY: demo test lint installed

demo: $(VENV)/.run
	$(BIN)/dmome solve sample --seconds 5 --out runs/demo --overwrite

test: lint
	$(BIN)/pytest -n 2 --dist loadfile

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Solves the sample outside the checkout, from a built wheel and from a git URL.
installed: $(VENV)/.test
	$(BIN)/python .ci/installed.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/python
	$(call install,.)
	touch $@

$(VENV)/.test: pyproject.toml | $(BIN)/python
	$(call install,'.[test]')
	touch $@ $(VENV)/.run
