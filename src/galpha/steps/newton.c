/* The unsplit step for H(U)' + R(t, U) = F, by Newton's method. Its rate is V = H', so it conserves whatever the rows
   of R and F conserve:

     a H(X) + alpha_f R(X) = a H + (alpha_m / gamma - 1) V - (1 - alpha_f) R + F,    a = alpha_m / (tau gamma)
     V += ((H(X) - H) / tau - V) / gamma */
#include "galpha/newton.h"
#include "galpha/stepper.h"

#define SOLVE_TOLERANCE 1e-8

typedef struct {
  Newton newton;
  Vec    H, R; /* at the present state */
} NewtonData;

static PetscErrorCode SetUp(Stepper *s)
{
  NewtonData *n = s->data;

  PetscFunctionBegin;
  Require(s->scheme.alpha_f > 0, StepperComm(s), "-ts_galpha_alpha_f must be positive for this problem");
  PetscCall(NewtonCreate(&s->system, SOLVE_TOLERANCE, &n->newton));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Reset(Stepper *s)
{
  NewtonData *n = s->data;

  PetscFunctionBegin;
  PetscCall(VecDestroy(&n->H));
  PetscCall(VecDestroy(&n->R));
  PetscCall(NewtonDestroy(&n->newton));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Evaluate(Stepper *s, PetscReal time, Vec U)
{
  NewtonData *n = s->data;

  PetscFunctionBegin;
  PetscCall(StepperNeed(s, &n->H));
  PetscCall(StepperNeed(s, &n->R));
  PetscCall(s->system.evaluate(s->system.context, time, 1, 0, U, n->H));
  PetscCall(s->system.evaluate(s->system.context, time, 0, 1, U, n->R));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Start(Stepper *s, const LoadTime *load_time, Vec U)
{
  const NewtonData *n = s->data;

  PetscFunctionBegin;
  PetscCall(SystemImposeBoundary(&s->system, load_time->time, U));
  PetscCall(LayoutDropScratch(s->system.op->layout, SCRATCH_SWEEP)); /* the initial data were its last user */
  PetscCall(Evaluate(s, load_time->time, U));
  PetscCall(VecAXPBY(s->V, -1, 0, n->R));
  PetscCall(SystemAddLoad(&s->system, load_time, U, 1, s->V));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Step(Stepper *s, Span span, Vec U, PetscBool compare)
{
  NewtonData     *n       = s->data;
  const PetscReal alpha_f = s->scheme.alpha_f, gamma = s->scheme.gamma, tau = span.length;
  const PetscReal a = s->scheme.alpha_m / (tau * gamma), end = ClockBeside(&s->clock, span.end, -1);
  const LoadTime  load_time = StepperLoadTime(s, span);

  PetscFunctionBegin;
  (void)compare;
  for (PetscInt i = 0; i < 2; i++) PetscCall(StepperNeed(s, &s->work[i]));
  Vec right = s->work[0], X = s->work[1];

  PetscCall(VecCopy(n->R, right));
  PetscCall(VecAXPBYPCZ(right, a, a * tau - 1, alpha_f - 1, n->H, s->V));
  PetscCall(SystemAddLoad(&s->system, &load_time, U, 1, right));
  PetscCall(VecCopy(U, X));
  if (s->system.boundary_varies) PetscCall(SystemSetBoundary(&s->system, end, X));
  PetscCall(NewtonSolve(&n->newton, end, a, alpha_f, right, X));
  if (n->newton.failure[0]) s->failure = n->newton.failure;
  if (s->failure) PetscFunctionReturn(PETSC_SUCCESS);

  PetscCall(VecCopy(X, U));
  PetscCall(VecAXPBY(s->V, -1 / (tau * gamma), 1 - 1 / gamma, n->H));
  PetscCall(Evaluate(s, end, U));
  PetscCall(VecAXPY(s->V, 1 / (tau * gamma), n->H));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Restore(Stepper *s, PetscReal time, Vec U)
{
  PetscFunctionBegin;
  PetscCall(StepperRestore(s, time, U));
  PetscCall(Evaluate(s, time, U));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Applies the preconditioner of the last step, which filters out the modes that the step does not resolve. */
static PetscErrorCode RateOfSolution(Stepper *s, Vec change)
{
  const NewtonData *n = s->data;

  PetscFunctionBegin;
  PetscCall(VecScale(change, n->newton.a));
  PetscCall(NewtonPrecondition(&n->newton, s->work[1], change));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void AddToObservation(const Stepper *s, Observation *observation)
{
  const NewtonData *n = s->data;

  observation->H = n->H;
  observation->R = n->R;
}

static void AddToReport(const Stepper *s, StepperReport *report)
{
  const NewtonData *n = s->data;

  report->solves            = n->newton.solves;
  report->iterations        = n->newton.iterations;
  report->linear_iterations = n->newton.linear_iterations;
}

static PetscErrorCode View(const Stepper *s, PetscReal dt, PetscViewer viewer)
{
  const NewtonData *n = s->data;

  (void)dt;
  return n->newton.snes ? SNESView(n->newton.snes, viewer) : PETSC_SUCCESS;
}

const StepKind NewtonStep = {.size             = sizeof(NewtonData),
                             .setup            = SetUp,
                             .reset            = Reset,
                             .start            = Start,
                             .resume           = Evaluate,
                             .step             = Step,
                             .save             = StepperSave,
                             .restore          = Restore,
                             .snapshot         = StepperAddRate,
                             .rate_of_solution = RateOfSolution,
                             .observation      = AddToObservation,
                             .report           = AddToReport,
                             .view             = View};
