BIN := .venv/bin

.PHONY: setup demo test lint wheel-test bench trials docs lock

setup:
	@sh scripts/setup.sh

demo: setup
	$(BIN)/twin correct scenarios/calculated-end.toml --out demo

test: lint
	@sh scripts/system-packages.sh browser
	$(BIN)/pytest -q -n 2 --dist loadgroup

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

wheel-test: setup
	sh scripts/wheel-test.sh

bench: setup
	@sh benchmarks/setup.sh
	@sh scripts/system-packages.sh browser
	$(BIN)/python benchmarks/run.py $(ONLY)

trials: setup
	$(BIN)/python benchmarks/trials.py

# The generated pages and the README's picture.
docs: setup
	$(BIN)/python scripts/results_page.py
	$(BIN)/python scripts/verification_page.py
	$(BIN)/python scripts/page_picture.py

# Needs uv. Only names and versions are written, so the lock serves with any package index.
lock:
	uv pip compile -q pyproject.toml --extra dev --python-version 3.12 --universal --no-header --no-annotate -o requirements.lock
