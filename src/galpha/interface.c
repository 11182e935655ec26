/* The setters and getters of the TS type. */
#include "galpha/stepper.h"
#include "tensor/grid/events.h"
#include "tensor/operator/shell.h"

PetscErrorCode GalphaInitializePackage(void)
{
  PetscFunctionBegin;
  PetscCall(EventsRegister());
  PetscCall(TSRegister(TSGALPHA, TSCreate_Galpha));
  PetscCall(PCRegister(PCSPLIT, PCCreate_Split));
  PetscCall(PCRegister(PCFASTDIAG, PCCreate_FastDiag));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* As in PETSc, a setter does nothing to a TS of another type. */
static Stepper *StepperIfAny(TS ts)
{
  return ts->ops->step == TSStep_Galpha ? ts->data : NULL;
}

PetscErrorCode TSGalphaSetSystem(TS ts, const System *system)
{
  Stepper *s = StepperIfAny(ts);

  PetscFunctionBegin;
  PetscCall(TSSetDM(ts, system->op->dm));
  if (!s) PetscFunctionReturn(PETSC_SUCCESS);
  PetscUseTypeMethod(ts, reset);
  PetscCall(StepperSetSystem(s, system));
  ts->setupcalled = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TSGalphaSetRadius(TS ts, PetscReal rho)
{
  Stepper *s = StepperIfAny(ts);

  PetscFunctionBegin;
  PetscCheck(rho >= 0 && rho <= 1, PetscObjectComm((PetscObject)ts), PETSC_ERR_ARG_OUTOFRANGE,
             "The radius %g is not in [0, 1]", rho);
  if (s) SchemeSetRadius(&s->scheme, rho);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TSGalphaSetParams(TS ts, PetscReal alpha_m, PetscReal alpha_f, PetscReal gamma)
{
  Stepper *s = StepperIfAny(ts);

  PetscFunctionBegin;
  PetscCheck(alpha_m > 0 && alpha_f >= 0 && gamma > 0, PetscObjectComm((PetscObject)ts), PETSC_ERR_ARG_OUTOFRANGE,
             "alpha_m and gamma must be positive, and alpha_f not negative");
  if (s) s->scheme = (Scheme){alpha_m, alpha_f, gamma, s->scheme.split};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TSGalphaGetParams(TS ts, PetscReal *alpha_m, PetscReal *alpha_f, PetscReal *gamma)
{
  Stepper *s;

  PetscFunctionBegin;
  PetscCall(TSGalphaGetStepper(ts, &s));
  if (alpha_m) *alpha_m = s->scheme.alpha_m;
  if (alpha_f) *alpha_f = s->scheme.alpha_f;
  if (gamma) *gamma = s->scheme.gamma;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TSGalphaSetSplit(TS ts, GalphaSplit split)
{
  Stepper *s = StepperIfAny(ts);

  PetscFunctionBegin;
  PetscCheck((unsigned)split <= GALPHA_SPLIT_AUTO, PetscObjectComm((PetscObject)ts), PETSC_ERR_ARG_OUTOFRANGE,
             "There is no split %d", (int)split);
  if (s) s->scheme.split = split;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TSGalphaSetStart(TS ts, GalphaStart start)
{
  Stepper *s = StepperIfAny(ts);

  PetscFunctionBegin;
  PetscCheck((unsigned)start <= GALPHA_START_GRADED, PetscObjectComm((PetscObject)ts), PETSC_ERR_ARG_OUTOFRANGE,
             "There is no start %d", (int)start);
  if (s && s->start != start) s->started = PETSC_FALSE;
  if (s) s->start = start;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TSGalphaAddJumps(TS ts, PetscInt count, const PetscReal times[])
{
  Stepper *s = StepperIfAny(ts);

  PetscFunctionBegin;
  PetscCheck(count >= 0, PetscObjectComm((PetscObject)ts), PETSC_ERR_ARG_OUTOFRANGE, "The number of jumps is negative");
  for (PetscInt i = 0; i < count; i++)
    PetscCheck(!isnan(times[i]), PetscObjectComm((PetscObject)ts), PETSC_ERR_ARG_OUTOFRANGE, "A jump is not a number");
  if (s) PetscCall(ClockAddJumps(&s->clock, count, times));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TSGalphaSetRollBack(TS ts, PetscBool allowed)
{
  Stepper *s = StepperIfAny(ts);

  if (s) s->rollback = allowed;
  return PETSC_SUCCESS;
}

PetscErrorCode TSGalphaSetSplittingCheck(TS ts, PetscBool check)
{
  Stepper *s = StepperIfAny(ts);

  if (s) s->check.wanted = check;
  return PETSC_SUCCESS;
}

PetscErrorCode TSGalphaSetSubStepMonitor(TS ts, SubStepMonitor *monitor, void *context)
{
  Stepper *s = StepperIfAny(ts);

  if (s) s->monitor = monitor, s->monitor_context = context;
  return PETSC_SUCCESS;
}

PetscErrorCode TSGalphaFollow(TS ts, TS leader)
{
  Stepper *s, *from;

  PetscFunctionBegin;
  PetscCall(TSGalphaGetStepper(ts, &s));
  PetscCall(TSGalphaGetStepper(leader, &from));
  s->scheme = from->scheme;
  if (s->scheme.split == GALPHA_SPLIT_AUTO) s->scheme.split = GALPHA_SPLIT_MODIFIED;
  s->sweep_tolerance = from->sweep_tolerance;
  s->max_sweeps      = from->max_sweeps;
  PetscCall(ClockAddJumps(&s->clock, from->clock.count, from->clock.jumps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TSGalphaAnalyseMode(TS ts, PetscInt dim, const PetscReal z[], PetscInt steps, PetscReal *radius,
                                   PetscReal *growth)
{
  Stepper *s;

  PetscFunctionBegin;
  PetscCall(TSGalphaGetStepper(ts, &s));
  PetscCheck(dim >= 1 && dim <= 3, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE, "A mode has 1, 2 or 3 dimensions");
  if (radius) *radius = SchemeRadius(&s->scheme, dim, z);
  if (growth) *growth = SchemeGrowth(&s->scheme, dim, z, steps);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TSGalphaAddToSnapshot(TS ts, Snapshot *snapshot)
{
  Stepper *s;

  PetscFunctionBegin;
  PetscCall(TSGalphaGetStepper(ts, &s));
  PetscCall(s->kind->snapshot(s, snapshot));
  PetscCall(SnapshotAddValues(snapshot, "alpha_m_alpha_f_gamma", SNAPSHOT_SHARED, 3, s->parameters));
  PetscCall(SnapshotAddValues(snapshot, "anchor_time", SNAPSHOT_SHARED, 1, &s->clock.anchor));
  PetscCall(SnapshotAddValues(snapshot, "anchor_step", SNAPSHOT_SHARED, 1, &s->clock.anchor_step));
  PetscCall(SnapshotAddValues(snapshot, "anchor_dt", SNAPSHOT_SHARED, 1, &s->clock.dt));
  PetscCall(SnapshotAddValues(snapshot, "last_fresh_start", SNAPSHOT_SHARED, 1, &s->clock.origin));
  PetscCall(SplittingAddToSnapshot(s, snapshot));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TSGalphaGetReport(TS ts, StepperReport *report)
{
  Stepper *s;

  PetscFunctionBegin;
  PetscCall(TSGalphaGetStepper(ts, &s));
  *report = StepperGetReport(s);
  PetscFunctionReturn(PETSC_SUCCESS);
}
