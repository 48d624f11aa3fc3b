# `make demo`, `make test` and `make lint` each set up what they need. ARGS reaches the command.
PYTHON ?= python3

ifneq ($(ROS_DISTRO),)
SOURCED := $(shell $(PYTHON) -c 'import rclpy' 2>/dev/null && echo yes)
endif

ifeq ($(SOURCED),yes)
# An environment of its own keeps the ROS wheels away from the sourced distribution.
VENV ?= .venv-$(ROS_DISTRO)
ROS_EXTRA :=
ROS_IMPORTS := lark typing_extensions
else
VENV ?= .venv
ROS_EXTRA := ros
ROS_IMPORTS :=
ifneq ($(ROS_DISTRO),)
$(warning $(PYTHON) cannot import rclpy from ROS $(ROS_DISTRO), so the ROS wheels are used)
unexport AMENT_PREFIX_PATH LD_LIBRARY_PATH PYTHONPATH ROS_DISTRO
endif
endif

BIN := $(VENV)/bin
BUILD_INPUTS := CMakeLists.txt package.xml setup.cfg setup.py msg $(wildcard cmake/*.* msg/*.msg)

comma := ,
space := $() $()
extras = $(if $(strip $1),[$(subst $(space),$(comma),$(strip $1))])
install = $(BIN)/python -m pip install --editable '.$(call extras,$(ROS_EXTRA) $1)' $(ROS_IMPORTS)

.PHONY: demo test lint clean

demo: $(VENV)/.demo-ready
	$(BIN)/raceb demo $(ARGS)

test: $(VENV)/.dev-ready
	ROS_PYTHON_CHECK_FIELDS=1 $(BIN)/pytest $(ARGS)

lint: $(VENV)/.dev-ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

clean:
	rm -rf .venv .venv-* build dist install log *.egg-info
	rm -rf .hypothesis .mypy_cache .pytest_cache .ruff_cache
	find . -name __pycache__ -type d -prune -exec rm -rf {} +

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.demo-ready: $(BUILD_INPUTS) | $(BIN)/pip
	$(call install,)
	touch $@

$(VENV)/.dev-ready: $(BUILD_INPUTS) | $(BIN)/pip
	$(call install,arm dev)
	touch $@ $(VENV)/.demo-ready
