PYTHON ?= python3
CORES ?= all
BIN := $(CURDIR)/.venv/bin
READY := .venv/.installed

export PATH := $(BIN):$(PATH)
export PIP_DISABLE_PIP_VERSION_CHECK := 1

.PHONY: reproduce test check stamp verdicts released lab lint bench lock

reproduce: $(READY)
	.venv/bin/python -m snakemake --cores $(CORES)

test: $(READY)
	.venv/bin/python -m pytest --nbval --nbval-current-env -n 2 --dist loadgroup notebooks tests hybridlab

check: lint
	.venv/bin/python -m pytest --quiet -n 2 --dist worksteal -m "not slow"

stamp: reproduce
	.venv/bin/python scripts/stamp_figures.py

verdicts: reproduce
	.venv/bin/python scripts/verdicts.py --jobs 0

released: $(READY)
	.venv/bin/python scripts/released_copy.py

lab: $(READY)
	.venv/bin/python -m jupyterlab

lint: $(READY)
	.venv/bin/python -m ruff check .
	.venv/bin/python -m ruff format --check .
	.venv/bin/python -m mypy

bench: $(READY)
	.venv/bin/python -m pip install --quiet --no-build-isolation --constraint requirements.lock --editable '.[bench]'
	.venv/bin/python -m benchmarks

lock:
	$(PYTHON) -m venv --clear .venv
	.venv/bin/python -m pip install --quiet --editable '.[dev,slurm]'
	{ head -n 1 requirements.lock && .venv/bin/python -m pip freeze --exclude-editable; } > .venv/lock
	mv .venv/lock requirements.lock

$(READY): requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet --requirement requirements.lock
	.venv/bin/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@
