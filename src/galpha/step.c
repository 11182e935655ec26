/* One step of the TS: restarts, sub-steps, the control of the step size, rollback and interpolation. */
#include "base/fault.h"
#include "galpha/stepper.h"

#define HALVINGS     10 /* of a sub-step that does not converge */
#define HASHED_STEPS 2  /* enough to notice a program that touches the solution after every step */

static PetscErrorCode Observe(const Stepper *s, PetscReal time, PetscReal length, Vec U)
{
  Observation observation = {.time = time, .length = length, .U = U};

  if (!s->system.observe) return PETSC_SUCCESS;
  if (s->kind->observation) s->kind->observation(s, &observation);
  return s->system.observe(s->system.context, &observation);
}

/* Imposes the Dirichlet values, and computes the rate that is consistent with the solution. */
static PetscErrorCode Restart(TS ts, Stepper *s, PetscReal time)
{
  Vec U = ts->vec_sol;

  PetscFunctionBegin;
  s->clock.origin           = time;
  const PetscReal after     = ClockBeside(&s->clock, time, 1);
  const Span      first     = ClockSubStep(&s->clock, (Span){time, time + s->clock.dt, s->clock.dt});
  const LoadTime  load_time = {after, time, first.length, s->scheme.alpha_m, s->scheme.gamma, PETSC_TRUE};

  PetscCall(TSPreStage(ts, after));
  SplittingRestart(s);
  PetscCall(s->kind->start(s, &load_time, U));
  s->outdated = PETSC_TRUE;
  PetscCall(TSPostStage(ts, after, 0, &U));
  PetscCall(Observe(s, after, 0, U));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsLibrary(TS ts, const Stepper *s)
{
  return s->system.context == ts ? PETSC_TRUE : PETSC_FALSE;
}

/* Notes the solution that V belongs to, and spares the next step PETSc's copy of it, which galpha would not use. */
static PetscErrorCode NoteSolution(TS ts, Stepper *s, PetscReal time)
{
  Vec *copy = TSCopyOfSolution(ts);

  PetscFunctionBegin;
  if (copy && !IsLibrary(ts, s)) { /* a user of galpha.h may pass another vector, which would overwrite this */
    PetscCall(PetscObjectReference((PetscObject)ts->vec_sol));
    PetscCall(VecDestroy(copy));
    *copy = ts->vec_sol;
  }
  s->started      = PETSC_TRUE;
  s->updated      = PETSC_FALSE;
  s->time         = time;
  ts->steprestart = PETSC_FALSE;
  PetscCall(PetscObjectGetId((PetscObject)ts->vec_sol, &s->id));
  PetscCall(PetscObjectStateGet((PetscObject)ts->vec_sol, &s->state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The graded start begins at the time scale of the stiffest mode of any direction. */
static PetscErrorCode FindFirstScale(Stepper *s)
{
  PetscReal range[3][2], stiffest = 0;

  PetscFunctionBegin;
  s->clock.first_scale = 0;
  if (s->start == GALPHA_START_PLAIN) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(OperatorGetRanges(s->system.op, range));
  for (PetscInt d = 0; d < s->system.op->layout->dim; d++) stiffest = PetscMax(stiffest, range[d][1]);
  if (s->system.stiffening) stiffest *= *s->system.stiffening;
  if (stiffest > 0) s->clock.first_scale = 1 / ((GRADING - 1) * stiffest);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckStepSize(TS ts)
{
  PetscFunctionBegin;
  Require(ts->time_step > 0 && ts->ptime + ts->time_step > ts->ptime, PetscObjectComm((PetscObject)ts),
          "-ts_dt %g does not advance the time from %g", ts->time_step, ts->ptime);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The time that the next step must not pass: the final time, or the next one of TSSetTimeSpan(). */
static PetscReal NextStop(TS ts, const Stepper *s)
{
  const TimeSpan  span  = TSTimeSpanLeft(ts);
  const PetscReal after = ts->ptime + ClockTolerance(&s->clock, ts->ptime);

  for (PetscInt i = 0; i < span.count; i++)
    if (span.times[i] > after) return PetscMin(span.times[i], ts->max_time);
  return ts->max_time;
}

static Span NextStep(TS ts, Stepper *s)
{
  s->stop = NextStop(ts, s);
  return ClockStep(&s->clock, ts->steps, ts->ptime, ts->time_step, s->stop);
}

static PetscErrorCode UpdateSolution(TS ts, Stepper *s)
{
  PetscFunctionBegin;
  if (s->outdated && s->kind->update_solution) PetscCall(s->kind->update_solution(s, ts->vec_sol));
  s->outdated = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TSGalphaUpdateSolution(TS ts)
{
  Stepper *s;

  PetscFunctionBegin;
  PetscCall(TSGalphaGetStepper(ts, &s));
  if (!s->outdated) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(UpdateSolution(ts, s));
  if (!s->kind->update_solution) PetscFunctionReturn(PETSC_SUCCESS);
  s->updated = PETSC_TRUE;
  PetscCall(PetscObjectStateGet((PetscObject)ts->vec_sol, &s->state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TSGalphaPrepare(TS ts, PetscBool continued)
{
  Stepper *s;

  PetscFunctionBegin;
  PetscCall(TSGalphaGetStepper(ts, &s));
  PetscCall(TSSetUp(ts));
  PetscCall(CheckStepSize(ts));
  PetscCall(FindFirstScale(s));
  s->parameters[0] = s->scheme.alpha_m, s->parameters[1] = s->scheme.alpha_f, s->parameters[2] = s->scheme.gamma;

  const PetscReal time = NextStep(ts, s).start;

  if (!continued) PetscCall(Restart(ts, s, time));
  else if (s->kind->resume)
    PetscCall(s->kind->resume(s, ClockBeside(&s->clock, time, time == s->clock.origin ? 1 : -1), ts->vec_sol));
  PetscCall(UpdateSolution(ts, s));
  PetscCall(NoteSolution(ts, s, ts->ptime));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Restarts if the caller has changed the solution, the time or the equation, or asks for it. */
static PetscErrorCode RestartIfChanged(TS ts, const Stepper *s)
{
  PetscObjectId    id;
  PetscObjectState state;

  PetscFunctionBegin;
  PetscCall(PetscObjectGetId((PetscObject)ts->vec_sol, &id));
  PetscCall(PetscObjectStateGet((PetscObject)ts->vec_sol, &state));

  const PetscBool accessed = !s->started || id != s->id || state != s->state ? PETSC_TRUE : PETSC_FALSE;
  PetscBool       changed  = accessed || (ts->steprestart && ts->steps && !s->updated) ? PETSC_TRUE : PETSC_FALSE;

  if (IsLibrary(ts, s)) PetscCall(LibraryFindChanges(ts, accessed, &changed));
  if (changed || !s->started || ts->ptime != s->time) PetscCall(TSGalphaPrepare(ts, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool SameTime(const Stepper *s, PetscReal time, PetscReal other)
{
  return PetscAbsReal(time - other) <= ClockTolerance(&s->clock, time) ? PETSC_TRUE : PETSC_FALSE;
}

/* Whether the run stops after a step that ends at this time. */
static PetscBool IsLastStep(TS ts, const Stepper *s, PetscReal end)
{
  return ts->steps + 1 >= ts->max_steps || SameTime(s, end, ts->max_time) ? PETSC_TRUE : PETSC_FALSE;
}

/* Takes one sub-step, or sets s->failure. Its one stage lies at alpha_f, where the load is evaluated. */
static PetscErrorCode Attempt(TS ts, Stepper *s, Span span, PetscBool ends_step)
{
  const PetscReal stage_time = StepperLoadTime(s, span).time;

  PetscFunctionBegin;
  s->failure = NULL;
  s->length  = span.length;
  s->sub_steps++;
  PetscCall(TSPreStage(ts, stage_time));
  if (ts->poststage) {
    PetscCall(StepperNeed(s, &s->stage));
    PetscCall(VecCopy(ts->vec_sol, s->stage));
  }
  PetscCall(s->kind->step(s, span, ts->vec_sol,
                          SplittingIsDue(s, span, ts->steps + 1, ends_step, IsLastStep(ts, s, span.end))));
  s->outdated = PETSC_TRUE;
  if (s->failure || !ts->poststage) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecAXPBY(s->stage, s->scheme.alpha_f, 1 - s->scheme.alpha_f, ts->vec_sol));
  PetscCall(TSPostStage(ts, stage_time, 0, &s->stage));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Accept(TS ts, Stepper *s, Span span)
{
  const GalphaSplit split = !StepperSplits(s)                      ? GALPHA_SPLIT_NONE
                            : s->scheme.split == GALPHA_SPLIT_AUTO ? GALPHA_SPLIT_MODIFIED
                                                                   : s->scheme.split;

  PetscFunctionBegin;
  if (s->monitor)
    PetscCall(s->monitor(s->monitor_context, (SubStep){span.start, span.end, span.length, split,
                                                       SameTime(s, span.start, s->clock.origin)}));
  PetscCall(SplittingCount(s, ts->steps + 1));
  ts->ptime = SameTime(s, span.end, s->stop) ? s->stop : span.end;
  PetscCall(Observe(s, ClockBeside(&s->clock, span.end, -1), span.length, ts->vec_sol));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Advances over a span, in halves if it must. A failure leaves the last state that was reached. */
static PetscErrorCode Advance(TS ts, Stepper *s, Span span, PetscBool ends_step, PetscInt halvings)
{
  const PetscReal half = span.length / 2, middle = span.start + half;

  PetscFunctionBegin;
  PetscCall(Attempt(ts, s, span, ends_step));
  if (!s->failure) PetscFunctionReturn(Accept(ts, s, span));
  ts->reject++;
  if (halvings == HALVINGS) ts->reason = TS_DIVERGED_NONLINEAR_SOLVE;
  if (ts->reason >= 0) PetscCall(Advance(ts, s, (Span){span.start, middle, half}, PETSC_FALSE, halvings + 1));
  if (ts->reason >= 0) PetscCall(Advance(ts, s, (Span){middle, span.end, half}, ends_step, halvings + 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Save(TS ts, Stepper *s)
{
  s->saved        = PETSC_TRUE;
  s->saved_origin = s->clock.origin;
  s->saved_check  = s->check;
  return s->kind->save(s, ts->vec_sol);
}

static PetscErrorCode Restore(TS ts, Stepper *s, PetscReal time)
{
  s->clock.origin = s->saved_origin;
  s->check        = s->saved_check;
  return s->kind->restore(s, ClockBeside(&s->clock, time, 1), ts->vec_sol);
}

/* A step of fixed size, which jumps and the graded start divide into sub-steps. */
static PetscErrorCode StepFixed(TS ts, Stepper *s)
{
  Span rest = NextStep(ts, s);

  PetscFunctionBegin;
  if (s->rollback || ts->event) PetscCall(Save(ts, s));
  for (PetscBool ends = PETSC_FALSE; !ends && ts->reason >= 0;) {
    if (ClockIsAtJump(&s->clock, rest.start)) PetscCall(Restart(ts, s, rest.start));
    const Span piece = ClockSubStep(&s->clock, rest);

    ends = piece.end == rest.end ? PETSC_TRUE : PETSC_FALSE;
    PetscCall(Advance(ts, s, piece, ends, 0));
    rest = (Span){piece.end, rest.end, rest.end - piece.end};
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TSGalphaTakeSubStep(TS ts, SubStep step)
{
  Stepper *s;

  PetscFunctionBegin;
  PetscCall(TSGalphaGetStepper(ts, &s));
  s->scheme.split = step.split;
  s->clock.dt     = step.length;
  s->stop         = step.end;
  if (ClockIsAtJump(&s->clock, step.start)) PetscCall(Restart(ts, s, step.start));
  PetscCall(Advance(ts, s, (Span){step.start, step.end, step.length}, PETSC_FALSE, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The local error is that of a first-order step, which would have ended tau (V - V_before) / 2 away. */
PetscErrorCode TSEvaluateWLTE_Galpha(TS ts, NormType norm, PetscInt *order, PetscReal *wlte)
{
  Stepper  *s = ts->data;
  PetscReal absolute, relative;

  PetscFunctionBegin;
  PetscCheck(s->saved, PetscObjectComm((PetscObject)ts), PETSC_ERR_ORDER, "Only an adaptive step has an estimate");
  PetscCall(StepperNeed(s, &s->work[0]));
  PetscCall(VecWAXPY(s->work[0], -1, s->saved_V, s->V));
  if (s->kind->rate_of_solution) PetscCall(s->kind->rate_of_solution(s, s->work[0]));
  PetscCall(VecAYPX(s->work[0], s->length / 2, ts->vec_sol));
  PetscCall(TSErrorWeightedNorm(ts, ts->vec_sol, s->work[0], norm, wlte, &absolute, &relative));
  if (order) *order = 2;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Asks the callbacks of TSSetFunctionDomainError() and TSAdaptSetCheckStage(), and then the adaptor. */
static PetscErrorCode CheckStep(TS ts, Span span, PetscReal *next, PetscBool *accept)
{
  PetscFunctionBegin;
  PetscCall(TSFunctionDomainError(ts, span.end, ts->vec_sol, accept));
  if (*accept && ts->adapt->checkstage) PetscCall(ts->adapt->checkstage(ts->adapt, ts, span.end, ts->vec_sol, accept));
  if (!*accept) PetscFunctionReturn(PETSC_SUCCESS);
  *accept = PETSC_FALSE; /* with which a rejection takes the adaptor's larger safety factor */
  PetscCall(TSAdaptChoose(ts->adapt, ts, span.length, NULL, next, accept));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A step that may be rejected. Each sub-step of a graded start is a step of its own here. */
static PetscErrorCode StepWithRejection(TS ts, Stepper *s, PetscBool fixed)
{
  PetscFunctionBegin;
  if (ClockIsAtJump(&s->clock, ts->ptime)) PetscCall(Restart(ts, s, ts->ptime));
  PetscCall(Save(ts, s));
  for (PetscInt rejections = 0; ts->max_reject < 0 || rejections <= ts->max_reject; rejections++) {
    const Span span   = ClockSubStep(&s->clock, NextStep(ts, s));
    PetscReal  next   = span.length / 4;
    PetscBool  accept = PETSC_FALSE;

    if (span.end <= span.start) break;
    PetscCall(Attempt(ts, s, span, PETSC_TRUE));
    if (!s->failure) PetscCall(CheckStep(ts, span, &next, &accept));

    const PetscBool cut_short =
        span.length != ts->time_step && SameTime(s, span.end, s->stop) ? PETSC_TRUE : PETSC_FALSE;

    if (!accept || !(fixed || cut_short)) ts->time_step = next;
    if (accept) PetscFunctionReturn(Accept(ts, s, span));
    if (!s->failure) PetscCall(Restore(ts, s, span.start));
    ts->reject++;
  }
  ts->reason = s->failure ? TS_DIVERGED_NONLINEAR_SOLVE : TS_DIVERGED_STEP_REJECTED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TSStep_Galpha(TS ts)
{
  Stepper  *s = ts->data;
  PetscBool fixed;

  PetscFunctionBegin;
  PetscCall(RestartIfChanged(ts, s));
  PetscCall(PetscObjectTypeCompare((PetscObject)ts->adapt, TSADAPTNONE, &fixed));
  if (fixed) PetscCall(CheckStepSize(ts));
  s->saved = PETSC_FALSE;
  if (fixed && !ts->functiondomainerror && !ts->adapt->checkstage) PetscCall(StepFixed(ts, s));
  else PetscCall(StepWithRejection(ts, s, fixed));
  TSTimeSpanSetTolerance(ts);
  if (ts->numbermonitors || ts->reason < 0 || IsLastStep(ts, s, ts->ptime)) PetscCall(UpdateSolution(ts, s));

  const StepperReport report = StepperGetReport(s);

  ts->snes_its = (PetscInt)report.iterations;
  ts->ksp_its  = (PetscInt)report.linear_iterations;
  PetscCall(NoteSolution(ts, s, ts->ptime));
  if (IsLibrary(ts, s))
    PetscCall(LibraryNoteSolution(ts, ts->steps < HASHED_STEPS ? PETSC_TRUE : IsLastStep(ts, s, ts->ptime)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TSRollBack_Galpha(TS ts)
{
  Stepper *s = ts->data;

  PetscFunctionBegin;
  PetscCheck(s->saved, PetscObjectComm((PetscObject)ts), PETSC_ERR_ORDER,
             "The last step kept no copy of the state before it: call TSGalphaSetRollBack() before the step, or use "
             "-ts_galpha_rollback");
  s->saved = PETSC_FALSE;
  PetscCall(Restore(ts, s, ts->ptime_prev));
  PetscCall(NoteSolution(ts, s, ts->ptime_prev));
  if (IsLibrary(ts, s)) PetscCall(LibraryNoteSolution(ts, PETSC_TRUE)); /* PETSc may copy the same values over it */
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* rate = (M + tau K)^-1 M V, split, which is V without the stiff modes that the step does not resolve. */
static PetscErrorCode FilterRate(const Stepper *s, PetscReal tau, Vec rate)
{
  const PetscScalar *v;
  Update             update = {0};

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(s->V, &v));
  PetscCall(VecGetArrayWrite(rate, &update.u));
  const Product product = OperatorProduct(s->system.op, 0, v, 0, 1, v);

  PetscCall(
      OperatorSolve(s->system.op, &(Equation){.a = 1, .b = tau, .split = PETSC_TRUE, .product = &product}, &update));
  PetscCall(VecRestoreArrayWrite(rate, &update.u));
  PetscCall(VecRestoreArrayRead(s->V, &v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Linear between the ends of the step. A step that kept no copy of its start goes back along its rate instead, which
   is also of second order, and all later steps keep one. */
PetscErrorCode TSInterpolate_Galpha(TS ts, PetscReal time, Vec U)
{
  Stepper        *s   = ts->data;
  const PetscReal tau = ts->ptime - ts->ptime_prev;

  PetscFunctionBegin;
  if (time == ts->ptime) PetscFunctionReturn(VecCopy(ts->vec_sol, U));
  PetscCheck(s->saved || (s->started && !ts->steprollback && IsLibrary(ts, s)), PetscObjectComm((PetscObject)ts),
             PETSC_ERR_ORDER, "There is no step to interpolate in");
  PetscCall(StepperNeed(s, &s->work[0]));
  if (s->saved) PetscCall(VecAXPBYPCZ(s->work[0], 1 / tau, -1 / tau, 0, ts->vec_sol, s->saved_U));
  else PetscCall(FilterRate(s, tau / 4, s->work[0]));
  PetscCall(VecCopy(ts->vec_sol, U));
  PetscCall(VecAXPY(U, time - ts->ptime, s->work[0]));
  s->rollback = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
