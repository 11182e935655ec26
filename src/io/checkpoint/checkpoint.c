#include "io/checkpoint/checkpoint.h"
#include "base/option.h"
#include "io/checkpoint/file.h"
#include "io/paths.h"

/* What is known of the file at -checkpoint_file. Only a valid one may replace FILE.prev. */
typedef enum { NEWEST_UNKNOWN, NEWEST_VALID, NEWEST_INVALID } Newest;

struct _n_Checkpointer {
  CheckpointGrid grid;
  PetscMPIInt    rank;
  char          *path, *restart; /* as the options give them */
  char          *newest, *previous;
  PetscBool      resume, inputs_changed;
  PetscInt       interval; /* 0 for none, like `period` */
  PetscReal      period;
  Newest         state;
  PetscInt       saved_step; /* of the newest file, if this run wrote or read it; or else -1 */
  PetscLogDouble saved_seconds;
};

static PetscErrorCode ReadOptions(Checkpointer c)
{
  MPI_Comm comm = c->grid.comm;

  PetscFunctionBegin;
  PetscOptionsBegin(comm, NULL, "Checkpoints", NULL);
  PetscCall(
      OptionText(PetscOptionsObject, "-checkpoint_file", "Save the run here when it ends or is stopped", &c->path));
  PetscCall(OptionInt(PetscOptionsObject, "-checkpoint_interval", "Also save every so many steps; 0 for never", 0,
                      PETSC_INT_MAX, &c->interval, NULL));
  PetscCall(OptionReal(PetscOptionsObject, "-checkpoint_seconds", "Also save every so many seconds; 0 for never",
                       OPTION_NONNEGATIVE, &c->period, NULL));
  PetscCall(OptionText(PetscOptionsObject, "-restart", "Continue from this checkpoint", &c->restart));
  PetscCall(OptionBool(PetscOptionsObject, "-resume", "Continue from the -checkpoint_file if there is one, else start",
                       &c->resume, NULL));
  PetscOptionsEnd();
  Require(!c->resume || !c->restart, comm, "-resume and -restart both say where to continue from; give one of them");
  Require(c->path || !c->resume, comm, "-resume needs -checkpoint_file");
  Require(c->path || !c->interval, comm, "-checkpoint_interval needs -checkpoint_file");
  Require(c->path || c->period == 0, comm, "-checkpoint_seconds needs -checkpoint_file");
  if (c->path) {
    PetscCall(PathClaim(comm, "-checkpoint_file", c->path, "", PATH_ALL_RANKS, &c->newest));
    PetscCall(PathClaim(comm, "-checkpoint_file", c->newest, ".prev", PATH_ALL_RANKS, &c->previous));
  }
  if (c->restart) PetscCall(PathProtect(comm, "-restart", c->restart, c->newest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CheckpointerCreate(DM dm, const Axis axis[3], PetscBool benchmark, Checkpointer *checkpointer)
{
  Checkpointer c;

  PetscFunctionBegin;
  PetscCall(PetscNew(checkpointer));
  c             = *checkpointer;
  c->grid       = (CheckpointGrid){PetscObjectComm((PetscObject)dm), dm, 0, {axis[0], axis[1], axis[2]}, benchmark};
  c->saved_step = -1;
  PetscCall(DMGetDimension(dm, &c->grid.dim));
  PetscCallMPI(MPI_Comm_rank(c->grid.comm, &c->rank));
  PetscCall(ReadOptions(c));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CheckpointerDestroy(Checkpointer *checkpointer)
{
  PetscFunctionBegin;
  if (!*checkpointer) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PathRelease("-checkpoint_file"));
  PetscCall(PathRelease("-restart"));
  PetscCall(PetscFree((*checkpointer)->path));
  PetscCall(PetscFree((*checkpointer)->restart));
  PetscCall(PetscFree((*checkpointer)->newest));
  PetscCall(PetscFree((*checkpointer)->previous));
  PetscCall(PetscFree(*checkpointer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool CheckpointerIsUsed(Checkpointer c)
{
  return c->path || c->restart ? PETSC_TRUE : PETSC_FALSE;
}

const char *CheckpointerPath(Checkpointer checkpointer)
{
  return checkpointer->path;
}

/* Chooses the newest valid file, or none if there is no file at all. */
static PetscErrorCode ChooseToResume(Checkpointer c, Hdf5Layout *layout, const char **source)
{
  MPI_Comm comm       = c->grid.comm;
  int      missing[2] = {!c->rank && DiskIsMissing(c->newest), !c->rank && DiskIsMissing(c->previous)};
  char     fault[FAULT_LENGTH], earlier_fault[FAULT_LENGTH];

  PetscFunctionBegin;
  PetscCallMPI(MPI_Bcast(missing, 2, MPI_INT, 0, comm));
  if (missing[0] && missing[1]) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CheckpointFileVerify(comm, c->newest, layout, fault));
  c->state = fault[0] ? NEWEST_INVALID : NEWEST_VALID;
  *source  = fault[0] ? c->previous : c->newest;
  if (!fault[0]) PetscFunctionReturn(PETSC_SUCCESS);
  Require(layout->version <= CHECKPOINT_VERSION, comm, "-resume: %s", fault);
  Require(!missing[1], comm, "-resume: %s, and there is no checkpoint before it; remove it to start again", fault);
  PetscCall(CheckpointFileVerify(comm, c->previous, layout, earlier_fault));
  Require(!earlier_fault[0], comm, "-resume: %s; and %s", fault, earlier_fault);
  PetscCall(Warn(comm, "%s; falling back to %s", fault, c->previous));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CheckpointerRestore(Checkpointer c, Snapshot *snapshot, const char **source)
{
  MPI_Comm   comm = c->grid.comm;
  Hdf5Layout layout;
  char       fault[FAULT_LENGTH];

  PetscFunctionBegin;
  PetscCall(FaultRaise(comm, FAULT_INPUT)); /* an earlier fault would be taken for damage to the file */
  *source = c->restart;
  if (c->restart) {
    PetscCall(CheckpointFileVerify(comm, c->restart, &layout, fault));
    Require(!fault[0], comm, "-restart: %s", fault);
  } else if (c->resume) PetscCall(ChooseToResume(c, &layout, source));
  if (!*source) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CheckpointFileLoad(&c->grid, *source, &layout, snapshot, &c->inputs_changed));
  if (c->state == NEWEST_VALID) c->saved_step = snapshot->step;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool CheckpointerInputsChanged(Checkpointer c)
{
  return c->inputs_changed;
}

PetscBool CheckpointerIsDue(Checkpointer c, PetscInt step, PetscLogDouble seconds)
{
  const int by_steps = c->interval && step % c->interval == 0;
  const int by_clock = c->period > 0 && seconds - c->saved_seconds >= c->period;

  return step > 0 && step != c->saved_step && (by_steps || by_clock) ? PETSC_TRUE : PETSC_FALSE;
}

PetscErrorCode CheckpointerWrite(Checkpointer c, const Snapshot *snapshot, PetscLogDouble seconds)
{
  MPI_Comm comm = c->grid.comm;
  char     fault[FAULT_LENGTH];
  Disk     temporary = {0};

  PetscFunctionBegin;
  if (!c->path) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FaultRaise(comm, FAULT_FAILED)); /* never save a state that has a fault */
  if (c->state == NEWEST_UNKNOWN) {
    Hdf5Layout layout;

    PetscCall(CheckpointFileVerify(comm, c->newest, &layout, fault));
    c->state = !fault[0] || layout.version > CHECKPOINT_VERSION ? NEWEST_VALID : NEWEST_INVALID;
  }
  PetscCall(CheckpointFileWrite(&c->grid, snapshot, c->newest, &temporary));
  if (!c->rank) {
    if (c->state == NEWEST_VALID && c->saved_step != snapshot->step && !DiskIsMissing(c->newest))
      DiskRename(c->newest, c->previous);
    DiskPublish(&temporary, c->newest);
    DiskSyncName(c->newest);
  }
  PetscCall(FaultTake(comm, fault));
  Ensure(!fault[0], comm, "-checkpoint_file: step %" PetscInt_FMT " was not saved: %s", snapshot->step, fault);
  c->state         = NEWEST_VALID;
  c->saved_step    = snapshot->step;
  c->saved_seconds = seconds;
  PetscFunctionReturn(PETSC_SUCCESS);
}
