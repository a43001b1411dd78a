PYTHON ?= python3
STATION ?= examples/station.toml
FLOWCOMP := .venv/bin/flowcomp
READY := .venv/.installed

.PHONY: setup run test tables outputs train firmware flash bench

setup: $(READY)

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	.venv/bin/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@

run: $(READY)
	$(FLOWCOMP) simulate $(STATION)

test: $(READY)
	.venv/bin/pytest --numprocesses 2 --dist worksteal

tables: $(READY)
	.venv/bin/python -m flowcomp_tables

outputs: $(READY)
	FLOWCOMP_REFRESH=1 .venv/bin/pytest tests/test_docs.py tests/test_tutorial.py

train: $(READY)
	.venv/bin/python -m flowcomp_tables.models

firmware: $(READY)
	$(FLOWCOMP) build $(STATION)

# Without STATION=FILE the board keeps its settings: the example's must never reach one by default.
flash: $(READY)
	$(FLOWCOMP) flash $(if $(filter file,$(origin STATION)),,$(STATION))

bench: $(READY)
	$(FLOWCOMP) bench
