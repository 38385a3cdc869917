PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# A test that hangs ends its worker, and with it the run.
PYTEST := $(BIN)/pytest -q -n auto --max-worker-restart 0
# Compiling every module of the extras takes longer than installing them, and few are imported.
INSTALL := install --quiet --no-compile

# The tests start many processes, and each would compile the source anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-long lint smoke benchmark

demo: $(VENV)/has-base
	$(BIN)/spydersynth synth examples/budget.spy -o out

# Each file stays on one worker, so that its tests share what they synthesize.
test: $(VENV)/has-test
	$(PYTEST) --dist loadfile

test-long: $(VENV)/has-test
	$(PYTEST) -m long

lint: $(VENV)/has-lint $(VENV)/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# A wheel, beside the lowest version of each dependency that setup.cfg allows.
smoke:
	$(PYTHON) -m venv --clear $(VENV)/lowest
	sed -nE 's/^( +|[a-z]+ = )([a-z0-9-]+)(\[.*\])?>=/\2==/p' setup.cfg > $(VENV)/lowest/pins.txt
	$(VENV)/lowest/bin/pip $(INSTALL) --constraint $(VENV)/lowest/pins.txt '.[plot,cluster]'
	rm -rf build
	$(VENV)/lowest/bin/python .ci/smoke.py

benchmark: $(VENV)/has-bench
	$(BIN)/python -m papers.benchmark

$(VENV)/has-base: setup.cfg
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/has-%: $(VENV)/has-base
	$(BIN)/pip $(INSTALL) --editable '.[$*]'
	touch $@
