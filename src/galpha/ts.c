/* The TS type as a PETSc object: create, options, set up, view and destroy. */
#include "base/fault.h"
#include "base/option.h"
#include "galpha/stepper.h"

static const char *const StartNames[] = {"plain", "graded", NULL};

PetscErrorCode TSGalphaGetStepper(TS ts, Stepper **stepper)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(ts, TS_CLASSID, 1);
  PetscCheck(ts->ops->step == TSStep_Galpha, PetscObjectComm((PetscObject)ts), PETSC_ERR_ARG_WRONG,
             "This needs a TS of type " TSGALPHA);
  *stepper = ts->data;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadOptions(OptionItems items, Stepper *s)
{
  Scheme   *scheme = &s->scheme;
  PetscInt  split = scheme->split, start = s->start, count = 0;
  PetscReal rho = 0.5, *jumps = NULL;
  PetscBool set[3];

  PetscFunctionBegin;
  PetscCall(OptionReal(items, "-ts_galpha_rho", "Damping of the highest frequencies, from 0 (most) to 1 (none)",
                       OPTION_UNIT_INTERVAL, &rho, &set[0]));
  if (set[0]) SchemeSetRadius(scheme, rho);
  PetscCall(OptionReal(items, "-ts_galpha_alpha_m", "Where in the step the rate is taken", OPTION_POSITIVE,
                       &scheme->alpha_m, &set[1]));
  PetscCall(OptionReal(items, "-ts_galpha_alpha_f", "Where in the step the state is taken", OPTION_NONNEGATIVE,
                       &scheme->alpha_f, &set[2]));
  if (set[1] || set[2]) scheme->gamma = 0.5 + scheme->alpha_m - scheme->alpha_f;
  PetscCall(OptionReal(items, "-ts_galpha_gamma", "Weight of the new rate; 1/2 + alpha_m - alpha_f is second order",
                       OPTION_POSITIVE, &scheme->gamma, NULL));
  Require(scheme->gamma > 0, items->comm,
          "-ts_galpha_alpha_m and -ts_galpha_alpha_f give gamma = %g, which must be positive", scheme->gamma);
  PetscCall(
      OptionChoice(items, "-ts_galpha_split", "Which operators are split by direction", SplitNames, &split, NULL));
  PetscCall(OptionChoice(items, "-ts_galpha_start", "Whether steps are divided after the start and each jump",
                         StartNames, &start, NULL));
  PetscCall(OptionReals(items, "-ts_galpha_jumps", "Times at which the data jump", OPTION_ANY, &count, &jumps));
  PetscCall(OptionBool(items, "-ts_galpha_rollback", "Keep the state before each step, for TSRollBack()", &s->rollback,
                       NULL));
  PetscCall(OptionReal(items, "-ts_galpha_sweep_tolerance",
                       "The enthalpy step's error of iteration, as a share of the temperature's range", OPTION_POSITIVE,
                       &s->sweep_tolerance, NULL));
  PetscCall(OptionInt(items, "-ts_galpha_max_sweeps", "The most sweeps before the enthalpy step is halved", 1,
                      PETSC_INT_MAX, &s->max_sweeps, NULL));
  scheme->split = split == GALPHA_SPLIT_AUTO && s->kind && !s->kind->splits ? GALPHA_SPLIT_NONE : (GalphaSplit)split;
  s->start      = (GalphaStart)start;
  PetscCall(ClockAddJumps(&s->clock, count, jumps));
  PetscCall(PetscFree(jumps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TSSetFromOptions_Galpha(TS ts, OptionItems PetscOptionsObject)
{
  PetscFunctionBegin;
  PetscOptionsHeadBegin(PetscOptionsObject, "Direction-split generalized-alpha options");
  PetscCall(ReadOptions(PetscOptionsObject, ts->data));
  PetscOptionsHeadEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TSGalphaSkipOptions(MPI_Comm comm)
{
  Stepper unused = {0};

  PetscFunctionBegin;
  SchemeSetRadius(&unused.scheme, 0.5);
  PetscOptionsBegin(comm, NULL, "Options of -ts_type galpha, which is not in use", "TS");
  PetscCall(ReadOptions(PetscOptionsObject, &unused));
  PetscOptionsEnd();
  PetscCall(PetscFree(unused.clock.jumps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TSSetUp_Galpha(TS ts)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)ts);
  Stepper *s    = ts->data;

  PetscFunctionBegin;
  PetscCheck(s->system.op, comm, PETSC_ERR_ORDER, "Call TSGalphaSetOperator() first");
  PetscCall(StepperNeed(s, &s->V));
  PetscCall(s->kind->setup(s));
  PetscCall(TSGetAdapt(ts, &ts->adapt));
  PetscCall(TSAdaptCandidatesClear(ts->adapt));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TSReset_Galpha(TS ts)
{
  Vec *copy = TSCopyOfSolution(ts);

  PetscFunctionBegin;
  PetscCall(StepperReset(ts->data));
  if (copy) PetscCall(VecDestroy(copy)); /* another type needs a true one */
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TSDestroy_Galpha(TS ts)
{
  Stepper *s = ts->data;

  PetscFunctionBegin;
  PetscCall(TSReset_Galpha(ts));
  PetscCall(StepperSetSystem(s, NULL));
  PetscCall(PetscFree(s->clock.jumps));
  PetscCall(PetscFree(ts->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TSGalphaWarn(TS ts)
{
  MPI_Comm  comm = PetscObjectComm((PetscObject)ts);
  PetscReal radius;
  Stepper  *s;

  PetscFunctionBegin;
  PetscCall(TSGalphaGetStepper(ts, &s));
  const Scheme   *scheme  = &s->scheme;
  const PetscReal stiff[] = {1e9, 1e9, 1e9};

  if (!SchemeIsSecondOrder(scheme))
    PetscCall(Warn(comm,
                   "-ts_galpha_gamma %g gives first order only; second order needs 1/2 + alpha_m - alpha_f = %g, as "
                   "-ts_galpha_rho sets it",
                   scheme->gamma, 0.5 + scheme->alpha_m - scheme->alpha_f));
  if (!SchemeIsStable(scheme)) {
    PetscCall(StepperGetRadius(s, ts->time_step, &radius));
    PetscCall(Warn(comm,
                   "these parameters are unstable for large steps (spectral radius %.4g on this grid and step); use "
                   "alpha_m >= alpha_f >= 1/2, or -ts_galpha_rho, with -ts_galpha_split modified",
                   radius));
  } else if (scheme->split == GALPHA_SPLIT_BOTH && SchemeRadius(scheme, s->system.op->layout->dim, stiff) > 1 + 1e-6) {
    PetscCall(StepperGetRadius(s, ts->time_step, &radius));
    PetscCall(Warn(comm,
                   "-ts_galpha_split both is unstable for large steps in 3D with rho < 1, and its spectral radius on "
                   "this grid and step is %.4g%s; use -ts_galpha_split modified",
                   radius, radius > 1 + 1e-9 ? ", so its stiffest modes grow" : ""));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TSView_Galpha(TS ts, PetscViewer viewer)
{
  const Stepper *s = ts->data;
  PetscBool      ascii;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  if (!ascii) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscViewerASCIIPrintf(viewer, "alpha_m=%g, alpha_f=%g, gamma=%g\n", s->scheme.alpha_m, s->scheme.alpha_f,
                                   s->scheme.gamma));
  PetscCall(PetscViewerASCIIPrintf(viewer, "split: %s, start: %s, jumps: %" PetscInt_FMT "\n",
                                   SplitNames[s->scheme.split], StartNames[s->start], s->clock.count));
  if (s->kind) PetscCall(s->kind->view(s, ts->time_step, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TSCreate_Galpha(TS ts)
{
  Stepper *s;

  PetscFunctionBegin;
  PetscCall(PetscNew(&s));
  SchemeSetRadius(&s->scheme, 0.5);
  s->scheme.split        = GALPHA_SPLIT_MODIFIED;
  s->sweep_tolerance     = 5e-3;
  s->max_sweeps          = 200;
  s->check.difference[0] = s->check.difference[1] = -1;

  ts->data                = s;
  ts->default_adapt_type  = TSADAPTNONE;
  ts->usessnes            = PETSC_FALSE;
  ts->ops->setfromoptions = TSSetFromOptions_Galpha;
  ts->ops->setup          = TSSetUp_Galpha;
  ts->ops->step           = TSStep_Galpha;
  ts->ops->evaluatewlte   = TSEvaluateWLTE_Galpha;
  ts->ops->rollback       = TSRollBack_Galpha;
  ts->ops->interpolate    = TSInterpolate_Galpha;
  ts->ops->view           = TSView_Galpha;
  ts->ops->reset          = TSReset_Galpha;
  ts->ops->destroy        = TSDestroy_Galpha;
  PetscCall(LibrarySetSystem(ts));
  PetscFunctionReturn(PETSC_SUCCESS);
}
