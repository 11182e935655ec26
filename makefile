# make            build ./heat                     make test       run the tests
# make run        build and run the main job       make sanitize   the same under AddressSanitizer and UBSan
# make install    into PREFIX, under DESTDIR       make lint       run the linters and type checks
# make dist       build a source archive           make bench      measure the speed targets
# make clean      remove what was built            make figures    redraw the paper's figures
#
# PORTABLE=1 builds for any processor of this family. PETSC_DIR and PETSC_ARCH choose a PETSc. See docs/install.md.

# An active conda environment counts as a PETSc of one's own, if it has one. Its compilers may export a CC without MPI,
# CFLAGS for the oldest processors, and a BUILD that names a platform.
ifneq ($(and $(CONDA_PREFIX),$(wildcard $(CONDA_PREFIX)/lib/pkgconfig/PETSc.pc)),)
  PETSC_DIR ?= $(CONDA_PREFIX)
endif
ifneq ($(findstring -conda-,$(CC)),)
  $(foreach name,CC CFLAGS BUILD,$(if $(filter environment,$(origin $(name))),$(eval undefine $(name))))
endif

VERSION   := $(shell sed -n 's/^.define GALPHA_VERSION *"\(.*\)"/\1/p' include/galpha.h)
PREFIX    ?= /usr/local
BUILD     ?= build
PYTHON    ?= $(firstword $(wildcard /usr/bin/python3) python3)
RANKS     ?= 64
JOBS      ?= $(shell nproc 2>/dev/null || echo 1)
ARCHFLAGS ?= $(if $(filter-out 0,$(PORTABLE)),,-march=native)
CFLAGS    ?= -O3 -g

ifneq ($(if $(BUILD),$(wildcard $(BUILD)/makefile),empty),)
  $(error BUILD must name a directory of its own, which 'make clean' removes)
endif

# --- What we build on ---

comma      := ,
PKG_CONFIG ?= pkg-config
PETSC_PCS  := $(if $(PETSC_DIR),$(PETSC_DIR)/$(PETSC_ARCH)/lib/pkgconfig)
QUERY      := $(if $(PETSC_DIR),PKG_CONFIG_PATH='$(PETSC_PCS):$(PKG_CONFIG_PATH)') $(PKG_CONFIG)
found       = $(firstword $(foreach name,$(1),$(shell $(QUERY) --exists $(name) 2>/dev/null && echo $(name))))
pkg         = $(if $(2),$(shell $(QUERY) $(1) $(2) 2>/dev/null))
# The named .pc file that a PETSc of one's own brings with it.
own         = $(if $(PETSC_DIR),$(firstword $(wildcard $(1:%=$(PETSC_PCS)/%.pc))))

PETSC_PC := $(if $(PETSC_DIR),$(call own,PETSc petsc),$(call found,PETSc petsc))
# A library that is installed beside PETSc goes before the system's.
PETSC_LIBDIR := $(call pkg,--variable=libdir,$(PETSC_PC))
beside        = $(firstword $(wildcard $(1:%=$(PETSC_LIBDIR)/pkgconfig/%.pc)) $(call own,$(1)))
HDF5_PC      := $(or $(call beside,hdf5),$(call found,hdf5-openmpi hdf5-mpich hdf5))
MUPARSER_PC  := $(or $(call beside,muparser),muparser)
ifneq ($(filter default undefined,$(origin CC)),)
  CC := $(or $(call pkg,--variable=ccompiler,$(PETSC_PC)),mpicc)
endif
MPIEXEC         ?= $(or $(filter /%,$(firstword $(call pkg,--variable=mpiexec,$(PETSC_PC)))),mpiexec)
PETSC_CFLAGS    := $(filter -I%,$(call pkg,--cflags,$(PETSC_PC)))
PETSC_LIBS      := $(call pkg,--libs,$(PETSC_PC)) $(addprefix -Wl$(comma)-rpath$(comma),$(PETSC_LIBDIR))
HDF5_CFLAGS     ?= $(call pkg,--cflags,$(HDF5_PC))
HDF5_LIBS       ?= $(call pkg,--libs,$(HDF5_PC))
MUPARSER_CFLAGS ?= $(call pkg,--cflags,$(MUPARSER_PC))
MUPARSER_LIBS   ?= $(call pkg,--libs,$(MUPARSER_PC))
# GNU libiconv's header hides the C library's, and then needs its own library.
ICONV_LIBS      ?= $(if $(wildcard $(PETSC_LIBDIR)/libiconv.*),-liconv)
# A PETSc of one's own brings its BLAS; the distribution's takes OpenBLAS where that is installed.
BLAS_WORDS      := -L% -Wl,-rpath,% -l%blas -llapack -lflapack -lf2clapack -lmkl% -lblis% -lflame -lsci%
BLAS_LIBS       ?= $(or $(if $(PETSC_DIR),$(filter $(BLAS_WORDS),$(call pkg,--libs --static,$(PETSC_PC)))),\
                     $(call pkg,--libs,$(call found,openblas)),-llapack -lblas)

absent   = $(if $(shell command -v $(firstword $(1))),,$(firstword $(1)))
MISSING := $(strip $(call absent,$(PKG_CONFIG)) $(call absent,$(CC)) \
             $(if $(PETSC_PC),,PETSc$(if $(PETSC_DIR), (no PETSc.pc in $(PETSC_PCS)))) \
             $(if $(HDF5_LIBS),,HDF5) $(if $(MUPARSER_LIBS),,muparser))
REMEDY  := $(if $(PETSC_DIR),See,On Debian or Ubuntu 'make run' installs them; elsewhere see) docs/install.md

WARNINGS  := -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla $(if $(filter-out 0,$(WERROR)),-Werror)
INCLUDES  := -Iinclude -Isrc -Itests $(patsubst -I%,-isystem %,$(filter -I%,$(PETSC_CFLAGS) $(HDF5_CFLAGS) $(MUPARSER_CFLAGS)))
LANGUAGE  := -std=gnu11 -D_GNU_SOURCE $(INCLUDES) $(CPPFLAGS)
COMPILE   := $(CC) $(LANGUAGE) $(WARNINGS) -fPIC -fvisibility=hidden -fopenmp-simd -fno-math-errno $(ARCHFLAGS) $(CFLAGS)
LINK      := $(CC) $(CFLAGS) $(LDFLAGS)
CORE_LIBS := $(PETSC_LIBS) $(BLAS_LIBS) -lm
ALL_LIBS  := $(CORE_LIBS) $(HDF5_LIBS) $(MUPARSER_LIBS) $(ICONV_LIBS)

# --- What we build ---

# The files that match a pattern in some directories, and in two levels below them.
below    = $(wildcard $(foreach level,/ /*/ /*/*/,$(1:%=%$(level)$(2))))
objects  = $(patsubst %.c,$(BUILD)/%.o,$(call below,$(1),*.c))
LIBRARY := $(call objects,src/base src/spline src/tensor src/galpha)
PROGRAM := $(call objects,src/input src/problem src/io src/run)
UNITS   := $(patsubst %.c,$(BUILD)/%,$(call below,tests,test_*.c))
BENCHES := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/bench/*.c))
TOOLS   := $(patsubst %.c,$(BUILD)/%,$(wildcard scripts/*.c))
SHARED  := libgalpha.so.$(VERSION)
SONAME  := libgalpha.so.$(firstword $(subst ., ,$(VERSION)))

.PHONY: all install dist clean FORCE
.DELETE_ON_ERROR:
all: heat

# The copy follows the build last asked for, even an older one.
heat: $(BUILD)/heat FORCE
	@cmp -s $< $@ || cp -f $< $@

link = @echo "  LD $@" && $(LINK) -o $@ $(filter %.o %.a,$^)

$(BUILD)/heat: $(BUILD)/src/main.o $(PROGRAM) $(LIBRARY) $(BUILD)/libs
	$(link) $(ALL_LIBS)

$(BUILD)/$(SHARED): $(LIBRARY) $(BUILD)/libs
	$(link) -shared -Wl,-soname,$(SONAME) -Wl,--no-undefined $(CORE_LIBS)

$(UNITS): %: %.o $(BUILD)/internal.a $(BUILD)/libs
	$(link) $(ALL_LIBS) -lcmocka

$(BENCHES) $(TOOLS): %: %.o $(BUILD)/internal.a $(BUILD)/libs
	$(link) $(ALL_LIBS)

$(BUILD)/internal.a: $(PROGRAM) $(LIBRARY)
	@rm -f $@ && $(AR) rcs $@ $^

$(BUILD)/%.o: %.c $(BUILD)/flags
	@mkdir -p $(@D)
	@echo "  CC $<" && $(COMPILE) -MMD -MP -c -o $@ $<

# These two hold the commands, so that a change of flags or libraries rebuilds what it affects.
record = @mkdir -p $(@D) && echo '$(1)' | cmp -s - $@ || echo '$(1)' > $@

$(BUILD)/flags: FORCE
	$(if $(MISSING),$(error Missing: $(MISSING). $(REMEDY)))
	$(call record,$(COMPILE))

$(BUILD)/libs: FORCE
	$(call record,$(LINK) $(ALL_LIBS))

-include $(call below,$(BUILD)/src $(BUILD)/tests $(BUILD)/scripts,*.d)

install: $(BUILD)/heat $(BUILD)/$(SHARED)
	$(if $(filter /%,$(firstword $(PREFIX))),,$(error PREFIX must be an absolute path, not '$(PREFIX)'))
	@sed -e 's|@PREFIX@|$(subst $() ,\\ ,$(PREFIX))|' -e 's|@VERSION@|$(VERSION)|' -e 's|@CC@|$(CC)|' \
	  -e 's|@PETSC_CFLAGS@|$(PETSC_CFLAGS)|' -e 's|@PETSC_LIBS@|$(PETSC_LIBS)|' scripts/galpha.pc.in > $(BUILD)/galpha.pc
	@sed '1s|.*|#!$(shell command -v $(PYTHON) || echo /usr/bin/env python3)|' scripts/plot.py > $(BUILD)/heat-plot
	install -D -m 755 $(BUILD)/heat '$(DESTDIR)$(PREFIX)/bin/heat'
	install -D -m 755 $(BUILD)/heat-plot '$(DESTDIR)$(PREFIX)/bin/heat-plot'
	install -D -m 644 include/galpha.h '$(DESTDIR)$(PREFIX)/include/galpha.h'
	install -D -m 644 $(BUILD)/galpha.pc '$(DESTDIR)$(PREFIX)/lib/pkgconfig/galpha.pc'
	install -D -m 755 $(BUILD)/$(SHARED) '$(DESTDIR)$(PREFIX)/lib/$(SHARED)'
	ln -sf $(SHARED) '$(DESTDIR)$(PREFIX)/lib/$(SONAME)'
	ln -sf $(SONAME) '$(DESTDIR)$(PREFIX)/lib/libgalpha.so'

dist:
	$(if $(wildcard .git),,$(error 'make dist' needs a git checkout))
	@test -z "$$(git status --porcelain)" || echo "The archive holds the last commit, without your changes since."
	git archive --prefix=heat-$(VERSION)/ -o heat-$(VERSION).tar.gz HEAD

clean:
	rm -rf $(BUILD) heat heat-$(VERSION).tar.gz

# --- Tasks. Each installs its packages, and leaves the work to a second make, which can then find them. ---

TASKS := run test sanitize lint bench figures
.PHONY: $(TASKS) $(TASKS:%=%-now)

bench figures: NEEDS := plot
test sanitize: NEEDS := plot test
lint:          NEEDS := plot test lint

# Whoever has a PETSc of their own has its MPI and libraries too.
$(TASKS):
	@$(if $(filter 0,$(PACKAGES)),,scripts/packages.sh $(if $(PETSC_DIR),,build) $(NEEDS))
	@$(MAKE) --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS)) $@-now

export HEAT       := $(abspath $(BUILD)/heat)
export HEAT_BUILD := $(abspath $(BUILD))
export MPIEXEC    := $(MPIEXEC)
MPI_SETTINGS      := $(shell awk '/^(always|oversubscribed) / {print $$2 "?=" $$3}' scripts/mpi.conf)
$(foreach setting,$(MPI_SETTINGS),$(eval export $(setting)))

run-now: heat
	$(MPIEXEC) -n $(RANKS) ./heat -ts_galpha_rho 0.5

# ./heat is refreshed only from the usual directory, so that testing another build leaves it alone.
SOLVER  := $(if $(filter build,$(BUILD)),heat,$(BUILD)/heat)
WORKERS  = $(if $(shell $(PYTHON) -c 'import xdist' 2>/dev/null && echo yes),-n $(JOBS) --maxprocesses 4)

test-now: $(SOLVER) $(UNITS) $(TOOLS)
	$(PYTHON) -m pytest -q $(WORKERS) tests $(PYTEST)

# Leaks are not reported, since MPI has many. The installed copies are builds of their own, so their tests are left out.
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer

sanitize-now: export ASAN_OPTIONS  ?= detect_leaks=0:allocator_may_return_null=1
sanitize-now: export UBSAN_OPTIONS ?= print_stacktrace=1
sanitize-now: export PYTEST_ADDOPTS += -m 'not install'
sanitize-now:
	@$(MAKE) BUILD=$(BUILD)/sanitize CFLAGS='-O1 -g1 $(SANITIZERS)' test-now

bench-now: $(SOLVER) $(BENCHES) $(if $(filter x86_64,$(shell uname -m)),$(BUILD)/avx2/heat)
	$(PYTHON) tests/bench/bench.py $(BENCH)

$(BUILD)/avx2/heat: FORCE
	@$(MAKE) BUILD=$(@D) ARCHFLAGS=-march=haswell $@

figures-now: $(SOLVER) $(TOOLS)
	$(PYTHON) scripts/figures.py $(FIGURES)

# --- Linters. 'make tidy/FILE' checks one file. ---

C_FILES := $(call below,src include tests docs scripts,*.[ch])
TIDY    := $(addprefix tidy/,$(filter %.c,$(C_FILES)))
.PHONY: lint-text lint-warnings $(TIDY)

lint-now: lint-text lint-warnings $(TIDY)

lint-text:
	@echo "  clang-format" && clang-format --dry-run --Werror $(C_FILES) $(call below,tests,*.cpp)
	flake8 scripts tests
	mypy --config-file scripts/mypy.ini --cache-dir $(BUILD)/mypy scripts tests/bench
	shellcheck .ci/run $(call below,scripts tests,*.sh) $(wildcard scripts/*.slurm)

lint-warnings:
	@$(MAKE) BUILD=$(BUILD)/lint WERROR=1 CFLAGS=-O1 $(patsubst %.c,$(BUILD)/lint/%.o,$(filter src/%.c,$(C_FILES)))

# Every PetscCall() is a branch, so many functions exhaust any budget of paths. This is the analyzer's "shallow" one.
ANALYZER := -Xclang -analyzer-config -Xclang max-nodes=75000

$(TIDY): tidy/%:
	@echo "  clang-tidy $*" && clang-tidy --quiet $* -- $(LANGUAGE) $(ANALYZER) -fopenmp-simd -fno-caret-diagnostics
