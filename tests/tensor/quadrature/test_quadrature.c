/* Grids, quadrature and collocation against their mathematics, on seeded random boxes and on their faces. */
#include "support/unit.h"
#include "tensor/kronecker/kronecker.h"
#include "tensor/quadrature/quadrature.h"

#define TRIALS       40
#define MAX_ELEMENTS 200

static PetscInt Pick(uint64_t *seed, PetscInt least, PetscInt most)
{
  return least + (PetscInt)(UnitRandom(seed) * (double)(most - least + 1));
}

static void SetRandomAxis(uint64_t *seed, GalphaGrid grid, PetscInt d, PetscInt degree, PetscInt elements)
{
  const PetscInt  continuity               = Pick(seed, 0, 1) ? degree - 1 : Pick(seed, 0, degree - 1);
  const PetscBool periodic                 = Pick(seed, 0, 2) ? PETSC_FALSE : PETSC_TRUE;
  PetscReal       breaks[MAX_ELEMENTS + 1] = {UnitRandom(seed) - 0.5};

  for (PetscInt e = 0; e < elements; e++) breaks[e + 1] = breaks[e] + (0.5 + 2 * UnitRandom(seed)) / (double)elements;
  OK(GalphaGridSetAxis(grid, d, elements, breaks, degree, continuity, periodic));
  for (PetscInt kinks = Pick(seed, 0, 2); kinks > 0; kinks--)
    OK(GridAddKink(grid, d, breaks[0] + (breaks[elements] - breaks[0]) * UnitRandom(seed)));
}

/* One axis is long enough for several rows or tiles. The others may be as short as the ranks allow. */
static GalphaGrid CreateRandomGrid(uint64_t *seed)
{
  const PetscInt dim = Pick(seed, 0, 1) ? 3 : Pick(seed, 1, 2), longest = Pick(seed, 0, dim - 1);
  PetscInt       ranks[3] = {1, 1, 1};
  PetscMPIInt    left;
  GalphaGrid     grid;

  OK(MPI_Comm_size(PETSC_COMM_WORLD, &left));
  for (PetscMPIInt prime = 2; left > 1; prime++)
    for (; left % prime == 0; left /= prime) ranks[Pick(seed, 0, dim - 1)] *= prime;
  OK(GalphaGridCreate(PETSC_COMM_WORLD, dim, &grid));
  for (PetscInt d = 0; d < dim; d++) {
    const PetscInt degree = Pick(seed, 1, dim == 3 ? 3 : Pick(seed, 0, 2) ? 5 : AXIS_MAX_DEGREE);
    const PetscInt spare  = d != longest ? 2 : d ? 20 : 300 / (degree + 1);

    SetRandomAxis(seed, grid, d, degree, ranks[d] * degree + Pick(seed, 0, spare));
    grid->plan[d].ranks = ranks[d];
  }
  OK(GalphaGridSetUp(grid));
  return grid;
}

/* `comm` holds the ranks that have a part of the space. */
typedef void SpaceCheck(const Space *space, MPI_Comm comm, uint64_t seed);

static void ForRandomSpaces(uint64_t salt, SpaceCheck *check)
{
  for (uint64_t trial = 0; trial < TRIALS; trial++) {
    uint64_t       seed  = (trial * 7919 + salt) * 2654435761U;
    GalphaGrid     grid  = CreateRandomGrid(&seed);
    const PetscInt face  = Pick(&seed, 0, 2 * grid->dim - 1);
    Space          space = SpaceOfBox(grid);
    MPI_Comm       touching;

    check(&space, PETSC_COMM_WORLD, seed);
    OK(MPI_Comm_split(PETSC_COMM_WORLD, (int)LayoutTouches(grid->layout, face), 0, &touching));
    if (LayoutTouches(grid->layout, face) && !grid->axis[face / 2].periodic) {
      space = SpaceOfFace(grid, face);
      assert_close(space.origin[face / 2], grid->plan[face / 2].breaks[face % 2 * grid->plan[face / 2].elements], 0);
      check(&space, touching, seed);
    }
    OK(MPI_Comm_free(&touching));
    OK(GalphaGridDestroy(&grid));
  }
}

/* Random coefficients that are a product of one factor for each direction, and the same on every rank. */
static double Coefficient(uint64_t salt, PetscInt d, PetscInt index)
{
  uint64_t seed = salt + 998244353U * (uint64_t)d + 2654435761U * (uint64_t)index;

  UnitRandom(&seed);
  seed ^= seed >> 29;
  return UnitRandom(&seed) - 0.4;
}

static PetscScalar *CreateArray(const Space *space)
{
  PetscScalar *array;

  OK(PetscCalloc1(LayoutPoints(&space->layout), &array));
  return array;
}

static PetscScalar *CreateField(const Space *space, uint64_t salt)
{
  const Direction *dir   = space->layout.dir;
  PetscScalar     *field = CreateArray(space), *next = field;

  for (PetscInt k = dir[2].start; k < dir[2].start + dir[2].count; k++)
    for (PetscInt j = dir[1].start; j < dir[1].start + dir[1].count; j++)
      for (PetscInt i = dir[0].start; i < dir[0].start + dir[0].count; i++)
        *next++ = Coefficient(salt, 0, i) * Coefficient(salt, 1, j) * Coefficient(salt, 2, k);
  return field;
}

/* The value and slope of one direction's factor of that field. */
static void EvaluateFactor(const Space *space, uint64_t salt, PetscInt d, PetscInt element, PetscReal x, double f[2])
{
  const Axis *axis = space->axis[d];
  PetscReal   value[AXIS_MAX_DEGREE + 1], slope[AXIS_MAX_DEGREE + 1];

  if (axis->degree) assert_true(x > axis->breaks[element] - 1e-14 && x < axis->breaks[element + 1] + 1e-14);
  else assert_close(x, space->origin[space->coordinate[d]], 0);
  AxisBasis(axis, element, x, value, slope);
  f[0] = f[1] = 0;
  for (PetscInt a = 0; a <= axis->degree; a++) {
    const double coefficient = Coefficient(salt, d, AxisWrap(axis, axis->first[element] + a));

    f[0] += coefficient * value[a];
    f[1] += coefficient * slope[a];
  }
}

static void AssertSame(const Space *space, const PetscScalar actual[], const PetscScalar expected[], double tolerance)
{
  double size = 0;

  for (size_t i = 0; i < LayoutPoints(&space->layout); i++) size = PetscMax(size, fabs(expected[i]));
  assert_true(size > 0);
  for (size_t i = 0; i < LayoutPoints(&space->layout); i++) assert_close(actual[i], expected[i], tolerance * size);
}

/* The weak form of M v + K u, or of M v alone. */
static void VisitWeakForm(void *gradients, const PointRow *row)
{
  for (PetscInt i = 0; i < row->count; i++) {
    row->test[0][i] = row->field[0][0][i];
    for (PetscInt c = 1; *(PetscBool *)gradients && c < 4; c++) row->test[c][i] = row->field[1][c][i];
  }
}

static void CheckWeakForm(const Space *space, MPI_Comm comm, uint64_t seed)
{
  PetscBool    gradients = Pick(&seed, 0, 2) ? PETSC_TRUE : PETSC_FALSE;
  PetscScalar *v = CreateField(space, 1), *u = CreateField(space, 2), *expected = CreateArray(space);
  PetscScalar *result = CreateField(space, 3);
  Band         mass[3], stiffness[3];

  (void)comm;
  for (PetscInt d = 0; d < 3; d++) {
    OK(AxisCreateMass(space->axis[d], NULL, &mass[d]));
    OK(AxisCreateStiffness(space->axis[d], NULL, &stiffness[d]));
  }
  for (size_t i = 0; i < LayoutPoints(&space->layout); i++) result[i] *= 1e-4; /* the integrals add to it */
  OK(KroneckerMultiply(&space->layout, &(Product){mass, stiffness, u, v, .kappa = gradients ? 1 : 0, .beta = 1},
                       &(Patches){1, {PatchOfArray(&space->layout, 1, result)}}, expected));
  OK(QuadratureRun(space, &(Quadrature){VisitWeakForm, &gradients, .extra = Pick(&seed, 0, 2), .gradients = gradients,
                                        .field = {v, gradients ? u : NULL}, .result = result}));
  AssertSame(space, result, expected, 1e-11);
  for (PetscInt d = 0; d < 3; d++) {
    OK(BandDestroy(&mass[d]));
    OK(BandDestroy(&stiffness[d]));
  }
  for (PetscScalar **array = (PetscScalar *[]){u, v, expected, result, NULL}; *array; array++) OK(PetscFree(*array));
}

static void weak_form_matches_the_kronecker_products(void **state)
{
  (void)state;
  ForRandomSpaces(1, CheckWeakForm);
}

/* The product of each direction's coordinate to the highest power that the rule can integrate. */
typedef struct {
  const Space *space;
  PetscInt     power[3];
  PetscBool    tested;
  double       sum;
} Monomial;

static void VisitMonomial(void *context, const PointRow *row)
{
  Monomial *m      = context;
  double    across = 1;

  for (PetscInt d = 1; d < 3; d++) across *= PetscPowRealInt(row->point[m->space->coordinate[d]] + 1, m->power[d]);
  for (PetscInt i = 0; i < row->count; i++) {
    const double value = across * PetscPowRealInt(row->along[i] + 1, m->power[0]);

    if (m->tested) row->test[0][i] = value;
    else m->sum += value * row->weight[i] * row->across;
  }
}

/* By the weights, and by the test functions, which sum to one. */
static void CheckMonomial(const Space *space, MPI_Comm comm, uint64_t seed)
{
  const PetscInt extra  = Pick(&seed, 0, 2);
  PetscScalar   *result = CreateArray(space);
  Monomial       m      = {.space = space};
  double         exact  = 1;

  for (PetscInt d = 0; d < 3; d++) {
    const Axis    *axis = space->axis[d];
    const PetscInt n    = 2 * (axis->degree + 1 + extra);

    if (!axis->degree) continue;
    m.power[d] = n - 1;
    exact *=
        (PetscPowRealInt(axis->breaks[axis->elements] + 1, n) - PetscPowRealInt(axis->breaks[0] + 1, n)) / (double)n;
  }
  OK(QuadratureRun(space, &(Quadrature){VisitMonomial, &m, .extra = extra}));
  m.tested = PETSC_TRUE;
  OK(QuadratureRun(space, &(Quadrature){VisitMonomial, &m, .extra = extra, .result = result}));

  double sums[2] = {m.sum, PatchSum(PatchOfArray(&space->layout, 1, result))};

  OK(MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_DOUBLE, MPI_SUM, comm));
  assert_close(sums[0], exact, 1e-11 * exact);
  assert_close(sums[1], exact, 1e-11 * exact);
  OK(PetscFree(result));
}

static void polynomials_are_integrated_exactly(void **state)
{
  (void)state;
  ForRandomSpaces(2, CheckMonomial);
}

typedef struct {
  const Space *space;
  PetscBool    lattice;
  int         *visits; /* points seen in each element */
  PetscInt     count;  /* with `along`, the row before */
  PetscReal    along[ROW_POINTS];
} Census;

static void VisitAndCount(void *context, const PointRow *row)
{
  Census      *c     = context;
  const Space *space = c->space;
  const Axis  *axis  = space->axis[0];
  double       x[2], y[2], z[2];

  assert_int_equal(row->axis, space->coordinate[0]);
  assert_in_range(row->count, 1, ROW_POINTS);
  if (!row->moved) {
    assert_int_equal(row->count, c->count);
    assert_memory_equal(row->along, c->along, (size_t)row->count * sizeof(PetscReal));
  }
  OK(PetscArraycpy(c->along, row->along, c->count = row->count));
  EvaluateFactor(space, 4, 1, row->element[1], row->point[space->coordinate[1]], y);
  EvaluateFactor(space, 4, 2, row->element[2], row->point[space->coordinate[2]], z);
  for (PetscInt i = 0; i < row->count; i++) {
    const PetscInt e = row->element[0] + i / row->per_element;

    assert_in_range(e, 0, axis->elements - 1);
    c->visits[e + axis->elements * (row->element[1] + space->axis[1]->elements * row->element[2])]++;
    EvaluateFactor(space, 4, 0, e, row->along[i], x);
    assert_close(row->field[0][0][i], x[0] * y[0] * z[0], 1e-12);
    assert_close(row->field[0][1][i], x[1] * y[0] * z[0], 1e-7);
    assert_close(row->field[0][2][i], x[0] * y[1] * z[0], 1e-7);
    assert_close(row->field[0][3][i], x[0] * y[0] * z[1], 1e-7);
    if (c->lattice && axis->degree)
      assert_close((row->along[i] - axis->breaks[e]) / (axis->breaks[e + 1] - axis->breaks[e]),
                   (double)(i % row->per_element) / (double)(row->per_element - 1), 1e-11);
  }
}

static void CheckVisits(const Space *space, MPI_Comm comm, uint64_t seed)
{
  const PetscInt extra    = Pick(&seed, 0, 1);
  PetscScalar   *field    = CreateField(space, 4);
  Census         c        = {.space = space, .lattice = Pick(&seed, 0, 1) ? PETSC_TRUE : PETSC_FALSE};
  PetscInt       elements = 1, points = 1;

  for (PetscInt d = 0; d < 3; d++) {
    elements *= space->axis[d]->elements;
    if (space->axis[d]->degree) points *= space->axis[d]->degree + 1 + extra;
  }
  OK(PetscCalloc1(elements, &c.visits));
  OK(QuadratureRun(space, &(Quadrature){VisitAndCount, &c, extra, c.lattice, PETSC_TRUE, .field = {field}}));
  OK(MPI_Allreduce(MPI_IN_PLACE, c.visits, (int)elements, MPI_INT, MPI_SUM, comm));
  for (PetscInt e = 0; e < elements; e++) assert_int_equal(c.visits[e], points);
  OK(PetscFree(c.visits));
  OK(PetscFree(field));
}

static void each_point_is_visited_once_with_its_field(void **state)
{
  (void)state;
  ForRandomSpaces(3, CheckVisits);
}

static void CheckCollocation(const Space *space, MPI_Comm comm, uint64_t seed)
{
  const Direction *dir   = space->layout.dir;
  PetscScalar     *field = CreateField(space, 5), *values = CreateArray(space), *next = values;
  Collocation      collocation;

  (void)comm;
  space->layout.lines->method = (GalphaLineSolver)Pick(&seed, GALPHA_LINE_TRANSPOSE, GALPHA_LINE_PARTITIONED);
  OK(CollocationCreate(space, &collocation));
  OK(CollocationEvaluate(&collocation, field, values));
  for (PetscInt row = 0; row < dir[1].count * dir[2].count; row++) {
    PetscReal        point[3];
    const PetscReal *along = SpaceRow(space, row % dir[1].count, row / dir[1].count, point);

    for (PetscInt i = 0; i < dir[0].count; i++) {
      double product = 1, f[2];

      if (space->axis[0]->degree) point[space->coordinate[0]] = along[i];
      for (PetscInt d = 0; d < 3; d++) {
        const PetscReal x = point[space->coordinate[d]];

        EvaluateFactor(space, 5, d, AxisLocate(space->axis[d], x), x, f);
        product *= f[0];
      }
      assert_close(*next++, product, 1e-13);
    }
  }
  OK(CollocationInterpolate(&collocation, values));
  AssertSame(space, values, field, 1e-8);
  OK(CollocationDestroy(&collocation));
  OK(PetscFree(field));
  OK(PetscFree(values));
}

static void collocation_gives_point_values_and_takes_them_back(void **state)
{
  (void)state;
  ForRandomSpaces(4, CheckCollocation);
}

/* Leaves the grid for the caller to destroy, even if it is refused. */
static PetscErrorCode ReadGrid(const char options[], GalphaGrid *grid)
{
  OK(PetscOptionsClear(NULL));
  OK(PetscOptionsInsertString(NULL, options));
  OK(GalphaGridCreate(PETSC_COMM_WORLD, 3, grid));
  return GalphaGridSetFromOptions(*grid);
}

static void AssertBreaks(const AxisPlan *plan, PetscInt elements, const PetscReal breaks[])
{
  assert_int_equal(plan->elements, elements);
  for (PetscInt e = 0; e <= elements; e++) assert_close(plan->breaks[e], breaks[e], 1e-14);
}

static void options_describe_the_axes(void **state)
{
  GalphaGrid grid;

  (void)state;
  OK(ReadGrid("-grid_elements 4 -grid_lower 0,-1,0 -grid_upper 1,3,1 -grid_degree 3,2,1 -grid_continuity 1,1,0 "
              "-grid_periodic 0,1,0 -grid_breaks_z 0,7,9 -grid_divisions_z 3,2 -grid_grading_z 4,1 -da_processors_y 1",
              &grid));
  AssertBreaks(&grid->plan[0], 4, (PetscReal[]){0, 0.25, 0.5, 0.75, 1});
  AssertBreaks(&grid->plan[1], 4, (PetscReal[]){-1, 0, 1, 2, 3});
  AssertBreaks(&grid->plan[2], 5, (PetscReal[]){0, 1, 3, 7, 8, 9});
  OK(GalphaGridSetUp(grid));
  assert_int_equal(GridUnknowns(grid), 10 * 4 * 6);
  assert_int_equal(grid->layout->dir[1].ranks, 1);
  OK(GalphaGridDestroy(&grid));
}

static void kinks_move_loose_breaks_or_add_their_own(void **state)
{
  GalphaGrid grid;

  (void)state;
  OK(ReadGrid("-grid_dim 1 -grid_breaks_x 0,2,5 -grid_divisions_x 2,3", &grid));
  for (const PetscReal *x = (PetscReal[]){1.1, 1.15, 2.1, 3.5, 4 + 1e-14, 5, 0}; *x; x++) OK(GridAddKink(grid, 0, *x));
  AssertBreaks(&grid->plan[0], 8, (PetscReal[]){0, 1.1, 1.15, 2, 2.1, 3, 3.5, 4, 5});
  OK(GalphaGridSetUp(grid));
  assert_int_equal(GridUnknowns(grid), 8 + 2 + 5);
  OK(GalphaGridDestroy(&grid));
}

static void bad_grids_are_refused(void **state)
{
  static const char *const cases[][2] = {
      {"-grid_degree 2 -grid_continuity 2", "must be below -grid_degree"},
      {"-grid_lower 0,1,0", "must lie above -grid_lower 1 on the y axis"},
      {"-grid_breaks_x 1", "at least the two ends"},
      {"-grid_breaks_z 0,2,1", "must rise, but 1 follows 2"},
      {"-grid_breaks_x 0,1,2 -grid_divisions_x 1,2,3", "-grid_divisions_x has 3 values"},
      {"-grid_grading_y 1e-30", "no length to speak of"},
      {"-grid_elements 100000", "GiB of memory"},
  };
  GalphaGrid grid;

  (void)state;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++) {
    assert_raises(ReadGrid(cases[i][0], &grid), FAULT_INPUT, cases[i][1]);
    OK(GalphaGridDestroy(&grid));
  }
  OK(ReadGrid("-grid_elements 2 -grid_degree 3 -grid_periodic 0,0,1", &grid));
  assert_raises(GalphaGridSetUp(grid), FAULT_INPUT, "periodic z axis needs at least 3 elements");
  OK(GalphaGridDestroy(&grid));
  OK(ReadGrid("-da_processors_x 7", &grid));
  assert_raises(GalphaGridSetUp(grid), FAULT_INPUT, "must multiply to the");
  OK(GalphaGridDestroy(&grid));
}

UNIT_MAIN(cmocka_unit_test(weak_form_matches_the_kronecker_products),
          cmocka_unit_test(polynomials_are_integrated_exactly),
          cmocka_unit_test(each_point_is_visited_once_with_its_field),
          cmocka_unit_test(collocation_gives_point_values_and_takes_them_back),
          cmocka_unit_test(options_describe_the_axes), cmocka_unit_test(kinks_move_loose_breaks_or_add_their_own),
          cmocka_unit_test(bad_grids_are_refused))
