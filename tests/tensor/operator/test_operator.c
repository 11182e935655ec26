/* Every fast path of the operators against assembled matrices, on seeded random grids and uneven partitions. */
#include "support/unit.h"
#include "spline/galerkin.h"
#include "tensor/operator/operator.h"

#define TRIALS 60
#define LONG   5000 /* elements: rows so long that the passes need several tiles, and the spikes end */

typedef struct {
  DM             dm;
  GalphaOperator op;
  Mat            mass[3], stiffness[3]; /* assembled, and 1 by 1 past the dimension */
  PetscInt       dim;
} Sample;

static PetscInt Pick(uint64_t *seed, PetscInt least, PetscInt most)
{
  return least + (PetscInt)(UnitRandom(seed) * (double)(most - least + 1));
}

static void CreateAxis(uint64_t *seed, PetscInt degree, PetscInt elements, PetscBool periodic, Axis *axis)
{
  const PetscBool uniform          = Pick(seed, 0, 1) ? PETSC_TRUE : PETSC_FALSE;
  const PetscInt  smooth           = Pick(seed, 0, 2) ? degree - 1 : Pick(seed, 0, degree - 1);
  PetscReal       breaks[LONG + 1] = {0};
  PetscInt        continuity[LONG];

  for (PetscInt e = 0; e < elements; e++) {
    breaks[e + 1] = breaks[e] + (uniform ? 0.125 : 0.05 + 0.2 * UnitRandom(seed));
    continuity[e] = smooth;
  }
  OK(AxisCreate(degree, elements, breaks, continuity, periodic, axis));
}

static void CreateSample(uint64_t seed, PetscBool is_long, Sample *s)
{
  PetscInt       ranks[3] = {1, 1, 1}, size[3], *counts[3];
  DMBoundaryType boundary[3];
  PetscMPIInt    left;

  s->dim = Pick(&seed, 0, 1) || is_long ? 3 : Pick(&seed, 1, 2);
  OK(MPI_Comm_size(PETSC_COMM_WORLD, &left));
  for (PetscMPIInt prime = 2; left > 1; prime++)
    for (; left % prime == 0; left /= prime) ranks[Pick(&seed, 0, s->dim - 1)] *= prime;
  const PetscInt wide = Pick(&seed, 0, 4); /* an axis with room for the kernels of uniform rows */

  for (PetscInt d = 0; d < 3; d++) {
    const PetscInt  usual    = Pick(&seed, 0, 5) || s->dim == 3 ? Pick(&seed, 1, 4) : Pick(&seed, 5, 8);
    const PetscInt  degree   = d >= s->dim ? 0 : is_long ? 1 + d / 2 : usual;
    const PetscInt  more     = !is_long ? Pick(&seed, 0, s->dim == 3 ? 7 : 20) + (d == wide ? 18 : 0) : d == 1 ? 9 : 0;
    const PetscBool periodic = degree && !Pick(&seed, 0, 3) ? PETSC_TRUE : PETSC_FALSE;
    Axis            axis;
    Band            m, k;

    if (degree) CreateAxis(&seed, degree, is_long && !d ? LONG : ranks[d] * degree + more, periodic, &axis);
    else OK(AxisCreate(0, 1, (PetscReal[]){0, 1}, NULL, PETSC_FALSE, &axis));
    OK(AxisCreateMass(&axis, NULL, &m));
    OK(AxisCreateStiffness(&axis, NULL, &k));
    OK(BandToMat(&m, &s->mass[d]));
    OK(BandToMat(&k, &s->stiffness[d]));
    size[d]     = axis.size;
    boundary[d] = periodic ? DM_BOUNDARY_PERIODIC : DM_BOUNDARY_NONE;
    OK(PetscMalloc1(ranks[d], &counts[d]));
    for (PetscInt r = 0; r < ranks[d]; r++) counts[d][r] = degree;
    for (PetscInt i = ranks[d] * degree; i < size[d]; i++) counts[d][Pick(&seed, 0, ranks[d]) % ranks[d]]++;
    OK(BandDestroy(&m));
    OK(BandDestroy(&k));
    OK(AxisDestroy(&axis));
  }
  OK(DMDACreate(PETSC_COMM_WORLD, &s->dm));
  OK(DMSetDimension(s->dm, s->dim));
  OK(DMDASetSizes(s->dm, size[0], size[1], size[2]));
  OK(DMDASetNumProcs(s->dm, ranks[0], ranks[1], ranks[2]));
  OK(DMDASetBoundaryType(s->dm, boundary[0], boundary[1], boundary[2]));
  OK(DMDASetDof(s->dm, 1));
  OK(DMDASetStencilWidth(s->dm, 1));
  OK(DMDASetOwnershipRanges(s->dm, counts[0], s->dim > 1 ? counts[1] : NULL, s->dim > 2 ? counts[2] : NULL));
  OK(DMSetUp(s->dm));
  OK(PetscOptionsSetValue(NULL, "-node_size", (const char *[]){"0", "1", "2", "3", "4", "6"}[Pick(&seed, 0, 5)]));
  OK(GalphaOperatorCreate(s->dm, s->mass, s->stiffness, &s->op));
  for (PetscInt f = 0; f < 2 * s->dim; f++)
    if (Pick(&seed, 0, 1) && boundary[f / 2] == DM_BOUNDARY_NONE) OK(GalphaOperatorFixFace(s->op, f / 2, f % 2));
  s->op->banded = Pick(&seed, 0, s->dim - 1);
  for (PetscInt d = 0; d < 3; d++) OK(PetscFree(counts[d]));
}

static void DestroySample(Sample *s)
{
  for (PetscInt d = 0; d < 3; d++) {
    OK(MatDestroy(&s->mass[d]));
    OK(MatDestroy(&s->stiffness[d]));
  }
  OK(GalphaOperatorDestroy(&s->op));
  OK(DMDestroy(&s->dm));
}

/* The same random numbers on every rank, by global index. */
static double Entry(uint64_t salt, const PetscInt index[3])
{
  uint64_t seed =
      salt + 1000003U * (uint64_t)index[0] + 998244353U * (uint64_t)index[1] + 2654435761U * (uint64_t)index[2];

  UnitRandom(&seed);
  seed ^= seed >> 29;
  return UnitRandom(&seed) - 0.5;
}

/* One row of the assembled matrix, entry by entry, times the random vector. */
static double RowTimes(const Sample *s, const PetscInt row[3], double a, double b, PetscBool split, uint64_t salt)
{
  PetscInt           n[3], at[3];
  const PetscInt    *column[3];
  const PetscScalar *m[3], *k[3];
  double             sum = 0;

  for (PetscInt d = 0; d < 3; d++)
    if ((s->op->dirichlet[2 * d] && !row[d]) || (s->op->dirichlet[2 * d + 1] && row[d] == s->op->mass[d].size - 1))
      return Entry(salt, row);
  for (PetscInt d = 0; d < 3; d++) {
    OK(MatGetRow(s->mass[d], row[d], &n[d], &column[d], &m[d]));
    OK(MatGetRow(s->stiffness[d], row[d], NULL, NULL, &k[d]));
  }
  for (at[2] = 0; at[2] < n[2]; at[2]++)
    for (at[1] = 0; at[1] < n[1]; at[1]++)
      for (at[0] = 0; at[0] < n[0]; at[0]++) {
        const double mx = m[0][at[0]], my = m[1][at[1]], mz = m[2][at[2]], kx = k[0][at[0]], ky = k[1][at[1]],
                     kz    = k[2][at[2]];
        const double entry = split ? a * (mx + b / a * kx) * (my + b / a * ky) * (mz + b / a * kz)
                                   : a * mx * my * mz + b * (kx * my * mz + mx * ky * mz + mx * my * kz);

        sum += entry * Entry(salt, (PetscInt[]){column[0][at[0]], column[1][at[1]], column[2][at[2]]});
      }
  for (PetscInt d = 0; d < 3; d++) {
    OK(MatRestoreRow(s->mass[d], row[d], &n[d], &column[d], &m[d]));
    OK(MatRestoreRow(s->stiffness[d], row[d], NULL, NULL, &k[d]));
  }
  return sum;
}

/* x is random, and y the assembled matrix times it. */
static void CreatePair(const Sample *s, double a, double b, PetscBool split, uint64_t salt, Vec *x, Vec *y)
{
  const Direction *dir = s->op->layout->dir;
  PetscScalar     *in, *out;
  PetscInt         row[3], n = 0;

  OK(DMCreateGlobalVector(s->dm, x));
  OK(DMCreateGlobalVector(s->dm, y));
  OK(VecGetArray(*x, &in));
  OK(VecGetArray(*y, &out));
  for (row[2] = dir[2].start; row[2] < dir[2].start + dir[2].count; row[2]++)
    for (row[1] = dir[1].start; row[1] < dir[1].start + dir[1].count; row[1]++)
      for (row[0] = dir[0].start; row[0] < dir[0].start + dir[0].count; row[0]++, n++) {
        in[n]  = Entry(salt, row);
        out[n] = RowTimes(s, row, a, b, split, salt);
      }
  OK(VecRestoreArray(*x, &in));
  OK(VecRestoreArray(*y, &out));
}

/* Overwrites `actual`. */
static void AssertSame(Vec actual, Vec expected, double tolerance, const char what[], uint64_t trial)
{
  PetscReal error, size;

  OK(VecAXPY(actual, -1, expected));
  OK(VecNorm(actual, NORM_2, &error));
  OK(VecNorm(expected, NORM_2, &size));
  if (!(error <= tolerance * size)) fail_msg("%s is off by %g in trial %d", what, error / size, (int)trial);
}

static void CheckAgainstAssembled(PetscBool split)
{
  for (uint64_t trial = 0; trial < TRIALS; trial++) {
    const double a = 1.7, b = trial % 3 ? 0.003 : trial % 2 ? 0.3 : 0;
    Sample       s;
    Vec          x, y, result;
    Mat          mat;

    CreateSample(trial * 7919 + 1, split && trial % 20 == 1 ? PETSC_TRUE : PETSC_FALSE, &s);
    CreatePair(&s, a, b, split, trial, &x, &y);
    OK(VecDuplicate(x, &result));
    OK(GalphaOperatorCreateMat(s.op, a, b, split, &mat));
    OK(MatMult(mat, x, result));
    AssertSame(result, y, 1e-13, "the product", trial);
    for (int solver = GALPHA_LINE_TRANSPOSE; solver <= GALPHA_LINE_PARTITIONED; solver++) {
      OK(GalphaOperatorSetLineSolver(s.op, (GalphaLineSolver)solver));
      OK(MatSolve(mat, y, result));
      AssertSame(result, x, 1e-7, LineMethods[solver], trial);
    }
    OK(MatDestroy(&mat));
    OK(VecDestroy(&result));
    OK(VecDestroy(&x));
    OK(VecDestroy(&y));
    DestroySample(&s);
  }
}

static void split_operator_matches_assembled(void **state)
{
  (void)state;
  CheckAgainstAssembled(PETSC_TRUE);
}

static void unsplit_operator_matches_assembled(void **state)
{
  (void)state;
  CheckAgainstAssembled(PETSC_FALSE);
}

/* The fused product, solve and update, against the same three one after the other. */
static void fused_step_matches_its_parts(void **state)
{
  (void)state;
  for (uint64_t trial = 0; trial < TRIALS; trial++) {
    const double theta = trial % 2 ? 0.01 : 0, kappa = -0.7, beta = 0.4;
    Update       update = {.uv = 0.1, .uw = 0.2, .vv = 0.3, .vw = 0.5};
    Sample       s;
    Vec          u, v, ku, right, expected[2];
    Mat          mat;

    CreateSample(trial * 104729 + 5, trial % 20 ? PETSC_FALSE : PETSC_TRUE, &s);
    CreatePair(&s, 0, kappa, PETSC_FALSE, 1, &u, &ku);
    CreatePair(&s, beta, kappa * theta, PETSC_FALSE, 2, &v, &right);
    OK(VecAXPY(right, 1, ku));
    OK(VecGetArray(right, &update.u));
    OperatorZeroDirichlet(s.op, update.u);
    OK(VecRestoreArray(right, &update.u));
    OK(GalphaOperatorCreateMat(s.op, 2, 0.02, PETSC_TRUE, &mat));
    OK(MatSolve(mat, right, ku));
    expected[0] = right, expected[1] = ku;
    OK(VecCopy(u, expected[0]));
    OK(VecAXPBYPCZ(expected[0], update.uv, update.uw, 1, v, ku));
    OK(VecAXPBY(expected[1], update.vv, update.vw, v));

    OK(VecGetArray(u, &update.u));
    OK(VecGetArray(v, &update.v));
    const Product product = OperatorProduct(s.op, kappa, update.u, theta, beta, update.v);
    OK(OperatorSolve(s.op, &(Equation){.a = 2, .b = 0.02, .split = PETSC_TRUE, .product = &product}, &update));
    OK(VecRestoreArray(u, &update.u));
    OK(VecRestoreArray(v, &update.v));
    AssertSame(u, expected[0], 1e-10, "u", trial);
    AssertSame(v, expected[1], 1e-10, "v", trial);
    for (Vec *vec = (Vec[]){u, v, ku, right, NULL}; *vec; vec++) OK(VecDestroy(vec));
    OK(MatDestroy(&mat));
    DestroySample(&s);
  }
}

/* Faces and random boxes as patches, against their sum as one array. */
static void patches_match_their_sum(void **state)
{
  (void)state;
  for (uint64_t trial = 0; trial < TRIALS; trial++) {
    uint64_t     seed    = trial * 15485863 + 3;
    Patches      patches = {0};
    PetscScalar *values, *sum, *result[2];
    Sample       s;
    Vec          x, y;

    CreateSample(seed, PETSC_FALSE, &s);
    CreatePair(&s, 0, 0, PETSC_FALSE, trial, &x, &y);
    const Layout *layout = s.op->layout;
    const size_t  count  = LayoutPoints(layout);

    OK(VecGetArray(x, &values));
    OK(PetscCalloc3(count, &sum, count, &result[0], count, &result[1]));
    for (PetscInt n = Pick(&seed, 1, 6); n > 0; n--) {
      Patch patch = PatchOfArray(layout, 1 + UnitRandom(&seed), values);

      for (PetscInt d = 0; d < 3; d++) {
        const PetscInt own = layout->dir[d].count, low = Pick(&seed, 0, own - 1);

        if (Pick(&seed, 0, 1)) patch = PatchClip(patch, d, low, Pick(&seed, 0, 1) ? low + 1 : Pick(&seed, low, own));
      }
      OK(PatchesAdd(&patches, patch));
    }
    PatchesAddTo(&patches, 1, layout, sum);
    for (PetscInt whole = 0; whole < 2; whole++) {
      const Patches  one      = {1, {PatchOfArray(layout, 1, sum)}};
      const Equation equation = {
          .a = 2, .b = 0.02, .split = trial % 3 ? PETSC_TRUE : PETSC_FALSE, .patches = whole ? &one : &patches};

      OK(OperatorSolve(s.op, &equation, &(Update){.u = result[whole]}));
    }
    double largest = 0;

    for (size_t i = 0; i < count; i++) largest = fmax(largest, fabs(result[1][i]));
    OK(MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD));
    for (size_t i = 0; i < count; i++) assert_close(result[0][i], result[1][i], 1e-10 * largest);
    OK(PetscFree3(sum, result[0], result[1]));
    OK(VecRestoreArray(x, &values));
    OK(VecDestroy(&x));
    OK(VecDestroy(&y));
    DestroySample(&s);
  }
}

UNIT_MAIN(cmocka_unit_test(split_operator_matches_assembled), cmocka_unit_test(unsplit_operator_matches_assembled),
          cmocka_unit_test(fused_step_matches_its_parts), cmocka_unit_test(patches_match_their_sum))
