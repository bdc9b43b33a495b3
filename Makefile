# Every target sets up its own virtual environment. PYTHON, VENV and PINS choose another one.
PYTHON ?= python3
VENV ?= .venv
PINS ?=
BIN = $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

# With two workers, the threads of OpenBLAS would only spin.
PYTEST = OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n 2 --dist worksteal

.PHONY: demo test quick coverage lint accuracy ablation rivals bench vignettes docs
.SECONDARY:

demo: $(VENV)/.has-base
	$(BIN)/tcgenes demo

test: $(VENV)/.has-test
	$(PYTEST)

quick: $(VENV)/.has-test
	TCGENES_DATA= $(PYTEST) -m 'not slow and not hypothesis'

coverage: $(VENV)/.has-test
	$(PYTEST) --cov

lint: $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy tcgenes
	$(BIN)/lint-imports --no-cache

accuracy: $(VENV)/.has-base
	$(BIN)/python benchmarks/accuracy.py
	$(if $(TCGENES_DATA),$(BIN)/python benchmarks/real_noise.py)
	$(if $(TCGENES_DATA),$(BIN)/python benchmarks/kinds.py)
	$(if $(TCGENES_DATA),$(BIN)/python benchmarks/verdicts.py)
	$(if $(TCGENES_DATA),$(BIN)/python benchmarks/replication.py)
	$(if $(TCGENES_DATA),$(BIN)/python benchmarks/staging.py errors)
	$(if $(TCGENES_DATA),.ci/referees $(BIN)/python 0 1 2)

ablation: $(VENV)/.has-base
	$(BIN)/python benchmarks/ablation.py

rivals: $(VENV)/.has-bench
	$(BIN)/python benchmarks/rivals.py
	$(BIN)/python benchmarks/gene_sets.py
	$(BIN)/python benchmarks/rma.py
	$(if $(TCGENES_DATA),$(BIN)/python benchmarks/traits.py)
	$(if $(TCGENES_DATA),$(BIN)/python benchmarks/overstating.py)

bench: $(VENV)/.has-bench
	$(BIN)/python -m pip install --quiet pylimma  # pylimma is under the GPL, and only timed
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/scaling.py
	$(BIN)/python benchmarks/steps.py
	$(BIN)/python benchmarks/memory_cap.py
	$(BIN)/python benchmarks/activities.py
	$(BIN)/python benchmarks/cells.py
	$(BIN)/python benchmarks/staging.py speed

vignettes: $(VENV)/.has-docs
	$(BIN)/python vignettes/run.py $(VIGNETTE_FLAGS)
	$(if $(VIGNETTE_FLAGS),,$(BIN)/python docs/make_figures.py)

docs: $(VENV)/.has-docs
	$(BIN)/mkdocs build --strict

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e '.$(if $(filter-out base,$*),[$*])' $(PINS)
	touch $@
