/* What is reported of a solution, and what it is checked against. */
#include "problem/integration/integrate.h"
#include "problem/system/problem.h"

typedef struct {
  const Problem *problem;
  PetscReal      time;
  PetscReal      squares[2];                          /* of the error and of its gradient */
  PetscReal      wave[ROW_POINTS], slope[ROW_POINTS]; /* the benchmark's factor in x */
} Errors;

static void VisitBenchmark(void *context, const PointRow *row)
{
  Errors         *e       = context;
  const PetscInt  dim     = e->problem->grid->dim;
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
  ValueAlong(e->problem->spec.exact, row->count, 0, result, point, e->time, NULL, result);
}

/* The gradient is a central difference within the element, so that a kink on a grid line does no harm. */
static void VisitExact(void *context, const PointRow *row)
{
  Errors   *e = context;
  PetscReal above[ROW_POINTS], below[ROW_POINTS];

  ExactBeside(e, row, 0, 0, above);
  for (PetscInt i = 0; i < row->count; i++)
    e->squares[0] += row->across * row->weight[i] * PetscSqr(row->field[0][0][i] - above[i]);
  for (PetscInt d = 0; d < e->problem->grid->dim; d++) {
    const PetscReal *breaks = e->problem->grid->axis[d].breaks + row->element[d];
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

PetscErrorCode ProblemMeasure(Problem *p, PetscReal time, Vec U, Measures *m)
{
  const Space       *space      = &p->conduction.space;
  Errors             errors     = {.problem = p, .time = time};
  PetscReal          extreme[2] = {-INFINITY, -INFINITY};
  const PetscScalar *u;

  PetscFunctionBegin;
  m->has_errors = p->spec.benchmark || p->spec.exact ? PETSC_TRUE : PETSC_FALSE;
  PetscCall(VecGetArrayRead(U, &u));
  if (m->has_errors)
    PetscCall(QuadratureRun(space, &(Quadrature){.visit     = p->spec.benchmark ? VisitBenchmark : VisitExact,
                                                 .context   = &errors,
                                                 .extra     = 1,
                                                 .gradients = PETSC_TRUE,
                                                 .field     = {u}}));
  PetscCall(QuadratureRun(space, &(Quadrature){.visit   = VisitExtremes,
                                               .context = extreme,
                                               .extra   = ExtraPoints(space, PETSC_TRUE, PETSC_TRUE),
                                               .lattice = PETSC_TRUE,
                                               .field   = {u}}));
  PetscCall(VecRestoreArrayRead(U, &u));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, errors.squares, 2, MPIU_REAL, MPI_SUM, p->grid->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, extreme, 2, MPIU_REAL, MPI_MAX, p->grid->comm));
  *m = (Measures){m->has_errors, sqrt(errors.squares[0]), sqrt(errors.squares[1]), 0 - extreme[0], extreme[1]};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives the balance H(U); or with `rate`, M V. */
static PetscErrorCode Weigh(Problem *p, PetscReal time, Vec X, PetscBool rate)
{
  const PetscScalar *array;
  Vec                H;

  PetscFunctionBegin;
  PetscCall(VecDuplicate(X, &H));
  PetscCall(ProblemEvaluate(p, time, 1, 0, X, H));
  PetscCall(VecGetArrayRead(H, &array));
  if (rate) BalanceSetRate(&p->balance, array);
  else BalanceMeasure(&p->balance, array, 0);
  PetscCall(VecRestoreArrayRead(H, &array));
  PetscCall(VecDestroy(&H));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemBegin(Problem *p, PetscReal time, Vec U)
{
  PetscFunctionBegin;
  PetscCall(Weigh(p, time, U, PETSC_FALSE));
  BalanceBegin(&p->balance);
  if (!p->not_separable) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(p->system.linearise(p, time, 1, 0, U));
  p->stiffening = LayeredDiffusivity(&p->layered);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A separable galpha step does not form H, and the benchmark's is not observed at all. */
PetscErrorCode ProblemBalance(Problem *p, PetscReal time, Vec U, Vec V, BalanceReport *report)
{
  PetscFunctionBegin;
  if (V) {
    PetscCall(p->system.observe ? Weigh(p, time, U, PETSC_FALSE) : ProblemObserve(p, time, 0, 1, U));
    PetscCall(Weigh(p, time, V, PETSC_TRUE));
  }
  PetscCall(BalanceGetReport(&p->balance, report));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each entry of the load could heat the point with the least mass, and never be conducted away. What R itself
   puts in has no such bound. */
PetscReal ProblemReach(const Problem *p)
{
  PetscReal least = p->not_separable ? LayeredCapacity(&p->layered) : 1;

  if (p->not_separable && p->sources.kinds & SOURCE_REACTIVE) return INFINITY;
  for (PetscInt f = 0; f < FACES; f++)
    if (ValueUses(p->spec.face[f].flux) & VALUE_U) return INFINITY;
  for (PetscInt d = 0; d < 3; d++) {
    const Band *mass     = &p->system.op->mass[d];
    PetscReal   diagonal = INFINITY;

    for (PetscInt i = 0; i < mass->size; i++) diagonal = PetscMin(diagonal, *BandRow(mass, i));
    least *= diagonal;
  }
  return p->dirichlet.largest + p->robin.ambient + (p->heating > 0 ? p->heating / least : 0);
}

PetscErrorCode ProblemStableStep(Problem *p, PetscReal time, Vec U, PetscReal *dt)
{
  const PetscScalar *u;
  PetscReal          sink[2];

  PetscFunctionBegin;
  *dt = INFINITY;
  if (!p->system.load_uses_state) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetArrayRead(U, &u));
  PetscCall(SourcesSink(&p->sources, time, u, sink));
  PetscCall(VecRestoreArrayRead(U, &u));
  if (sink[1] > 0) *dt = p->conduction.material->property[CAPACITY]->constant / sink[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ProblemWarnOfSampling(Problem *p, PetscReal time, Vec U)
{
  const PetscScalar *u;
  PetscReal          error;

  PetscFunctionBegin;
  if (!p->sources.sampled || (p->not_separable && p->sources.kinds == SOURCE_REACTIVE))
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetArrayRead(U, &u));
  PetscCall(SourcesSamplingError(&p->sources, time, u, &error));
  PetscCall(VecRestoreArrayRead(U, &u));
  if (error > SAMPLING_TOLERANCE)
    PetscCall(Warn(p->grid->comm,
                   "the source is too narrow to be sampled on this grid: at t = %g its load is off by %.2g%%; refine "
                   "the grid, or use -heat_source_quadrature full",
                   time, 100 * error));
  PetscFunctionReturn(PETSC_SUCCESS);
}
