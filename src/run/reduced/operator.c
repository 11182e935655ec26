/* What the reduced model asks of the full problem. */
#include "run/reduced/modelimpl.h"

PetscErrorCode ShiftedSolverCreate(Model *m, PetscReal tolerance, ShiftedSolver *s)
{
  PetscFunctionBegin;
  s->model = m;
  PetscCall(NewtonCreate(m->system, tolerance, &s->newton));
  PetscCall(VecDuplicate(m->origin, &s->offset));
  PetscCall(VecDuplicate(m->origin, &s->right));
  PetscCall(VecDuplicate(m->origin, &s->X));
  PetscCall(VecZeroEntries(s->X));
  PetscCall(m->system->evaluate(m->system->context, m->start, 0, 1, s->X, s->offset));
  PetscCall(VecNorm(s->offset, NORM_INFINITY, &s->offset_size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ShiftedSolverDestroy(ShiftedSolver *s)
{
  PetscFunctionBegin;
  s->model->report.solves += s->newton.iterations;
  s->model->report.linear_iterations += s->newton.linear_iterations;
  PetscCall(NewtonDestroy(&s->newton));
  PetscCall(VecDestroy(&s->offset));
  PetscCall(VecDestroy(&s->right));
  PetscCall(VecDestroy(&s->X));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The system's R holds the ambient temperatures, so the right-hand side gets them too. It is scaled to their size, to
   keep its digits. */
static PetscErrorCode SolveColumn(ShiftedSolver *s, PetscReal shift, PetscScalar column[])
{
  PetscReal size;

  PetscFunctionBegin;
  PetscCall(VecPlaceArray(s->X, column));
  PetscCall(VecNorm(s->X, NORM_INFINITY, &size));
  const PetscReal scale = size > 0 && s->offset_size > 0 ? s->offset_size / size : 1;

  PetscCall(VecWAXPY(s->right, scale, s->X, s->offset));
  PetscCall(VecZeroEntries(s->X));
  if (size > 0) PetscCall(NewtonSolve(&s->newton, s->model->start, shift, 1, s->right, s->X));
  PetscCall(VecScale(s->X, 1 / scale));
  PetscCall(VecResetArray(s->X));
  Ensure(!s->newton.failure[0], s->model->comm, "the reduced model could not be built: %s", s->newton.failure);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ShiftedSolve(ShiftedSolver *s, PetscReal shift, Dense block)
{
  PetscFunctionBegin;
  for (PetscInt j = 0; j < block.columns; j++) PetscCall(SolveColumn(s, shift, DenseColumn(block, j)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ModelMultiply(const Model *m, PetscReal a, PetscReal b, Dense x, Dense y)
{
  PetscFunctionBegin;
  PetscCall(m->system->linearise(m->system->context, m->start, a, b, m->origin));
  for (PetscInt j = 0; j < x.columns; j++)
    PetscCall(m->system->multiply(m->system->context, DenseColumn(x, j), DenseColumn(y, j)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each load is taken for the length of the run, so that the problem's bound on the solution covers all of it. */
PetscErrorCode ModelFindLoads(Model *m)
{
  const Forcing *f = &m->forcing;
  Vec            F;

  PetscFunctionBegin;
  PetscCall(DenseReset((PetscInt)LayoutPoints(m->system->op->layout), f->samples, &m->loads));
  PetscCall(VecDuplicate(m->origin, &F));
  for (PetscInt k = 0; k < f->samples; k++) {
    const LoadTime load_time = {f->time[k], m->start, f->breaks[f->pieces] - m->start, 1, 1, PETSC_TRUE};

    PetscCall(VecPlaceArray(F, DenseColumn(m->loads, k)));
    PetscCall(m->system->evaluate(m->system->context, f->time[k], 0, 1, m->origin, F));
    PetscCall(VecScale(F, -1));
    PetscCall(SystemAddLoad(m->system, &load_time, NULL, 1, F));
    PetscCall(VecResetArray(F));
    SystemZeroFixedRows(m->system, DenseColumn(m->loads, k));
  }
  PetscCall(VecDestroy(&F));
  PetscCall(FaultRaise(m->comm, FAULT_INPUT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ModelExpand(const Model *m, PetscScalar scale, Dense y, PetscScalar keep, Dense tall)
{
  Dense coordinates = {0};

  PetscFunctionBegin;
  PetscCall(DenseReset(y.rows, y.columns, &coordinates));
  PetscCall(DenseMultiply(1, m->modes, y, 0, coordinates));
  PetscCall(DenseMultiply(scale, m->basis, coordinates, keep, tall));
  PetscCall(DenseDestroy(&coordinates));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ModelAddToVector(const Model *m, PetscScalar scale, Dense y, Vec U)
{
  PetscScalar *u;

  PetscFunctionBegin;
  PetscCall(VecGetArray(U, &u));
  PetscCall(ModelExpand(m, scale, y, 1, DenseOfArray(m->basis.rows, u)));
  PetscCall(VecRestoreArray(U, &u));
  PetscFunctionReturn(PETSC_SUCCESS);
}
