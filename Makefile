# Each target first installs what it needs into .venv, which it creates if it is missing.

PYTHON ?= $(shell command -v python3.11 || command -v python3)
VENV ?= .venv
BIN = $(VENV)/bin
PYTEST = $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4

# The tests run side by side, and threaded BLAS would only make them compete.
test: export OMP_NUM_THREADS = 1
test: export OPENBLAS_NUM_THREADS = 1

.PHONY: book lab test lint refresh benchmark

book: $(VENV)/.book-installed
	$(BIN)/jupyter-book build . --all -W --keep-going -n
	@echo "To read the book, open $(CURDIR)/_build/html/index.html in a browser."

lab: $(VENV)/.book-installed
	$(BIN)/jupyter-lab book/welcome.ipynb

# The browser tests read the built site. nbval must keep a notebook's cells on one worker.
test: $(VENV)/.test-installed book
	$(PYTEST) --dist loadscope --nbval --nbval-current-env book/*.ipynb
	$(PYTEST) --dist loadgroup

lint: $(VENV)/.test-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

refresh: $(VENV)/.test-installed
	$(BIN)/python book/_tools/chapter.py refresh

benchmark: $(VENV)/.book-installed
	$(BIN)/python -m pip install --quiet -r benchmarks/requirements.txt
	$(BIN)/python -m benchmarks

$(BIN)/python:
	@"$(PYTHON)" -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "Python 3.11 or later is needed: make PYTHON=/path/to/python3.11"; exit 1; }
	"$(PYTHON)" -m venv $(VENV)

$(VENV)/.book-installed: requirements.txt pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile -r requirements.txt
	@touch $@

$(VENV)/.test-installed: tests/requirements.txt $(VENV)/.book-installed
	$(BIN)/python -m pip install --quiet --no-compile -r tests/requirements.txt
	@touch $@
