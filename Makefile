PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test slow-tests simulations remedies fuzz lint docs notebooks reproduce calibration coverage benchmark cliffs sweep

demo: $(VENV)/.has-base
	$(BIN)/mixzoo demo

# The workers fill the cores already, so threads within them would only contend.
PYTEST = OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q -n auto --maxprocesses 4 --dist worksteal
test: $(VENV)/.has-test
	$(PYTEST) -m "not simulation and not slow"

slow-tests: $(VENV)/.has-test
	$(PYTEST) -m slow

simulations: $(VENV)/.has-test
	$(PYTEST) -m "simulation and not remedies"

remedies: $(VENV)/.has-test
	$(PYTEST) -m remedies

# `make test` runs the first few hundred cases of each target.
fuzz: $(VENV)/.has-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m tests.fuzz

lint: $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# Writes site/index.html. Any warning fails it, and it starts afresh so that none is skipped.
docs: $(VENV)/.has-docs
	rm -rf site build/docs
	$(BIN)/sphinx-build -M html . build/docs -c docs -q --fail-on-warning
	mv build/docs/html site

# Runs them all. With SAVE=--inplace it also stores their outputs.
notebooks: $(VENV)/.has-notebooks
	PATH="$(abspath $(BIN)):$$PATH" jupyter-execute --timeout 600 $(SAVE) notebooks/*.ipynb

reproduce: $(VENV)/.has-base
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m models.reproduce --jobs 2

CALIBRATE = OPENBLAS_NUM_THREADS=1 $(BIN)/mixzoo calibrate --replicates 200 --seed 1 --jobs 2 --model
MASKED = --unlabelled --censor-time 2 --n 100 --prior "2.shape=lognormal(1.3,0.3)" \
  --prior "2.scale=lognormal(0.5,0.2)"
calibration: $(VENV)/.has-base
	$(CALIBRATE) exponential_lomax --censor-time 2
	$(CALIBRATE) weibull_lomax --set theta1=1.2 --set theta2=1.6 --censor-time 2
	$(CALIBRATE) shifted_exponential --set mu=0.5 --censor-time 2
	$(CALIBRATE) rayleigh3 --censor-time 2
	$(CALIBRATE) pareto2 --censor-time 2
	$(CALIBRATE) finite_beta --censor-time 2
	$(CALIBRATE) gamma --censor-time 2
	$(CALIBRATE) weibull --set shift=unknown --censor-time 2
	$(CALIBRATE) weibull+weibull --unlabelled --censor-time 2
	$(CALIBRATE) "competing(weibull, weibull)" $(MASKED) --prior "1.scale=lognormal(1.2,0.4)" \
	  --prior "1.shape=lognormal(-0.3,0.3)"
	$(CALIBRATE) "competing(weibull+cured, weibull)" $(MASKED) --prior "1.weights=beta(3,12)" \
	  --prior "1.1.shape=lognormal(-0.3,0.3)" --prior "1.1.scale=lognormal(-3,0.7)"
	$(CALIBRATE) "competing(weibull+cured, weibull)" --unlabelled --censor-time 2 --method importance --replicates 300
	$(CALIBRATE) weibull --set "scale=~x" --given x=1,2,4 --censor-time 2
	$(CALIBRATE) weibull+cured --set "weights=~x" --given x=1,2,4 --censor-time 2
	$(CALIBRATE) weibull --set "scale=~x + (1|lot)" --given x=0,1 --given lot=1,2,3,4,5,6,7,8 --censor-time 2

coverage: $(VENV)/.has-base
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.coverage

benchmark: $(VENV)/.has-benchmark
	$(BIN)/python -m benchmarks

cliffs: $(VENV)/.has-base
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.cliffs

sweep: $(VENV)/.has-base
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.sweep

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("mixzoo needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".$(if $(filter base,$*),,[$*])"
	touch $@
