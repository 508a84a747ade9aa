# Tests, fuzzers and linters. Included by the top Makefile.
UNIT_TESTS := $(patsubst %.c,$(BUILD)/%,$(sort $(wildcard tests/unit/*.c)))
SUPPORT := $(patsubst %.c,$(BUILD)/%.o,$(wildcard tests/support/*.c))
FUZZERS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/fuzz/*.c))
C_FILES = $(sort $(shell find src tests benchmarks tools -name '*.[ch]'))
SHELL_FILES = $(shell grep -rlE '^\#!.*(bash|bats|/sh)$$|^\# shellcheck shell=' .ci scripts tools tests)
PYTHON_SOURCES = $(shell grep -rlE '^\#!.*python3$$' scripts tools; find benchmarks -name '*.py')

# Each test file is a target of its own, run/FILE, so that make runs them side by side. The slowest
# start first, and then the largest, which keeps every core busy to the end.
SLOWEST := $(patsubst %,run/tests/cli/%.bats,differential plain-decoder cluster inputs format) \
    $(addprefix run/tests/unit/,block_method array_method)
slowest_first = $(filter $1,$(SLOWEST)) $(filter-out $(SLOWEST),$1)
CLI_RUNS := $(addprefix run/,$(shell ls -S tests/cli/*.bats))
UNIT_RUNS := $(addprefix run/,$(basename $(shell ls -S tests/unit/*.c)))
QUICK_RUNS := $(patsubst %,run/tests/cli/%.bats,compress complete layers) $(UNIT_RUNS)
SIDE_BY_SIDE = --no-print-directory --keep-going --output-sync=target \
    $(if $(filter -j%,$(MAKEFLAGS)),,--jobs=$(shell nproc))

# The scripts in this folder start tsvd and FFmpeg with fewer libraries, and so much sooner: see
# tests/support/make-stand-ins. STARTER= runs the programs as they are.
STARTER := $(BUILD)/stand-ins/bin/tsvd

.PHONY: test test-quick test-programs test-unit test-cli test-install fuzzers $(CLI_RUNS) $(UNIT_RUNS)
test: RUNS = $(CLI_RUNS) $(UNIT_RUNS)
test-quick: RUNS = $(QUICK_RUNS)
test-unit: RUNS = $(UNIT_RUNS)
test-cli: RUNS = $(CLI_RUNS)
test test-quick test-unit: $(UNIT_TESTS)
test test-quick test-cli: $(BUILD)/tsvd $(STARTER)
test test-quick test-unit test-cli:
	@$(MAKE) $(SIDE_BY_SIDE) $(call slowest_first,$(RUNS))

test-programs: $(BUILD)/tsvd $(UNIT_TESTS)

# A thread that spins while it waits would take a core from another test.
$(CLI_RUNS) $(UNIT_RUNS): export OMP_WAIT_POLICY = passive

$(UNIT_RUNS): run/%: $(BUILD)/%
	@OPENBLAS_NUM_THREADS=1 $< 2>&1

$(CLI_RUNS): run/%: $(BUILD)/tsvd $(STARTER)
	@TSVD_BINARY=$(abspath $<) TSVD=$(abspath $(or $(STARTER),$<)) \
	    PATH="$(if $(STARTER),$(abspath $(dir $(STARTER))):)$$PATH" bats $(BATS_FLAGS) $* </dev/null

$(BUILD)/stand-ins/bin/tsvd: tests/support/make-stand-ins
	$< $(BUILD)

test-install: $(BUILD)/tsvd
	bats $(BATS_FLAGS) tests/install

$(BUILD)/tests/%.o: LANGUAGE += -Itests

$(UNIT_TESTS): %: %.o $(SUPPORT) $(LIBRARY)
	$(LINK) -o $@ $^ -lcmocka $(LIBS)

# Under the sanitizers -O3 compiles kernels ten times more slowly than -O1, and they run twice as
# fast. That pays only at the level which most tests run, given as in MAIN_LEVEL=avx2.
ifneq ($(filter avx%,$(MAIN_LEVEL)),)
$(filter-out %.$(MAIN_LEVEL).o,$(OBJECTS)): KERNEL_FLAGS += -O1
endif

# Needs CC=clang and EXTRA_FLAGS=-fsanitize=fuzzer-no-link,address,undefined.
fuzzers: $(FUZZERS)
# No fuzzer repairs a clip, and clang takes minutes to optimise these kernels under the sanitizers.
ifneq ($(filter fuzzers,$(MAKECMDGOALS)),)
$(BUILD)/src/recover/%.o: COMPILE += -O0
$(BUILD)/src/recover/%.o: KERNEL_FLAGS += -O0
endif
$(FUZZERS): %: %.o $(LIBRARY)
	$(LINK) -fsanitize=fuzzer -o $@ $^ $(LIBS)

.PHONY: format tidy lint lint-c lint-shell lint-python lint-man
format:
	clang-format -i $(C_FILES)

TIDY_FILES ?= $(filter %.c,$(C_FILES))
tidy:
	printf '%s\n' $(TIDY_FILES) | \
	    xargs -P "$$(nproc)" -I {} clang-tidy --quiet {} -- $(LANGUAGE) $(WARNINGS) \
	    -Wno-psabi -fno-caret-diagnostics -Itests

lint:
	@$(MAKE) $(SIDE_BY_SIDE) lint-shell lint-python lint-c lint-man

lint-c: tidy
	clang-format --dry-run --Werror $(C_FILES)

lint-shell:
	shellcheck -x $(SHELL_FILES)

lint-python:
	flake8 $(sort $(PYTHON_SOURCES)) tests
	MYPYPATH=benchmarks mypy --scripts-are-modules --disallow-untyped-defs --ignore-missing-imports \
	    $(sort $(PYTHON_SOURCES))

lint-man:
	mandoc -Tlint man/*.[15]

-include $(UNIT_TESTS:=.d) $(SUPPORT:.o=.d) $(FUZZERS:=.d)
