/* The generalized-alpha step for M U' + K U = F. The scheme `none` solves with A = M + eta K itself. The three others
   replace A by its approximate factorisation, the product of each direction's M + eta K, as ADI methods do. Each
   sub-step is one call of OperatorSolve(). */
#include "galpha/stepper.h"

/* Only Dirichlet values that vary in time need this. */
typedef struct {
  Faces rate;
} SeparableData;

static PetscErrorCode SetUp(Stepper *s)
{
  SeparableData *data = s->data;

  PetscFunctionBegin;
  if (!s->system.boundary_varies) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FacesCreate(s->system.op->layout, s->system.op->dirichlet, &data->rate));

  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Reset(Stepper *s)
{
  SeparableData *data = s->data;

  PetscFunctionBegin;
  PetscCall(FacesDestroy(&data->rate));

  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Room for the rate of the Dirichlet values, or NULL if they are constant. */
static Faces *RateOnFaces(const Stepper *s)
{
  return s->system.boundary_varies ? &((SeparableData *)s->data)->rate : NULL;
}

static PetscErrorCode EvaluateLoad(Stepper *s, const LoadTime *load_time, Vec U, Patches *load)
{
  const System *system = &s->system;

  PetscFunctionBegin;
  load->count = 0;
  if (!system->load) PetscFunctionReturn(PETSC_SUCCESS);
  if (system->load_uses_state && !load_time->instant) {
    PetscCall(StepperNeed(s, &s->work[0]));
    PetscCall(VecWAXPY(s->work[0], load_time->time - load_time->start, s->V, U));
    U = s->work[0];
  }
  PetscCall(system->load(system->context, load_time, system->load_uses_state ? U : NULL, load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Diagonalises now, so that the first step's time does not include it. */
static PetscErrorCode Resume(Stepper *s, PetscReal time, Vec U)
{
  (void)time, (void)U;
  return s->scheme.split == GALPHA_SPLIT_NONE ? OperatorDiagonalise(s->system.op) : PETSC_SUCCESS;
}

static PetscErrorCode Start(Stepper *s, const LoadTime *load_time, Vec U)
{
  Faces             *rate   = RateOnFaces(s);
  Update             update = {0};
  const PetscScalar *u;
  Patches            load;

  PetscFunctionBegin;
  PetscCall(SystemImposeBoundary(&s->system, load_time->time, U));
  PetscCall(Resume(s, load_time->time, U));
  PetscCall(EvaluateLoad(s, load_time, U, &load));
  if (rate) PetscCall(StepperBoundaryRate(s, load_time->time, rate));
  PetscCall(VecGetArrayRead(U, &u));
  PetscCall(VecGetArrayWrite(s->V, &update.u));
  const Product product = OperatorProduct(s->system.op, -1, u, 0, 0, u);

  PetscCall(OperatorSolve(s->system.op, &(Equation){1, 0, PETSC_FALSE, &product, &load, rate}, &update));
  PetscCall(VecRestoreArrayWrite(s->V, &update.u));
  PetscCall(VecRestoreArrayRead(U, &u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `none` and `modified`, for the mean rate W over the step:
     (alpha_m / gamma) A W = F - K U - (1 - alpha_m / gamma) M V        U += tau W        V += (W - V) / gamma
   With `other_w` it only gives the W of the other choice of split. */
static PetscErrorCode SolveForMeanRate(Stepper *s, PetscReal tau, Equation equation, Update update,
                                       PetscScalar other_w[])
{
  const PetscReal ratio   = s->scheme.alpha_m / s->scheme.gamma;
  const Product   product = OperatorProduct(s->system.op, -1, update.u, 0, ratio - 1, update.v);

  equation.a       = ratio;
  equation.b       = tau * s->scheme.alpha_f;
  equation.product = &product;
  update.uw        = tau;
  update.vw        = 1 / s->scheme.gamma;
  update.vv        = 1 - update.vw;
  return other_w ? SplittingSolveOther(s, equation, other_w) : OperatorSolve(s->system.op, &equation, &update);
}

/* `lhs` and `both`, for the change D of the rate:
     alpha_m A D = F - K U - B V        U += tau V + tau gamma D        V += D */
static PetscErrorCode SolveForChange(Stepper *s, PetscReal tau, Patches *load, Faces *boundary, Update update)
{
  GalphaOperator  op    = s->system.op;
  const PetscReal gamma = s->scheme.gamma, theta = tau * s->scheme.alpha_f;
  Product         product  = OperatorProduct(op, -1, update.u, theta, -1, update.v);
  PetscScalar    *split_BV = NULL;

  PetscFunctionBegin;
  if (boundary) FacesGather(op->layout, -1 / gamma, update.v, 1 / gamma, boundary);
  if (s->scheme.split == GALPHA_SPLIT_BOTH) {
    PetscCall(StepperNeed(s, &s->work[0]));
    PetscCall(VecGetArrayWrite(s->work[0], &split_BV));
    PetscCall(OperatorMultiplySplit(op, 1, theta, update.v, split_BV));
    PetscCall(PatchesAdd(load, PatchOfArray(op->layout, -1, split_BV)));
    product = OperatorProduct(op, -1, update.u, 0, 0, update.u);
  }
  update = (Update){update.u, update.v, tau, tau * gamma, 1, 1};
  PetscCall(
      OperatorSolve(op, &(Equation){s->scheme.alpha_m, gamma * theta, PETSC_TRUE, &product, load, boundary}, &update));
  if (split_BV) PetscCall(VecRestoreArrayWrite(s->work[0], &split_BV));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(Stepper *s, PetscReal tau, Equation equation, Patches *load, Update state)
{
  if (s->scheme.split == GALPHA_SPLIT_LHS || s->scheme.split == GALPHA_SPLIT_BOTH)
    return SolveForChange(s, tau, load, RateOnFaces(s), state);
  return SolveForMeanRate(s, tau, equation, state, NULL);
}

/* Takes the split step, and replaces its result if the comparison chooses the unsplit one. */
static PetscErrorCode SolveAndCompare(Stepper *s, PetscReal tau, Equation equation, Patches *load, Update state)
{
  const size_t count  = LayoutPoints(s->system.op->layout);
  Comparison   before = {0}, after = {-INFINITY, -INFINITY, 0, 0};
  PetscScalar *unsplit;

  PetscFunctionBegin;
  equation.split = PETSC_TRUE;
  PetscCall(StepperNeed(s, &s->work[1]));
  PetscCall(VecGetArrayWrite(s->work[1], &unsplit));
  PetscCall(SolveForMeanRate(s, tau, equation, state, unsplit));
  s->check.seconds -= MPI_Wtime();
  for (size_t i = 0; i < count; i++) unsplit[i] = state.u[i] + tau * unsplit[i];
  ComparisonAdd(count, state.u, unsplit, unsplit, &before);
  s->check.seconds += MPI_Wtime();
  PetscCall(Solve(s, tau, equation, load, state));
  s->check.seconds -= MPI_Wtime();
  ComparisonAdd(count, unsplit, state.u, unsplit, &after);
  after.change = before.change;
  PetscCall(SplittingRecord(s, after));
  for (size_t i = 0; i < (StepperSplits(s) ? 0 : count); i++) {
    state.v[i] += (unsplit[i] - state.u[i]) / (tau * s->scheme.gamma);
    state.u[i] = unsplit[i];
  }
  s->check.seconds += MPI_Wtime();
  PetscCall(VecRestoreArrayWrite(s->work[1], &unsplit));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Step(Stepper *s, Span span, Vec U, PetscBool compare)
{
  const LoadTime load_time = StepperLoadTime(s, span);
  Faces         *rate      = RateOnFaces(s);
  Update         state     = {0};
  Patches        load;
  const Equation equation = {.split = StepperSplits(s), .patches = &load, .boundary = rate};

  PetscFunctionBegin;
  PetscCall(EvaluateLoad(s, &load_time, U, &load));
  PetscCall(VecGetArray(U, &state.u));
  PetscCall(VecGetArray(s->V, &state.v));
  if (rate) PetscCall(StepperMeanBoundaryRate(s, span, state.u, rate));
  PetscCall((compare ? SolveAndCompare : Solve)(s, span.length, equation, &load, state));
  PetscCall(VecRestoreArray(s->V, &state.v));
  PetscCall(VecRestoreArray(U, &state.u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode View(const Stepper *s, PetscReal dt, PetscViewer viewer)
{
  PetscReal radius;

  PetscFunctionBegin;
  PetscCall(StepperGetRadius(s, dt, &radius));
  PetscCall(PetscViewerASCIIPrintf(viewer, "line solver: %s\n", LineMethods[s->system.op->layout->lines->method]));
  PetscCall(PetscViewerASCIIPrintf(viewer, "spectral radius on this grid and step: %.6f\n", radius));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const StepKind SeparableStep = {.size     = sizeof(SeparableData),
                                .splits   = PETSC_TRUE,
                                .setup    = SetUp,
                                .reset    = Reset,
                                .start    = Start,
                                .resume   = Resume,
                                .step     = Step,
                                .save     = StepperSave,
                                .restore  = StepperRestore,
                                .snapshot = StepperAddRate,
                                .view     = View};
