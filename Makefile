# Every target does its own set-up.
PYTHON ?= python3
DATA ?=
WORKERS ?= logical
BIN := .venv/bin
TOOLS := .cache/tools
PIP_INSTALL := -m pip install --quiet --disable-pip-version-check --no-deps
LOCK := $(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate

# Tests run in one process for each core, up to four, since each may start a broker. WORKERS=0 runs them in one.
PYTEST := $(BIN)/pytest --numprocesses $(WORKERS) --maxprocesses 4
QUICK_TESTS := tests/schemas tests/solver tests/service/site tests/service/connectors tests/service/mapping tests/benchmarks

# A program on the PATH comes first. Otherwise micromamba, if it is there, installs it from conda-forge.
FROM_CONDA_FORGE := micromamba create --quiet --yes --override-channels --channel conda-forge --prefix
unless_on_path = $(if $(shell command -v $1),,$(if $(shell command -v micromamba),.cache/$2/bin/$1))
HELM := $(call unless_on_path,helm,helm)
KUBERNETES := $(call unless_on_path,kube-apiserver,kubernetes)
WITH_TOOLS := PATH="$$PATH:$(CURDIR)/$(TOOLS)/bin:$(CURDIR)/.cache/helm/bin:$(CURDIR)/.cache/kubernetes/bin"
NEWEST_PYTHON := 3.14
NEWEST := .cache/python$(NEWEST_PYTHON)

.DELETE_ON_ERROR:
.PHONY: help install demo kernels quick test test-newest lint bench chaos simulate check-deploy check-package schemas lock

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "make %-14s %s\n", $$1, $$2}' Makefile

install: .venv/.installed $(BIN)/shiftloom ## Install into .venv, from pinned versions
	@:

demo: install ## Plan a sample store and play events; on a terminal, end on the live board
	@if [ -t 0 ] && [ -t 1 ]; then $(BIN)/shiftloom demo --board; else $(BIN)/shiftloom demo; fi

kernels: install ## Compile the solver's kernels, so that no test waits for that
	@$(BIN)/python -c 'import shiftloom_solver; shiftloom_solver.warm_up()'

quick: kernels ## Run the quick tests, in under two minutes (ARGS go to pytest)
	$(PYTEST) -m "not slow and not kafka and not browser" $(QUICK_TESTS) $(ARGS)

test: lint kernels $(HELM) $(KUBERNETES) ## Lint, then run all tests in parallel (ARGS go to pytest; WORKERS=0 for one process)
	$(WITH_TOOLS) $(PYTEST) $(ARGS)

test-newest: $(NEWEST)/.installed ## Run the solver's tests on the newest supported Python, from conda-forge
	$(NEWEST)/bin/python -c 'import shiftloom_solver; shiftloom_solver.warm_up()'
	$(NEWEST)/bin/pytest --numprocesses $(WORKERS) --maxprocesses 4 tests/schemas tests/solver $(ARGS)

lint: install ## Check style, types and the direction of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: install ## Run the benchmarks (DATA=DIR, SUITES="a b", ARGS=--quick or --write)
	$(BIN)/python -m benchmarks $(if $(DATA),--data "$(DATA)") $(ARGS) $(SUITES)

chaos: install ## Put three brokers and three workers through 200 faults, and check that nothing was lost
	$(BIN)/python -m tests.support.chaos $(ARGS)

simulate: install ## Live through 100 site-months, and check the service against what truly happened
	$(BIN)/python -m tests.simulator $(ARGS)

check-deploy: $(TOOLS)/.installed $(HELM) ## Validate the chart, the Dockerfile, the Compose file and the alert rules
	$(WITH_TOOLS) bash .ci/check-deploy

check-package: install ## Run the demo from a wheel and from a git URL, outside the checkout
	bash .ci/check-package

schemas: install ## Regenerate the JSON Schemas and the AsyncAPI document
	$(BIN)/python -m shiftloom_schemas.generate schemas

lock: install ## Pin what pyproject.toml asks for (ARGS=--upgrade for newer versions)
	$(LOCK) $(ARGS) pyproject.toml --extra dev -o requirements/dev.txt
	$(LOCK) pyproject.toml -c requirements/dev.txt -o requirements/runtime.txt
	$(LOCK) $(ARGS) requirements/validators.in -o requirements/validators.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if (3, 11) <= sys.version_info < (3, 15) else "Set PYTHON to one of 3.11 to 3.14")'
	$(PYTHON) -m venv .venv

.venv/.installed: requirements/dev.txt | $(BIN)/python
	@echo "Installing dependencies into .venv" >&2
	@$(BIN)/python $(PIP_INSTALL) -r $<
	@touch $@

$(BIN)/shiftloom: | .venv/.installed
	@$(BIN)/python $(PIP_INSTALL) --editable .

$(TOOLS)/bin/python:
	$(PYTHON) -m venv $(TOOLS)

$(TOOLS)/.installed: requirements/validators.txt | $(TOOLS)/bin/python
	$(TOOLS)/bin/python $(PIP_INSTALL) -r $<
	@touch $@

.cache/helm/bin/helm:
	$(FROM_CONDA_FORGE) $(CURDIR)/.cache/helm kubernetes-helm=4.2

.cache/kubernetes/bin/kube-apiserver:
	$(FROM_CONDA_FORGE) $(CURDIR)/.cache/kubernetes kubernetes-server etcd

$(NEWEST)/bin/python:
	$(FROM_CONDA_FORGE) $(CURDIR)/$(NEWEST) python=$(NEWEST_PYTHON) pip

$(NEWEST)/.installed: requirements/dev.txt | $(NEWEST)/bin/python
	$(NEWEST)/bin/python $(PIP_INSTALL) -r $< --editable .
	@touch $@
