#include "run/estimate/companion.h"
#include "run/estimate/coarsen.h"
#include "run/reduction.h"
#include "tensor/grid/partition.h"

/* Halves the run's ranks until the grid can be shared among each part. */
static PetscErrorCode ChooseRanks(const GridSpec *grid, Companion *c)
{
  PetscInt    size[3], degree[3];
  PetscMPIInt rank, ranks, first = 0;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(c->run->comm, &rank));
  PetscCallMPI(MPI_Comm_size(c->run->comm, &ranks));
  CoarseGridSize(grid, size, degree);
  while (ranks > 1 && !PartitionIsPossible(size, degree, ranks)) {
    const PetscMPIInt half = ranks / 2;

    if (rank < first + half) ranks = half;
    else first += half, ranks -= half;
  }
  c->replica = first ? PETSC_TRUE : PETSC_FALSE;
  PetscCallMPI(MPI_Comm_split(c->run->comm, first, rank, &c->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One of PETSc's own types, with the run's variant of it. */
static PetscErrorCode CopyImplicitSolver(TS from, Companion *c)
{
  PetscBool     theta, bdf, arkimex, endpoint;
  PetscReal     weight;
  PetscInt      order;
  TSARKIMEXType tableau;

  PetscFunctionBegin;
  PetscCall(ProblemSetImplicit(c->problem, c->ts));
  PetscCall(PetscObjectTypeCompare((PetscObject)from, TSTHETA, &theta));
  PetscCall(PetscObjectTypeCompare((PetscObject)from, TSBDF, &bdf));
  PetscCall(PetscObjectTypeCompare((PetscObject)from, TSARKIMEX, &arkimex));
  if (theta) PetscCall(TSThetaGetTheta(from, &weight));
  if (theta) PetscCall(TSThetaSetTheta(c->ts, weight));
  if (theta) PetscCall(TSThetaGetEndpoint(from, &endpoint));
  if (theta) PetscCall(TSThetaSetEndpoint(c->ts, endpoint));
  if (bdf) PetscCall(TSBDFGetOrder(from, &order));
  if (bdf) PetscCall(TSBDFSetOrder(c->ts, order));
  if (arkimex) PetscCall(TSARKIMEXGetType(from, &tableau));
  if (arkimex && tableau) PetscCall(TSARKIMEXSetType(c->ts, tableau));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateSolver(Companion *c)
{
  TSType  type;
  TSAdapt adapt;

  PetscFunctionBegin;
  PetscCall(TSGetType(c->run->ts, &type));
  PetscCall(TSCreate(c->comm, &c->ts));
  PetscCall(TSSetType(c->ts, type));
  PetscCall(TSGalphaSetSystem(c->ts, ProblemGetSystem(c->problem)));
  if (c->run->reduced) {
    PetscCall(TSReducedSetProblem(c->ts, &c->run->spec, c->problem));
    PetscCall(TSReducedSetTolerance(c->ts, TSReducedGetReport(c->run->ts).tolerance));
  } else PetscCall(c->run->galpha ? TSGalphaFollow(c->ts, c->run->ts) : CopyImplicitSolver(c->run->ts, c));
  PetscCall(TSGetAdapt(c->ts, &adapt));
  PetscCall(TSAdaptSetType(adapt, TSADAPTNONE));
  PetscCall(TSSetMaxTime(c->ts, PETSC_MAX_REAL / 2));
  PetscCall(TSSetMaxSteps(c->ts, PETSC_INT_MAX));
  PetscCall(TSSetExactFinalTime(c->ts, TS_EXACTFINALTIME_STEPOVER));
  PetscCall(TSSetErrorIfStepFails(c->ts, PETSC_FALSE));
  PetscCall(TSSetMaxSNESFailures(c->ts, PETSC_UNLIMITED));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CompanionCreate(const Run *run, const GridSpec *grid, PetscBool doubles, Companion *c)
{
  PetscFunctionBegin;
  *c = (Companion){.run = run, .doubles = doubles, .comm = MPI_COMM_NULL};
  PetscCall(ChooseRanks(grid, c));
  PetscCall(ProblemCreate(c->comm, &run->spec, &run->classification, grid, &c->problem));
  c->grid = ProblemGetGrid(c->problem);
  PetscCall(LayoutCreateVector(c->grid->dm, &c->U));
  if (!run->spec.steady) PetscCall(CreateSolver(c));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CompanionDestroy(Companion *c)
{
  PetscFunctionBegin;
  if (!c->run) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscFree(c->packed));
  PetscCall(NewtonDestroy(&c->newton));
  PetscCall(TSDestroy(&c->ts));
  PetscCall(VecDestroy(&c->U));
  PetscCall(ProblemDestroy(&c->problem));
  if (c->comm != MPI_COMM_NULL) PetscCallMPI(MPI_Comm_free(&c->comm));
  *c = (Companion){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The numbers share one dataset. Sums over the ranks belong to the heat balance, which a companion does not need. */
PetscErrorCode CompanionAddToSnapshot(Companion *c, const char name[], Snapshot *snapshot)
{
  Snapshot *own     = &c->snapshot;
  PetscInt  numbers = 0;

  PetscFunctionBegin;
  PetscCall(SnapshotAddField(own, "U", c->U));
  PetscCall(
      SnapshotAddValues(own, "clock", SNAPSHOT_SHARED, sizeof(c->clock) / sizeof(PetscReal), (PetscReal *)&c->clock));
  if (c->ts && c->run->galpha) PetscCall(TSGalphaAddToSnapshot(c->ts, own));
  if (c->run->reduced) PetscCall(TSReducedAddToSnapshot(c->ts, own));
  if (c->ts) PetscCall(ProblemAddToSnapshot(c->problem, own));
  for (PetscInt i = 0; i < own->count; i++) numbers += own->entry[i].kind == SNAPSHOT_SHARED ? own->entry[i].count : 0;
  PetscCall(PetscCalloc1(numbers, &c->packed));
  c->first_entry = snapshot->count;
  PetscCall(PetscStrncpy(c->names[own->count], name, sizeof(c->names[0])));
  PetscCall(SnapshotAdd(snapshot, (SnapshotEntry){.name     = c->names[own->count],
                                                  .kind     = SNAPSHOT_SHARED,
                                                  .count    = numbers,
                                                  .values   = c->packed,
                                                  .optional = PETSC_TRUE}));
  for (PetscInt i = 0; i < own->count; i++) {
    SnapshotEntry entry = own->entry[i];

    if (entry.kind != SNAPSHOT_FIELD) continue;
    PetscCall(PetscSNPrintf(c->names[i], sizeof(c->names[i]), "%s_%s", name, entry.name));
    entry.name = c->names[i], entry.dm = c->grid->dm, entry.replica = c->replica, entry.optional = PETSC_TRUE;
    PetscCall(SnapshotAdd(snapshot, entry));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode UpdateSolution(const Companion *c)
{
  if (c->run->reduced) return TSReducedUpdateSolution(c->ts);
  return c->prepared && c->run->galpha ? TSGalphaUpdateSolution(c->ts) : PETSC_SUCCESS;
}

PetscErrorCode CompanionSave(Companion *c)
{
  PetscReal *packed = c->packed;

  PetscFunctionBegin;
  PetscCall(UpdateSolution(c));
  for (const SnapshotEntry *entry = c->snapshot.entry; entry < c->snapshot.entry + c->snapshot.count; entry++) {
    if (entry->kind != SNAPSHOT_SHARED) continue;
    PetscCall(PetscArraycpy(packed, entry->values, entry->count));
    packed += entry->count;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Without the numbers, as after a steady state or a change of the kind of problem, U alone is continued. */
static PetscErrorCode Restore(Companion *c, PetscBool same)
{
  const SnapshotEntry *listed      = c->run->snapshot.entry + c->first_entry;
  const PetscBool      has_numbers = listed++->restored;
  const PetscReal     *packed      = c->packed;

  PetscFunctionBegin;
  c->same = same && has_numbers ? PETSC_TRUE : PETSC_FALSE;
  for (SnapshotEntry *entry = c->snapshot.entry; entry < c->snapshot.entry + c->snapshot.count; entry++) {
    if (entry->kind == SNAPSHOT_FIELD) entry->restored = listed++->restored;
    if (entry->kind != SNAPSHOT_SHARED || !has_numbers) continue;
    PetscCall(PetscArraycpy(entry->values, packed, entry->count));
    packed += entry->count;
    entry->restored = PETSC_TRUE;
  }
  Ensure(SnapshotWasRestored(&c->snapshot, "U"), c->comm, "the checkpoint does not hold it");
  if (c->clock.started == 0) c->same = PETSC_FALSE;
  PetscCall(ProblemContinue(c->problem, &c->snapshot, c->same, c->U));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CompanionStart(Companion *c, PetscBool same)
{
  PetscFunctionBegin;
  c->clock.time = c->run->first_time;
  PetscCall(ProblemSetUp(c->problem));
  PetscCall(c->run->continued ? Restore(c, same) : ProblemInitial(c->problem, c->U));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CompanionSolveSteady(Companion *c)
{
  PetscFunctionBegin;
  PetscCall(ProblemSolveSteady(c->problem, c->U, &c->newton));
  PetscCall(NewtonDestroy(&c->newton));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Waits for the first step, whose length the starting rate depends on. */
static PetscErrorCode Prepare(Companion *c, PetscReal length)
{
  const PetscReal time = c->clock.time;

  PetscFunctionBegin;
  if (!c->same) PetscCall(ProblemBegin(c->problem, time, c->U));
  PetscCall(TSSetTime(c->ts, time));
  PetscCall(TSSetTimeStep(c->ts, length));
  PetscCall(TSSetSolution(c->ts, c->U));
  if (c->run->galpha) PetscCall(TSGalphaPrepare(c->ts, c->same));
  else if (!c->same) PetscCall(SystemImposeBoundary(ProblemGetSystem(c->problem), time, c->U));
  PetscCall(ReductionPrepare(c->run, c->ts, c->same));
  c->prepared      = PETSC_TRUE;
  c->clock.started = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A step that fails to converge is cut short by PETSc, and arkimex takes two steps for its first. */
static PetscErrorCode StepImplicit(Companion *c, SubStep step)
{
  TSConvergedReason reason = TS_CONVERGED_ITERATING;
  PetscReal         time   = step.start;
  PetscInt          steps;
  PetscBool         arkimex;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)c->ts, TSARKIMEX, &arkimex));
  while (step.end - time > 1e-6 * step.length && reason >= 0) {
    PetscCall(TSGetStepNumber(c->ts, &steps));
    PetscCall(TSSetTimeStep(c->ts, (step.end - time) / (arkimex && !steps ? 2 : 1)));
    PetscCall(TSStep(c->ts));
    PetscCall(TSGetConvergedReason(c->ts, &reason));
    PetscCall(TSGetTime(c->ts, &time));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TakeWaiting(Companion *c)
{
  const SubStep     step = {c->clock.time, c->clock.end, c->clock.length, (GalphaSplit)c->clock.split, PETSC_FALSE};
  TSConvergedReason reason;

  PetscFunctionBegin;
  if (c->clock.waiting == 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (!c->prepared) PetscCall(Prepare(c, step.length));
  PetscCall(c->run->galpha ? TSGalphaTakeSubStep(c->ts, step) : StepImplicit(c, step));
  PetscCall(TSGetConvergedReason(c->ts, &reason));
  Ensure(reason >= 0, c->comm, "its step from t = %g did not converge", step.start);
  c->clock.time    = step.end;
  c->clock.waiting = c->clock.length = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CompanionFollow(Companion *c, SubStep step, PetscBool lands)
{
  CompanionClock *clock = &c->clock;

  PetscFunctionBegin;
  if (step.restarts) PetscCall(TakeWaiting(c));
  if (clock->waiting == 0 || step.split == GALPHA_SPLIT_NONE) clock->split = step.split;
  clock->end = step.end;
  clock->length += step.length;
  clock->waiting++;
  clock->sub_steps++;
  if (clock->waiting == 2) clock->paired += 2;
  if (!c->doubles || lands || clock->waiting == 2) PetscCall(TakeWaiting(c));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CompanionLand(Companion *c)
{
  PetscFunctionBegin;
  PetscCall(TakeWaiting(c));
  if (c->ts && !c->prepared) PetscCall(Prepare(c, c->run->dt));
  PetscCall(UpdateSolution(c));
  if (!CheckpointerPath(c->run->files.checkpointer)) PetscCall(TSDestroy(&c->ts)); /* room for the comparison */
  PetscFunctionReturn(PETSC_SUCCESS);
}
