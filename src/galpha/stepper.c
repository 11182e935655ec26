/* The choice of a kind of step, and what all kinds share. */
#include "galpha/stepper.h"

static const StepKind *ChooseKind(const System *system)
{
  return system->enthalpy ? &EnthalpyStep : system->evaluate ? &NewtonStep : &SeparableStep;
}

PetscErrorCode StepperReset(Stepper *s)
{
  Vec *vectors[] = {&s->V, &s->load, &s->stage, &s->work[0], &s->work[1], &s->saved_U, &s->saved_V};

  PetscFunctionBegin;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(vectors); i++) PetscCall(VecDestroy(vectors[i]));
  if (s->kind) PetscCall(s->kind->reset(s));
  s->started = s->saved = PETSC_FALSE;
  s->failure            = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StepperSetSystem(Stepper *s, const System *system)
{
  PetscFunctionBegin;
  if (system) system->op->references++;
  PetscCall(StepperReset(s));
  PetscCall(PetscFree(s->data));
  PetscCall(GalphaOperatorDestroy(&s->system.op));
  s->kind = system ? ChooseKind(system) : NULL;
  if (!system) PetscFunctionReturn(PETSC_SUCCESS);
  s->system = *system;
  PetscCall(PetscCalloc(s->kind->size, &s->data));
  if (!s->kind->splits) s->scheme.split = GALPHA_SPLIT_NONE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StepperSave(Stepper *s, Vec U)
{
  PetscFunctionBegin;
  PetscCall(StepperNeed(s, &s->saved_U));
  PetscCall(StepperNeed(s, &s->saved_V));
  PetscCall(VecCopy(U, s->saved_U));
  PetscCall(VecCopy(s->V, s->saved_V));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StepperRestore(Stepper *s, PetscReal time, Vec U)
{
  PetscFunctionBegin;
  (void)time;
  PetscCall(VecCopy(s->saved_U, U));
  PetscCall(VecCopy(s->saved_V, s->V));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StepperAddRate(Stepper *s, Snapshot *snapshot)
{
  PetscFunctionBegin;
  PetscCall(StepperNeed(s, &s->V));
  PetscCall(SnapshotAddField(snapshot, "V", s->V));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StepperBoundaryRate(const Stepper *s, PetscReal time, Faces *rate)
{
  const PetscReal weight[] = {-1.5, 2, -0.5};
  const PetscReal h        = PetscMin(1e-3 * s->clock.dt, (ClockNextJump(&s->clock, time) - time) / 4);
  Faces           values;

  PetscFunctionBegin;
  PetscCall(FacesCreate(s->system.op->layout, s->system.op->dirichlet, &values));
  for (PetscInt i = 0; i < 3; i++) {
    PetscCall(s->system.boundary(s->system.context, time + (PetscReal)i * h, &values));
    FacesCombine(s->system.op->layout, weight[i] / h, &values, i ? 1 : 0, rate);
  }
  PetscCall(FacesDestroy(&values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StepperMeanBoundaryRate(const Stepper *s, Span span, const PetscScalar state[], Faces *rate)
{
  PetscFunctionBegin;
  PetscCall(s->system.boundary(s->system.context, ClockBeside(&s->clock, span.end, -1), rate));
  FacesGather(s->system.op->layout, -1 / span.length, state, 1 / span.length, rate);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StepperGetRadius(const Stepper *s, PetscReal dt, PetscReal *radius)
{
  PetscReal z[3][2];

  PetscFunctionBegin;
  PetscCall(OperatorGetRanges(s->system.op, z));
  for (PetscInt i = 0; i < 6; i++) z[i / 2][i % 2] *= dt;
  *radius = SchemeLargestRadius(&s->scheme, s->system.op->layout->dim, z);
  PetscFunctionReturn(PETSC_SUCCESS);
}

StepperReport StepperGetReport(const Stepper *s)
{
  StepperReport report = {.scheme          = s->scheme,
                          .start           = s->start,
                          .sub_steps       = s->sub_steps,
                          .unsplit_steps   = (PetscInt64)s->check.automatic.steps,
                          .splitting_error = SplittingError(s),
                          .check_seconds   = s->check.seconds,
                          .V               = s->V,
                          .failure         = s->failure ? s->failure : ""};

  if (s->kind && s->kind->report) s->kind->report(s, &report);
  return report;
}
