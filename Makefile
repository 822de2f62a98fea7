PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

# uv leaves it to Python to cache its bytecode. Without that, every worker would take seconds longer to start.
unexport PYTHONDONTWRITEBYTECODE

SUPPORTED := 3.11 3.12 3.13 3.14

.DEFAULT_GOAL := demo
.PRECIOUS: $(VENV)/.installed-%
.PHONY: explore demo quick test lint differential mutants pins lowest controls verdicts docs site benchmarks

explore: $(VENV)/.installed-explore  ## the models in a browser
	$(BIN)/thalamus explore

demo: $(VENV)/.installed  ## the quick report of every study, in report/
	@echo "The first study will be ready to read in a minute or two, in report/index.html. The others follow."
	@$(BIN)/thalamus reproduce all --quick --out report

quick: lint  ## the linters, and the tests that need no long simulation
	$(BIN)/pytest -n 2 --dist worksteal tests/unit tests/analysis tests/judging tests/engine tests/measures thalamus_base thalamus_models/analysis

test: lint pins  ## everything that CI runs
	$(BIN)/pytest -n 2 --dist worksteal

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

differential: $(VENV)/.installed-dev  ## generated equations and public MOD files, against the plain simulators
	THALAMUS_GENERATED=40 $(BIN)/pytest -n 2 --dist worksteal tests/differential

mutants: $(VENV)/.installed-dev $(VENV)/.installed-mutants  ## do the tests catch planted faults?
	$(BIN)/python tests/mutants.py

pins: $(VENV)/.installed-dev  ## do the pinned versions resolve on every supported Python?
	for version in $(SUPPORTED); do \
		$(BIN)/uv pip compile --quiet pyproject.toml --all-extras --constraints constraints.txt \
			--python-version $$version --only-binary brian2,neuron,nest-simulator > /dev/null || exit; \
	done

lowest: $(VENV)/.installed-dev  ## the tests, with every dependency at its lower bound
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python build/lowest
	$(BIN)/uv pip compile --quiet pyproject.toml --extra cluster --extra explore --extra io --resolution lowest-direct \
		--python build/lowest > build/lowest/bounds.txt
	$(BIN)/uv pip install --quiet --python build/lowest --constraints build/lowest/bounds.txt --editable ".[dev]"
	build/lowest/bin/pytest -n 2 --dist worksteal

controls: $(VENV)/.installed  ## can every claim's checks fail?
	$(BIN)/python -m thalamus_models._studies.controls

verdicts: $(VENV)/.installed  ## the deep run behind the manual's verdicts; it resumes if it is stopped
	$(BIN)/python docs/verdicts.py

docs: $(VENV)/.installed-dev  ## renew the manual's tables of parameters and verdicts
	$(BIN)/python docs/build_docs.py

site: $(VENV)/.installed-site  ## the manual as a site, in site/
	$(BIN)/python docs/site/make_site.py

benchmarks: $(VENV)/.installed-dev
	for name in peer masses networks triad experiments circuits dynamics sweeps readers explorer; do $(BIN)/python benchmarks/$$name.py || exit; done

# uv installs several times faster than pip, but does not read pip's settings. Where it fails, pip has a try.
install = $(BIN)/uv pip install --quiet --python $(BIN)/python --constraints constraints.txt --editable "$(1)" \
	|| $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable "$(1)"

$(VENV)/.installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(None if "%d.%d" % sys.version_info[:2] in sys.argv else "Python 3.11 to 3.14 is needed: make PYTHON=python3.12")' $(SUPPORTED)
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt uv
	$(call install,.)
	touch $@

$(VENV)/.installed-%: $(VENV)/.installed
	$(call install,.[$*])
	touch $@
