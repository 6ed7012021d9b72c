# Each target sets up what it needs in $(VENV). It takes Python 3.11 or later, and nothing else;
# the developers' targets also take npm, and micromamba or else buf on the PATH.
PYTHON ?= python3
VENV ?= .venv
WORKERS ?= 3
PIP = $(VENV)/bin/python -m pip --quiet --disable-pip-version-check
export PATH := $(abspath $(VENV))/tools/bin:$(abspath $(VENV))/bin:$(PATH)

.PHONY: run test lint format tools constraints baseline

run: $(VENV)/.run ## Solve the example and print its duties
	$(VENV)/bin/impacs solve examples/route104 --time-limit 10

test: $(VENV)/.test ## Run the tests. Those of a file share servers, so one worker takes them all.
	$(VENV)/bin/python -m pytest --numprocesses $(WORKERS) --dist loadfile

lint: $(VENV)/.dev tools node_modules ## Check style, types, imports and the contract
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports
	node_modules/.bin/tsc
	node_modules/.bin/biome check --error-on-warnings
	buf lint proto
	buf breaking proto --against proto/released.binpb
	buf format proto --diff --exit-code
	sh proto/generate.sh --check

format: $(VENV)/.dev tools node_modules ## Mend what the formatters can
	$(VENV)/bin/ruff check --fix-only .
	$(VENV)/bin/ruff format .
	node_modules/.bin/biome check --write
	buf format proto --write

tools: $(VENV)/.tools ## Install buf, kubectl and a Kubernetes API server from conda-forge

constraints: $(VENV)/.dev ## Pin the versions that are installed
	$(PIP) freeze --exclude-editable > constraints.txt

baseline: $(VENV)/.dev tools ## At a release, store the contract and a database for later ones to keep to
	buf build proto --path proto/impacs/v1 --exclude-source-info --output proto/released.binpb
	$(VENV)/bin/python -m tests.services.served.make_database

# Not bin/python, which a failed attempt leaves behind.
$(VENV)/bin/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "IMPACS needs Python 3.11 or later: try make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.tools: .ci/tools.yml | $(VENV)/bin/pip
ifneq ($(shell command -v micromamba),)
	micromamba create --quiet --yes --prefix $(abspath $(VENV))/tools --file .ci/tools.yml
	@touch $@
else
	@echo "There is no micromamba, so the programs in .ci/tools.yml must be on the PATH." >&2
endif

# What checks the workbench's page: tsc, Biome and axe. The page itself needs none of them.
node_modules: package-lock.json
	npm ci --silent --ignore-scripts
	@touch $@

# Each of these installs all that the one before it does.
$(VENV)/.run: EXTRAS =
$(VENV)/.test: EXTRAS = [test]
$(VENV)/.dev: EXTRAS = [test,dev]
$(VENV)/.run $(VENV)/.test $(VENV)/.dev: pyproject.toml constraints.txt | $(VENV)/bin/pip
	@echo "Installing IMPACS and what it needs into $(VENV) ..." >&2
	$(PIP) install --constraint constraints.txt --editable ".$(EXTRAS)"
	@touch $@ $(VENV)/.run $(if $(EXTRAS),$(VENV)/.test)
