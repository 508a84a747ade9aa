VERSION := 1.1.0
BUILD ?= build
CFLAGS ?= -O2 -g1
PKG_CONFIG ?= pkg-config
# OpenBLAS is first because the loader looks up 12,000 of its symbols, in this order, at each start.
PACKAGES := openblas lapacke libavformat libavcodec libswscale libswresample libavutil fftw3 fftw3f jansson zlib liblzma
# These are loaded on first use, each by a folder of src/media. WITHOUT='mat npz' leaves folders out.
OPTIONAL := tiff:libtiff-4 mat:matio npz:libzip netcdf:netcdf hdf5:hdf5

ifeq ($(filter clean dist uninstall format,$(MAKECMDGOALS)),)
ifneq ($(shell $(PKG_CONFIG) --exists $(PACKAGES) && echo found),found)
$(error libraries are missing (need $(PACKAGES)); scripts/bootstrap build installs them)
endif
ABSENT := $(shell CC='$(CC)' PKG_CONFIG='$(PKG_CONFIG)' WITHOUT='$(WITHOUT)' \
    tools/find-libraries $(BUILD)/libraries.h $(OPTIONAL))
PRESENT := $(foreach pair,$(filter-out $(ABSENT:=:%),$(OPTIONAL)),$(lastword $(subst :, ,$(pair))))
ifeq ($(MAKELEVEL)$(if $(ABSENT),absent),0absent)
$(warning building without the formats $(ABSENT); scripts/bootstrap build installs their libraries)
endif
PACKAGE_CFLAGS := $(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(PACKAGES) $(PRESENT)))
PACKAGE_LIBS := $(shell $(PKG_CONFIG) --libs $(PACKAGES))
endif

LANGUAGE := -std=c11 -fopenmp -D_GNU_SOURCE -DTSVD_VERSION='"$(VERSION)"' -Isrc -I$(BUILD) \
    $(PACKAGE_CFLAGS)
WARNINGS := -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla -Wformat=2
# clang warns when it leaves an `omp simd` loop as it is, which depends on the target and on -O.
ifneq ($(findstring clang,$(shell $(CC) --version)),)
WARNINGS += -Wno-pass-failed
endif
COMPILE = $(CC) $(LANGUAGE) $(WARNINGS) -fno-math-errno $(CPPFLAGS) $(CFLAGS) $(EXTRA_FLAGS) -MMD -MP
LINK = $(CC) -fopenmp $(CFLAGS) $(EXTRA_FLAGS) $(LDFLAGS)
LIBS = $(PACKAGE_LIBS) -ldl -lm $(LDLIBS)

# A *_kernels.c file is compiled once for each instruction set: see src/base/cpu.h.
SOURCES := $(filter-out $(foreach folder,$(ABSENT),src/media/$(folder)/%), \
    $(sort $(wildcard src/*/*.c src/*/*/*.c src/*/*/*/*.c)))
KERNELS := $(filter %_kernels.c,$(SOURCES))
KERNEL_FLAGS := -O3 -ffp-contract=fast -fno-trapping-math -Wno-psabi
AVX2_FLAGS := -mavx2 -mfma -mbmi2
AVX512_FLAGS := $(AVX2_FLAGS) -mavx512f -mavx512bw -mavx512dq -mavx512vl -mprefer-vector-width=512
OBJECTS := $(SOURCES:%.c=$(BUILD)/%.o)
ifneq ($(filter x86_64%,$(shell $(CC) -dumpmachine)),)
OBJECTS += $(KERNELS:%.c=$(BUILD)/%.avx2.o) $(KERNELS:%.c=$(BUILD)/%.avx512.o)
endif
MAIN := $(BUILD)/src/cli/main.o
LIBRARY := $(BUILD)/libtsvd.a

.PHONY: all bench clean
.DELETE_ON_ERROR:
.SECONDARY:
all: $(BUILD)/tsvd

# From the objects, since an archive would hide two definitions of one name.
$(BUILD)/tsvd: $(OBJECTS)
	$(LINK) -o $@ $^ $(LIBS)

$(LIBRARY): $(filter-out $(MAIN),$(OBJECTS))
	$(RM) $@
	$(AR) qcs $@ $^

$(BUILD)/%_kernels.o: %_kernels.c
	@mkdir -p $(@D)
	$(COMPILE) $(KERNEL_FLAGS) -c -o $@ $<

$(BUILD)/%.avx2.o: %.c
	@mkdir -p $(@D)
	$(COMPILE) $(KERNEL_FLAGS) $(AVX2_FLAGS) -DKERNEL_LEVEL=avx2 -c -o $@ $<

$(BUILD)/%.avx512.o: %.c
	@mkdir -p $(@D)
	$(COMPILE) $(KERNEL_FLAGS) $(AVX512_FLAGS) -DKERNEL_LEVEL=avx512 -c -o $@ $<

$(BUILD)/%.o: %.c
	@mkdir -p $(@D)
	$(COMPILE) -c -o $@ $<

# These hold the version.
$(patsubst %.c,$(BUILD)/%.o,$(shell grep -l TSVD_VERSION $(SOURCES))): Makefile

# An error bound holds only if every processor rounds alike: see portable_math.h in that folder.
$(BUILD)/src/codec/array/%.o: COMPILE += -ffp-contract=off
$(BUILD)/src/codec/array/%.o: KERNEL_FLAGS += -ffp-contract=off

# This one runs for minutes, and only where it is built.
$(BUILD)/tools/train-block-networks.o: COMPILE += $(KERNEL_FLAGS) -march=native

# Each is built by the script of the same name.
$(BUILD)/tools/train-block-networks $(BUILD)/tools/train-deinterlacer: %: %.o $(LIBRARY)
	$(LINK) -o $@ $^ $(LIBS)

clean:
	$(RM) -r $(BUILD)

# CLIPS names a folder of clips; BENCH_FLAGS=--help lists the other settings.
bench: $(BUILD)/tsvd $(BUILD)/rates
	/usr/bin/python3 -B benchmarks --tsvd $< $(if $(CLIPS),--clips "$(CLIPS)") $(BENCH_FLAGS)

$(BUILD)/rates: $(patsubst %.c,$(BUILD)/%.o,$(wildcard benchmarks/rates/*.c)) $(LIBRARY)
	$(LINK) -o $@ $^ $(LIBS)

include tools/package.mk
include tests/tests.mk
-include $(OBJECTS:.o=.d)
