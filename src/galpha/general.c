/* The unsplit step for H(U)' + R(t, U) = F. It carries V = H', so what the rows of R and F conserve, it conserves:

     a H(X) + alpha_f R(X) = a H + (alpha_m / gamma - 1) V - (1 - alpha_f) R + F,    a = alpha_m / (tau gamma)
     V += ((H(X) - H) / tau - V) / gamma */
#include "galpha/stepper.h"

PetscErrorCode GeneralEvaluate(Stepper *s, PetscReal time, Vec U)
{
  PetscFunctionBegin;
  PetscCall(StepperNeed(s, &s->H));
  PetscCall(StepperNeed(s, &s->R));
  PetscCall(s->system.evaluate(s->system.context, time, 1, 0, U, s->H));
  PetscCall(s->system.evaluate(s->system.context, time, 0, 1, U, s->R));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GeneralStart(Stepper *s, const LoadTime *load_time, Vec U)
{
  PetscFunctionBegin;
  PetscCall(LayoutDropScratch(s->system.op->layout, SCRATCH_SWEEP)); /* the initial data were its last user */
  PetscCall(GeneralEvaluate(s, load_time->time, U));
  PetscCall(VecAXPBY(s->V, -1, 0, s->R));
  PetscCall(SystemAddLoad(&s->system, load_time, U, 1, s->V));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GeneralStep(Stepper *s, Span span, Vec U, PetscBool *done)
{
  const PetscReal alpha_f = s->scheme.alpha_f, gamma = s->scheme.gamma, tau = span.length;
  const PetscReal a = s->scheme.alpha_m / (tau * gamma), end = ClockBeside(&s->clock, span.end, -1);
  const LoadTime  load_time = StepperLoadTime(s, span);

  PetscFunctionBegin;
  for (PetscInt i = 0; i < 2; i++) PetscCall(StepperNeed(s, &s->work[i]));
  Vec right = s->work[0], X = s->work[1];

  PetscCall(VecCopy(s->R, right));
  PetscCall(VecAXPBYPCZ(right, a, a * tau - 1, alpha_f - 1, s->H, s->V));
  PetscCall(SystemAddLoad(&s->system, &load_time, U, 1, right));
  PetscCall(VecCopy(U, X));
  if (s->system.boundary_varies) PetscCall(SystemSetBoundary(&s->system, end, X));
  PetscCall(NewtonSolve(&s->newton, end, a, alpha_f, right, X));
  *done = s->newton.failure[0] ? PETSC_FALSE : PETSC_TRUE;
  if (!*done) PetscFunctionReturn(PETSC_SUCCESS);

  PetscCall(VecCopy(X, U));
  PetscCall(VecAXPBY(s->V, -1 / (tau * gamma), 1 - 1 / gamma, s->H));
  PetscCall(GeneralEvaluate(s, end, U));
  PetscCall(VecAXPY(s->V, 1 / (tau * gamma), s->H));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GeneralRateOfState(Stepper *s, Vec change)
{
  PetscScalar *x;

  PetscFunctionBegin;
  PetscCall(s->system.linearise(s->system.context, s->newton.time, s->newton.a, s->newton.b, s->work[1]));
  PetscCall(VecScale(change, s->newton.a));
  PetscCall(VecGetArray(change, &x));
  OperatorZeroDirichlet(s->system.op, x);
  PetscCall(s->system.precondition(s->system.context, x));
  PetscCall(VecRestoreArray(change, &x));
  PetscFunctionReturn(PETSC_SUCCESS);
}
