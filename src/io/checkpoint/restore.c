/* Compares a verified checkpoint file with this run, and loads it. */
#include "io/checkpoint/file.h"
#include "io/hdf5/field.h"
#include "io/settings.h"
#include "io/shared.h"

#define ANY_LENGTH (-1)

typedef struct {
  MPI_Comm          comm;
  PetscMPIInt       rank;
  const Hdf5Layout *layout;
  Disk              disk;
} Source;

static PetscErrorCode Find(const Source *source, const char name[], DatasetType type, PetscInt64 words,
                           const Dataset **dataset)
{
  PetscFunctionBegin;
  *dataset = Hdf5LayoutFind(source->layout, name);
  Require(*dataset && (*dataset)->type == type, source->comm, "%s lacks /%s", source->disk.path, name);
  Require(words == ANY_LENGTH || (*dataset)->words == words, source->comm,
          "%s holds %" PetscInt64_FMT " numbers in /%s, and this run needs %" PetscInt64_FMT, source->disk.path,
          (*dataset)->words, name, words);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives every rank a small dataset. */
static PetscErrorCode Read(const Source *source, const char name[], DatasetType type, PetscInt64 words, void *data)
{
  const Dataset *dataset;

  PetscFunctionBegin;
  PetscCall(Find(source, name, type, words, &dataset));
  if (!source->rank) DiskRead(&source->disk, dataset->offset, (size_t)(WORD * words), data);
  PetscCall(FaultRaise(source->comm, FAULT_INPUT));
  PetscCallMPI(MPI_Bcast(data, (PetscMPIInt)words, MPI_UINT64_T, 0, source->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void NoteIfOther(const Source *source, const char what[], PetscInt d, PetscReal there, PetscReal here)
{
  if (there == here) return;
  FaultNote("%s was written on another grid: along %c, %s is %s there and %s here", source->disk.path, "xyz"[d], what,
            Exactly(there).text, Exactly(here).text);
}

static PetscErrorCode CompareAxis(const Source *source, PetscInt d, const Axis *axis)
{
  const PetscInt           n    = axis->elements;
  const CheckpointFileName name = CheckpointFileAxisName(d, "breaks");
  /* Another machine may round graded breaks otherwise. */
  const PetscReal slack = 1e-12 * PetscMax(fabs(axis->breaks[0]), fabs(axis->breaks[n]));
  const Dataset  *dataset;
  PetscInt64      degree = 0, periodic = 0, *continuity;
  PetscReal      *breaks;

  PetscFunctionBegin;
  PetscCall(Find(source, name.text, DATASET_REAL, ANY_LENGTH, &dataset));
  PetscCall(Read(source, CheckpointFileAxisName(d, "degree").text, DATASET_INTEGER, 1, &degree));
  PetscCall(Read(source, CheckpointFileAxisName(d, "periodic").text, DATASET_INTEGER, 1, &periodic));
  NoteIfOther(source, "-grid_elements", d, (PetscReal)(dataset->words - 1), (PetscReal)n);
  NoteIfOther(source, "-grid_degree", d, (PetscReal)degree, (PetscReal)axis->degree);
  NoteIfOther(source, "-grid_periodic", d, (PetscReal)periodic, axis->periodic);
  PetscCall(FaultRaise(source->comm, FAULT_INPUT));

  PetscCall(PetscMalloc2(n + 1, &breaks, n, &continuity));
  PetscCall(Read(source, name.text, DATASET_REAL, n + 1, breaks));
  PetscCall(Read(source, CheckpointFileAxisName(d, "continuity").text, DATASET_INTEGER, n, continuity));
  if (fabs(breaks[0] - axis->breaks[0]) > slack) NoteIfOther(source, "-grid_lower", d, breaks[0], axis->breaks[0]);
  if (fabs(breaks[n] - axis->breaks[n]) > slack) NoteIfOther(source, "-grid_upper", d, breaks[n], axis->breaks[n]);
  for (PetscInt e = 0; e < n && !FaultIsNoted(); e++) {
    if (fabs(breaks[e] - axis->breaks[e]) > slack)
      NoteIfOther(source, "the end of an element", d, breaks[e], axis->breaks[e]);
    if (continuity[e] != CheckpointFileContinuity(axis, e))
      FaultNote("%s was written on another grid: along %c, -grid_continuity is %d there and %d here, at %c = %g; the "
                "faces of regions are grid lines of continuity 0",
                source->disk.path, "xyz"[d], (int)continuity[e], (int)CheckpointFileContinuity(axis, e), "xyz"[d],
                breaks[e]);
  }
  PetscCall(PetscFree2(breaks, continuity));
  PetscCall(FaultRaise(source->comm, FAULT_INPUT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CompareGrid(const Source *source, const CheckpointGrid *grid)
{
  const Dataset *u;
  PetscInt64     benchmark = 0;

  PetscFunctionBegin;
  PetscCall(Read(source, "benchmark", DATASET_INTEGER, 1, &benchmark));
  Require(benchmark || !grid->benchmark, source->comm,
          "%s holds a problem of your own, and this run would continue it as the built-in benchmark; give the "
          "problem's options again (the file lists them in /options)",
          source->disk.path);
  PetscCall(Find(source, "fields/U", DATASET_REAL, ANY_LENGTH, &u));
  Require(u->rank == grid->dim, source->comm,
          "%s was written on another grid: -grid_dim is %d there and %" PetscInt_FMT " here", source->disk.path,
          u->rank, grid->dim);
  for (PetscInt d = 0; d < grid->dim; d++) PetscCall(CompareAxis(source, d, &grid->axis[d]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives every rank a text, for the caller to free. */
static PetscErrorCode ReadText(const Source *source, const char name[], char **text)
{
  const Dataset *dataset;

  PetscFunctionBegin;
  PetscCall(Find(source, name, DATASET_TEXT, ANY_LENGTH, &dataset));
  PetscCall(PetscCalloc1(WORD * dataset->words + 1, text));
  PetscCall(Read(source, name, DATASET_TEXT, dataset->words, *text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CompareSettings(const Source *source, PetscBool *inputs_changed)
{
  char *text;

  PetscFunctionBegin;
  PetscCall(ReadText(source, "options", &text));
  PetscCall(SettingsReport(source->comm, text));
  PetscCall(PetscFree(text));
  if (!Hdf5LayoutFind(source->layout, "inputs")) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ReadText(source, "inputs", &text));
  PetscCall(SettingsReportInputs(source->comm, text, inputs_changed));
  PetscCall(PetscFree(text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadEntry(const Source *source, const CheckpointGrid *grid, SnapshotEntry *entry)
{
  const CheckpointFileName name    = CheckpointFileEntryName(entry);
  const Dataset           *dataset = Hdf5LayoutFind(source->layout, name.text);
  PetscInt                 words   = entry->count;

  PetscFunctionBegin;
  if (entry->kind == SNAPSHOT_FIELD) PetscCall(VecGetSize(entry->field, &words));
  entry->restored = dataset && (!entry->optional || dataset->words == words) ? PETSC_TRUE : PETSC_FALSE;
  if (!entry->restored) PetscFunctionReturn(PETSC_SUCCESS);
  if (entry->kind == SNAPSHOT_FIELD) {
    PetscCall(Find(source, name.text, DATASET_REAL, words, &dataset));
    PetscCall(FieldRead(CheckpointFileEntryDM(grid, entry), entry->field, &source->disk, dataset->offset));
  } else PetscCall(Read(source, name.text, DATASET_REAL, entry->count, entry->values));
  if (entry->kind == SNAPSHOT_SUMMED && source->rank) PetscCall(PetscArrayzero(entry->values, entry->count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Load(const Source *source, const CheckpointGrid *grid, Snapshot *snapshot)
{
  PetscInt64 step = 0;

  PetscFunctionBegin;
  PetscCall(CompareGrid(source, grid));
  PetscCall(Read(source, "step", DATASET_INTEGER, 1, &step));
  Require(step >= 0 && step <= PETSC_INT_MAX, source->comm,
          "%s is at step %" PetscInt64_FMT ", which takes a PETSc with 64-bit indices", source->disk.path, step);
  snapshot->step = (PetscInt)step;
  PetscCall(Read(source, "time", DATASET_REAL, 1, &snapshot->time));
  for (PetscInt i = 0; i < snapshot->count; i++) PetscCall(LoadEntry(source, grid, &snapshot->entry[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CheckpointFileLoad(const CheckpointGrid *grid, const char path[], const Hdf5Layout *layout,
                                  Snapshot *snapshot, PetscBool *inputs_changed)
{
  Source source = {.comm = grid->comm, .layout = layout};

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(source.comm, &source.rank));
  PetscCall(SharedOpenToRead(source.comm, path, &source.disk));
  PetscErrorCode refusal = Load(&source, grid, snapshot);

  if (!refusal) refusal = CompareSettings(&source, inputs_changed);
  DiskClose(&source.disk);
  PetscCall(refusal);
  PetscCall(FaultRaise(source.comm, FAULT_INPUT));
  PetscFunctionReturn(PETSC_SUCCESS);
}
