/* One sweep of the enthalpy step. */
#include "galpha/steps/enthalpyimpl.h"
#include "base/simd.h"
#include "tensor/lines/pencil.h"
#include "tensor/operator/faces.h"

/* A corner entry is rounded up to so many values, so that the operator is seldom factored again. */
#define CORNERS_PER_OCTAVE 4

#define STIFF_FILM 100 /* a sub-step, in a face's time scale, that is longer than the graded start allows for */

INLINE Lanes Magnitude(Lanes a)
{
  return (Lanes)((LaneIndices)a & INT64_MAX);
}

static void AddRate(size_t count, const PetscScalar e[], PetscReal time, const PetscScalar w[], PetscScalar result[])
{
  size_t i = 0;

  for (; i + LANES <= count; i += LANES) Store(result + i, Load(e + i) + time * Load(w + i));
  for (; i < count; i++) result[i] = e[i] + time * w[i];
}

enum { BELOW, ABOVE, X_CHANGE, W_CHANGE, RATE, NOT_FINITE, NORMS }; /* as in SweepNorms */

/* The arrays of SweepsSetX(), from some point on. */
typedef struct {
  const PetscScalar *theta, *e, *w, *guess;
  PetscScalar       *x;
} Chunk;

/* x = theta - kappa h w on the `count` points from i, at most a vector of them. */
INLINE void SetVector(Chunk c, PetscReal tau, PetscReal weight, size_t i, const PetscInt count, Lanes most[NORMS])
{
  const Lanes rate = LoadSome(c.w + i, count), fresh = LoadSome(c.theta + i, count) - weight * rate;
  Lanes       end = LoadSome(c.e + i, count) + tau * rate;

  for (PetscInt l = count; l < LANES; l++) end[l] = end[0];
  most[BELOW]    = Larger(most[BELOW], -end);
  most[ABOVE]    = Larger(most[ABOVE], end);
  most[X_CHANGE] = Larger(most[X_CHANGE], Magnitude(fresh - LoadSome(c.x + i, count)));
  most[W_CHANGE] = Larger(most[W_CHANGE], Magnitude(rate - LoadSome(c.guess + i, count)));
  most[RATE]     = Larger(most[RATE], Magnitude(rate));
  most[NOT_FINITE] += 0 * fresh;
  StoreSome(c.x + i, count, fresh);
}

static void SetChunk(const Sweeps *sweeps, size_t count, Chunk chunk, SweepNorms *norms)
{
  const PetscReal tau = sweeps->tau, weight = sweeps->kappa * sweeps->h;
  PetscReal      *norm = (PetscReal *)norms;
  Lanes           most[NORMS];
  size_t          i = 0;

  UNROLL for (int n = 0; n < NORMS; n++) most[n] = (Lanes){0} + norm[n];
  for (; i + LANES <= count; i += LANES) {
    const PetscScalar *streams[] = {chunk.e, chunk.w, chunk.guess, chunk.x};

    UNROLL for (int n = 0; n < 4; n++) __builtin_prefetch(streams[n] + i + 2 * CHUNK, 0, 2);
    SetVector(chunk, tau, weight, i, LANES, most);
  }
  if (i < count) SetVector(chunk, tau, weight, i, (PetscInt)(count - i), most);
  UNROLL for (int l = 0; l < LANES; l++)
  {
    UNROLL for (int n = 0; n < NOT_FINITE; n++) norm[n] = PetscMax(norm[n], most[n][l]);
    if (most[NOT_FINITE][l] != 0) norms->fault = 1;
  }
}

PetscErrorCode SweepsSetX(Stepper *s, Sweeps *sweeps, Vec W, SweepNorms *norms)
{
  const EnthalpyForm *form  = s->system.enthalpy;
  const size_t        count = LayoutPoints(s->system.op->layout);
  const PetscScalar  *e, *w, *guess;
  PetscScalar        *x, *whole = NULL, chunk[CHUNK];

  PetscFunctionBegin;
  *norms = (SweepNorms){.below = -INFINITY, .above = -INFINITY};
  PetscCall(VecGetArrayRead(form->E, &e));
  PetscCall(VecGetArrayRead(W, &w));
  PetscCall(VecGetArrayRead(sweeps->guess, &guess));
  PetscCall(VecGetArray(sweeps->X, &x));
  if (form->interpolate) {
    PetscCall(StepperNeed(s, &s->work[1]));
    PetscCall(VecGetArrayWrite(s->work[1], &whole));
    AddRate(count, e, sweeps->h, w, whole);
    PetscCall(form->interpolate(s->system.context, whole));
  }
  const uint64_t mode = FlushSubnormals();
  for (size_t i = 0; i < count; i += CHUNK) {
    const size_t n = PetscMin(CHUNK, count - i);

    if (!whole) AddRate(n, e + i, sweeps->h, w + i, chunk);
    if (!whole) form->kirchhoff(s->system.context, n, chunk, chunk);
    SetChunk(sweeps, n, (Chunk){whole ? whole + i : chunk, e + i, w + i, guess + i, x + i}, norms);
  }
  RestoreSubnormals(mode);
  if (whole) PetscCall(VecRestoreArrayWrite(s->work[1], &whole));
  PetscCall(VecRestoreArray(sweeps->X, &x));
  PetscCall(VecRestoreArrayRead(sweeps->guess, &guess));
  PetscCall(VecRestoreArrayRead(W, &w));
  PetscCall(VecRestoreArrayRead(form->E, &e));
  if (FaultIsNoted()) norms->fault = 1;
  PetscCallMPI(
      MPI_Allreduce(MPI_IN_PLACE, norms, sizeof(*norms) / sizeof(PetscReal), MPIU_REAL, MPI_MAX, StepperComm(s)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SweepsTemperature(const Stepper *s, PetscReal time, Vec W, Vec result)
{
  PetscFunctionBegin;
  PetscCall(VecWAXPY(result, time, W, s->system.enthalpy->E));
  PetscCall(s->system.enthalpy->solution(s->system.context, result, result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only a load that uses the state changes from sweep to sweep. */
static PetscErrorCode EvaluateLoad(Stepper *s, Sweeps *sweeps)
{
  const System *system = &s->system;
  Vec           U      = NULL;

  PetscFunctionBegin;
  if (!sweeps->first && !system->load_uses_state) PetscFunctionReturn(PETSC_SUCCESS);
  if (system->load_uses_state) {
    PetscCall(StepperNeed(s, &s->work[1]));
    PetscCall(SweepsTemperature(s, sweeps->h, sweeps->guess, U = s->work[1]));
    sweeps->feedback = 1;
  }
  sweeps->load.count = 0;
  PetscCall(system->load(system->context, &sweeps->load_time, U, &sweeps->load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* outflow -= the corner entry's term, which K X holds though the equation does not. */
static PetscErrorCode SubtractCorner(GalphaOperator op, PetscInt f, EnthalpyData *data)
{
  const Layout  face                = LayoutOfFace(op->layout, f / 2);
  PetscScalar   one[1 + BAND_SPARE] = {1};
  const Band    mass[3]             = {op->mass[FastAxis(f / 2)], op->mass[SlowAxis(f / 2)], {.size = 1, .entry = one}};
  const Product product             = ProductOfBands(mass, -data->corner[f], data->theta.value[f]);
  const Patches outflow             = {1, {PatchOfArray(&face, 1, data->outflow.value[f])}};

  return KroneckerMultiply(&face, &product, &outflow, data->outflow.value[f]);
}

static PetscReal RoundUp(PetscReal value, PetscReal unit)
{
  return unit * exp2(ceil(CORNERS_PER_OCTAVE * log2(value / unit) - 1e-6) / CORNERS_PER_OCTAVE);
}

/* A corner entry bounds the outflow's derivative by theta. It may only rise within a sub-step. */
static PetscErrorCode AddOutflow(Stepper *s, Sweeps *sweeps, const PetscScalar x[], const PetscScalar guess[],
                                 Patches *patches)
{
  EnthalpyData  *data = s->data;
  GalphaOperator op   = s->system.op;
  PetscReal      slopes[FACES][2];

  PetscFunctionBegin;
  if (!s->system.enthalpy->outflow) PetscFunctionReturn(PETSC_SUCCESS);
  FacesGather(op->layout, 1, x, 0, &data->theta);
  FacesGather(op->layout, sweeps->kappa * sweeps->h, guess, 1, &data->theta);
  PetscCall(
      s->system.enthalpy->outflow(s->system.context, sweeps->load_time.time, &data->theta, &data->outflow, slopes));
  for (PetscInt f = 0; f < FACES; f++) slopes[f][0] *= -1;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, slopes, 2 * FACES, MPIU_REAL, MPI_MAX, StepperComm(s)));
  for (PetscInt f = 0; f < FACES; f++) {
    const Band     *mass     = &op->mass[f / 2];
    const PetscReal greatest = slopes[f][1], depth = *BandRow(mass, f % 2 * (mass->size - 1));

    if (!s->system.enthalpy->robin[f]) continue;
    if (sweeps->first) data->corner[f] = 0;
    if (greatest > (1 + 1e-6) * data->corner[f] && isfinite(greatest) && sweeps->h > 0) {
      data->corner[f]      = RoundUp(greatest, data->end_stiffness[f]);
      data->anderson.count = 0;
    }
    if (data->corner[f] * sweeps->kappa * sweeps->h > STIFF_FILM * depth) SplittingAvoidUntilCompared(s);
    sweeps->feedback =
        fmax(sweeps->feedback, fmin((data->corner[f] + slopes[f][0]) * sweeps->kappa * sweeps->h / depth, 1));
    PetscCall(OperatorSetEndStiffness(op, f, data->end_stiffness[f] + data->corner[f]));
    if (!data->outflow.value[f]) continue;
    if (data->corner[f] > 0) PetscCall(SubtractCorner(op, f, data));
    PetscCall(PatchesAdd(patches, PatchOfFace(op->layout, f, -1, data->outflow.value[f])));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* sink_term = sink h M w, plus `scale` times what it held. It is also added to `patches`, if those are given. */
static PetscErrorCode SetSinkTerm(Stepper *s, const Sweeps *sweeps, const PetscScalar w[], PetscScalar scale,
                                  Patches *patches)
{
  EnthalpyData *data    = s->data;
  const Layout *layout  = s->system.op->layout;
  const Product product = ProductOfBands(s->system.op->mass, sweeps->sink * sweeps->h, w);
  PetscScalar  *term;

  PetscFunctionBegin;
  data->has_sink_term = sweeps->sink > 0 ? PETSC_TRUE : PETSC_FALSE;
  if (!data->has_sink_term) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(StepperNeed(s, &data->sink_term));
  PetscCall(VecGetArray(data->sink_term, &term));
  PetscCall(KroneckerMultiply(layout, &product, &(Patches){scale != 0, {PatchOfArray(layout, scale, term)}}, term));
  if (patches) PetscCall(PatchesAdd(patches, PatchOfArray(layout, 1, term)));
  PetscCall(VecRestoreArray(data->sink_term, &term));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Solves with the other choice of split too, and leaves in `w` the result of the one that is then chosen. */
static PetscErrorCode Compare(Stepper *s, const Sweeps *sweeps, const Equation *equation, PetscScalar w[])
{
  const EnthalpyForm *form       = s->system.enthalpy;
  const size_t        count      = LayoutPoints(s->system.op->layout);
  Comparison          comparison = {-INFINITY, -INFINITY, 0, 0};
  const PetscScalar  *e;
  PetscScalar        *other, u[3][CHUNK];

  PetscFunctionBegin;
  PetscCall(StepperNeed(s, &s->work[1]));
  PetscCall(VecGetArrayWrite(s->work[1], &other));
  PetscCall(SplittingSolveOther(s, *equation, other));
  s->check.seconds -= MPI_Wtime();
  PetscCall(VecGetArrayRead(form->E, &e));
  for (size_t i = 0; i < count; i += CHUNK) {
    const size_t n = PetscMin(CHUNK, count - i);

    for (int which = 0; which < 3; which++) { /* before, split and unsplit */
      AddRate(n, e + i, which ? sweeps->tau : 0, (which == (equation->split ? 1 : 2) ? w : other) + i, u[which]);
      form->temperature(s->system.context, n, u[which], u[which]);
    }
    ComparisonAdd(n, u[0], u[1], u[2], &comparison);
  }
  PetscCall(VecRestoreArrayRead(form->E, &e));
  PetscCall(SplittingRecord(s, comparison));
  if (StepperSplits(s) != equation->split) PetscCall(PetscArraycpy(w, other, count));
  s->check.seconds += MPI_Wtime();
  PetscCall(VecRestoreArrayWrite(s->work[1], &other));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The weight of M V in a sweep's right-hand side, and with that the weight of M W on its left. */
static PetscReal RateWeight(const Stepper *s, const Sweeps *sweeps)
{
  return sweeps->tau > 0 ? s->scheme.alpha_m / s->scheme.gamma - 1 : 0;
}

static PetscReal MassWeight(const Stepper *s, const Sweeps *sweeps)
{
  return RateWeight(s, sweeps) + 1 + sweeps->sink * sweeps->h;
}

PetscErrorCode SweepsSolve(Stepper *s, Sweeps *sweeps, PetscBool compare)
{
  EnthalpyData      *data = s->data;
  GalphaOperator     op   = s->system.op;
  const PetscScalar *x, *v, *guess;
  PetscScalar       *w;

  PetscFunctionBegin;
  PetscCall(EvaluateLoad(s, sweeps));
  PetscCall(VecGetArrayRead(sweeps->X, &x));
  PetscCall(VecGetArrayRead(s->V, &v));
  PetscCall(VecGetArrayRead(sweeps->guess, &guess));
  PetscCall(VecGetArrayWrite(sweeps->result, &w));
  Patches       patches  = sweeps->load;
  const Product product  = OperatorProduct(op, -1, x, 0, RateWeight(s, sweeps), v);
  Equation      equation = {MassWeight(s, sweeps),
                            sweeps->kappa * sweeps->h,
                            PETSC_TRUE,
                            &product,
                            &patches,
                       s->system.boundary_varies ? &data->boundary_rate : NULL};

  PetscCall(AddOutflow(s, sweeps, x, guess, &patches));
  equation.split = StepperSplits(s);
  PetscCall(SetSinkTerm(s, sweeps, guess, 0, &patches));
  PetscCall(PetscArrayzero(data->face_sums, FACES));
  PetscCall(OperatorAddFaceSums(op, data->corner, 1, x, data->face_sums));
  PetscCall(OperatorSolve(op, &equation, &(Update){.u = w}));
  if (compare) PetscCall(Compare(s, sweeps, &equation, w));
  PetscCall(VecRestoreArrayWrite(sweeps->result, &w));
  PetscCall(VecRestoreArrayRead(sweeps->guess, &guess));
  PetscCall(VecRestoreArrayRead(s->V, &v));
  PetscCall(VecRestoreArrayRead(sweeps->X, &x));
  sweeps->first = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SweepsFinishSums(Stepper *s, const Sweeps *sweeps)
{
  EnthalpyData      *data = s->data;
  const PetscReal    a = MassWeight(s, sweeps), b = sweeps->kappa * sweeps->h;
  const PetscScalar *w;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(sweeps->result, &w));
  if (StepperSplits(s)) PetscCall(OperatorAddSplitFaceSums(s->system.op, data->corner, b / a, a, w, data->face_sums));
  else PetscCall(OperatorAddFaceSums(s->system.op, data->corner, b, w, data->face_sums));
  PetscCall(SetSinkTerm(s, sweeps, w, -1, NULL));
  PetscCall(VecRestoreArrayRead(sweeps->result, &w));
  PetscFunctionReturn(PETSC_SUCCESS);
}
