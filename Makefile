PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
READY := $(VENV)/.installed
PEERS := $(VENV)/.peers
CLUSTER_TESTS ?= slurm and not long
PYNAMICAL := $(abspath $(VENV))/pynamical

.PHONY: setup bytecode demo test test-slow test-cluster verify bench lint format

setup: $(READY)

$(READY): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@

$(PEERS): $(READY)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[peers]'
	touch $@

# pynamical needs an older numba than ours. If it cannot be installed, its benchmark says so.
$(PYNAMICAL)/.installed: | $(READY)
	-$(PYTHON) -m venv $(PYNAMICAL) && \
		$(PYNAMICAL)/bin/python -m pip install --quiet --disable-pip-version-check pynamical && touch $@

# As an install has it. Tests and benchmarks start many processes, which may not be allowed to write their own.
bytecode: $(READY)
	$(BIN)/python -m compileall -q ecotui commands kernels

demo: $(READY)
	$(BIN)/ecotui sweep demo --output demo.h5
	$(BIN)/ecotui plot demo.h5

test: bytecode
	$(BIN)/pytest --quiet --numprocesses auto --maxprocesses 4

test-slow: bytecode
	$(BIN)/pytest --quiet --numprocesses auto --maxprocesses 4 -m slow

verify: $(PEERS) bytecode
	$(BIN)/pytest --quiet --numprocesses auto --maxprocesses 4 -m 'verify or slow'
	@if [ $$(id -u) = 0 ] && command -v slurmctld >/dev/null; then $(MAKE) test-cluster CLUSTER_TESTS='slurm and long'; \
		else echo 'Left out the run that outlasts its time limit, which needs what test-cluster does.'; fi

# Needs root, and Debian's slurmctld, slurmd, slurm-client, munge and iproute2.
test-cluster: $(READY)
	unshare --net bash tests/runner/backends/with-slurm.sh $(BIN)/pytest --quiet -m '$(CLUSTER_TESTS)' tests/runner/backends

# ONLY=lattice runs one file of benchmarks/.
bench: $(PEERS) bytecode $(if $(filter peers,$(or $(ONLY),peers)),$(PYNAMICAL)/.installed)
	$(BIN)/python -m benchmarks $(ONLY)

# mypy and import-linter must see commands/ and kernels/ where they install: inside ecotui.
lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/shape && mkdir -p build/shape
	cp -Rp ecotui build/shape/ && cp -Rp commands configs kernels build/shape/ecotui/
	cd build/shape && $(BIN)/mypy --config-file ../../pyproject.toml --cache-dir ../../.mypy_cache -p ecotui
	cd build/shape && $(BIN)/lint-imports ../../pyproject.toml --no-cache

format: $(READY)
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix --output-format concise .
