# Every target sets up what it needs in .venv. Python 3.10 or later and a C compiler must be there.
PYTHON ?= python3
BIN := .venv/bin
KERNELS := $(shell find wattcli -name '*.pyx' -o -name '*.pxd' -o -name '*.pxi' -o -name '*.h')

.PHONY: example test lint validate bench fuzz packages docs clean

example: .venv/installed  ## the main job, on the example data
	$(BIN)/wattcli theta examples/scan/*.bam --window 10k

test: .venv/dev
	$(BIN)/python -m pytest -q

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

validate: .venv/dev  ## estimates against simulated truth; ONLY=section picks a part
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m tests.validation $(ONLY)

bench: .venv/dev  ## needs samtools, bcftools and GNU time; ONLY=section picks a part
	$(BIN)/python -m tests.benchmarks $(ONLY)

fuzz: .venv/dev  ## every parser, the compiled ones under AddressSanitizer
	$(BIN)/python -m tests.fuzz $(ONLY)

packages: .venv/dev  ## installs from a wheel, the sdist and a git URL, and runs each
	$(BIN)/python -m tests.packages

docs: .venv/dev  ## rewrites docs/reference.md from the command line's own help
	$(BIN)/python -m tests.reference > docs/reference.md

clean:
	rm -rf .venv build dist *.egg-info
	find wattcli -name '*.so' -delete

.venv/installed: pyproject.toml setup.py $(KERNELS)
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/dev: pyproject.toml setup.py $(KERNELS)
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch .venv/installed $@
