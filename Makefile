PYTHON ?= python3
BIN := .venv/bin
READY := .venv/installed
# One scratch tree for each run, so that two checks can run side by side.
TYPED := build/typed-$(shell echo $$$$)

.PHONY: demo test bench lint types

demo: $(READY)
	$(BIN)/mmvna demo

# Most of the time goes in waiting for simulated instruments, so four workers pay even on two cores.
test: $(READY)
	$(BIN)/pytest --numprocesses 4

bench: $(READY)
	$(BIN)/python -m benchmarks

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy needs the installed shape, in which the top-level folders sit inside the package.
types: $(READY)
	@mkdir -p $(TYPED)
	@cp -R mmvna $(TYPED)/ && cp -R calibration drivers sim_instrument $(TYPED)/mmvna/
	@cd $(TYPED) && ../../$(BIN)/mypy --config-file ../../pyproject.toml --cache-dir ../../.mypy_cache -p mmvna; \
		status=$$?; cd ../.. && rm -rf $(TYPED); exit $$status

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	@touch $@
