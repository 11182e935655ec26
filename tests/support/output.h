/* What the tests of src/io share: a scratch directory, a grid, and ways to look at files and to harm them. */
#pragma once
#include <fcntl.h>
#include <ftw.h>
#include <glob.h>
#include <hdf5.h>
#include <petscdmda.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>
#include "spline/axis.h"
#include "support/unit.h"

/* A test that runs in an empty directory of its own, with no options set. */
#define file_test(test) cmocka_unit_test_setup_teardown(test, EnterScratch, LeaveScratch)

/* Runs a statement on the first rank, while the others wait. */
#define ON_FIRST_RANK(...)                                                                                             \
  do {                                                                                                                 \
    OK(MPI_Barrier(PETSC_COMM_WORLD));                                                                                 \
    if (!Rank()) __VA_ARGS__;                                                                                          \
    OK(MPI_Barrier(PETSC_COMM_WORLD));                                                                                 \
  } while (0)

typedef struct {
  DM   dm;
  Axis axis[3];
} Box;

/* A grid on [1, 2] x [10, 12] x [-1, 2], cut among the ranks along the axis `cut`. */
typedef struct {
  PetscInt  dim, elements[3], degree, repeats /* of a knot, beyond the first */, cut;
  PetscBool periodic;
  PetscReal stretch; /* of the box, beyond its usual length */
} Shape;

/* A grid of which every rank writes some whole pages. */
static const Shape many_pages = {.dim = 3, .elements = {40, 40, 40}, .degree = 1};

static inline PetscMPIInt Rank(void)
{
  PetscMPIInt rank;

  OK(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  return rank;
}

static inline PetscMPIInt Ranks(void)
{
  PetscMPIInt ranks;

  OK(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  return ranks;
}

static inline int EnterScratch(void **state)
{
  static char directory[PETSC_MAX_PATH_LEN];

  (void)snprintf(directory, sizeof(directory), "%s/heat-XXXXXX", getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp");
  if (!Rank()) assert_non_null(mkdtemp(directory));
  OK(MPI_Bcast(directory, sizeof(directory), MPI_CHAR, 0, PETSC_COMM_WORLD));
  *state = directory;
  return chdir(directory);
}

static inline int RemoveEntry(const char path[], const struct stat *status, int kind, struct FTW *place)
{
  (void)status, (void)kind, (void)place;
  return remove(path);
}

static inline int LeaveScratch(void **state)
{
  OK(PetscOptionsClear(NULL));
  OK(chdir("/"));
  ON_FIRST_RANK(OK(nftw(*state, RemoveEntry, 8, FTW_DEPTH | FTW_PHYS)));
  return 0;
}

static inline void SetOptions(const char options[])
{
  OK(PetscOptionsClear(NULL));
  OK(PetscOptionsInsertString(NULL, options));
}

static inline Box BoxCreate(Shape shape)
{
  const PetscReal lower[] = {1, 10, -1};
  PetscInt        ranks[] = {1, 1, 1};
  Box             box;

  for (PetscInt d = 0; d < 3; d++) {
    const PetscInt n = d < shape.dim ? shape.elements[d] : 1, degree = d < shape.dim ? shape.degree : 0;
    PetscReal      breaks[128];
    PetscInt       continuity[128];

    assert_in_range(n, 1, 127);
    for (PetscInt e = 0; e <= n; e++) {
      breaks[e] =
          d < shape.dim ? lower[d] + (1 + shape.stretch) * (PetscReal)((d + 1) * e) / (PetscReal)n : (PetscReal)e;
      continuity[e] = degree - 1 - shape.repeats;
    }
    OK(AxisCreate(degree, n, breaks, continuity, d < shape.dim ? shape.periodic : PETSC_FALSE, &box.axis[d]));
  }
  ranks[shape.cut] = Ranks();
  OK(DMDACreate(PETSC_COMM_WORLD, &box.dm));
  OK(DMSetDimension(box.dm, shape.dim));
  OK(DMDASetSizes(box.dm, box.axis[0].size, box.axis[1].size, box.axis[2].size));
  OK(DMDASetNumProcs(box.dm, ranks[0], ranks[1], ranks[2]));
  OK(DMDASetDof(box.dm, 1));
  OK(DMDASetStencilWidth(box.dm, 0));
  OK(DMSetUp(box.dm));
  return box;
}

static inline void BoxDestroy(Box *box)
{
  OK(DMDestroy(&box->dm));
  for (int d = 0; d < 3; d++) OK(AxisDestroy(&box->axis[d]));
}

/* shift + x + 10 y + 100 z at a Greville point. As coefficients, these values give that very function. */
static inline PetscReal Ramp(const Box *box, PetscInt i, PetscInt j, PetscInt k, PetscReal shift)
{
  return shift + (box->axis[0].greville[i] + (10 * box->axis[1].greville[j] + 100 * box->axis[2].greville[k]));
}

static inline Vec RampCreate(const Box *box, PetscReal shift)
{
  DMDALocalInfo grid;
  PetscScalar  *values;
  PetscInt      n = 0;
  Vec           ramp;

  OK(DMCreateGlobalVector(box->dm, &ramp));
  OK(DMDAGetLocalInfo(box->dm, &grid));
  OK(VecGetArray(ramp, &values));
  for (PetscInt k = grid.zs; k < grid.zs + grid.zm; k++)
    for (PetscInt j = grid.ys; j < grid.ys + grid.ym; j++)
      for (PetscInt i = grid.xs; i < grid.xs + grid.xm; i++) values[n++] = Ramp(box, i, j, k, shift);
  OK(VecRestoreArray(ramp, &values));
  return ramp;
}

/* Checks an array [z][y][x]. */
static inline void AssertRamp(const Box *box, const double values[], PetscReal shift)
{
  for (PetscInt k = 0; k < box->axis[2].size; k++)
    for (PetscInt j = 0; j < box->axis[1].size; j++)
      for (PetscInt i = 0; i < box->axis[0].size; i++) assert_close(*values++, Ramp(box, i, j, k, shift), 1e-12);
}

/* A dataset as HDF5 itself reads it, for the caller to free(). */
static inline double *ReadDataset(const char path[], const char name[], hssize_t count)
{
  const hid_t file = H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT), dataset = H5Dopen2(file, name, H5P_DEFAULT);
  const hid_t space  = H5Dget_space(dataset);
  double     *values = calloc((size_t)count + 1, sizeof(*values));

  assert_int_equal(H5Sget_simple_extent_npoints(space), count);
  OK(H5Dread(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values));
  OK(H5Sclose(space));
  OK(H5Dclose(dataset));
  OK(H5Fclose(file));
  return values;
}

/* The size of a file, or -1 if it is missing. */
static inline long FileSize(const char path[])
{
  struct stat status;

  return stat(path, &status) ? -1 : status.st_size;
}

/* How many files match a shell's pattern. */
static inline size_t CountFiles(const char pattern[])
{
  glob_t found = {0};

  (void)glob(pattern, 0, NULL, &found);
  const size_t count = found.gl_pathc;

  globfree(&found);
  return count;
}

/* The start of a file, valid until the next call. */
static inline const char *ReadText(const char path[])
{
  static char text[1 << 20];
  FILE       *file = fopen(path, "r");

  assert_non_null(file);
  text[fread(text, 1, sizeof(text) - 1, file)] = '\0';
  OK(fclose(file));
  return text;
}

static inline void WriteText(const char path[], const char mode[], const char text[])
{
  FILE *file = fopen(path, mode);

  assert_non_null(file);
  assert_true(fputs(text, file) >= 0);
  OK(fclose(file));
}

/* A call that must raise FAULT_FAILED if `rank` cannot write past `bytes` of any file. */
#define assert_fails_beyond(rank, bytes, call)                                                                         \
  do {                                                                                                                 \
    struct rlimit usual_;                                                                                              \
    char          said_[FAULT_LENGTH] = "";                                                                            \
    OK(getrlimit(RLIMIT_FSIZE, &usual_));                                                                              \
    (void)signal(SIGXFSZ, SIG_IGN);                                                                                    \
    OK(PetscPushErrorHandler(UnitCatch, said_));                                                                       \
    if (Rank() == (rank)) OK(setrlimit(RLIMIT_FSIZE, &(struct rlimit){(rlim_t)(bytes), usual_.rlim_max}));             \
    const PetscErrorCode code_ = (call);                                                                               \
    OK(setrlimit(RLIMIT_FSIZE, &usual_));                                                                              \
    OK(PetscPopErrorHandler());                                                                                        \
    assert_int_equal(code_, FAULT_FAILED);                                                                             \
    assert_non_null(strstr(said_, "File too large"));                                                                  \
  } while (0)
