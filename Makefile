PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check install --quiet
C_FILES := $(shell find fsw_c pyfsw sim -name '*.[ch]')
BUILD_INPUTS := $(C_FILES) $(wildcard fsw_c/include/fsw/*.def) CMakeLists.txt \
	fsw_c/CMakeLists.txt cmake/emit_cffi.py pyproject.toml

.PHONY: install demo test lint format docs benchmark clean

install: .venv/.built

demo: install
	$(BIN)/pyfsw check smm-halley -o out/smm-halley

test: install .venv/.extra-test
	$(BIN)/pytest -q -n auto

lint: install .venv/.extra-test .venv/.extra-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	@echo clang-format; $(BIN)/clang-format --dry-run --Werror $(C_FILES)
	@echo cppcheck; cppcheck --quiet --std=c99 --enable=warning,style,performance,portability --inline-suppr \
		--error-exitcode=1 -I fsw_c/include $(filter %.c,$(C_FILES))

format: .venv/.extra-lint
	@$(BIN)/clang-format -i $(C_FILES)
	$(BIN)/ruff check --quiet --fix-only .
	$(BIN)/ruff format --quiet .

docs: install
	$(BIN)/python docs/generate.py

benchmark: install .venv/.extra-benchmark
	$(BIN)/python tests/benchmarks/run.py

clean:
	rm -rf .venv build out

$(BIN)/python:
	$(PYTHON) -m venv .venv

# An editable install keeps its old binary after a C edit, so any such edit installs it again.
.venv/.built: $(BUILD_INPUTS) | $(BIN)/python
	$(PIP) --editable .
	touch $@

.venv/.extra-%: pyproject.toml | $(BIN)/python
	@$(BIN)/python -c "import tomllib; project = tomllib.load(open('pyproject.toml', 'rb'))['project']; \
		print(*project['optional-dependencies']['$*'], sep='\n')" > $@.txt
	$(PIP) --requirement $@.txt
	touch $@
