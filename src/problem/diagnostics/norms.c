#include "problem/diagnostics/norms.h"
#include "problem/integration/integrate.h"
#include "problem/spec/disjoint.h"

typedef struct {
  GalphaGrid  grid;
  const Spec *spec;
  PetscReal   time;
  PetscReal   squares[2];                          /* of the error and of its gradient */
  PetscReal   wave[ROW_POINTS], slope[ROW_POINTS]; /* the benchmark's factor in x */
} Errors;

static void VisitBenchmark(void *context, const PointRow *row)
{
  Errors         *e       = context;
  const PetscInt  dim     = e->grid->dim;
  const PetscReal decay   = exp(-(PetscReal)dim * PETSC_PI * PETSC_PI * e->time);
  PetscReal       wave[3] = {1, 1, 1}, slope[3] = {0, 0, 0}, values = 0, gradients = 0;

  for (PetscInt i = 0; row->moved && i < row->count; i++)
    e->wave[i] = SinPi(row->along[i]), e->slope[i] = PETSC_PI * cos(PETSC_PI * row->along[i]);
  for (PetscInt d = 1; d < dim; d++)
    wave[d] = SinPi(row->point[d]), slope[d] = PETSC_PI * cos(PETSC_PI * row->point[d]);
  const PetscReal level = decay * wave[1] * wave[2], along_y = decay * slope[1] * wave[2],
                  along_z = decay * wave[1] * slope[2];
  const PetscScalar *u = row->field[0][0], *ux = row->field[0][1], *uy = row->field[0][2], *uz = row->field[0][3];
  const PetscReal   *weight = row->weight;

#pragma omp simd reduction(+ : values, gradients)
  for (PetscInt i = 0; i < row->count; i++) {
    values += weight[i] * PetscSqr(u[i] - level * e->wave[i]);
    gradients += weight[i] * (PetscSqr(ux[i] - level * e->slope[i]) + PetscSqr(uy[i] - along_y * e->wave[i]) +
                              PetscSqr(uz[i] - along_z * e->wave[i]));
  }
  e->squares[0] += row->across * values;
  e->squares[1] += row->across * gradients;
}

/* The exact solution at the row's points, moved by h along one axis. */
static void ExactBeside(const Errors *e, const PointRow *row, PetscInt d, PetscReal h, PetscReal result[])
{
  PetscReal point[3] = {0, row->point[1], row->point[2]};

  point[d] += h;
  for (PetscInt i = 0; i < row->count; i++) result[i] = row->along[i] + point[0];
  ValueAlong(e->spec->exact, row->count, 0, result, point, e->time, NULL, result);
}

/* The gradient is a central difference within the element, so that a kink on a grid line does no harm. */
static void VisitExact(void *context, const PointRow *row)
{
  Errors   *e = context;
  PetscReal above[ROW_POINTS], below[ROW_POINTS];

  ExactBeside(e, row, 0, 0, above);
  for (PetscInt i = 0; i < row->count; i++)
    e->squares[0] += row->across * row->weight[i] * PetscSqr(row->field[0][0][i] - above[i]);
  for (PetscInt d = 0; d < e->grid->dim; d++) {
    const PetscReal *breaks = e->grid->axis[d].breaks + row->element[d];
    PetscReal        h      = INFINITY;

    for (PetscInt n = 0; n < (d ? 1 : row->count / row->per_element); n++)
      h = PetscMin(h, 1e-4 * (breaks[n + 1] - breaks[n]));
    ExactBeside(e, row, d, h, above);
    ExactBeside(e, row, d, -h, below);
    for (PetscInt i = 0; i < row->count; i++)
      e->squares[1] +=
          row->across * row->weight[i] * PetscSqr(row->field[0][1 + d][i] - (above[i] - below[i]) / (2 * h));
  }
}

static void VisitExtremes(void *context, const PointRow *row)
{
  PetscReal         *extreme = context, below = extreme[0], above = extreme[1];
  const PetscScalar *u = row->field[0][0];

#pragma omp simd reduction(max : below, above)
  for (PetscInt i = 0; i < row->count; i++) {
    below = PetscMax(below, -u[i]);
    above = PetscMax(above, u[i]);
  }
  extreme[0] = below, extreme[1] = above;
}

PetscErrorCode NormsCompute(GalphaGrid grid, const Spec *spec, PetscReal time, Vec U, Norms *norms)
{
  const Space        space      = SpaceOfBox(grid);
  Errors             errors     = {.grid = grid, .spec = spec, .time = time};
  PetscReal          extreme[2] = {-INFINITY, -INFINITY};
  const PetscScalar *u;
  DisjointRegions    solid;

  PetscFunctionBegin;
  PetscCall(DisjointRegionsCreate(grid->axis, spec, PRESENCE, SOURCE, &solid));
  norms->has_errors = spec->benchmark || spec->exact ? PETSC_TRUE : PETSC_FALSE;
  PetscCall(VecGetArrayRead(U, &u));
  if (norms->has_errors)
    PetscCall(DisjointRegionsVisit(solid.count, solid.box, &space,
                                   &(Quadrature){.visit     = spec->benchmark ? VisitBenchmark : VisitExact,
                                                 .context   = &errors,
                                                 .extra     = 1,
                                                 .gradients = PETSC_TRUE,
                                                 .field     = {u}}));
  PetscCall(DisjointRegionsVisit(solid.count, solid.box, &space,
                                 &(Quadrature){.visit   = VisitExtremes,
                                               .context = extreme,
                                               .extra   = ExtraPoints(&space, PETSC_TRUE, PETSC_TRUE),
                                               .lattice = PETSC_TRUE,
                                               .field   = {u}}));
  PetscCall(VecRestoreArrayRead(U, &u));
  PetscCall(DisjointRegionsDestroy(&solid));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, errors.squares, 2, MPIU_REAL, MPI_SUM, grid->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, extreme, 2, MPIU_REAL, MPI_MAX, grid->comm));
  *norms = (Norms){norms->has_errors, sqrt(errors.squares[0]), sqrt(errors.squares[1]), 0 - extreme[0], extreme[1]};
  PetscFunctionReturn(PETSC_SUCCESS);
}
