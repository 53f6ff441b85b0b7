PYTHON ?= python3
BIN = .venv/bin

# Without cached bytecode, each process that a test starts would compile the whole package again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-long lint

demo: .venv/.product
	$(BIN)/lattice-classifier scan toda-parameterised

test: .venv/.test
	$(BIN)/python -m pytest -n 2 -m 'not long'

test-long: .venv/.test
	$(BIN)/python -m pytest -n 2 -m long

lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	for platform in linux darwin win32; do $(BIN)/mypy --platform $$platform || exit; done

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	-$(BIN)/python -m pip install --quiet --only-binary :all: 'pygraphviz>=2.0'  # the graphs are optional
	touch $@

.venv/.test .venv/.lint: .venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@
