#include "run/run.h"
#include "base/hash.h"
#include "input/options/command.h"
#include "io/checkpoint/peek.h"
#include "io/settings.h"
#include "problem/integration/planes.h"
#include "run/chipfiles.h"
#include "run/estimate/estimate.h"
#include "run/reduction.h"

#define NO_SOURCE_LINES "no_source_lines" /* marks a checkpoint in whose grid a source alone added no lines */
#define EXACT_LOADS     "exact_loads"     /* marks one whose run integrates ramps, and products of place and time */

/* A hash of the options that define the equations, in any order. A saved V is valid only for the same equations. */
static PetscErrorCode Fingerprint(const Run *run, ProblemKind kind, PetscReal *fingerprint)
{
  const char *const starts[] = {
      "-heat_source", "-heat_steady", "-material_", "-bc_", "-region_", "-beam_", "-hotspot_capacity_factor",
      "-table_",      "-surface_",    "-contact_"};
  uint64_t   sum    = (run->galpha ? 0 : 1) + (kind == PROBLEM_ENTHALPY ? 4 : kind == PROBLEM_GENERAL ? 2 : 0);
  TextBuffer buffer = {0};

  PetscFunctionBegin;
  PetscCall(SettingsList(&buffer));
  for (const char *line = buffer.text; *line; line = strchr(line, '\n') + 1)
    for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(starts); i++)
      if (!strncmp(line, starts[i], strlen(starts[i])) && !RegionOutputReads(line))
        sum += HashText(line, strcspn(line, "\n")) >> 8;
  PetscCall(TextBufferDestroy(&buffer));
  *fingerprint = (PetscReal)(sum % (UINT64_C(1) << 52));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Release 1.0 gave every region grid lines, and a run that continues one of its checkpoints keeps them. */
static PetscErrorCode KeepLinesOfSources(MPI_Comm comm, Spec *spec)
{
  PetscBool any = PETSC_FALSE;

  PetscFunctionBegin;
  for (PetscInt r = 0; r < spec->regions; r++)
    if (spec->region[r].source_only) any = PETSC_TRUE;
  if (any) PetscCall(CheckpointLacksValues(comm, NO_SOURCE_LINES, &spec->source_lines));
  for (PetscInt r = 0; spec->source_lines && r < spec->regions; r++) spec->region[r].source_only = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A checkpoint that has no grid lines at the jumps of the properties is continued without them. */
static PetscErrorCode KeepGridOfCheckpoint(Run *run)
{
  PetscFunctionBegin;
  PetscCall(KeepLinesOfSources(run->comm, &run->spec));
  for (PetscInt d = 0; d < run->spec.grid.dim && !run->spec.no_jump_lines; d++) {
    Breaks planes = SpecFindJumpPlanes(&run->spec, d);

    PetscCall(CheckpointLacksLines(run->comm, d, planes.count, planes.at, &run->spec.no_jump_lines));
    BreaksDestroy(&planes);
    if (run->spec.no_jump_lines)
      PetscCall(Warn(run->comm,
                     "the checkpoint has no grid lines where the data jump along %c, so the run goes on without them; "
                     "a new run has them, and is more accurate",
                     "xyz"[d]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunCreate(MPI_Comm comm, Run *run)
{
  PetscFunctionBegin;
  run->comm = comm;
  PetscCall(WallTimeCreate(comm, &run->wall_time));
  PetscCall(SpecRead(comm, &run->spec));
  PetscCall(ChipCreate(comm, &run->spec, &run->chip));
  PetscCall(BreakpointsCreate(&run->spec, &run->breakpoints));
  PetscCall(SolverCreate(run));
  PetscCall(KeepGridOfCheckpoint(run));
  if (!run->spec.benchmark) PetscCall(CheckpointLacksValues(comm, EXACT_LOADS, &run->spec.samples_smooth_loads));
  PetscCall(ProblemCreate(comm, &run->spec, &run->classification, &run->spec.grid, &run->problem));
  run->grid = ProblemGetGrid(run->problem);
  PetscCall(ProblemSetFromOptions(run->problem));
  PetscCall(SolverSetProblem(run));
  PetscCall(OutputCreate(run));
  PetscCall(EstimateCreate(run));
  PetscCall(CommandCheckUnused(comm));
  if (run->spec.steady) PetscCall(ProblemCheckSteady(run->problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ListState(Run *run)
{
  static PetscReal mark     = 1;
  Snapshot        *snapshot = &run->snapshot;

  PetscFunctionBegin;
  PetscCall(SnapshotAddField(snapshot, "U", run->U));
  PetscCall(SnapshotAddValues(snapshot, "fingerprint", SNAPSHOT_SHARED, 1, &run->fingerprint));
  if (!run->spec.source_lines && !run->spec.benchmark)
    PetscCall(SnapshotAddValues(snapshot, NO_SOURCE_LINES, SNAPSHOT_SHARED, 1, &mark));
  if (!run->spec.samples_smooth_loads && !run->spec.benchmark)
    PetscCall(SnapshotAddValues(snapshot, EXACT_LOADS, SNAPSHOT_SHARED, 1, &mark));
  if (run->spec.steady) PetscFunctionReturn(PETSC_SUCCESS);
  if (run->galpha) PetscCall(TSGalphaAddToSnapshot(run->ts, snapshot));
  if (run->reduced) PetscCall(TSReducedAddToSnapshot(run->ts, snapshot));
  PetscCall(ProblemAddToSnapshot(run->problem, snapshot));
  PetscCall(SnapshotAddValues(snapshot, "next_dt", SNAPSHOT_SHARED, 1, &run->dt));
  PetscCall(SnapshotAddValues(snapshot, "scale_of_data", SNAPSHOT_SHARED, 1, &run->scale));
  if (run->files.peak) PetscCall(SnapshotAddField(snapshot, "peak_temperature", run->files.peak));
  if (run->files.peak) PetscCall(SnapshotAddField(snapshot, "peak_time", run->files.peak_time));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What a checkpoint holds of this run's equations. */
typedef enum {
  HOLDS_SOLUTION, /* they have changed, or there is no checkpoint */
  HOLDS_BALANCE,  /* the same equations in another form: the method restarts, but the heat balance goes on */
  HOLDS_STATE
} Holdings;

static PetscErrorCode Restore(Run *run, Holdings *holds)
{
  const PetscReal   dt          = run->dt;
  PetscReal         fingerprint = 0, of_other_form = -2;
  const ProblemKind kind = run->classification.kind;

  PetscFunctionBegin;
  PetscCall(Fingerprint(run, kind, &fingerprint));
  if (kind != PROBLEM_SEPARABLE && !run->classification.melts)
    PetscCall(Fingerprint(run, kind == PROBLEM_ENTHALPY ? PROBLEM_GENERAL : PROBLEM_ENTHALPY, &of_other_form));
  run->fingerprint = -1;
  PetscCall(CheckpointerRestore(run->files.checkpointer, &run->snapshot, &run->continued));
  *holds = run->fingerprint == fingerprint     ? HOLDS_STATE
           : run->fingerprint == of_other_form ? HOLDS_BALANCE
                                               : HOLDS_SOLUTION;
  if (CheckpointerInputsChanged(run->files.checkpointer) || (run->galpha && !SnapshotWasRestored(&run->snapshot, "V")))
    *holds = HOLDS_SOLUTION;
  run->fingerprint = fingerprint;
  if (!run->adaptive || *holds == HOLDS_SOLUTION) run->dt = dt;
  if (run->spec.steady) run->continued = NULL; /* there is nothing to continue */
  if (!run->continued) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TSSetStepNumber(run->ts, run->snapshot.step));
  PetscCall(TSSetTime(run->ts, run->snapshot.time));
  PetscCall(TSSetTimeStep(run->ts, run->dt));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrepareSteps(Run *run, Holdings holds)
{
  const PetscBool same = holds == HOLDS_STATE ? PETSC_TRUE : PETSC_FALSE;
  Problem         p    = run->problem;
  PetscReal       stable;

  PetscFunctionBegin;
  if (holds == HOLDS_SOLUTION) {
    PetscCall(ProblemBegin(p, run->first_time, run->U));
    PetscCall(VecNorm(run->U, NORM_INFINITY, &run->scale));
  }
  run->earlier_scale = run->scale;
  PetscCall(TSSetSolution(run->ts, run->U));
  if (run->galpha) PetscCall(TSGalphaPrepare(run->ts, same));
  else if (!same) {
    PetscCall(SystemImposeBoundary(ProblemGetSystem(p), run->first_time, run->U));
    PetscCall(ProblemObserve(p, run->first_time, 0, run->dt, run->U));
  }
  PetscCall(ReductionPrepare(run, run->ts, same));
  PetscCall(ProblemStableStep(p, run->first_time, run->U, &stable));
  Require(run->adaptive || run->dt <= stable, run->comm,
          "a split scheme takes a source of u explicitly, and this one needs -ts_dt below %.3g; or use "
          "-ts_galpha_split none",
          stable);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunStart(Run *run)
{
  Problem  p     = run->problem;
  Holdings holds = HOLDS_SOLUTION;

  PetscFunctionBegin;
  run->setup_seconds = -WallTimeSeconds();
  PetscCall(LayoutCreateVector(run->grid->dm, &run->U));
  PetscCall(PetscObjectSetName((PetscObject)run->U, "U"));
  PetscCall(ListState(run));
  PetscCall(EstimateAddToSnapshot(run->estimate));
  PetscCall(Restore(run, &holds));
  PetscCall(TSGetStepNumber(run->ts, &run->first_step));
  PetscCall(TSGetTime(run->ts, &run->first_time));
  PetscCall(SolverLeaveRoom(run));
  PetscCall(OutputCheck(run));
  PetscCall(ProblemSetUp(p));
  if (run->continued)
    PetscCall(ProblemContinue(p, &run->snapshot, holds == HOLDS_STATE ? PETSC_TRUE : PETSC_FALSE, run->U));
  else PetscCall(ProblemInitial(p, run->U));
  if (!run->spec.steady) PetscCall(PrepareSteps(run, holds));
  PetscCall(FaultRaise(run->comm, FAULT_INPUT));
  PetscCall(EstimateStart(run->estimate, holds == HOLDS_STATE ? PETSC_TRUE : PETSC_FALSE));
  run->setup_seconds += WallTimeSeconds() - EstimateGetSeconds(run->estimate);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Step(Run *run)
{
  TSConvergedReason reason;

  PetscFunctionBegin;
  PetscCall(OutputStep(run));
  PetscCall(OutputFrame(run, PETSC_FALSE));
  PetscCall(WallTimeBegin(&run->wall_time, run->first_step,
                          CheckpointerPath(run->files.checkpointer) ? 16.0 * (PetscReal)GridUnknowns(run->grid) : 0));
  PetscCall(TSSolve(run->ts, NULL));
  PetscCall(WallTimeClear(&run->wall_time));
  PetscCall(TSGetConvergedReason(run->ts, &reason));
  if (reason < 0) PetscCall(MonitorReportFailure(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveSteady(Run *run)
{
  PetscFunctionBegin;
  run->step_seconds = -WallTimeSeconds();
  PetscCall(ProblemSolveSteady(run->problem, run->U, &run->newton));
  run->step_seconds += WallTimeSeconds();
  run->earlier_scale = INFINITY;
  PetscCall(ProblemObserve(run->problem, 0, 0, 1, run->U));
  PetscCall(OutputStep(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunSolve(Run *run)
{
  PetscFunctionBegin;
  PetscCall(OutputOpen(run));
  PetscCall(run->spec.steady ? SolveSteady(run) : Step(run));
  PetscCall(MonitorCheckSolution(run));
  PetscCall(OutputFrame(run, PETSC_TRUE));
  PetscCall(ChipFilesFinish(run));
  PetscCall(EstimateFinish(run->estimate));
  PetscCall(OutputCheckpoint(run));
  PetscCall(EstimateRelease(run->estimate));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode RunUpdateSolution(const Run *run)
{
  if (run->reduced) return TSReducedUpdateSolution(run->ts);
  return run->galpha && !run->spec.steady ? TSGalphaUpdateSolution(run->ts) : PETSC_SUCCESS;
}

PetscErrorCode RunDestroy(Run *run)
{
  PetscFunctionBegin;
  PetscCall(EstimateDestroy(&run->estimate));
  PetscCall(OutputDestroy(run));
  PetscCall(NewtonDestroy(&run->newton));
  PetscCall(TSDestroy(&run->ts));
  PetscCall(VecDestroy(&run->U));
  PetscCall(ProblemDestroy(&run->problem));
  PetscCall(BreakpointsDestroy(&run->breakpoints));
  PetscCall(SpecDestroy(&run->spec));
  PetscCall(ChipDestroy(&run->chip));
  PetscFunctionReturn(PETSC_SUCCESS);
}
