# Each target sets up what it needs, in .venv.
PYTHON ?= python3
PORT ?= 8000
FAULTS ?= 220
BIN := .venv/bin
# Packages are compiled as they are first imported, which is far less than all of them.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-long faults fuzz month lint screenshot

demo: .venv/.has-run
	@$(BIN)/adpace serve --demo --port $(PORT)

# More workers than cores, as many tests wait for a server or a timer.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n 4 --dist worksteal
LONG := tests/api/test_schemathesis.py tests/backtest tests/cli/test_compose.py tests/docs tests/faults tests/simulation

test: .venv/.has-test
	@tests/system-packages.sh
	$(PYTEST) $(addprefix --ignore=,$(LONG))

test-long: .venv/.has-test
	@tests/system-packages.sh
	$(PYTEST) $(LONG)

# The long fault run.
faults: .venv/.has-test
	@tests/system-packages.sh
	FAULTS=$(FAULTS) $(BIN)/pytest -q -s tests/faults/test_crashes.py -k postgres

# Three minutes of coverage-guided fuzzing of the readers of files.
fuzz: .venv/.has-fuzz
	for kind in report catalog setup; do $(BIN)/python benchmarks/fuzz.py $$kind 60 || exit; done

# One budget for a simulated month on all four platforms' stand-ins.
month: .venv/.has-test
	$(BIN)/pytest -q -s tests/platforms/month.py

lint: .venv/.has-test .venv/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/hadolint Dockerfile
	$(BIN)/check-jsonschema --builtin-schema vendor.compose-spec docker-compose.yml compose/*/*.yml examples/demo.compose.yml

screenshot: .venv/.has-test
	@tests/system-packages.sh
	$(BIN)/python benchmarks/screenshot.py

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.has-%: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing the Python packages ($*) into .venv ..."
	@$(BIN)/pip install -q --disable-pip-version-check --no-compile -c constraints.txt \
		-e '.$(if $(filter run,$*),,[$*])'
	@touch $@
