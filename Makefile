PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint bench clean

demo: $(VENV)/.installed
	$(BIN)/antenna-synth solve studies/specs/null-32.toml --out results/null-32

test: $(VENV)/.dev
	$(BIN)/pytest --numprocesses 2

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.dev
	$(BIN)/python -m studies.benchmarks.evaluate
	$(BIN)/python -m studies.benchmarks.overhead
	$(BIN)/python -m studies.benchmarks.cases
	$(BIN)/python -m studies.benchmarks.methods --only pymoo
	$(BIN)/python -m studies.benchmarks.power
	$(BIN)/python -m studies.benchmarks.fronts
	$(BIN)/python -m studies.benchmarks.runner
	$(BIN)/pip install --quiet --editable ".[bench]"
	$(BIN)/python -m studies.benchmarks.spatial

clean:
	rm -rf $(VENV) build dist *.egg-info

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[dev,nec]"
	touch $@ $(VENV)/.installed
