/* Chooses the shifts, makes the basis, and diagonalises the problem on it. */
#include "run/reduced/modelimpl.h"
#include "tensor/grid/partition.h"

#define SHIFT_RATIO 4.2 /* the most between two of the first shifts */
#define FASTEST     5   /* the largest of them, times the forcing's interval */
#define ROUNDS      3   /* each later one puts a shift between every two, and one above */
#define CHUNK       32  /* columns that are multiplied at a time */

typedef struct {
  Model        *model;
  ShiftedSolver solver;
  Dense         directions, block; /* an orthonormal basis of the loads, and room for as many columns */
} Builder;

/* The solves are inexact, so the model depends on the directions themselves and not only on their span. Taking one load
   at a time gives the same ones on any number of ranks. */
static PetscErrorCode FindDirections(Builder *b)
{
  Model *m = b->model;

  PetscFunctionBegin;
  PetscCall(DenseReset(m->loads.rows, m->loads.columns, &b->block));
  PetscCall(PetscArraycpy(b->block.data, m->loads.data, (size_t)m->loads.rows * (size_t)m->loads.columns));
  for (PetscInt k = 0; k < m->loads.columns; k++)
    PetscCall(DenseExtendBasis(m->comm, &b->directions, DenseColumns(b->block, k, 1)));
  m->report.loads = b->block.columns = b->directions.columns;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds the vector of ones, as a test function that makes the model conserve heat. Estimates the slowest rate of
   decay plus the shift, by a step of inverse iteration from it. */
static PetscErrorCode AddConstant(Builder *b, PetscReal *slowest)
{
  Model      *m    = b->model;
  Dense       work = {0};
  PetscScalar products[2];

  PetscFunctionBegin;
  PetscCall(DenseReset(m->loads.rows, 3, &work));
  const Dense ones = DenseColumns(work, 0, 1), iterate = DenseColumns(work, 1, 1), heat = DenseColumns(work, 2, 1);

  for (PetscInt i = 0; i < ones.rows; i++) ones.data[i] = 1;
  SystemZeroFixedRows(m->system, ones.data);
  PetscCall(ModelMultiply(m, 1, 0, ones, iterate));
  PetscCall(ShiftedSolve(&b->solver, m->shift, iterate));
  PetscCall(ModelMultiply(m, 1, 0, iterate, heat));
  PetscCall(DenseInnerProducts(m->comm, DenseColumns(work, 0, 2), heat, DenseOfArray(2, products)));
  *slowest = products[1] > 0 ? PetscMax(products[0] / products[1], m->shift) : m->shift;
  PetscCall(DenseExtendBasis(m->comm, &m->basis, ones));
  PetscCall(DenseDestroy(&work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckRoom(const Model *m, PetscInt vectors)
{
  GalphaGrid  grid = ProblemGetGrid(m->problem);
  const Axis *axis = grid->axis;

  return PartitionCheckRoom(m->comm, (PetscReal[]){axis[0].size, axis[1].size, axis[2].size},
                            (PetscInt[]){axis[0].degree, axis[1].degree, axis[2].degree},
                            grid->bytes_per_unknown + (PetscReal)sizeof(PetscScalar) * (PetscReal)vectors);
}

static PetscErrorCode AddShift(Builder *b, PetscReal shift)
{
  Model *m = b->model;

  PetscFunctionBegin;
  PetscCall(PetscArraycpy(b->block.data, b->directions.data, (size_t)b->block.rows * (size_t)b->block.columns));
  PetscCall(ShiftedSolve(&b->solver, shift, b->block));
  PetscCall(DenseExtendBasis(m->comm, &m->basis, b->block));
  m->report.shifts++;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The lower triangle of basis^T (a M + b K) basis, and some more. */
static PetscErrorCode Project(const Model *m, PetscReal a, PetscReal b, Dense *small)
{
  const PetscInt n    = m->basis.columns;
  Dense          work = {0}, part = {0};

  PetscFunctionBegin;
  PetscCall(DenseReset(n, n, small));
  PetscCall(DenseReset(m->basis.rows, PetscMin(n, CHUNK), &work));
  for (PetscInt first = 0; first < n; first += CHUNK) {
    const Dense images = DenseColumns(work, 0, PetscMin(CHUNK, n - first));

    PetscCall(ModelMultiply(m, a, b, DenseColumns(m->basis, first, images.columns), images));
    PetscCall(DenseReset(n - first, images.columns, &part));
    PetscCall(DenseInnerProducts(m->comm, DenseColumns(m->basis, first, n - first), images, part));
    for (PetscInt j = 0; j < part.columns; j++)
      PetscCall(PetscArraycpy(DenseColumn(*small, first + j) + first, DenseColumn(part, j), part.rows));
  }
  PetscCall(DenseDestroy(&part));
  PetscCall(DenseDestroy(&work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* small = (basis modes)^T tall */
static PetscErrorCode Restrict(const Model *m, Dense tall, Dense small)
{
  Dense coordinates = {0};

  PetscFunctionBegin;
  PetscCall(DenseReset(small.rows, small.columns, &coordinates));
  PetscCall(DenseInnerProducts(m->comm, m->basis, tall, coordinates));
  PetscCall(DenseInnerProducts(PETSC_COMM_SELF, m->modes, coordinates, small));
  PetscCall(DenseDestroy(&coordinates));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The eigenvalues are those of M against K + shift M, so that the slow modes have the most digits, and K may be
   singular. A mode with the eigenvalue `lag` obeys  lag y' + (1 - shift lag) y = its load. */
static PetscErrorCode Diagonalise(Model *m)
{
  Modal *modal     = &m->modal;
  Dense  stiffness = {0};

  PetscFunctionBegin;
  m->report.modes = m->basis.columns;
  PetscCall(Project(m, 1, 0, &m->modes));
  PetscCall(Project(m, m->shift, 1, &stiffness));
  PetscCall(ModalReset(&m->forcing, m->basis.columns, modal));
  PetscCall(DenseDiagonalise(m->comm, m->modes, stiffness, modal->rate.data));
  PetscCall(DenseDestroy(&stiffness));
  PetscCall(Restrict(m, m->loads, modal->gain));
  for (PetscInt j = 0; j < m->basis.columns; j++) {
    const PetscReal lag = PetscMax(modal->rate.data[j], PETSC_MACHINE_EPSILON * m->forcing.interval);

    modal->rate.data[j] = PetscMax(1 / lag - m->shift, 0);
    for (PetscInt k = 0; k < modal->gain.columns; k++) DenseColumn(modal->gain, k)[j] /= lag;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The shifts lie in a geometric series, from the slowest rate that matters to the fastest. */
static PetscErrorCode AddShifts(Builder *b, PetscReal slowest)
{
  Model          *m      = b->model;
  const PetscReal spread = PetscMax(FASTEST / m->forcing.interval / slowest, SHIFT_RATIO);
  PetscInt        gaps   = (PetscInt)ceil(log(spread) / log(SHIFT_RATIO));
  PetscReal       ratio  = pow(spread, 1 / (PetscReal)gaps);

  PetscFunctionBegin;
  for (PetscInt round = 0; round < ROUNDS; round++, gaps = 2 * gaps + 1, ratio = sqrt(ratio)) {
    PetscCall(CheckRoom(m, (gaps + 4) * m->loads.columns + CHUNK));
    for (PetscInt i = round ? 1 : 0; i <= gaps; i += round ? 2 : 1)
      PetscCall(AddShift(b, i ? slowest * pow(ratio, (PetscReal)i) : m->shift));
    PetscCall(Diagonalise(m));
    PetscCall(ModelCheck(m));
    if (m->report.accepted) break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ModelBuild(Model *m)
{
  const Forcing *f       = &m->forcing;
  Builder        b       = {.model = m};
  PetscReal      slowest = 0;

  PetscFunctionBegin;
  m->shift = 0.5 / (f->breaks[f->pieces] - m->start);
  PetscCall(CheckRoom(m, 3 * f->samples));
  PetscCall(ModelFindLoads(m));
  PetscCall(FindDirections(&b));
  PetscCall(ShiftedSolverCreate(m, PetscMin(m->report.tolerance / 20, 1e-3), &b.solver));
  PetscCall(AddConstant(&b, &slowest));
  PetscCall(AddShifts(&b, slowest));
  PetscCall(ShiftedSolverDestroy(&b.solver));
  PetscCall(DenseDestroy(&b.directions));
  PetscCall(DenseDestroy(&b.block));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ModelSetState(Model *m, PetscReal time, Vec U)
{
  Dense work = {0};
  Vec   W;

  PetscFunctionBegin;
  PetscCall(DenseReset(m->basis.rows, 2, &work));
  const Dense change = DenseColumns(work, 0, 1), image = DenseColumns(work, 1, 1);

  PetscCall(VecDuplicate(U, &W));
  PetscCall(VecPlaceArray(W, change.data));
  PetscCall(VecWAXPY(W, -1, m->origin, U));
  PetscCall(VecResetArray(W));
  PetscCall(VecDestroy(&W));
  PetscCall(ModelMultiply(m, m->shift, 1, change, image));
  PetscCall(DenseExtendBasis(m->comm, &m->basis, change));
  if (m->basis.columns > m->modes.columns) PetscCall(Diagonalise(m));
  PetscCall(Restrict(m, image, m->modal.y));
  m->modal.time = time;
  ModalRestartIntegrals(&m->modal);
  PetscCall(DenseDestroy(&work));
  PetscFunctionReturn(PETSC_SUCCESS);
}
