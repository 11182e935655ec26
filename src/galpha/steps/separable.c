/* The generalized-alpha step for M U' + K U = F. The scheme `none` solves with A = M + eta K itself. The three others
   replace A by its approximate factorisation, the product of each direction's M + eta K, as ADI methods do. Each
   sub-step is one call of OperatorSolve(). */
#include "galpha/stepper.h"

/* Only Dirichlet values that vary in time need these. */
typedef struct {
  Faces rate, values;
} SeparableData;

static PetscErrorCode SetUp(Stepper *s)
{
  SeparableData *data = s->data;

  PetscFunctionBegin;
  if (!s->system.boundary_varies) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FacesCreate(s->system.op->layout, s->system.op->dirichlet, &data->rate));
  PetscCall(FacesCreate(s->system.op->layout, s->system.op->dirichlet, &data->values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Reset(Stepper *s)
{
  SeparableData *data = s->data;

  PetscFunctionBegin;
  PetscCall(FacesDestroy(&data->rate));
  PetscCall(FacesDestroy(&data->values));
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

/* The rate of the Dirichlet values, by a one-sided difference of second order. */
static PetscErrorCode BoundaryRate(Stepper *s, PetscReal time, Faces *rate)
{
  Faces          *values   = &((SeparableData *)s->data)->values;
  const PetscReal weight[] = {-1.5, 2, -0.5};
  const PetscReal h        = PetscMin(1e-3 * s->clock.dt, (ClockNextJump(&s->clock, time) - time) / 4);

  PetscFunctionBegin;
  for (PetscInt i = 0; i < 3; i++) {
    PetscCall(s->system.boundary(s->system.context, time + (PetscReal)i * h, values));
    FacesCombine(s->system.op->layout, weight[i] / h, values, i ? 1 : 0, rate);
  }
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
  PetscCall(Resume(s, load_time->time, U));
  PetscCall(EvaluateLoad(s, load_time, U, &load));
  if (rate) PetscCall(BoundaryRate(s, load_time->time, rate));
  PetscCall(VecGetArrayRead(U, &u));
  PetscCall(VecGetArrayWrite(s->V, &update.u));
  const Product product = OperatorProduct(s->system.op, -1, u, 0, 0, u);

  PetscCall(OperatorSolve(s->system.op, &(Equation){1, 0, PETSC_FALSE, &product, &load, rate}, &update));
  PetscCall(VecRestoreArrayWrite(s->V, &update.u));
  PetscCall(VecRestoreArrayRead(U, &u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `none` and `modified`, for the mean rate W over the step:
     (alpha_m / gamma) A W = F - K U - (1 - alpha_m / gamma) M V        U += tau W        V += (W - V) / gamma */
static PetscErrorCode SolveForMeanRate(const Stepper *s, PetscReal tau, Equation equation, Update update,
                                       PetscScalar only_w[])
{
  const PetscReal ratio   = s->scheme.alpha_m / s->scheme.gamma;
  const Product   product = OperatorProduct(s->system.op, -1, update.u, 0, ratio - 1, update.v);

  equation.a       = ratio;
  equation.b       = tau * s->scheme.alpha_f;
  equation.product = &product;
  update.uw        = tau;
  update.vw        = 1 / s->scheme.gamma;
  update.vv        = 1 - update.vw;
  return OperatorSolve(s->system.op, &equation, only_w ? &(Update){.u = only_w} : &update);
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

/* The time and the messages of this step are not counted with those of the split step. */
static PetscErrorCode StepUnsplit(Stepper *s, PetscReal tau, Equation equation, Update state, Vec result)
{
  const Layout        *layout  = s->system.op->layout;
  const Traffic        traffic = layout->work->traffic;
  const PetscLogDouble begun   = MPI_Wtime();
  PetscScalar         *w;

  PetscFunctionBegin;
  equation.split = PETSC_FALSE;
  PetscCall(VecGetArrayWrite(result, &w));
  PetscCall(SolveForMeanRate(s, tau, equation, state, w));
  BlockCombine(1, LayoutBlock(layout, state.u), tau, LayoutBlock(layout, w));
  PetscCall(VecRestoreArrayWrite(result, &w));
  layout->work->traffic = traffic;
  s->check.seconds += MPI_Wtime() - begun;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Step(Stepper *s, Span span, Vec U, Vec unsplit)
{
  const GalphaSplit split     = s->scheme.split;
  const LoadTime    load_time = StepperLoadTime(s, span);
  Faces            *rate      = RateOnFaces(s);
  Update            state     = {0};
  Patches           load;
  const Equation    equation = {
         .split = split == GALPHA_SPLIT_NONE ? PETSC_FALSE : PETSC_TRUE, .patches = &load, .boundary = rate};

  PetscFunctionBegin;
  PetscCall(EvaluateLoad(s, &load_time, U, &load));
  PetscCall(VecGetArray(U, &state.u));
  PetscCall(VecGetArray(s->V, &state.v));
  if (rate) {
    PetscCall(s->system.boundary(s->system.context, ClockBeside(&s->clock, span.end, -1), rate));
    FacesGather(s->system.op->layout, -1 / span.length, state.u, 1 / span.length, rate);
  }
  if (unsplit) PetscCall(StepUnsplit(s, span.length, equation, state, unsplit));
  if (split == GALPHA_SPLIT_LHS || split == GALPHA_SPLIT_BOTH)
    PetscCall(SolveForChange(s, span.length, &load, rate, state));
  else PetscCall(SolveForMeanRate(s, span.length, equation, state, NULL));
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
