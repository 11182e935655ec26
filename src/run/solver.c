/* Makes the TS, with heat's defaults and strict checks on PETSc's own options. */
#include "base/option.h"
#include "input/options/command.h"
#include "run/run.h"

#define FEWEST_STEPS 10 /* of an adaptive run whose data may hide a pulse in an expression */

static const char *const Types[] = {TSGALPHA, TSBEULER, TSCN, TSTHETA, TSBDF, TSARKIMEX, TSREDUCED, NULL};

enum { TYPE_GALPHA, TYPE_REDUCED = PETSC_STATIC_ARRAY_LENGTH(Types) - 2 };

/* Classifies the problem. Newton's method replaces the enthalpy step if there are options for SNES, KSP or PC, which
   that step could not use, or if the material is steep, for which Newton's method is faster. */
static PetscErrorCode Classify(Run *run, PetscBool unsplit, PetscBool has_split)
{
  PetscBool newton = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(SpecClassify(&run->spec, unsplit, &run->classification));
  if (run->classification.kind == PROBLEM_ENTHALPY && !has_split)
    PetscCall(CommandHasSolverOptions(run->comm, &newton));
  if (newton || (run->classification.steep && !has_split))
    PetscCall(SpecClassify(&run->spec, PETSC_TRUE, &run->classification));
  if (run->reduced) PetscCall(ReducedClassify(run->comm, &run->spec, &run->classification));
  if (run->chip) run->classification.kind = PROBLEM_GENERAL; /* its steady and initial files need those callbacks */
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A chip's power trace sets the end of the run. It is reduced if it can be, unless the options say how to step. */
static PetscErrorCode FollowTrace(const Run *run, PetscBool chosen, PetscReal end, PetscInt *type)
{
  PetscBool reduce = PETSC_FALSE;

  PetscFunctionBegin;
  Require(end <= (1 + 1e-9) * ChipDuration(run->chip), run->comm,
          "-ts_max_time %g lies beyond the power trace, which ends at %g", end, ChipDuration(run->chip));
  if (!chosen) PetscCall(ReducedIsPossible(run->comm, &run->spec, end, run->dt, &reduce));
  if (reduce) *type = TYPE_REDUCED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Reads and checks the main options of time stepping. TSSetFromOptions() reads them again later. */
PetscErrorCode SolverCreate(Run *run)
{
  const char *const adaptors[] = {TSADAPTNONE, TSADAPTBASIC, TSADAPTDSP, NULL};
  PetscInt          type = 0, adaptor = 0, split = GALPHA_SPLIT_MODIFIED, steps = PETSC_INT_MAX;
  PetscReal         end = run->chip ? ChipDuration(run->chip) : 0.1, tolerance[2] = {1e-4, 1e-4};
  PetscBool         has_type, has_end, has_steps, has_split;

  PetscFunctionBegin;
  run->dt           = run->chip ? run->chip->package.trace.interval : 1e-3;
  run->growth_limit = 1e3;
  PetscOptionsBegin(run->comm, NULL, "Time", NULL);
  PetscCall(OptionChoice(PetscOptionsObject, "-ts_type", "The method", Types, &type, &has_type));
  PetscCall(OptionChoice(PetscOptionsObject, "-ts_galpha_split", "Which operators are split by direction", SplitNames,
                         &split, &has_split));
  PetscCall(OptionReal(PetscOptionsObject, "-ts_dt", "The step, or the first one", OPTION_POSITIVE, &run->dt, NULL));
  PetscCall(OptionReal(PetscOptionsObject, "-ts_max_time", "The final time", OPTION_NONNEGATIVE, &end, &has_end));
  PetscCall(OptionInt(PetscOptionsObject, "-ts_max_steps", "The most steps; alone, it lifts the default final time", 0,
                      PETSC_INT_MAX, &steps, &has_steps));
  PetscCall(OptionChoice(PetscOptionsObject, "-ts_adapt_type", "How the step adapts", adaptors, &adaptor, NULL));
  PetscCall(OptionReal(PetscOptionsObject, "-ts_rtol", "Relative tolerance of adaptive steps", OPTION_NONNEGATIVE,
                       &tolerance[0], NULL));
  PetscCall(OptionReal(PetscOptionsObject, "-ts_atol", "Absolute tolerance of adaptive steps", OPTION_NONNEGATIVE,
                       &tolerance[1], NULL));
  PetscCall(OptionReal(PetscOptionsObject, "-growth_limit",
                       "Fail when the solution is so many times what its data can explain", OPTION_POSITIVE,
                       &run->growth_limit, NULL));
  PetscOptionsEnd();
  Require(tolerance[0] > 0 || tolerance[1] > 0, run->comm, "-ts_rtol and -ts_atol must not both be 0");
  Require(has_steps || adaptor || end / run->dt < (PetscReal)PETSC_INT_MAX, run->comm,
          "-ts_dt %g would take %.3g steps to -ts_max_time %g, more than PETSc can count", run->dt, end / run->dt, end);
  if (run->chip && !run->spec.steady)
    PetscCall(FollowTrace(run, has_type || has_split || adaptor ? PETSC_TRUE : PETSC_FALSE, end, &type));
  Require(type != TYPE_REDUCED || !(adaptor || run->spec.steady), run->comm,
          "%s does not apply to -ts_type reduced, which is exact in time", adaptor ? "-ts_adapt_type" : "-heat_steady");
  run->galpha  = type == TYPE_GALPHA ? PETSC_TRUE : PETSC_FALSE;
  run->reduced = type == TYPE_REDUCED ? PETSC_TRUE : PETSC_FALSE;
  PetscCall(Classify(run, type || split == GALPHA_SPLIT_NONE ? PETSC_TRUE : PETSC_FALSE, has_split));
  PetscCall(TSReducedRegister());
  PetscCall(TSCreate(run->comm, &run->ts));
  PetscCall(TSSetType(run->ts, Types[type]));
  PetscCall(TSSetTimeStep(run->ts, run->dt));
  PetscCall(TSSetMaxSteps(run->ts, steps));
  PetscCall(TSSetMaxTime(run->ts, has_steps && !has_end && !run->chip ? PETSC_MAX_REAL : end));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSplit(const Run *run)
{
  StepperReport report;

  PetscFunctionBegin;
  PetscCall(TSGalphaGetReport(run->ts, &report));
  const GalphaSplit split = report.scheme.split;

  if (run->classification.kind == PROBLEM_SEPARABLE || run->spec.steady) PetscFunctionReturn(PETSC_SUCCESS);
  Require(
      split == GALPHA_SPLIT_NONE || (split == GALPHA_SPLIT_MODIFIED && run->classification.kind == PROBLEM_ENTHALPY) ||
          split == GALPHA_SPLIT_AUTO,
      run->comm,
      "-ts_galpha_split %s needs a separable problem, and this one is not, as %s; use -ts_galpha_split %s, the default "
      "here",
      SplitNames[split], run->classification.reason, run->classification.kind == PROBLEM_ENTHALPY ? "auto" : "none");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Creates the TS again on the grid's communicator. On several nodes the grid renumbers the ranks, and PETSc needs a
   solver on the communicator of its vectors. */
static PetscErrorCode MoveToGrid(Run *run)
{
  TSType    type;
  PetscInt  steps;
  PetscReal end;
  TS        moved;

  PetscFunctionBegin;
  if (run->grid->comm == run->comm) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TSGetType(run->ts, &type));
  PetscCall(TSGetMaxSteps(run->ts, &steps));
  PetscCall(TSGetMaxTime(run->ts, &end));
  PetscCall(TSCreate(run->grid->comm, &moved));
  PetscCall(TSSetType(moved, type));
  PetscCall(TSSetTimeStep(moved, run->dt));
  PetscCall(TSSetMaxSteps(moved, steps));
  PetscCall(TSSetMaxTime(moved, end));
  PetscCall(TSDestroy(&run->ts));
  run->ts = moved;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finds the times at which the data jump. Without a final time it searches well beyond the last step, since steps may
   grow. */
static PetscErrorCode FindJumps(Run *run)
{
  PetscReal end;
  PetscInt  steps;

  PetscFunctionBegin;
  PetscCall(TSGetMaxTime(run->ts, &end));
  PetscCall(TSGetMaxSteps(run->ts, &steps));
  if (end >= PETSC_MAX_REAL) end = 100 * (PetscReal)steps * run->dt;
  PetscCall(BreakpointsDestroy(&run->breakpoints));
  PetscCall(BreakpointsCreate(&run->spec, &run->breakpoints));
  PetscCall(BreakpointsFindJumps(&run->spec, end, run->dt, &run->breakpoints));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SolverSetProblem(Run *run)
{
  Problem   p = run->problem;
  TSAdapt   adapt;
  PetscReal end;
  PetscBool fixed;

  PetscFunctionBegin;
  PetscCall(MoveToGrid(run));
  TS ts = run->ts;

  PetscCall(TSGalphaSetSystem(ts, ProblemGetSystem(p)));
  if (!run->spec.benchmark && run->spec.check_splitting && run->classification.kind != PROBLEM_GENERAL)
    PetscCall(TSGalphaSetSplit(ts, GALPHA_SPLIT_AUTO));
  PetscCall(TSGalphaSetStart(ts, run->spec.benchmark ? GALPHA_START_PLAIN : GALPHA_START_GRADED));
  PetscCall(TSGalphaSetSplittingCheck(ts, run->spec.check_splitting));
  PetscCall(FindJumps(run));
  PetscCall(TSGalphaAddJumps(ts, run->breakpoints.jumps_count, run->breakpoints.jumps));
  Require(run->galpha || !run->classification.melts, run->comm,
          "latent heat needs -ts_type galpha, since the other types step the temperature and would pass over it");
  if (!run->galpha) PetscCall(run->reduced ? TSReducedSetProblem(ts, &run->spec, p) : ProblemSetImplicit(p, ts));
  if (!run->galpha) PetscCall(TSGalphaSkipOptions(run->comm));
  /* galpha and the reduced model land on the final time by themselves, and keep their nominal step. */
  PetscCall(
      TSSetExactFinalTime(ts, run->galpha || run->reduced ? TS_EXACTFINALTIME_STEPOVER : TS_EXACTFINALTIME_MATCHSTEP));
  PetscCall(TSSetErrorIfStepFails(ts, PETSC_FALSE));
  PetscCall(TSSetMaxSNESFailures(ts, PETSC_UNLIMITED));
  PetscCall(TSGetAdapt(ts, &adapt));
  PetscCall(TSGetMaxTime(ts, &end));
  PetscCall(TSAdaptSetStepLimits(adapt, 0, run->breakpoints.hidden && end > 0 ? end / FEWEST_STEPS : PETSC_MAX_REAL));
  PetscCall(TSSetApplicationContext(ts, run));
  PetscCall(TSSetPreStep(ts, MonitorBeforeStep));
  PetscCall(TSSetPostStep(ts, MonitorAfterStep));
  PetscCall(CommandConfigureTS(ts));
  PetscCall(PetscObjectTypeCompare((PetscObject)adapt, TSADAPTNONE, &fixed));
  run->adaptive = fixed ? PETSC_FALSE : PETSC_TRUE;
  if (run->adaptive) PetscCall(BreakpointsFindCorners(&run->spec, &run->breakpoints));
  if (run->galpha) PetscFunctionReturn(CheckSplit(run));
  if (!run->reduced) PetscCall(ProblemSetUpPreconditioner(p, ts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only arkimex needs this: it starts with two steps, and checks the final time in neither. */
PetscErrorCode SolverLeaveRoom(Run *run)
{
  PetscReal end, least, most;
  PetscBool arkimex;
  TSAdapt   adapt;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)run->ts, TSARKIMEX, &arkimex));
  PetscCall(TSGetMaxTime(run->ts, &end));
  const PetscReal half = (end - run->first_time) / 2;

  if (!arkimex || half <= 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TSGetAdapt(run->ts, &adapt));
  PetscCall(TSAdaptGetStepLimits(adapt, &least, &most));
  if (least < half && half < most) PetscCall(TSAdaptSetStepLimits(adapt, least, half));
  run->dt = PetscMin(run->dt, half);
  PetscCall(TSSetTimeStep(run->ts, run->dt));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunLastStep(const Run *run, PetscInt *last)
{
  PetscReal end;

  PetscFunctionBegin;
  PetscCall(TSGetMaxSteps(run->ts, last));
  PetscCall(TSGetMaxTime(run->ts, &end));
  const PetscReal by_time = (PetscReal)run->first_step + ceil((end - run->first_time) / run->dt - 1e-9);

  if (by_time < (PetscReal)*last) *last = (PetscInt)PetscMax(by_time, 0);
  *last = run->adaptive ? -1 : PetscMax(*last, run->first_step);
  PetscFunctionReturn(PETSC_SUCCESS);
}
