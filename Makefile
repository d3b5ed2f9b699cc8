# Each target sets up what it needs, in .venv.
PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin

.PHONY: demo test lint

demo: .venv/.has-run
	@$(BIN)/adpace serve --demo --port $(PORT)

test: .venv/.has-test
	@tests/system-packages.sh
	$(BIN)/pytest -q -n 2

lint: .venv/.has-test .venv/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.has-%: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing the Python packages ($*) into .venv ..."
	@$(BIN)/pip install -q --disable-pip-version-check --no-compile -c constraints.txt \
		-e '.$(if $(filter run,$*),,[$*])'
	@touch $@
