/* The enthalpy step: sweeps until they converge, and the state that it carries from one sub-step to the next. */
#include "galpha/steps/enthalpyimpl.h"
#include "base/simd.h"
#include "tensor/operator/faces.h"

#define STIFFER      10   /* times the diffusivity for which the start is graded, beyond which that start is too fast */
#define PLAIN_SWEEPS 3    /* before Anderson mixing begins */
#define KAPPA_SLACK  1.25 /* by which the diffusivity may pass kappa within a sub-step; sweeps converge up to 2 */

/* The first sweep's change estimates the sub-step's error in time. While sweeps are cheap they also bring their own
   error below this share of it, which keeps second order whatever the tolerance. */
#define TRUNCATION_SHARE 0.3
#define CHEAP_SWEEPS     8

/* A sweep removes at least the share d of the error, where d is the least diffusivity over kappa. Unless d is small,
   a cheap sweep that is well below the error in time may therefore stop at a multiple of the tolerance. That is
   MOST_SLACK from d = FAST_RATE on, and falls as d squared below it. */
#define SMALL_SHARE 0.15
#define FAST_RATE   0.1
#define MOST_SLACK  10

#define NEGLIGIBLE 1e-10 /* of the range */

static PetscErrorCode CreateState(Stepper *s)
{
  return StepperNeed(s, &((EnthalpyData *)s->data)->W);
}

static PetscErrorCode SetUp(Stepper *s)
{
  EnthalpyData  *data = s->data;
  GalphaOperator op   = s->system.op;
  PetscReal      range[3][2];

  PetscFunctionBegin;
  data->stiffness = 0;
  Require(s->scheme.alpha_f > 0, StepperComm(s), "-ts_galpha_alpha_f must be positive for this problem");
  PetscCall(CreateState(s));
  PetscCall(StepperNeed(s, &data->next));
  PetscCall(StepperNeed(s, &s->work[0]));
  if (s->system.boundary_varies) PetscCall(FacesCreate(op->layout, op->dirichlet, &data->boundary_rate));
  PetscCall(FacesCreate(op->layout, s->system.enthalpy->robin, &data->theta));
  PetscCall(FacesCreate(op->layout, s->system.enthalpy->robin, &data->outflow));
  PetscCall(OperatorGetRanges(op, range));
  for (PetscInt d = 0; d < op->layout->dim; d++) data->stiffness += range[d][1];
  for (PetscInt f = 0; f < FACES; f++) data->end_stiffness[f] = OperatorGetEndStiffness(op, f);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Reset(Stepper *s)
{
  EnthalpyData *data      = s->data;
  Vec          *vectors[] = {&data->W, &data->next, &data->sink_term, &data->saved_W};

  PetscFunctionBegin;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(vectors); i++) PetscCall(VecDestroy(vectors[i]));
  for (PetscInt f = 0; f < FACES; f++)
    if (data->corner[f] != 0) PetscCall(OperatorSetEndStiffness(s->system.op, f, data->end_stiffness[f]));
  PetscCall(PetscArrayzero(data->corner, FACES));
  PetscCall(FacesDestroy(&data->boundary_rate));
  PetscCall(FacesDestroy(&data->theta));
  PetscCall(FacesDestroy(&data->outflow));
  PetscCall(AndersonDestroy(&data->anderson));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static MaterialRange RangeOf(const Stepper *s, const SweepNorms *norms)
{
  return s->system.enthalpy->range(s->system.context, -norms->below, norms->above);
}

static Sweeps SweepsBegin(const Stepper *s, LoadTime load_time, PetscReal tau)
{
  const EnthalpyData *data = s->data;

  return (Sweeps){.load_time = load_time,
                  .tau       = tau,
                  .h         = s->scheme.alpha_f * tau,
                  .kappa     = data->kappa,
                  .guess     = data->W,
                  .result    = data->next,
                  .X         = s->work[0],
                  .first     = PETSC_TRUE};
}

/* The first guess is zero: the rate itself is huge in the modes that the first sub-step does not resolve. */
static PetscErrorCode Start(Stepper *s, const LoadTime *load_time, Vec U)
{
  EnthalpyData *data   = s->data;
  Sweeps        sweeps = SweepsBegin(s, *load_time, 0);
  SweepNorms    norms;

  PetscFunctionBegin;
  (void)U;
  PetscCall(SystemImposeBoundary(&s->system, load_time->time, s->system.enthalpy->E));
  if (s->system.boundary_varies) PetscCall(StepperBoundaryRate(s, load_time->time, &data->boundary_rate));
  PetscCall(VecZeroEntries(data->W));
  PetscCall(VecZeroEntries(s->V));
  PetscCall(SweepsSetX(s, &sweeps, sweeps.guess, &norms));
  data->kappa = RangeOf(s, &norms).diffusivity;
  if (data->kappa > STIFFER * *s->system.stiffening) SplittingAvoidUntilCompared(s);
  PetscCall(SweepsSetX(s, &sweeps, sweeps.guess, &norms)); /* the range may have changed how Theta is fitted */
  PetscCall(SweepsSolve(s, &sweeps, PETSC_FALSE));
  PetscCall(VecCopy(sweeps.result, s->V));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetGuessOnBoundary(const Stepper *s, Span span)
{
  EnthalpyData      *data = s->data;
  const PetscScalar *e;
  PetscScalar       *w;

  PetscFunctionBegin;
  if (!s->system.boundary_varies) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetArrayRead(s->system.enthalpy->E, &e));
  PetscCall(VecGetArray(data->W, &w));
  PetscCall(StepperMeanBoundaryRate(s, span, e, &data->boundary_rate));
  FacesScatter(s->system.op->layout, &data->boundary_rate, w);
  PetscCall(VecRestoreArray(data->W, &w));
  PetscCall(VecRestoreArrayRead(s->system.enthalpy->E, &e));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BoundSink(Stepper *s, Sweeps *sweeps, const SweepNorms *norms)
{
  PetscFunctionBegin;
  if (!s->system.load_uses_state) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(StepperNeed(s, &s->work[1]));
  PetscCall(SweepsTemperature(s, 0, sweeps->guess, s->work[1]));
  PetscCall(s->system.enthalpy->sink(s->system.context, sweeps->load_time.time, s->work[1], &sweeps->sink));
  sweeps->sink /= RangeOf(s, norms).capacity;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A sweep's result solves the equation exactly for a Theta that is off by the change of X. That moves the
 temperature by at most the change over the least conductivity, or by what the stiffest mode makes of it in a step. */
static PetscBool HasConverged(const Stepper *s, const Sweeps *sweeps, const SweepNorms *norms, MaterialRange range,
                              PetscInt count, PetscReal first_change)
{
  const PetscReal weight    = sweeps->kappa * sweeps->h,
                  error     = fmax(norms->x_change, sweeps->feedback * weight * norms->w_change);
  const PetscReal stiffness = ((const EnthalpyData *)s->data)->stiffness * sweeps->h;
  const PetscReal scale     = fmax(range.conductivity, range.capacity / stiffness) *
                          fmax(range.span, sweeps->tau * norms->w / range.mean_capacity);
  const PetscReal round_off =
      range.doubtful ? 0 : 100 * PETSC_MACHINE_EPSILON * sweeps->kappa * fmax(fabs(norms->below), fabs(norms->above));
  PetscReal slack = 1;

  if (error <= fmax(NEGLIGIBLE * scale, round_off)) return PETSC_TRUE;
  if (count < CHEAP_SWEEPS && error > TRUNCATION_SHARE * weight * first_change) return PETSC_FALSE;
  if (count < CHEAP_SWEEPS && error <= SMALL_SHARE * weight * first_change)
    slack = PetscClipInterval(MOST_SLACK * pow(range.least_diffusivity / sweeps->kappa / FAST_RATE, 2), 1, MOST_SLACK);
  return error <= slack * s->sweep_tolerance * scale ? PETSC_TRUE : PETSC_FALSE;
}

/* Makes the result, or a mixture of the last ones, the next guess. X is the result's already. */
static PetscErrorCode NextGuess(Stepper *s, Sweeps *sweeps, PetscInt count, PetscReal diffusivity)
{
  EnthalpyData   *data   = s->data;
  const PetscBool raise  = diffusivity > KAPPA_SLACK * sweeps->kappa ? PETSC_TRUE : PETSC_FALSE;
  Vec             result = sweeps->result;
  SweepNorms      unused;

  PetscFunctionBegin;
  if (raise) sweeps->kappa = diffusivity;
  if (raise || count < PLAIN_SWEEPS) {
    data->anderson.count = 0;
    sweeps->result       = sweeps->guess;
    sweeps->guess        = result;
  } else PetscCall(AndersonMix(&data->anderson, result, sweeps->guess));
  if (raise || data->anderson.count > 1) PetscCall(SweepsSetX(s, sweeps, sweeps->guess, &unused));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets the failure unless the sweeps converged to a state in which the material is sound. */
static PetscErrorCode CheckResult(Stepper *s, const Sweeps *sweeps, PetscBool converged, PetscBool doubtful)
{
  EnthalpyData *data = s->data;

  PetscFunctionBegin;
  if (converged && !doubtful) PetscFunctionReturn(PETSC_SUCCESS);
  if (doubtful) {
    PetscCall(StepperNeed(s, &s->work[1]));
    PetscCall(SweepsTemperature(s, sweeps->tau, sweeps->result, s->work[1]));
    PetscCall(s->system.enthalpy->check(s->system.context, s->work[1]));
  }
  PetscCall(FaultTake(StepperComm(s), data->failure));
  if (!converged && !data->failure[0])
    PetscCall(PetscStrncpy(
        data->failure,
        "the sweeps did not converge (see -ts_galpha_max_sweeps, or use Newton's method with -ts_galpha_split none)",
        sizeof(data->failure)));
  if (data->failure[0]) s->failure = data->failure;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Advance(const Stepper *s, const Sweeps *sweeps)
{
  const EnthalpyData *data = s->data;
  const PetscReal     tau = sweeps->tau, share = 1 / s->scheme.gamma;
  const size_t        count = LayoutPoints(s->system.op->layout);
  const PetscScalar  *result;
  PetscScalar        *e, *v, *w;

  PetscFunctionBegin;
  PetscCall(VecGetArray(s->system.enthalpy->E, &e));
  PetscCall(VecGetArray(s->V, &v));
  PetscCall(VecGetArray(data->W, &w));
  PetscCall(VecGetArrayRead(data->next, &result));
  const PetscScalar *rate = sweeps->result == data->W ? w : result;
  const uint64_t     mode = FlushSubnormals();

#pragma omp simd
  for (size_t i = 0; i < count; i++) {
    w[i] = rate[i];
    e[i] += tau * w[i];
    v[i] += share * (w[i] - v[i]);
  }
  RestoreSubnormals(mode);
  PetscCall(VecRestoreArrayRead(data->next, &result));
  PetscCall(VecRestoreArray(data->W, &w));
  PetscCall(VecRestoreArray(s->V, &v));
  PetscCall(VecRestoreArray(s->system.enthalpy->E, &e));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* U = the temperature of each coefficient of E, which is close enough for the weights of an error norm. */
static PetscErrorCode ApproximateSolution(const Stepper *s, Vec enthalpy, Vec U)
{
  PetscScalar *u;

  PetscFunctionBegin;
  PetscCall(VecCopy(enthalpy, U));
  PetscCall(VecGetArray(U, &u));
  s->system.enthalpy->temperature(s->system.context, LayoutPoints(s->system.op->layout), u, u);
  PetscCall(VecRestoreArray(U, &u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Step(Stepper *s, Span span, Vec U, PetscBool compare)
{
  EnthalpyData *data   = s->data;
  Sweeps        sweeps = SweepsBegin(s, StepperLoadTime(s, span), span.length);
  MaterialRange range  = {0};
  SweepNorms    norms;
  PetscReal     first_change = 0;
  PetscBool     converged    = PETSC_FALSE;

  PetscFunctionBegin;
  data->anderson.count = 0;
  PetscCall(SetGuessOnBoundary(s, span));
  PetscCall(SweepsSetX(s, &sweeps, sweeps.guess, &norms));
  PetscCall(BoundSink(s, &sweeps, &norms));
  for (PetscInt count = 1; !converged && count <= s->max_sweeps; count++) {
    if (count > 1) PetscCall(NextGuess(s, &sweeps, count - 1, range.diffusivity));
    PetscCall(SweepsSolve(s, &sweeps, count == 1 ? compare : PETSC_FALSE));
    PetscCall(SweepsSetX(s, &sweeps, sweeps.result, &norms));
    data->sweeps++;
    if (norms.fault != 0) break;
    if (count == 1) first_change = norms.w_change;
    range     = RangeOf(s, &norms);
    converged = HasConverged(s, &sweeps, &norms, range, count, first_change);
  }
  PetscCall(CheckResult(s, &sweeps, converged, range.doubtful));
  if (s->failure) PetscFunctionReturn(VecZeroEntries(data->W));
  PetscCall(SweepsFinishSums(s, &sweeps));
  PetscCall(Advance(s, &sweeps));
  data->kappa = range.diffusivity;
  if (s->saved) PetscCall(ApproximateSolution(s, s->system.enthalpy->E, U));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode UpdateSolution(Stepper *s, Vec U)
{
  return s->system.enthalpy->solution(s->system.context, s->system.enthalpy->E, U);
}

static PetscErrorCode Save(Stepper *s, Vec U)
{
  EnthalpyData *data = s->data;

  PetscFunctionBegin;
  (void)U;
  PetscCall(StepperSave(s, s->system.enthalpy->E));
  PetscCall(StepperNeed(s, &data->saved_W));
  PetscCall(VecCopy(data->W, data->saved_W));
  data->saved_kappa = data->kappa;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Restore(Stepper *s, PetscReal time, Vec U)
{
  EnthalpyData *data = s->data;

  PetscFunctionBegin;
  (void)U;
  PetscCall(StepperRestore(s, time, s->system.enthalpy->E));
  PetscCall(VecCopy(data->saved_W, data->W));
  data->kappa = data->saved_kappa;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddToSnapshot(Stepper *s, Snapshot *snapshot)
{
  EnthalpyData *data = s->data;

  PetscFunctionBegin;
  PetscCall(CreateState(s));
  PetscCall(StepperAddRate(s, snapshot));
  PetscCall(SnapshotAddField(snapshot, "W", data->W));
  PetscCall(SnapshotAddValues(snapshot, "sweep_diffusivity", SNAPSHOT_SHARED, 1, &data->kappa));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A split solve filters out the modes that the step does not resolve, such as those of a front crossing an element.
   The rest becomes a change of temperature by a difference over half the step. */
static PetscErrorCode RateOfSolution(Stepper *s, Vec change)
{
  const EnthalpyData *data   = s->data;
  const PetscReal     half   = s->length / 2;
  Update              update = {0};

  PetscFunctionBegin;
  PetscCall(VecGetArray(change, &update.u));
  const Product product = OperatorProduct(s->system.op, 0, update.u, 0, 1, update.u);

  PetscCall(OperatorSolve(s->system.op, &(Equation){1, data->kappa * half, PETSC_TRUE, &product, NULL, NULL}, &update));
  PetscCall(VecRestoreArray(change, &update.u));
  PetscCall(VecAYPX(change, half, s->system.enthalpy->E));
  PetscCall(ApproximateSolution(s, change, change));
  PetscCall(ApproximateSolution(s, s->system.enthalpy->E, data->next));
  PetscCall(VecAXPBY(change, -1 / half, 1 / half, data->next));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void AddToObservation(const Stepper *s, Observation *observation)
{
  const EnthalpyData *data = s->data;

  observation->face_sums = data->face_sums;
  observation->outflow   = &data->outflow;
  observation->R         = data->has_sink_term ? data->sink_term : NULL;
}

static void AddToReport(const Stepper *s, StepperReport *report)
{
  report->sweeps = ((const EnthalpyData *)s->data)->sweeps;
}

static PetscErrorCode View(const Stepper *s, PetscReal dt, PetscViewer viewer)
{
  (void)dt;
  return PetscViewerASCIIPrintf(viewer, "enthalpy step: sweep tolerance %g, at most %" PetscInt_FMT " sweeps\n",
                                s->sweep_tolerance, s->max_sweeps);
}

const StepKind EnthalpyStep = {.size             = sizeof(EnthalpyData),
                               .splits           = PETSC_TRUE,
                               .setup            = SetUp,
                               .reset            = Reset,
                               .start            = Start,
                               .step             = Step,
                               .update_solution  = UpdateSolution,
                               .save             = Save,
                               .restore          = Restore,
                               .snapshot         = AddToSnapshot,
                               .rate_of_solution = RateOfSolution,
                               .observation      = AddToObservation,
                               .report           = AddToReport,
                               .view             = View};
