# Tests, fuzzers and linters. Included by the top Makefile.
UNIT_TESTS := $(patsubst %.c,$(BUILD)/%,$(sort $(wildcard tests/unit/*.c)))
SUPPORT := $(patsubst %.c,$(BUILD)/%.o,$(wildcard tests/support/*.c))
FUZZERS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/fuzz/*.c))
C_FILES = $(sort $(shell find src tests benchmarks tools -name '*.[ch]'))
SHELL_FILES = $(shell grep -rlE '^\#!.*(bash|bats|/sh)$$|^\# shellcheck shell=' .ci scripts tools tests)
PYTHON_SOURCES = $(shell grep -rlE '^\#!.*python3$$' scripts tools; find benchmarks -name '*.py')

.PHONY: test test-programs test-unit test-cli test-install fuzzers lint tidy format
test: test-unit test-cli
test-programs: $(BUILD)/tsvd $(UNIT_TESTS)

test-unit: $(UNIT_TESTS)
	@status=0; for test in $^; do $$test || status=1; done; exit $$status

test-cli: $(BUILD)/tsvd
	TSVD=$(abspath $<) bats $(BATS_FLAGS) tests/cli

test-install: $(BUILD)/tsvd
	bats $(BATS_FLAGS) tests/install

$(BUILD)/tests/%.o: LANGUAGE += -Itests

$(UNIT_TESTS): %: %.o $(SUPPORT) $(LIBRARY)
	$(LINK) -o $@ $^ -lcmocka $(LIBS)

# Needs CC=clang and EXTRA_FLAGS=-fsanitize=fuzzer-no-link,address,undefined.
fuzzers: $(FUZZERS)
$(FUZZERS): %: %.o $(LIBRARY)
	$(LINK) -fsanitize=fuzzer -o $@ $^ $(LIBS)

format:
	clang-format -i $(C_FILES)

TIDY_FILES ?= $(filter %.c,$(C_FILES))
tidy:
	printf '%s\n' $(TIDY_FILES) | \
	    xargs -P "$$(nproc)" -I {} clang-tidy --quiet {} -- $(LANGUAGE) $(WARNINGS) \
	    -Wno-psabi -fno-caret-diagnostics -Itests

lint: tidy
	clang-format --dry-run --Werror $(C_FILES)
	shellcheck -x $(SHELL_FILES)
	flake8 $(sort $(PYTHON_SOURCES)) tests
	MYPYPATH=benchmarks mypy --scripts-are-modules --disallow-untyped-defs --ignore-missing-imports \
	    $(sort $(PYTHON_SOURCES))
	mandoc -Tlint man/*.[15]

-include $(UNIT_TESTS:=.d) $(SUPPORT:.o=.d) $(FUZZERS:=.d)
