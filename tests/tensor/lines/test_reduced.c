/* The step without halos against the one with halos and transposes, for all ranks in one row. The step size rises
   through the decision to talk to neighbours only, first between ranks and then between nodes. */
#include "support/unit.h"
#include "tensor/grid/grid.h"
#include "tensor/operator/operator.h"

#define EACH 24 /* elements for each rank */

enum { NEIGHBOURS, NEIGHBOURING_NODES, ALL_NODES, ALL_RANKS, WAYS };

static GalphaOperator CreateRow(PetscInt axis, PetscInt degree, PetscBool periodic, PetscReal growth, GalphaGrid *grid)
{
  PetscMPIInt    ranks;
  PetscReal     *breaks;
  Mat            mass[3], stiffness[3];
  GalphaOperator op;

  OK(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  OK(PetscCalloc1(EACH * ranks + 1, &breaks));
  for (int e = 0; e < EACH * ranks; e++) breaks[e + 1] = breaks[e] + pow(growth, (double)e / (EACH * ranks));
  OK(GalphaGridCreate(PETSC_COMM_WORLD, 3, grid));
  for (PetscInt d = 0; d < 3; d++) {
    OK(GalphaGridSetAxis(*grid, d, d == axis ? EACH * ranks : 3, breaks, degree, degree - 1,
                         d == axis ? periodic : PETSC_FALSE));
    (*grid)->plan[d].ranks = d == axis ? ranks : 1;
  }
  OK(GalphaGridSetUp(*grid));
  for (PetscInt d = 0; d < 3; d++) OK(GalphaGridCreateMatrices(*grid, d, &mass[d], &stiffness[d]));
  OK(GalphaOperatorCreate((*grid)->dm, mass, stiffness, &op));
  if (!periodic) OK(GalphaOperatorFixFace(op, axis, 1));
  for (PetscInt d = 0; d < 3; d++) {
    OK(MatDestroy(&mass[d]));
    OK(MatDestroy(&stiffness[d]));
  }
  OK(PetscFree(breaks));
  return op;
}

static int WayOf(const ReducedSystem *system)
{
  if (system->levels == 2) return system->level[1].neighbours_only ? NEIGHBOURING_NODES : ALL_NODES;
  return system->level[0].neighbours_only ? NEIGHBOURS : ALL_RANKS;
}

/* Returns the way that the partitioned solver took. */
static int CompareSolvers(GalphaOperator op, PetscInt axis, PetscReal eta)
{
  const size_t   count   = LayoutPoints(op->layout);
  const Traffic *traffic = &op->layout->work->traffic;
  uint64_t       seed    = 7 + (uint64_t)op->layout->dir[axis].rank;
  PetscScalar   *u, *v, *w[2];
  PetscLogDouble messages   = 0;
  double         largest[2] = {0};

  OK(PetscMalloc4(count, &u, count, &v, count, &w[0], count, &w[1]));
  for (size_t i = 0; i < count; i++) u[i] = UnitRandom(&seed), v[i] = UnitRandom(&seed);
  const Product product = OperatorProduct(op, -eta, u, 0, 0.3, v);

  for (int solver = GALPHA_LINE_TRANSPOSE; solver <= GALPHA_LINE_PARTITIONED; solver++) {
    OK(GalphaOperatorSetLineSolver(op, (GalphaLineSolver)solver));
    messages = traffic->messages;
    OK(OperatorSolve(op, &(Equation){.a = 1, .b = eta, .split = PETSC_TRUE, .product = &product},
                     &(Update){.u = w[solver]}));
  }
  for (size_t i = 0; i < count; i++) {
    largest[0] = fmax(largest[0], fabs(w[0][i]));
    largest[1] = isnan(w[1][i]) ? INFINITY : fmax(largest[1], fabs(w[1][i] - w[0][i]));
  }
  OK(PetscFree4(u, v, w[0], w[1]));
  OK(MPI_Allreduce(MPI_IN_PLACE, largest, 2, MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD));
  assert_close(largest[1] / largest[0], 0, 1e-13 * (1 + eta));

  const int way = WayOf(&op->split.line[axis].reduced);

  if (way == NEIGHBOURS) assert_true(traffic->messages - messages <= 2);
  return way;
}

static void every_way_gives_the_assembled_answer(void **state)
{
  int         taken[2][WAYS] = {{0}};
  PetscMPIInt ranks;

  (void)state;
  OK(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  for (int trial = 0; trial < 24; trial++) {
    const PetscInt  axis     = trial % 3;
    const PetscBool periodic = trial / 3 % 2 ? PETSC_TRUE : PETSC_FALSE;
    GalphaGrid      grid;

    OK(PetscOptionsSetValue(NULL, "-node_size", trial / 6 % 2 ? "3" : "0"));
    GalphaOperator op = CreateRow(axis, 1 + trial / 12, periodic, trial % 4 == 1 ? 3 : 1, &grid);

    for (int n = 0; n < 9; n++) taken[periodic][CompareSolvers(op, axis, 0.08 * pow(2.1, n))]++;
    OK(GalphaOperatorDestroy(&op));
    OK(GalphaGridDestroy(&grid));
  }
  for (int periodic = 0; periodic < 2; periodic++)
    for (int way = 0; way < WAYS; way++)
      if (ranks == 12 || (ranks == 3 && (way == NEIGHBOURS || way == ALL_RANKS))) assert_true(taken[periodic][way] > 0);
}

/* Rounding in the coordinates must not cost a uniform grid its faster kernels. */
static void a_uniform_grid_repeats_one_stencil(void **state)
{
  PetscReal  breaks[101];
  GalphaGrid grid;
  Mat        mass, stiffness;
  Band       band[2];
  PetscInt   run[2];

  (void)state;
  for (int e = 0; e <= 100; e++) breaks[e] = -0.3 + 0.007 * e;
  for (PetscInt degree = 1; degree <= 5; degree++) {
    OK(GalphaGridCreate(PETSC_COMM_SELF, 1, &grid));
    OK(GalphaGridSetAxis(grid, 0, 100, breaks, degree, degree - 1, PETSC_FALSE));
    OK(GalphaGridSetUp(grid));
    OK(GalphaGridCreateMatrices(grid, 0, &mass, &stiffness));
    OK(BandFromMat(mass, degree, PETSC_FALSE, &band[0]));
    OK(BandFromMat(stiffness, degree, PETSC_FALSE, &band[1]));
    BandFindStencil(&band[0], &band[1], run);
    assert_in_range(run[0], 1, 2 * degree);
    assert_in_range(run[1], 100 - degree, 100);
    for (int i = 0; i < 2; i++) OK(BandDestroy(&band[i]));
    OK(MatDestroy(&mass));
    OK(MatDestroy(&stiffness));
    OK(GalphaGridDestroy(&grid));
  }
}

UNIT_MAIN(cmocka_unit_test(every_way_gives_the_assembled_answer), cmocka_unit_test(a_uniform_grid_repeats_one_stencil))
