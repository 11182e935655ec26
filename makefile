# make            build ./heat                     make test       run the tests
# make run        build and run the main job       make bench      measure the speed targets
# make install    into PREFIX, under DESTDIR       make figures    redraw the paper's figures
# make dist       build a source archive           make lint       run the linters and type checks
#
# PORTABLE=1 builds for any processor of this family. PETSC_DIR and PETSC_ARCH choose a PETSc.

VERSION   := $(shell sed -n 's/^.define GALPHA_VERSION *"\(.*\)"/\1/p' include/galpha.h)
PREFIX    ?= /usr/local
BUILD     ?= build
PYTHON    ?= $(firstword $(wildcard /usr/bin/python3) python3)
MPIEXEC   ?= mpiexec
ARCHFLAGS ?= $(if $(filter-out 0,$(PORTABLE)),,-march=native)
CFLAGS    ?= -O3 -g

# --- What we build on ---

PKG_CONFIG ?= pkg-config
found       = $(firstword $(foreach name,$(1),$(shell $(PKG_CONFIG) --exists $(name) 2>/dev/null && echo $(name))))
ifdef PETSC_DIR
  PETSC_PC := $(firstword $(wildcard $(addprefix $(PETSC_DIR)/$(PETSC_ARCH)/lib/pkgconfig/,PETSc.pc petsc.pc)))
  export PKG_CONFIG_PATH := $(PETSC_DIR)/$(PETSC_ARCH)/lib/pkgconfig:$(PKG_CONFIG_PATH)
else
  PETSC_PC := $(call found,PETSc petsc)
endif
pkg = $(if $(2),$(shell $(PKG_CONFIG) $(1) $(2) 2>/dev/null))

ifeq ($(origin CC),default)
  CC := $(or $(call pkg,--variable=ccompiler,$(PETSC_PC)),mpicc)
endif
HDF5_PC         := $(call found,hdf5-openmpi hdf5-mpich hdf5)
HDF5_CFLAGS     ?= $(call pkg,--cflags,$(HDF5_PC))
HDF5_LIBS       ?= $(call pkg,--libs,$(HDF5_PC))
MUPARSER_CFLAGS ?= $(call pkg,--cflags,muparser)
MUPARSER_LIBS   ?= $(call pkg,--libs,muparser)
# A PETSc of one's own brings its BLAS; the distribution's takes OpenBLAS where that is installed.
BLAS_LIBS       ?= $(or $(filter -L% -l%blas -l%lapack -lmkl% -lblis% -lflame -lsci%,\
                     $(if $(PETSC_DIR),$(call pkg,--libs --static,$(PETSC_PC)))),$(call pkg,--libs,$(call found,openblas)),-llapack -lblas)
PETSC_LIBS      := $(call pkg,--libs,$(PETSC_PC)) $(addprefix -Wl$(shell echo ,)-rpath$(shell echo ,),$(call pkg,--variable=libdir,$(PETSC_PC)))

MISSING := $(strip $(if $(shell command -v $(firstword $(PKG_CONFIG))),,pkg-config) $(if $(shell command -v $(firstword $(CC))),,$(CC)) \
             $(if $(PETSC_PC),,PETSc$(if $(PETSC_DIR), in $(PETSC_DIR)/$(PETSC_ARCH))) $(if $(HDF5_LIBS),,HDF5) $(if $(MUPARSER_LIBS),,muparser))

WARNINGS  := -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla $(if $(WERROR),-Werror)
INCLUDES  := -Iinclude -Isrc $(patsubst -I%,-isystem %,$(filter -I%,$(call pkg,--cflags,$(PETSC_PC)) $(HDF5_CFLAGS) $(MUPARSER_CFLAGS)))
LANGUAGE  := -std=gnu11 -D_GNU_SOURCE $(INCLUDES) $(CPPFLAGS)
COMPILE   := $(CC) $(LANGUAGE) $(WARNINGS) -fPIC -fvisibility=hidden -fopenmp-simd -fno-math-errno $(ARCHFLAGS) $(CFLAGS)
CORE_LIBS := $(PETSC_LIBS) $(BLAS_LIBS) -lm
ALL_LIBS  := $(CORE_LIBS) $(HDF5_LIBS) $(MUPARSER_LIBS)

# --- What we build ---

objects  = $(patsubst %.c,$(BUILD)/%.o,$(wildcard $(1:%=%/*.c)))
LIBRARY := $(call objects,src/base src/spline src/tensor src/galpha)
PROGRAM := $(call objects,src/input src/problem src/io src/run)
UNITS   := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/unit/test_*.c))

.PHONY: all FORCE
all: heat

heat: $(BUILD)/heat
	cp -f $< $@

$(BUILD)/heat: $(BUILD)/src/main.o $(PROGRAM) $(LIBRARY)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(ALL_LIBS)

$(BUILD)/internal.a: $(PROGRAM) $(LIBRARY)
	rm -f $@ && $(AR) rcs $@ $^

$(UNITS): %: %.o $(BUILD)/internal.a
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(ALL_LIBS) -lcmocka

$(BUILD)/%.o: %.c $(BUILD)/flags
	@mkdir -p $(@D)
	@echo "  CC $<" && $(COMPILE) -MMD -MP -c -o $@ $<

# Holds the compiler's command, so that a change of flags rebuilds everything.
$(BUILD)/flags: FORCE
	$(if $(MISSING),$(error Missing: $(MISSING). On Debian or Ubuntu 'make run' installs them; elsewhere see docs/install.md))
	@mkdir -p $(@D) && echo '$(COMPILE)' | cmp -s - $@ || echo '$(COMPILE)' > $@

-include $(wildcard $(BUILD)/*/*.d $(BUILD)/*/*/*.d)
