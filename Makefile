# Each target sets up what it needs. ARGS reaches the command.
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
# The peer brings JAX, which nothing else needs.
BENCH_VENV := $(VENV)-bench
BUILD_INPUTS := CMakeLists.txt package.xml setup.cfg setup.py msg $(wildcard cmake/*.* msg/*.msg)
CPP := $(wildcard controller/*.?pp test/controller/*.cpp benchmark/*/*.cpp)
# The files that compile without ros2_control.
TIDIED := test/controller/guard_library.cpp

comma := ,
space := $() $()
extras = $(if $(strip $1),[$(subst $(space),$(comma),$(strip $1))])
install = $(@D)/bin/python -m pip install --editable '.$(call extras,$(ROS_EXTRA) $1)' $(ROS_IMPORTS)

.PHONY: demo test lint bench soak campaign arm-campaign obstacle-campaign clean

demo: $(VENV)/$(if $(filter arm obstacles,$(ARGS)),.arm-ready,.demo-ready)
	$(BIN)/raceb demo $(ARGS)

# Without their bytecode, the nodes that the tests start would each compile the package again.
test: $(VENV)/.dev-ready
	PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 ROS_PYTHON_CHECK_FIELDS=1 \
	  $(BIN)/pytest --numprocesses auto --dist worksteal $(ARGS)

lint: $(VENV)/.dev-ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	clang-format --dry-run --Werror $(CPP)
	clang-tidy --quiet $(TIDIED) -- -std=c++17

bench: $(BENCH_VENV)/.bench-ready
	$(BENCH_VENV)/bin/python -m benchmark $(ARGS)

soak: $(VENV)/.dev-ready
	$(BIN)/python -m benchmark.soak $(ARGS)

campaign: $(VENV)/.demo-ready
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmark.campaign $(ARGS)

arm-campaign: $(VENV)/.dev-ready
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmark.arm_campaign $(ARGS)

obstacle-campaign: $(VENV)/.dev-ready
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmark.obstacle_campaign $(ARGS)

clean:
	rm -rf .venv .venv-* build dist install log *.egg-info
	rm -rf .hypothesis .mypy_cache .pytest_cache .ruff_cache
	find . -name __pycache__ -type d -prune -exec rm -rf {} +

$(BIN)/pip $(BENCH_VENV)/bin/pip: %/bin/pip:
	$(PYTHON) -m venv $*

$(VENV)/.demo-ready: $(BUILD_INPUTS) | $(BIN)/pip
	$(call install,)
	touch $@

$(VENV)/.arm-ready: $(BUILD_INPUTS) | $(BIN)/pip
	$(call install,arm)
	touch $@ $(VENV)/.demo-ready

$(VENV)/.dev-ready: $(BUILD_INPUTS) | $(BIN)/pip
	$(call install,arm dev)
	touch $@ $(VENV)/.arm-ready $(VENV)/.demo-ready

$(BENCH_VENV)/.bench-ready: $(BUILD_INPUTS) | $(BENCH_VENV)/bin/pip
	$(call install,arm bench)
	touch $@
