#include "io/checkpoint/peek.h"
#include "base/fault.h"
#include "io/checkpoint/file.h"

/* Leaves the path empty if there is no sound checkpoint to continue. */
static PetscErrorCode FindCheckpoint(MPI_Comm comm, char path[PETSC_MAX_PATH_LEN], Hdf5Layout *layout)
{
  const char *restart = NULL, *resume = NULL, *newest = NULL;
  PetscBool   restarts, resumes, saves;
  char        fault[FAULT_LENGTH];

  PetscFunctionBegin;
  PetscCall(PetscOptionsFindPair(NULL, NULL, "-restart", &restart, &restarts));
  PetscCall(PetscOptionsFindPair(NULL, NULL, "-resume", &resume, &resumes));
  PetscCall(PetscOptionsFindPair(NULL, NULL, "-checkpoint_file", &newest, &saves));
  if (resumes && resume && resume[0] && (strchr("0fFnN", resume[0]) || !strcasecmp(resume, "off")))
    resumes = PETSC_FALSE;
  for (int i = 0; i < (restarts && restart ? 1 : resumes && saves && newest ? 2 : 0); i++) {
    PetscCall(
        PetscSNPrintf(path, PETSC_MAX_PATH_LEN, "%s%s", restarts && restart ? restart : newest, i ? ".prev" : ""));
    PetscCall(CheckpointFileVerify(comm, path, layout, fault));
    if (!fault[0]) PetscFunctionReturn(PETSC_SUCCESS);
  }
  path[0] = '\0';
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CompareLines(const char path[], const Dataset *breaks, const Dataset *continuity, PetscInt count,
                                   const PetscReal lines[], int *lacks)
{
  Axis        axis = {.elements = (PetscInt)continuity->words};
  Disk        disk = {0};
  PetscInt64 *smoothness;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(axis.elements + 1, &axis.breaks, axis.elements + 1, &smoothness));
  DiskOpen(path, O_RDONLY, &disk);
  DiskRead(&disk, breaks->offset, (size_t)(WORD * breaks->words), axis.breaks);
  DiskRead(&disk, continuity->offset, (size_t)(WORD * continuity->words), smoothness);
  DiskClose(&disk);
  for (PetscInt i = 0; i < count; i++) {
    const PetscInt at = AxisNearestBreak(&axis, lines[i]);

    if (smoothness[at] > 0 ||
        fabs(axis.breaks[at] - lines[i]) > 2e-12 * fmax(fabs(axis.breaks[0]), fabs(axis.breaks[axis.elements])))
      *lacks = 1;
  }
  PetscCall(PetscFree2(axis.breaks, smoothness));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CheckpointLacksLines(MPI_Comm comm, PetscInt d, PetscInt count, const PetscReal lines[],
                                    PetscBool *lacks)
{
  char        path[PETSC_MAX_PATH_LEN] = "";
  Hdf5Layout  layout;
  PetscMPIInt rank;
  int         found = 0;

  PetscFunctionBegin;
  *lacks = PETSC_FALSE;
  if (count) PetscCall(FindCheckpoint(comm, path, &layout));
  if (!path[0]) PetscFunctionReturn(PETSC_SUCCESS);
  const Dataset *breaks     = Hdf5LayoutFind(&layout, CheckpointFileAxisName(d, "breaks").text);
  const Dataset *continuity = Hdf5LayoutFind(&layout, CheckpointFileAxisName(d, "continuity").text);

  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (!rank && breaks && continuity && continuity->words && breaks->words == continuity->words + 1)
    PetscCall(CompareLines(path, breaks, continuity, count, lines, &found));
  PetscCall(FaultRaise(comm, FAULT_INPUT));
  PetscCallMPI(MPI_Bcast(&found, 1, MPI_INT, 0, comm));
  *lacks = found ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CheckpointLacksValues(MPI_Comm comm, const char name[], PetscBool *lacks)
{
  const SnapshotEntry entry                    = {.name = name, .kind = SNAPSHOT_SHARED};
  char                path[PETSC_MAX_PATH_LEN] = "";
  Hdf5Layout          layout;

  PetscFunctionBegin;
  PetscCall(FindCheckpoint(comm, path, &layout));
  *lacks = path[0] && !Hdf5LayoutFind(&layout, CheckpointFileEntryName(&entry).text) ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
