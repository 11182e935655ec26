/* The reduced model as a TS type. */
#include <petsc/private/tsimpl.h>
#include "run/reduced/modelimpl.h"

#define DEFAULT_TOLERANCE 1e-2

struct _n_Readout {
  const Model *model;
  Dense        of_origin, of_modes, values;
};

PetscErrorCode ReducedClassify(MPI_Comm comm, const Spec *spec, Classification *c)
{
  PetscFunctionBegin;
  Require(!spec->benchmark, comm, "-ts_type reduced needs a problem of your own, and not the built-in benchmark");
  PetscCall(ForcingCheck(comm, spec, c));
  c->kind = PROBLEM_GENERAL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReducedIsPossible(MPI_Comm comm, const Spec *spec, PetscReal end, PetscReal dt, PetscBool *possible)
{
  Forcing forcing;

  PetscFunctionBegin;
  *possible = PETSC_TRUE;
  if (spec->count < MOST_SAMPLES) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ForcingCreate(comm, spec, 0, end, dt, &forcing));
  *possible = forcing.samples <= MOST_SAMPLES ? PETSC_TRUE : PETSC_FALSE;
  PetscCall(ForcingDestroy(&forcing));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Equal steps are counted from the model's start, so that rounding does not pile up. */
static PetscErrorCode TSStep_Reduced(TS ts)
{
  Model          *m    = ts->data;
  PetscReal       time = ts->ptime + ts->time_step;
  const PetscReal even = m->start + round((time - m->start) / m->dt) * m->dt, slack = 1e-6 * m->dt;

  PetscFunctionBegin;
  if (fabs(time - even) < slack) time = even;
  if (time > ts->max_time - slack) time = ts->max_time;
  PetscCall(ModalAdvance(&m->modal, time));
  ts->ptime = time;
  m->stale  = PETSC_TRUE;
  if (ts->numbermonitors) PetscCall(TSReducedUpdateSolution(ts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TSSetFromOptions_Reduced(TS ts, OptionItems PetscOptionsObject)
{
  Model *m = ts->data;

  return OptionReal(PetscOptionsObject, "-ts_reduced_tolerance",
                    "The reduced model's error, as a share of the largest change of temperature", OPTION_POSITIVE,
                    &m->report.tolerance, NULL);
}

static PetscErrorCode TSDestroy_Reduced(TS ts)
{
  Model *m = ts->data;

  PetscFunctionBegin;
  PetscCall(ModalDestroy(&m->modal));
  PetscCall(DenseDestroy(&m->modes));
  PetscCall(DenseDestroy(&m->basis));
  PetscCall(DenseDestroy(&m->loads));
  PetscCall(ForcingDestroy(&m->forcing));
  PetscCall(VecDestroy(&m->origin));
  PetscCall(PetscFree(ts->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TSCreate_Reduced(TS ts)
{
  Model *m;

  PetscFunctionBegin;
  PetscCall(PetscNew(&m));
  m->comm                 = PetscObjectComm((PetscObject)ts);
  m->report.tolerance     = DEFAULT_TOLERANCE;
  ts->data                = m;
  ts->default_adapt_type  = TSADAPTNONE;
  ts->usessnes            = PETSC_FALSE;
  ts->ops->setfromoptions = TSSetFromOptions_Reduced;
  ts->ops->step           = TSStep_Reduced;
  ts->ops->destroy        = TSDestroy_Reduced;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TSReducedRegister(void)
{
  return TSRegister(TSREDUCED, TSCreate_Reduced);
}

PetscErrorCode TSReducedSetProblem(TS ts, const Spec *spec, Problem problem)
{
  Model *m = ts->data;

  PetscFunctionBegin;
  m->spec    = spec;
  m->problem = problem;
  m->system  = ProblemGetSystem(problem);
  PetscCall(TSSetDM(ts, ProblemGetGrid(problem)->dm));
  PetscCall(LayoutCreateVector(ProblemGetGrid(problem)->dm, &m->origin));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TSReducedSetTolerance(TS ts, PetscReal tolerance)
{
  ((Model *)ts->data)->report.tolerance = tolerance;
  return PETSC_SUCCESS;
}

/* A continued run builds the same model again from these. */
PetscErrorCode TSReducedAddToSnapshot(TS ts, Snapshot *snapshot)
{
  Model *m = ts->data;

  PetscFunctionBegin;
  m->start = NAN; /* unless a checkpoint holds it */
  PetscCall(SnapshotAddField(snapshot, "reduced_origin", m->origin));
  PetscCall(SnapshotAddValues(snapshot, "reduced_start", SNAPSHOT_SHARED, 1, &m->start));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The same model takes its steps again, which gives the unbroken run bit for bit. Any other projects U. */
static PetscErrorCode Continue(Model *m, PetscReal time, Vec U)
{
  PetscBool same;
  Vec       X;

  PetscFunctionBegin;
  for (PetscInt step = 1; m->modal.time < time; step++)
    PetscCall(ModalAdvance(&m->modal, PetscMin(m->start + (PetscReal)step * m->dt, time)));
  ModalRestartIntegrals(&m->modal);
  PetscCall(VecDuplicate(U, &X));
  PetscCall(VecCopy(m->origin, X));
  PetscCall(ModelAddToVector(m, 1, m->modal.y, X));
  PetscCall(VecEqual(X, U, &same));
  PetscCall(VecDestroy(&X));
  if (!same) PetscCall(ModelSetState(m, time, U));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TSReducedPrepare(TS ts, PetscReal dt, PetscReal end, PetscBool continued)
{
  Model *m = ts->data;

  PetscFunctionBegin;
  m->dt = dt;
  if (!continued || isnan(m->start)) {
    m->start = ts->ptime;
    PetscCall(VecCopy(ts->vec_sol, m->origin));
  }
  PetscCall(ForcingCreate(m->comm, m->spec, m->start, PetscMax(end, ts->ptime), dt, &m->forcing));
  Require(m->forcing.samples <= MOST_SAMPLES, m->comm,
          "more than %d of the data vary independently, which is too many for -ts_type reduced; use -ts_type galpha",
          MOST_SAMPLES);
  PetscCall(ModelBuild(m));
  if (ts->ptime > m->start) PetscCall(Continue(m, ts->ptime, ts->vec_sol));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TSReducedUpdateSolution(TS ts)
{
  Model *m = ts->data;

  PetscFunctionBegin;
  if (!m->stale) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecCopy(m->origin, ts->vec_sol));
  PetscCall(ModelAddToVector(m, 1, m->modal.y, ts->vec_sol));
  m->stale = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Flows are linear in the state and the load. So their integrals are those of the mean state, held with each sample's
   load for a time that is the integral of its weight, which may be negative. */
static PetscErrorCode ObserveMeans(Model *m, Vec X)
{
  const Modal *modal = &m->modal;

  PetscFunctionBegin;
  PetscCall(VecCopy(m->origin, X));
  PetscCall(ModelAddToVector(m, 1 / (modal->time - modal->since), modal->y_integral, X));
  for (PetscInt k = 0; k < m->forcing.samples; k++)
    PetscCall(ProblemObserveHeld(m->problem, m->forcing.time[k], modal->weights_integral.data[k], X));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A moment up to the present gives the balance the rate at which the Dirichlet rows warm. */
static PetscErrorCode ObservePresent(Model *m, Vec U, Vec X)
{
  const PetscReal moment = 1e-7 * m->forcing.interval, time = m->modal.time - PetscMax(moment, 1e-13 * m->modal.time);
  Dense           slope = {0};

  PetscFunctionBegin;
  PetscCall(DenseReset(m->modal.y.rows, 1, &slope));
  PetscCall(ModalGetSlope(&m->modal, slope));
  PetscCall(VecCopy(U, X));
  PetscCall(ModelAddToVector(m, -moment, slope, X));
  PetscCall(ProblemObserveHeld(m->problem, time, -moment, X)); /* the moment's heat is in the means already */
  PetscCall(ProblemObserve(m->problem, time, moment, m->dt, U));
  PetscCall(DenseDestroy(&slope));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TSReducedUpdateBalance(TS ts)
{
  Model *m = ts->data;
  Vec    X;

  PetscFunctionBegin;
  if (m->modal.time == m->modal.since) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TSReducedUpdateSolution(ts));
  PetscCall(VecDuplicate(m->origin, &X));
  PetscCall(ObserveMeans(m, X));
  PetscCall(ObservePresent(m, ts->vec_sol, X));
  PetscCall(VecDestroy(&X));
  ModalRestartIntegrals(&m->modal);
  PetscFunctionReturn(PETSC_SUCCESS);
}

ReducedReport TSReducedGetReport(TS ts)
{
  return ((const Model *)ts->data)->report;
}

PetscErrorCode ReadoutCreate(TS ts, PetscInt count, LinearFunctionals *functionals, void *context, Readout *readout)
{
  const Model *m        = ts->data;
  Dense        of_basis = {0};
  Vec          X;

  PetscFunctionBegin;
  PetscCall(PetscNew(readout));
  Readout r = *readout;

  r->model = m;
  PetscCall(DenseReset(count, 1, &r->values));
  PetscCall(DenseReset(count, 1, &r->of_origin));
  PetscCall(functionals(context, m->origin, r->of_origin.data));
  PetscCall(DenseReset(count, m->basis.columns, &of_basis));
  PetscCall(VecDuplicate(m->origin, &X));
  for (PetscInt j = 0; j < m->basis.columns; j++) {
    PetscCall(VecPlaceArray(X, DenseColumn(m->basis, j)));
    PetscCall(functionals(context, X, DenseColumn(of_basis, j)));
    PetscCall(VecResetArray(X));
  }
  PetscCall(VecDestroy(&X));
  PetscCall(DenseReset(count, m->basis.columns, &r->of_modes));
  PetscCall(DenseMultiply(1, of_basis, m->modes, 0, r->of_modes));
  PetscCall(DenseDestroy(&of_basis));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReadoutDestroy(Readout *readout)
{
  PetscFunctionBegin;
  if (!*readout) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DenseDestroy(&(*readout)->of_origin));
  PetscCall(DenseDestroy(&(*readout)->of_modes));
  PetscCall(DenseDestroy(&(*readout)->values));
  PetscCall(PetscFree(*readout));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReadoutEvaluate(Readout r, const PetscReal **values)
{
  PetscFunctionBegin;
  PetscCall(PetscArraycpy(r->values.data, r->of_origin.data, r->values.rows));
  PetscCall(DenseMultiply(1, r->of_modes, r->model->modal.y, 1, r->values));
  *values = r->values.data;
  PetscFunctionReturn(PETSC_SUCCESS);
}
