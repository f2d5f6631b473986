# Every target sets up what it needs in .venv. Python 3.10 or later and a C compiler must be there.
PYTHON ?= python3
BIN := .venv/bin
PIP_INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
KERNELS := $(shell find wattcli -name '*.pyx' -o -name '*.pxd' -o -name '*.pxi' -o -name '*.h')

.PHONY: example test lint validate bench fuzz packages docs clean

example: .venv/installed  ## the main job, on the example data
	$(BIN)/wattcli theta examples/scan/*.bam --window 10k

test: .venv/dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q -n auto --maxprocesses 8 --dist loadfile

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

validate: .venv/dev  ## estimates against simulated truth; ONLY=section picks a part
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m tests.validation $(ONLY)

bench: .venv/dev  ## needs samtools, bcftools, bgzip and GNU time; docs/benchmarks.md gives its settings
	$(BIN)/python -m tests.benchmarks $(ONLY)

fuzz: .venv/dev  ## every parser, the compiled ones under AddressSanitizer
	$(BIN)/python -m tests.fuzz $(ONLY)

packages: .venv/dev  ## makes the sdist and a manylinux wheel in dist/, and tries them and a git URL
	$(BIN)/python -m tests.packages

docs: .venv/dev  ## rewrites docs/reference.md from the command line's own help
	$(BIN)/python -m tests.reference > docs/reference.md

clean:
	rm -rf .venv build dist *.egg-info
	find wattcli -name '*.so' -delete

.venv/installed: pyproject.toml setup.py $(KERNELS)
	@echo "Installing wattcli in .venv and compiling its kernels: about a minute on two cores." >&2
	@test -x $(BIN)/python || $(PYTHON) -m venv .venv
	@$(PIP_INSTALL) --editable ".[plot]"
	@touch $@

# pip finds wattcli installed, so it adds the tools and compiles nothing.
.venv/dev: .venv/installed
	@echo "Installing the tools for testing in .venv." >&2
	@$(PIP_INSTALL) 'wattcli[dev]'
	@touch $@
