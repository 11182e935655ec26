#include "run/estimate/estimate.h"
#include "base/option.h"
#include "run/estimate/coarsen.h"
#include "run/estimate/guard.h"
#include "tensor/grid/partition.h"

#define LOG_ENTRIES     65536 /* beyond which the companions catch up */
#define KEEP_UP_SECONDS 0.05  /* and after which they do, so that a checkpoint never waits long for them */
#define FEWEST_ELEMENTS 4     /* on the longest axis of a grid that can be halved */
#define FEW_UNKNOWNS    20000 /* a companion with fewer is cheap, however small the run is */
#define AXIS_BYTES      250   /* what all companions take for an entry of the band of one of the run's axes */
#define LEAST_PAIRED    0.3   /* the share of the sub-steps that must have been doubled */

/* Doubling the step says little of a splitting error above this share of the range, since the error then levels off. */
#define LARGE_SPLITTING 0.005

static const char *const CompanionNames[COMPANIONS] = {"half_grid", "double_step", "quarter_grid"};

typedef struct {
  SubStep   step;
  PetscBool lands;   /* all companions end a step with it */
  PetscBool unsplit; /* those that double it do not split it */
} LogEntry;

struct _n_Estimate {
  Run           *run;
  Companion      companion[COMPANIONS];
  PetscBool      created, started, dropped, same;
  PetscBool      saved;       /* checkpoints hold the companions */
  PetscInt       first_entry; /* theirs in the run's snapshot, or 0 */
  LogEntry      *log;
  PetscInt       logged, room;
  PetscInt       last_step; /* of the run, or -1 if that is not known */
  PetscReal      reached;   /* the time at the end of the log */
  PetscReal      unsplit;   /* whether any entry has been; a real for the checkpoint */
  Errors         errors;
  PetscLogDouble seconds, caught_up;
};

static PetscBool IsLive(Estimate e)
{
  return e && !e->dropped ? PETSC_TRUE : PETSC_FALSE;
}

/* A steady run has no use for the second companion, and nor has one that is exact in time. */
static PetscBool IsNeeded(Estimate e, CompanionKind kind)
{
  return kind != DOUBLE_STEP || !(e->run->spec.steady || e->run->reduced) ? PETSC_TRUE : PETSC_FALSE;
}

/* Drops a companion and all later ones, whose entries are the last of the snapshot. */
static PetscErrorCode DropFrom(Estimate e, CompanionKind first)
{
  const PetscInt entries = first ? e->companion[first].first_entry : e->first_entry;

  PetscFunctionBegin;
  if (entries) e->run->snapshot.count = entries;
  for (CompanionKind kind = first; kind < COMPANIONS; kind++) PetscCall(CompanionDestroy(&e->companion[kind]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Withhold(Estimate e, PetscBool curable, const char reason[])
{
  PetscFunctionBegin;
  ErrorsWithhold(&e->errors, curable, reason);
  e->dropped = PETSC_TRUE;
  PetscCall(DropFrom(e, HALF_GRID));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef PetscErrorCode CompanionTask(Estimate e, CompanionKind kind, const void *context);

/* Gives each companion a task. The estimate can do without the last of them. */
static PetscErrorCode ForEach(Estimate e, CompanionTask *task, const void *context)
{
  char failure[FAULT_LENGTH];

  PetscFunctionBegin;
  e->seconds -= WallTimeSeconds();
  for (CompanionKind kind = 0; kind < COMPANIONS && IsLive(e); kind++) {
    if (!IsNeeded(e, kind) || (e->created && !e->companion[kind].run)) continue;
    CallGuarded(e->run->comm, task(e, kind, context), failure);
    if (failure[0] && kind == QUARTER_GRID) PetscCall(DropFrom(e, kind));
    else if (failure[0])
      PetscCall(Withhold(e, strstr(failure, "memory") ? PETSC_FALSE : PETSC_TRUE,
                         FaultText("the run on half the elements failed: %.1000s", failure)));
  }
  e->seconds += WallTimeSeconds();
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateCompanion(Estimate e, CompanionKind kind, const void *grids)
{
  Companion *companion = &e->companion[kind];

  PetscFunctionBegin;
  PetscCall(CompanionCreate(e->run, (const GridSpec *)grids + (kind == QUARTER_GRID),
                            kind == HALF_GRID ? PETSC_FALSE : PETSC_TRUE, companion));
  if (!e->first_entry) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CompanionAddToSnapshot(companion, CompanionNames[kind], &e->run->snapshot));
  if (!IsNeeded(e, DOUBLE_STEP) && kind == HALF_GRID) { /* a run that needs it may continue from this one */
    SnapshotEntry copy = e->run->snapshot.entry[companion->first_entry + 1];

    copy.name = "double_step_U";
    PetscCall(SnapshotAdd(&e->run->snapshot, copy));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal CountUnknowns(const GridSpec *grid)
{
  PetscInt size[3], degree[3];

  CoarseGridSize(grid, size, degree);
  return (PetscReal)size[0] * (PetscReal)size[1] * (PetscReal)size[2];
}

static PetscErrorCode CheckRoom(const Run *run, const GridSpec grids[2])
{
  const Axis     *axis = run->grid->axis;
  const PetscReal more =
      (run->spec.steady || run->reduced ? 1 : 2) * CountUnknowns(&grids[0]) + CountUnknowns(&grids[1]);
  const PetscReal bytes = run->classification.bytes_per_unknown * (1 + more / (PetscReal)GridUnknowns(run->grid));
  PetscReal       own   = (bytes - run->classification.bytes_per_unknown + sizeof(PetscScalar)) *
                  (PetscReal)LayoutPoints(run->grid->layout);

  PetscFunctionBegin;
  PetscCall(PartitionCheckRoom(run->comm, (PetscReal[]){axis[0].size, axis[1].size, axis[2].size},
                               (PetscInt[]){axis[0].degree, axis[1].degree, axis[2].degree}, bytes));
  /* A limit on the address space counts the libraries too, and one rank that met it later could not tell the others. */
  for (PetscInt d = 0; d < 3; d++) own += AXIS_BYTES * (PetscReal)axis[d].size * (2 * (PetscReal)axis[d].degree + 1);
  void *volatile trial = malloc((size_t)own);

  if (!trial) FaultNote("the memory is short");
  free(trial);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool CanBeHalved(GalphaGrid grid, const GridSpec *half)
{
  if (CountUnknowns(half) > PetscMax((PetscReal)GridUnknowns(grid), FEW_UNKNOWNS)) return PETSC_FALSE;
  for (PetscInt d = 0; d < grid->dim; d++)
    if (grid->axis[d].elements >= FEWEST_ELEMENTS && half->axis[d].segments < 2 * grid->axis[d].elements)
      return PETSC_TRUE;
  return PETSC_FALSE;
}

static PetscErrorCode CreateCompanions(Estimate e)
{
  const Run *run = e->run;
  GridSpec   grids[2];
  char       shortage[FAULT_LENGTH];

  PetscFunctionBegin;
  if (e->created || !IsLive(e)) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt i = 0; i < 2; i++) PetscCall(CoarsenGrid(run->grid, 2 << i, &grids[i]));
  CallGuarded(run->comm, CheckRoom(run, grids), shortage);
  if (!CanBeHalved(run->grid, &grids[0])) PetscCall(Withhold(e, PETSC_TRUE, "the grid is too coarse to halve"));
  else if (shortage[0]) PetscCall(Withhold(e, PETSC_FALSE, "there is not enough memory for the coarser runs"));
  PetscCall(ForEach(e, CreateCompanion, grids));
  e->created = PETSC_TRUE;
  for (PetscInt i = 0; i < 2; i++) PetscCall(GridSpecDestroy(&grids[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StartCompanion(Estimate e, CompanionKind kind, const void *context)
{
  (void)context;
  return CompanionStart(&e->companion[kind], e->same);
}

static PetscErrorCode StartCompanions(Estimate e)
{
  PetscFunctionBegin;
  PetscCall(CreateCompanions(e));
  if (!e->started) PetscCall(ForEach(e, StartCompanion, NULL));
  e->started = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LogSubStep(void *context, SubStep step)
{
  Estimate      e      = context;
  StepperReport report = {0};

  PetscFunctionBegin;
  if (!IsLive(e)) PetscFunctionReturn(PETSC_SUCCESS);
  if (e->logged == e->room) {
    e->room = 2 * e->room + 64;
    PetscCall(PetscRealloc((size_t)e->room * sizeof(*e->log), &e->log));
  }
  if (step.split != GALPHA_SPLIT_NONE) PetscCall(TSGalphaGetReport(e->run->ts, &report));
  if (report.splitting_error > LARGE_SPLITTING && report.scheme.split != GALPHA_SPLIT_AUTO) e->unsplit = 1;
  e->log[e->logged++] = (LogEntry){step, PETSC_FALSE, e->unsplit != 0 ? PETSC_TRUE : PETSC_FALSE};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EstimateCreate(Run *run)
{
  PetscBool wanted = run->spec.benchmark && run->tolerance == 0 ? PETSC_FALSE : PETSC_TRUE, set;

  PetscFunctionBegin;
  PetscOptionsBegin(run->comm, NULL, "Error estimate", NULL);
  PetscCall(OptionBool(PetscOptionsObject, "-error_estimate",
                       "Estimate the error from coarser runs; on for a problem of your own", &wanted, &set));
  PetscOptionsEnd();
  Require(wanted || run->tolerance == 0, run->comm,
          "-error_tolerance needs the estimate, which -error_estimate turns off");
  if (SeriesWantsError(run->files.series)) {
    Require(wanted || !set, run->comm, "-output_error needs the estimate, which -error_estimate turns off");
    wanted = PETSC_TRUE;
  }
  if (!wanted) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscNew(&run->estimate));
  run->estimate->run         = run;
  run->estimate->errors.body = (Error){NAN, NAN, NAN};
  if (run->galpha) PetscCall(TSGalphaSetSubStepMonitor(run->ts, LogSubStep, run->estimate));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EstimateRelease(Estimate e)
{
  PetscFunctionBegin;
  if (!e) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DropFrom(e, HALF_GRID));
  PetscCall(PetscFree(e->log));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &e->seconds, 1, MPI_DOUBLE, MPI_MAX, e->run->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EstimateDestroy(Estimate *estimate)
{
  PetscFunctionBegin;
  PetscCall(EstimateRelease(*estimate));
  if (*estimate) PetscCall(ErrorsDestroy(&(*estimate)->errors));
  PetscCall(PetscFree(*estimate));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EstimateAddToSnapshot(Estimate e)
{
  PetscBool restarts;

  PetscFunctionBegin;
  if (!e) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscOptionsHasName(NULL, NULL, "-restart", &restarts));
  e->saved = CheckpointerPath(e->run->files.checkpointer) ? PETSC_TRUE : PETSC_FALSE;
  if (!e->saved && !restarts) PetscFunctionReturn(PETSC_SUCCESS);
  e->first_entry = e->run->snapshot.count;
  PetscCall(SnapshotAddValues(&e->run->snapshot, "companions_unsplit", SNAPSHOT_SHARED, 1, &e->unsplit));
  PetscCall(CreateCompanions(e));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EstimateStart(Estimate e, PetscBool same)
{
  PetscFunctionBegin;
  if (!IsLive(e)) PetscFunctionReturn(PETSC_SUCCESS);
  e->same    = same;
  e->reached = e->run->first_time;
  if (!e->run->spec.steady) PetscCall(RunLastStep(e->run, &e->last_step));
  if (e->run->continued && !SnapshotWasRestored(&e->run->snapshot, "half_grid_U"))
    PetscCall(Withhold(e, PETSC_FALSE, "the checkpoint was written without one"));
  if (e->created) PetscCall(StartCompanions(e));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Replay(Estimate e, CompanionKind kind, const void *range)
{
  const PetscInt *ends = range;

  PetscFunctionBegin;
  for (const LogEntry *entry = e->log + ends[0]; entry < e->log + ends[1]; entry++) {
    SubStep step = entry->step;

    if (entry->unsplit && kind != HALF_GRID) step.split = GALPHA_SPLIT_NONE;
    PetscCall(CompanionFollow(&e->companion[kind], step, entry->lands));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Replays the log. Unless checkpoints depend on that, a signal or the wall limit ends it. */
static PetscErrorCode CatchUp(Estimate e)
{
  WallTime    wall_time = e->run->wall_time;
  const char *stop      = NULL;
  PetscBool   fault;

  PetscFunctionBegin;
  PetscCall(StartCompanions(e));
  PetscCall(WallTimeBegin(&wall_time, 0, 0));
  for (PetscInt done = 0, next; done < e->logged && IsLive(e); done = next) {
    next = e->saved ? e->logged : PetscMin(PetscMin(wall_time.next_step, 8 * done + 1), e->logged);
    PetscCall(ForEach(e, Replay, (PetscInt[]){done, next}));
    if (next < e->logged) PetscCall(WallTimePoll(&wall_time, next, &stop, &fault));
    if (stop) PetscCall(Withhold(e, PETSC_FALSE, FaultText("%s stopped the coarser runs", stop)));
    if (stop) e->errors.interrupted = stop;
  }
  e->logged    = 0;
  e->caught_up = e->run->wall_time.now;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Pairs the sub-steps since the last landing from the end backwards. One that is left over is then the first, whose
   error has the longest time to fade, and in a graded start the shortest. */
static void Land(Estimate e)
{
  PetscBool lands = PETSC_TRUE;

  for (PetscInt i = e->logged - 1; i >= 0 && !e->log[i].lands; i--) {
    e->log[i].lands = lands;
    lands           = !lands || e->log[i].step.restarts ? PETSC_TRUE : PETSC_FALSE;
  }
}

/* Fixed steps are paired from the last one backwards too. */
PetscErrorCode EstimateAfterStep(Estimate e)
{
  PetscReal time;
  PetscInt  step;

  PetscFunctionBegin;
  if (!IsLive(e)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TSGetStepNumber(e->run->ts, &step));
  if (!e->run->galpha) {
    PetscCall(TSGetTime(e->run->ts, &time));
    PetscCall(LogSubStep(e, (SubStep){e->reached, time, time - e->reached, GALPHA_SPLIT_NONE, PETSC_FALSE}));
    e->reached = time;
  }
  if (e->last_step >= 0 && (e->last_step - step) % 2) PetscFunctionReturn(PETSC_SUCCESS);
  if (e->last_step >= 0) Land(e);
  if (e->logged >= LOG_ENTRIES || (e->saved && e->run->wall_time.now - e->caught_up >= KEEP_UP_SECONDS))
    PetscCall(CatchUp(e));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SaveCompanion(Estimate e, CompanionKind kind, const void *context)
{
  (void)context;
  return CompanionSave(&e->companion[kind]);
}

PetscErrorCode EstimateSave(Estimate e)
{
  PetscFunctionBegin;
  if (!IsLive(e) || !e->saved) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CatchUp(e));
  PetscCall(ForEach(e, SaveCompanion, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FinishCompanion(Estimate e, CompanionKind kind, const void *context)
{
  (void)context;
  return e->run->spec.steady ? CompanionSolveSteady(&e->companion[kind]) : CompanionLand(&e->companion[kind]);
}

/* A lower bound on the order of the run's method. */
static PetscErrorCode FindTimeOrder(const Run *run, PetscReal *order)
{
  StepperReport report;
  PetscBool     euler, theta, bdf;
  PetscReal     weight = 0.5;
  PetscInt      steps  = 2;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)run->ts, TSBEULER, &euler));
  PetscCall(PetscObjectTypeCompare((PetscObject)run->ts, TSTHETA, &theta));
  PetscCall(PetscObjectTypeCompare((PetscObject)run->ts, TSBDF, &bdf));
  if (theta) PetscCall(TSThetaGetTheta(run->ts, &weight));
  if (bdf) PetscCall(TSBDFGetOrder(run->ts, &steps));
  if (run->galpha) PetscCall(TSGalphaGetReport(run->ts, &report));
  *order = euler || weight != 0.5 || steps == 1 || (run->galpha && !SchemeIsSecondOrder(&report.scheme)) ? 1 : 2;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Compare(Estimate e, Vec *field)
{
  const Run            *run    = e->run;
  const CompanionClock *clock  = &e->companion[DOUBLE_STEP].clock;
  const PetscReal       paired = clock->sub_steps > 0 ? clock->paired / clock->sub_steps : 1;
  Differences           differences;

  PetscFunctionBegin;
  PetscCall(FindTimeOrder(run, &e->errors.time_order));
  PetscCall(LayoutCreateVector(run->grid->dm, field));
  PetscCall(DifferencesCreate(run, e->companion, *field, &differences));
  PetscCall(ErrorsCreate(run, &differences, e->companion,
                         e->unsplit != 0 ? 2 : 1 + paired * (pow(2, e->errors.time_order) - 1), &e->errors));
  e->errors.steps_suffice = isfinite(differences.largest[DOUBLE_STEP]) ? PETSC_TRUE : PETSC_FALSE;
  PetscCall(DifferencesDestroy(&differences));
  if (SeriesWantsError(run->files.series)) PetscCall(DifferencesCombine(run, e->companion, e->errors.factor, *field));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What neither the run nor a companion sees makes no difference between them. */
static PetscErrorCode CheckData(Estimate e)
{
  const Run *run = e->run;
  PetscBool  in_space, in_both;
  PetscReal  time;

  PetscFunctionBegin;
  PetscCall(TSGetTime(run->ts, &time));
  PetscCall(ProblemGetDataResolved(run->problem, 0, time, 0, run->galpha, &in_space));
  in_both = in_space;
  if (in_space && !run->spec.steady && !run->adaptive && !run->reduced)
    PetscCall(ProblemGetDataResolved(run->problem, 0, time, run->dt, run->galpha, &in_both));
  if (in_both) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(
      Withhold(e, PETSC_TRUE, in_space ? "the data are rougher than the step" : "the data are rougher than the grid"));
  e->errors.grid_suffices = in_space;
  e->errors.steps_suffice = in_space ? PETSC_FALSE : PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EstimateFinish(Estimate e)
{
  char failure[FAULT_LENGTH];
  Vec  field = NULL;

  PetscFunctionBegin;
  if (IsLive(e) && e->run->stopped) ErrorsWithhold(&e->errors, PETSC_FALSE, "the run was stopped");
  if (!IsLive(e) || e->run->stopped) PetscFunctionReturn(PETSC_SUCCESS);
  e->seconds -= WallTimeSeconds();
  PetscCall(CheckData(e));
  e->seconds += WallTimeSeconds();
  PetscCall(CatchUp(e));
  PetscCall(ForEach(e, FinishCompanion, NULL));
  if (!IsLive(e)) PetscFunctionReturn(PETSC_SUCCESS);
  const CompanionClock *clock = &e->companion[DOUBLE_STEP].clock;

  if (clock->paired < LEAST_PAIRED * clock->sub_steps) {
    ErrorsWithhold(&e->errors, PETSC_TRUE, "there are too few steps to take two at a time");
    e->errors.grid_suffices = PETSC_TRUE;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  e->seconds -= WallTimeSeconds();
  CallGuarded(e->run->comm, Compare(e, &field), failure);
  e->seconds += WallTimeSeconds();
  if (failure[0]) PetscCall(Withhold(e, PETSC_FALSE, failure));
  if (!isnan(e->errors.body.space) && !failure[0]) PetscCall(SeriesWriteError(e->run->files.series, field));
  PetscCall(VecDestroy(&field));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const Errors *EstimateGetErrors(Estimate e)
{
  return e ? &e->errors : NULL;
}

PetscLogDouble EstimateGetSeconds(Estimate e)
{
  return e ? e->seconds : 0;
}
