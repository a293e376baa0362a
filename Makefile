# Every target makes and fills its own virtual environment. It needs Python 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check --quiet

# tests/conftest.py orders the files. Python may cache the modules whose asserts pytest rewrites.
TEST_ENV := OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE=
PYTEST := -m pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder

.PHONY: demo test test-lowest lint format generate docs install-check node-check go-check release-proto bench lock clean

demo: $(VENV)/.product
	@$(BIN)/python examples/demo.py

# Many tests start a process, which would compile the source anew where Python may not cache it.
test: $(VENV)/.tools
	@$(BIN)/python -m compileall -q client server plugins
	$(TEST_ENV) $(BIN)/python $(PYTEST)

# Runs the tests on the lowest version that each dependency is declared with. Old libraries call
# what their own, newest dependencies have deprecated, so those warnings are no failure here.
LOWEST ?= build/lowest
test-lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python scripts/lowest_versions.py > $(LOWEST)/pins.txt
	$(LOWEST)/bin/python -m pip --quiet install "pip>=25.1"
	$(LOWEST)/bin/python -m pip --quiet install --constraint $(LOWEST)/pins.txt --group test \
		--editable ".[cluster]"
	$(TEST_ENV) $(LOWEST)/bin/python $(PYTEST) -W ignore::DeprecationWarning $(ONLY)

lint: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/buf lint proto
	$(BIN)/buf format --diff --exit-code proto
	$(BIN)/buf breaking proto --against proto/released.binpb
	$(BIN)/hadolint deploy/Dockerfile
	$(BIN)/kubernetes-validate --strict --quiet deploy/kubernetes.yaml

format: $(VENV)/.tools
	$(BIN)/ruff check --select I --fix .
	$(BIN)/ruff format .
	$(BIN)/buf format --write proto

generate: $(VENV)/.tools
	$(BIN)/python scripts/generate_client.py

# Rewrites the output that the manual quotes, and its pictures. It needs Chromium.
docs: $(VENV)/.tools
	$(BIN)/python -m scripts.refresh_docs

install-check: $(VENV)/.product
	$(BIN)/python scripts/check_install.py

node-check: $(VENV)/.product
	cd examples/node && npm install --silent
	$(BIN)/python scripts/check_node.py

# Needs the Debian packages that .ci/run lists.
go-check: $(VENV)/.product
	$(BIN)/python scripts/check_go.py

# Makes today's proto the one that `make lint` holds later ones to.
release-proto: $(VENV)/.tools
	$(BIN)/buf build proto --exclude-source-info --output proto/released.binpb

bench: $(VENV)/.tools build/peers/.ready build/release/.ready
	$(BIN)/python -m benchmarks $(or $(ONLY),speed scale)

# The first release, which the benchmarks time beside today's code.
build/release/.ready:
	$(PYTHON) -m venv --clear build/release
	build/release/bin/python -m pip --disable-pip-version-check --quiet install "git+file://$(CURDIR)@7d261b5"
	@touch $@

build/peers/.ready: benchmarks/peers.txt
	$(PYTHON) -m venv --clear build/peers
	build/peers/bin/python -m pip --disable-pip-version-check --quiet install --requirement $<
	@touch $@

# Resolves pyproject.toml afresh, and pins the result.
lock:
	$(PYTHON) -m venv --clear build/lock
	build/lock/bin/python -m pip --quiet install "pip>=25.1"
	build/lock/bin/python -m pip --quiet install --group dev ".[cluster]"
	echo "# Written by \`make lock\`." > requirements-dev.txt
	build/lock/bin/python -m pip list --format=freeze --exclude wearwise --exclude pip \
		>> requirements-dev.txt

clean:
	rm -rf $(VENV) build dist .*_cache .hypothesis

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml requirements-dev.txt | $(BIN)/python
	$(PIP) install --constraint requirements-dev.txt --editable .
	@touch $@

$(VENV)/.tools: $(VENV)/.product
	$(PIP) install --requirement requirements-dev.txt
	@touch $@
