PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

.PHONY: run test test-rest lint reference bench

# Exit status 3 means no window could be opened.
run: .venv/.run
	@$(BIN)/shadeview; status=$$?; [ $$status = 3 ] || exit $$status; \
	$(BIN)/shadeview render -o demo.png && echo "There is no display, so the demo scene was written to demo.png"

test: .venv/.dev
	$(PYTEST) -m "not exhaustive"

test-rest: .venv/.dev
	$(PYTEST) -m exhaustive

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

reference: .venv/.dev
	$(BIN)/python -m tests.interface

bench: .venv/.dev benchmarks/.venv/.peers
	$(BIN)/python -m compileall -q viewer benchmarks/*.py benchmarks/contestants
	$(BIN)/python -m benchmarks

.venv/.run: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	@touch $@ .venv/.run

$(BIN)/pip:
	$(PYTHON) -m venv .venv

benchmarks/.venv/.peers: benchmarks/peers.txt
	$(PYTHON) -m venv benchmarks/.venv
	benchmarks/.venv/bin/pip install --quiet --requirement benchmarks/peers.txt
	@touch $@
