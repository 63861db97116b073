# Every target sets up .venv for itself. To choose the interpreter: make PYTHON=python3.12 test
PYTHON ?= python3
WORKERS ?= auto

VENV := .venv
BIN := $(VENV)/bin
STAMP := $(VENV)/.installed-dev
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1 VECLIB_MAXIMUM_THREADS=1

.PHONY: demo test lint doc bench calibration

demo: $(VENV)/.installed-demo
	$(BIN)/python examples/demo.py

test: $(STAMP)
	$(ONE_THREAD) $(BIN)/python -m pytest -n $(WORKERS)

lint: $(STAMP)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy skgpd

doc: $(STAMP)
	$(ONE_THREAD) $(BIN)/python -m sphinx -W --keep-going -b html doc doc/_build/html

bench: $(STAMP)
	@for script in benchmarks/bench_*.py; do \
		echo "== $$script"; $(ONE_THREAD) $(BIN)/python "$$script" || exit 1; \
	done

calibration: $(STAMP)
	$(ONE_THREAD) $(BIN)/python benchmarks/study_calibration.py
	$(ONE_THREAD) $(BIN)/python benchmarks/study_sbc.py

# Installs the extra of that name, so that the demo does not wait for the development tools.
$(VENV)/.installed-%: setup.cfg | $(BIN)/pip
	$(BIN)/python -m pip install --disable-pip-version-check --editable ".[$*]"
	touch $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || { \
		echo "skgpd needs Python 3.11 or later, but '$(PYTHON) -V' says: $$($(PYTHON) -V 2>&1)"; \
		echo "Name a newer interpreter, as in: make PYTHON=python3.11 $(MAKECMDGOALS)"; \
		exit 1; } >&2
	$(PYTHON) -m venv $(VENV)
