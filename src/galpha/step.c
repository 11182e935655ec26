/* One step of the TS: its fresh starts, its sub-steps, and the control of its size. */
#include "base/fault.h"
#include "galpha/stepper.h"

#define HALVINGS 10 /* of a sub-step that does not converge */

static PetscErrorCode Observe(const Stepper *s, PetscReal time, PetscReal length, Vec U)
{
  Observation observation = {.time = time, .length = length, .U = U};

  if (!s->system.observe) return PETSC_SUCCESS;
  if (s->kind->observation) s->kind->observation(s, &observation);
  return s->system.observe(s->system.context, &observation);
}

static PetscErrorCode StartAfresh(Stepper *s, PetscReal time, Vec U)
{
  PetscFunctionBegin;
  s->clock.origin           = time;
  const PetscReal after     = ClockBeside(&s->clock, time, 1);
  const Span      first     = ClockSubStep(&s->clock, (Span){time, time + s->clock.dt, s->clock.dt});
  const LoadTime  load_time = {after, time, first.length, s->scheme.alpha_m, s->scheme.gamma, PETSC_TRUE};

  PetscCall(SystemImposeBoundary(&s->system, after, U));
  PetscCall(s->kind->start(s, &load_time, U));
  PetscCall(Observe(s, after, 0, U));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Notes the solution that V belongs to, and spares the next step a copy of it that galpha would not use. */
static PetscErrorCode Remember(TS ts, Stepper *s)
{
  Vec *copy = TSCopyOfSolution(ts);

  PetscFunctionBegin;
  if (copy && s->system.context != ts) { /* a user of galpha.h may pass another vector, which would overwrite this */
    PetscCall(PetscObjectReference((PetscObject)ts->vec_sol));
    PetscCall(VecDestroy(copy));
    *copy = ts->vec_sol;
  }
  s->started      = PETSC_TRUE;
  s->time         = ts->ptime;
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

PetscErrorCode TSGalphaPrepare(TS ts, PetscBool continued)
{
  Stepper *s;

  PetscFunctionBegin;
  PetscCall(TSGalphaGetStepper(ts, &s));
  PetscCall(TSSetUp(ts));
  PetscCall(CheckStepSize(ts));
  PetscCall(FindFirstScale(s));
  s->parameters[0] = s->scheme.alpha_m, s->parameters[1] = s->scheme.alpha_f, s->parameters[2] = s->scheme.gamma;

  const PetscReal time = ClockStep(&s->clock, ts->steps, ts->ptime, ts->time_step, ts->max_time).start;

  if (!continued) PetscCall(StartAfresh(s, time, ts->vec_sol));
  else if (s->kind->resume)
    PetscCall(s->kind->resume(s, ClockBeside(&s->clock, time, time == s->clock.origin ? 1 : -1), ts->vec_sol));
  PetscCall(Remember(ts, s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Starts afresh if the caller has changed the solution or the time, or asks for it. */
static PetscErrorCode CatchUp(TS ts, const Stepper *s)
{
  PetscObjectId    id;
  PetscObjectState state;

  PetscFunctionBegin;
  PetscCall(PetscObjectGetId((PetscObject)ts->vec_sol, &id));
  PetscCall(PetscObjectStateGet((PetscObject)ts->vec_sol, &state));
  if (!s->started || id != s->id || state != s->state || ts->ptime != s->time || (ts->steprestart && ts->steps))
    PetscCall(TSGalphaPrepare(ts, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the run ends with a step that ends here. */
static PetscBool ReachesFinalTime(TS ts, const Stepper *s, PetscReal end)
{
  return PetscAbsReal(end - ts->max_time) <= ClockTolerance(&s->clock, end) ? PETSC_TRUE : PETSC_FALSE;
}

static PetscErrorCode Attempt(TS ts, Stepper *s, Span span, PetscBool ends_step)
{
  const PetscBool last = ts->steps + 1 >= ts->max_steps || ReachesFinalTime(ts, s, span.end) ? PETSC_TRUE : PETSC_FALSE;

  PetscFunctionBegin;
  s->failure = NULL;
  s->length  = span.length;
  s->sub_steps++;
  if (ends_step && SplittingIsDue(s, span, ts->steps + 1, last))
    PetscCall(SplittingStep(s, span, ts->steps + 1, ts->vec_sol));
  else PetscCall(s->kind->step(s, span, ts->vec_sol, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Keep(TS ts, const Stepper *s, Span span)
{
  PetscFunctionBegin;
  ts->ptime = ReachesFinalTime(ts, s, span.end) ? ts->max_time : span.end;
  PetscCall(Observe(s, ClockBeside(&s->clock, span.end, -1), span.length, ts->vec_sol));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Crosses a span, in halves if it must. A failure leaves the last state that was reached. */
static PetscErrorCode Cross(TS ts, Stepper *s, Span span, PetscBool ends_step, PetscInt halvings)
{
  const PetscReal half = span.length / 2, middle = span.start + half;

  PetscFunctionBegin;
  PetscCall(Attempt(ts, s, span, ends_step));
  if (!s->failure) PetscFunctionReturn(Keep(ts, s, span));
  ts->reject++;
  if (halvings == HALVINGS) ts->reason = TS_DIVERGED_NONLINEAR_SOLVE;
  if (ts->reason >= 0) PetscCall(Cross(ts, s, (Span){span.start, middle, half}, PETSC_FALSE, halvings + 1));
  if (ts->reason >= 0) PetscCall(Cross(ts, s, (Span){middle, span.end, half}, ends_step, halvings + 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StepInPieces(TS ts, Stepper *s)
{
  Span rest = ClockStep(&s->clock, ts->steps, ts->ptime, ts->time_step, ts->max_time);

  PetscFunctionBegin;
  for (PetscBool ends = PETSC_FALSE; !ends && ts->reason >= 0;) {
    if (ClockIsAtJump(&s->clock, rest.start)) PetscCall(StartAfresh(s, rest.start, ts->vec_sol));
    const Span piece = ClockSubStep(&s->clock, rest);

    ends = piece.end == rest.end ? PETSC_TRUE : PETSC_FALSE;
    PetscCall(Cross(ts, s, piece, ends, 0));
    rest = (Span){piece.end, rest.end, rest.end - piece.end};
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A first-order step would have ended tau (V - V_before) / 2 away. */
PetscErrorCode TSEvaluateWLTE_Galpha(TS ts, NormType norm, PetscInt *order, PetscReal *wlte)
{
  Stepper  *s = ts->data;
  PetscReal absolute, relative;

  PetscFunctionBegin;
  PetscCheck(s->saved_V, PetscObjectComm((PetscObject)ts), PETSC_ERR_ORDER, "Only an adaptive step has an estimate");
  PetscCall(StepperNeed(s, &s->work[0]));
  PetscCall(VecWAXPY(s->work[0], -1, s->saved_V, s->V));
  if (s->kind->rate_of_solution) PetscCall(s->kind->rate_of_solution(s, s->work[0]));
  PetscCall(VecAYPX(s->work[0], s->length / 2, ts->vec_sol));
  PetscCall(TSErrorWeightedNorm(ts, ts->vec_sol, s->work[0], norm, wlte, &absolute, &relative));
  if (order) *order = 2;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each piece of a graded start is a step of its own here, with its error under control. */
static PetscErrorCode StepAdaptively(TS ts, Stepper *s)
{
  PetscFunctionBegin;
  if (ClockIsAtJump(&s->clock, ts->ptime)) PetscCall(StartAfresh(s, ts->ptime, ts->vec_sol));
  PetscCall(s->kind->save(s, ts->vec_sol));
  for (PetscInt rejections = 0; ts->max_reject < 0 || rejections <= ts->max_reject; rejections++) {
    const Span span = ClockSubStep(&s->clock, ClockStep(&s->clock, ts->steps, ts->ptime, ts->time_step, ts->max_time));
    const SplittingCheck check  = s->check;
    PetscReal            next   = span.length / 4;
    PetscBool            accept = PETSC_FALSE;

    if (span.end <= span.start) break;
    PetscCall(Attempt(ts, s, span, PETSC_TRUE));
    if (!s->failure) PetscCall(TSAdaptChoose(ts->adapt, ts, span.length, NULL, &next, &accept));
    if (!accept || span.length == ts->time_step || !ReachesFinalTime(ts, s, span.end)) ts->time_step = next;
    if (accept) PetscFunctionReturn(Keep(ts, s, span));
    if (!s->failure) PetscCall(s->kind->restore(s, ClockBeside(&s->clock, span.start, 1), ts->vec_sol));
    s->check = check;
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
  PetscCall(CatchUp(ts, s));
  PetscCall(PetscObjectTypeCompare((PetscObject)ts->adapt, TSADAPTNONE, &fixed));
  if (fixed) PetscCall(CheckStepSize(ts));
  PetscCall(fixed ? StepInPieces(ts, s) : StepAdaptively(ts, s));
  const StepperReport report = StepperGetReport(s);

  ts->snes_its = (PetscInt)report.iterations;
  ts->ksp_its  = (PetscInt)report.linear_iterations;
  PetscCall(Remember(ts, s));
  PetscFunctionReturn(PETSC_SUCCESS);
}
