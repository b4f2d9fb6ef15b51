PYTHON ?= python3
VENV ?= .venv
LOWEST ?= build/lowest
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt
DEMO := estimate select-rank test-factor test-break two-sample systematic-risk risk-premia

.PHONY: demo install develop test test-end-to-end test-slow mutate lint wheel-check lowest-check sample docs site replicate calibration bench

demo: install  ## Run the seven core commands on the sample
	@for name in $(DEMO); do \
		printf '\n$$ factorcli %s --config configs/%s.yaml\n' $$name $$name; \
		$(BIN)/factorcli $$name --config configs/$$name.yaml --out results/demo/$$name || exit; \
	done

install: $(VENV)/.installed

develop: $(VENV)/.developed

$(VENV)/.installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(INSTALL) --editable .
	$(BIN)/python -m compileall -q factorcli
	touch $@

$(VENV)/.developed: $(VENV)/.installed
	$(INSTALL) --editable '.[dev]'
	touch $@

PYTEST := $(BIN)/pytest --numprocesses auto --dist worksteal --quiet
END_TO_END := tests/test_manual.py tests/cli/test_process.py tests/parallel tests/inputs/large tests/validation

test: develop
	$(PYTEST) $(END_TO_END:%=--ignore %)

test-end-to-end: develop  ## The manual's examples, child processes, files in batches, and the simulation studies in small
	$(PYTEST) $(END_TO_END)

test-slow: develop  ## Long simulations and large files
	$(PYTEST) -m slow

MUTANTS ?= 200
SEED ?= 0
PACKAGE ?= .

mutate: $(VENV)/.mutate  ## Test a random sample of mutants of core/, as in: make mutate PACKAGE=risk MUTANTS=50 SEED=1
	$(BIN)/python -m tools.mutate $(PACKAGE) --size $(MUTANTS) --seed $(SEED)

$(VENV)/.mutate: $(VENV)/.developed
	$(INSTALL) --editable '.[mutate]'
	touch $@

lint: develop
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel-check: install  ## Install a wheel and a git URL outside the checkout, and run every config
	PYTHON=$(PYTHON) bash tools/check_install.sh

lowest-check: $(LOWEST)/.installed  ## Run every config on the lowest versions that pyproject.toml declares
	$(LOWEST)/bin/python -I tools/run_configs.py

$(LOWEST)/.installed: pyproject.toml tools/floors.py
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -I tools/floors.py > $(LOWEST)/floors.txt
	$(LOWEST)/bin/python -m pip install --quiet --no-compile --constraint $(LOWEST)/floors.txt --editable '.[cluster]'
	touch $@

sample: install  ## Regenerate data/sample/
	$(BIN)/python -m tools.sample_data

docs: develop  ## Regenerate the command reference, the JSON Schemas and the Python signatures
	$(BIN)/python -m tools.reference
	$(BIN)/python -m tools.schemas
	$(BIN)/python -m tools.api

site: $(VENV)/.site  ## Build the manual as a site in build/site, and fail on a broken link
	rm -rf build/manual && mkdir -p build/manual
	cp -R README.md CHANGELOG.md CONTRIBUTING.md CITATION.cff LICENSE docs configs build/manual
	$(BIN)/zensical build --clean --strict

$(VENV)/.site: $(VENV)/.installed
	$(INSTALL) --editable '.[site]'
	touch $@

replicate: install  ## Run the papers' simulations, and rewrite the tables of docs/replication.md
	$(BIN)/factorcli replicate all --jobs 2 --out results/replicate || test $$? -eq 5
	$(BIN)/python -m tools.study_pages replication results/replicate

PANELS := stocks industries daily profitability investment deciles
DRAWS := 150
PANEL_stocks := stocks/sp500_monthly_adj_close_2000_2022.csv --units prices --part all
PANEL_industries := french/49_Industry_Portfolios_CSV.zip --start 1969-07 --part defaults
PANEL_daily := stocks/ftse100_daily_2000_2023.csv.gz --units prices --part defaults
PANEL_profitability := french/25_Portfolios_ME_OP_5x5.CSV --part defaults
PANEL_investment := french/25_Portfolios_ME_INV_5x5.csv --part defaults
PANEL_deciles := portfolios/hks_deciles_wide.csv --part true-rank

calibration: $(PANELS:%=calibrate-%)  ## Measure docs/calibration.md again, or its PANELS and DESIGNS; needs FACTORCLI_REAL_DATA
	$(BIN)/python -m tools.calibration_page $(PANELS:%=results/calibration/%)

calibrate-%: install
	$(BIN)/factorcli replicate calibration --panel $(FACTORCLI_REAL_DATA)/$(PANEL_$*) $(DESIGNS) --draws $(DRAWS) --jobs 2 \
		--out results/calibration/$* || test $$? -eq 5

bench: develop  ## Time each job beside its peer
	$(BIN)/python -m benchmarks.run
	$(BIN)/python -m benchmarks.reading
	$(BIN)/python -m benchmarks.cores
	$(BIN)/python -m benchmarks.models
	$(BIN)/python -m benchmarks.risk
	$(BIN)/python -m benchmarks.stocks
