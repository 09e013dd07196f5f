PYTHON ?= python3
CORES ?= all
BIN := $(CURDIR)/.venv/bin
export PATH := $(BIN):$(PATH)

.PHONY: run paper test docs accuracy bench lint schema install

run: install
	snakemake --cores $(CORES)

paper: install
	snakemake --cores $(CORES) --configfile config/paper.yaml
	python benchmarks/paper_tables.py

test: lint docs
	pytest -n 2 --dist loadgroup

docs: install
	mkdocs build

lint: install
	ruff check .
	ruff format --check .
	mypy
	snakefmt --check Snakefile workflow
	snakemake --lint

accuracy: install
	python benchmarks/accuracy.py $(PARTS)

bench: install
	python benchmarks/solver.py $(PARTS)

.PHONY: test-install test-full-disk test-slurm bench-workflow

test-install: install
	pytest tests/system/test_install.py

test-full-disk: install
	pytest tests/system/test_full_disk.py

test-slurm: install
	pip install --quiet --constraint constraints.txt --editable ".[slurm]"
	tests/system/slurm.sh pytest tests/system/test_slurm.py

bench-workflow: install
	python benchmarks/workflow.py

schema: install
	python -m ccmf.study.reading.schema > config/study.schema.json

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	"$(BIN)/python" -m pip install --quiet --constraint constraints.txt --editable ".[dev]"
	touch $@
