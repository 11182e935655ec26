/* Writes a checkpoint file, and verifies one. */
#include "io/checkpoint/file.h"
#include "base/hash.h"
#include "io/hdf5/field.h"
#include "io/settings.h"
#include "io/shared.h"

#define FORMAT       "heat checkpoint"
#define HEADER_BYTES 32768
#define READ_WORDS   ((PetscInt64)1 << 16) /* verified at a time */

/* What is to be written. Each dataset has either a field or a copy of its words. */
typedef struct {
  Hdf5Layout           layout;
  const SnapshotEntry *field[HDF5_MAX_DATASETS];
  char                *words[HDF5_MAX_DATASETS];
} Contents;

CheckpointFileName CheckpointFileAxisName(PetscInt d, const char part[])
{
  CheckpointFileName name;

  (void)snprintf(name.text, sizeof(name.text), "grid/%c/%s", "xyz"[d], part);
  return name;
}

CheckpointFileName CheckpointFileEntryName(const SnapshotEntry *entry)
{
  CheckpointFileName name;

  (void)snprintf(name.text, sizeof(name.text), "%s/%s", entry->kind == SNAPSHOT_FIELD ? "fields" : "values",
                 entry->name);
  return name;
}

PetscInt CheckpointFileContinuity(const Axis *axis, PetscInt element)
{
  if (!element && !axis->periodic) return -1;
  const PetscInt before = element ? axis->first[element - 1] : axis->first[axis->elements - 1] - axis->size;

  return axis->degree - (axis->first[element] - before);
}

/* The contribution to the checksum of `count` words of a dataset, from index `start` on. Each word is offset by the
   FNV-1a hash of the dataset's name and by its index, and then mixed as in SplitMix64. The terms add up in any order,
   and the mix is one to one, so a change within one word always shows. */
static uint64_t Checksum(const Dataset *dataset, PetscInt64 start, PetscInt64 count, const void *words)
{
  const uint64_t stride = 0x9e3779b97f4a7c15U;
  uint64_t       key = HashText(dataset->name, strlen(dataset->name)), sum = 0;

  key += (uint64_t)start * stride;
  for (PetscInt64 i = 0; i < count; i++, key += stride) {
    uint64_t z;

    memcpy(&z, (const char *)words + WORD * i, sizeof(z));
    sum += HashMix(z + key);
  }
  return sum;
}

/* Adds this rank's block to the checksum. A state that is not finite must not take a good checkpoint's place. */
static PetscErrorCode SumField(DM dm, const Dataset *dataset, Vec field, uint64_t *sum)
{
  const PetscScalar *values, *row;
  DMDALocalInfo      info;
  int                finite = 1;

  PetscFunctionBegin;
  PetscCall(DMDAGetLocalInfo(dm, &info));
  PetscCall(VecGetArrayRead(field, &values));
  row = values;
  for (PetscInt64 k = info.zs; k < info.zs + info.zm; k++)
    for (PetscInt64 j = info.ys; j < info.ys + info.ym; j++, row += info.xm) {
      *sum += Checksum(dataset, (k * info.my + j) * info.mx + info.xs, info.xm, row);
      for (PetscInt i = 0; i < info.xm; i++) finite &= fabs(row[i]) <= PETSC_MAX_REAL;
    }
  PetscCall(VecRestoreArrayRead(field, &values));
  if (!finite && (!strcmp(dataset->name, "fields/U") || !strcmp(dataset->name, "fields/V")))
    FaultNote("the solution is not finite");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds a list, or a scalar if `count` is negative, and gives the zeroed room for its words. */
static PetscErrorCode Add(Contents *contents, const char name[], DatasetType type, PetscInt64 count, void *room)
{
  const int i = contents->layout.count;

  PetscFunctionBegin;
  PetscCall(Hdf5LayoutAdd(&contents->layout, name, type, count >= 0, &count, 0));
  PetscCall(PetscCalloc1(WORD * contents->layout.dataset[i].words, &contents->words[i]));
  *(void **)room = contents->words[i];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddInteger(Contents *contents, const char name[], PetscInt64 value)
{
  PetscInt64 *word;

  PetscFunctionBegin;
  PetscCall(Add(contents, name, DATASET_INTEGER, -1, &word));
  *word = value;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds a text, and destroys its buffer. */
static PetscErrorCode AddText(Contents *contents, const char name[], TextBuffer *buffer)
{
  char *text = NULL;

  PetscFunctionBegin;
  PetscCall(Add(contents, name, DATASET_TEXT, (PetscInt64)buffer->length / WORD + 1, &text));
  PetscCall(PetscArraycpy(text, buffer->text, buffer->length));
  PetscCall(TextBufferDestroy(buffer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddAxis(Contents *contents, PetscInt d, const Axis *axis)
{
  PetscReal  *breaks;
  PetscInt64 *continuity;

  PetscFunctionBegin;
  PetscCall(AddInteger(contents, CheckpointFileAxisName(d, "degree").text, axis->degree));
  PetscCall(AddInteger(contents, CheckpointFileAxisName(d, "periodic").text, axis->periodic));
  PetscCall(Add(contents, CheckpointFileAxisName(d, "breaks").text, DATASET_REAL, axis->elements + 1, &breaks));
  PetscCall(PetscArraycpy(breaks, axis->breaks, axis->elements + 1));
  PetscCall(Add(contents, CheckpointFileAxisName(d, "continuity").text, DATASET_INTEGER, axis->elements, &continuity));
  for (PetscInt e = 0; e < axis->elements; e++) continuity[e] = CheckpointFileContinuity(axis, e);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddEntry(Contents *contents, const CheckpointGrid *grid, const SnapshotEntry *entry)
{
  const CheckpointFileName name = CheckpointFileEntryName(entry);
  PetscReal               *values;

  PetscFunctionBegin;
  if (entry->kind == SNAPSHOT_FIELD) {
    DMDALocalInfo info;

    PetscCall(DMDAGetLocalInfo(CheckpointFileEntryDM(grid, entry), &info));
    const PetscInt64 shape[] = {info.mz, info.my, info.mx};

    PetscCall(Hdf5LayoutAdd(&contents->layout, name.text, DATASET_REAL, (int)grid->dim, shape + 3 - grid->dim, 0));
    contents->field[contents->layout.count - 1] = entry;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(Add(contents, name.text, DATASET_REAL, entry->count, &values));
  if (entry->kind == SNAPSHOT_SHARED) PetscCall(PetscArraycpy(values, entry->values, entry->count));
  else PetscCallMPI(MPI_Reduce(entry->values, values, (PetscMPIInt)entry->count, MPIU_REAL, MPI_SUM, 0, grid->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Collect(const CheckpointGrid *grid, const Snapshot *snapshot, Contents *contents)
{
  TextBuffer settings = {0};
  PetscReal *time;

  PetscFunctionBegin;
  Hdf5LayoutStart(FORMAT, CHECKPOINT_VERSION, HEADER_BYTES, &contents->layout);
  PetscCall(AddInteger(contents, "step", snapshot->step));
  PetscCall(Add(contents, "time", DATASET_REAL, -1, &time));
  *time = snapshot->time;
  PetscCall(AddInteger(contents, "benchmark", grid->benchmark));
  PetscCall(SettingsList(&settings));
  PetscCall(AddText(contents, "options", &settings));
  PetscCall(SettingsListInputs(grid->comm, &settings));
  PetscCall(AddText(contents, "inputs", &settings));
  for (PetscInt d = 0; d < grid->dim; d++) PetscCall(AddAxis(contents, d, &grid->axis[d]));
  for (PetscInt i = 0; i < snapshot->count; i++) PetscCall(AddEntry(contents, grid, &snapshot->entry[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CheckpointFileWrite(const CheckpointGrid *grid, const Snapshot *snapshot, const char path[],
                                   Disk *temporary)
{
  Contents    contents = {0};
  Hdf5Layout *layout   = &contents.layout;
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(grid->comm, &rank));
  PetscCall(Collect(grid, snapshot, &contents));
  if (!rank) {
    DiskCreateTemporary(path, temporary);
    DiskReserve(temporary, 0, layout->file_bytes);
  }
  PetscCall(SharedOpenToWrite(grid->comm, temporary));
  for (int i = 0; i < layout->count; i++) {
    const Dataset       *dataset = &layout->dataset[i];
    const SnapshotEntry *entry   = contents.field[i];

    if (entry && !entry->replica) {
      PetscCall(FieldWrite(CheckpointFileEntryDM(grid, entry), entry->field, temporary, dataset->offset));
      PetscCall(SumField(CheckpointFileEntryDM(grid, entry), dataset, entry->field, &layout->checksum));
    } else if (!rank) {
      DiskWrite(temporary, dataset->offset, (size_t)(WORD * dataset->words), contents.words[i]);
      layout->checksum += Checksum(dataset, 0, dataset->words, contents.words[i]);
    }
    PetscCall(PetscFree(contents.words[i]));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &layout->checksum, 1, MPI_UINT64_T, MPI_SUM, grid->comm));
  if (!rank) {
    char header[HEADER_BYTES];

    Hdf5LayoutEncode(layout, header);
    DiskWrite(temporary, 0, sizeof(header), header);
  }
  DiskSync(temporary);
  DiskClose(temporary);
  PetscCall(SharedAgree(grid->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CheckpointFileVerify(MPI_Comm comm, const char path[], Hdf5Layout *layout, char fault[FAULT_LENGTH])
{
  uint64_t    sum  = 0, *words;
  Disk        disk = {0};
  PetscMPIInt rank, ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  if (!rank) Hdf5LayoutRead(path, FORMAT, CHECKPOINT_VERSION, layout);
  PetscCallMPI(MPI_Bcast(layout, sizeof(*layout), MPI_BYTE, 0, comm));
  PetscCall(FaultTake(comm, fault));
  if (fault[0]) PetscFunctionReturn(PETSC_SUCCESS);

  PetscCall(PetscCalloc1(READ_WORDS, &words));
  PetscCall(SharedOpenToRead(comm, path, &disk));
  for (int i = 0; i < layout->count; i++) {
    const Dataset *dataset = &layout->dataset[i];

    for (PetscInt64 start = rank * READ_WORDS; start < dataset->words && !FaultIsNoted(); start += ranks * READ_WORDS) {
      const PetscInt64 count = PetscMin(READ_WORDS, dataset->words - start);

      DiskRead(&disk, dataset->offset + WORD * start, (size_t)(WORD * count), words);
      sum += Checksum(dataset, start, count, words);
    }
  }
  DiskClose(&disk);
  PetscCall(PetscFree(words));
  PetscCall(SharedAgree(comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_UINT64_T, MPI_SUM, comm));
  if (sum != layout->checksum) FaultNote("%s is damaged: its checksum does not match its contents", path);
  PetscCall(FaultTake(comm, fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}
