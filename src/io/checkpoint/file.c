/* Writes a checkpoint file, and verifies one. */
#include "io/checkpoint/file.h"
#include "io/hash.h"
#include "io/hdf5/field.h"
#include "io/checkpoint/settings.h"

#define FORMAT       "heat checkpoint"
#define HEADER_BYTES 32768
#define READ_WORDS   ((PetscInt64)1 << 16) /* verified at a time */

/* A file in the making. Each dataset has either a field or a copy of its words. */
typedef struct {
  Catalog catalog;
  Vec     field[CATALOG_DATASETS];
  char   *words[CATALOG_DATASETS];
} Contents;

ArchiveName ArchiveAxisName(PetscInt d, const char part[])
{
  ArchiveName name;

  (void)snprintf(name.text, sizeof(name.text), "grid/%c/%s", "xyz"[d], part);
  return name;
}

ArchiveName ArchiveEntryName(const SnapshotEntry *entry)
{
  ArchiveName name;

  (void)snprintf(name.text, sizeof(name.text), "%s/%s", entry->kind == SNAPSHOT_FIELD ? "fields" : "values",
                 entry->name);
  return name;
}

PetscInt ArchiveContinuity(const Axis *axis, PetscInt element)
{
  if (!element && !axis->periodic) return -1;
  const PetscInt before = element ? axis->first[element - 1] : axis->first[axis->elements - 1] - axis->size;

  return axis->degree - (axis->first[element] - before);
}

/* The share in the checksum of `count` words of a dataset, from index `start` on. Each word is offset by the FNV-1a
   hash of the dataset's name and by its index, and then mixed as in SplitMix64. The shares add up in any order, and
   the mix is one to one, so a change within one word always shows. */
static uint64_t Checksum(const Dataset *dataset, PetscInt64 start, PetscInt64 count, const void *words)
{
  const uint64_t stride = 0x9e3779b97f4a7c15U;
  uint64_t       key = HashText(dataset->name, strlen(dataset->name)), sum = 0;

  key += (uint64_t)start * stride;
  for (PetscInt64 i = 0; i < count; i++, key += stride) {
    uint64_t z;

    memcpy(&z, (const char *)words + WORD * i, sizeof(z));
    z += key;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9U;
    z = (z ^ z >> 27) * 0x94d049bb133111ebU;
    sum += z ^ z >> 31;
  }
  return sum;
}

/* Adds this rank's block to the checksum. A state that is not finite must not take a good checkpoint's place. */
static PetscErrorCode SumField(DM dm, const Dataset *dataset, Vec field, uint64_t *sum)
{
  const PetscScalar *values, *row;
  DMDALocalInfo      grid;
  int                finite = 1;

  PetscFunctionBegin;
  PetscCall(DMDAGetLocalInfo(dm, &grid));
  PetscCall(VecGetArrayRead(field, &values));
  row = values;
  for (PetscInt64 k = grid.zs; k < grid.zs + grid.zm; k++)
    for (PetscInt64 j = grid.ys; j < grid.ys + grid.ym; j++, row += grid.xm) {
      *sum += Checksum(dataset, (k * grid.my + j) * grid.mx + grid.xs, grid.xm, row);
      for (PetscInt i = 0; i < grid.xm; i++) finite &= fabs(row[i]) <= PETSC_MAX_REAL;
    }
  PetscCall(VecRestoreArrayRead(field, &values));
  if (!finite && (!strcmp(dataset->name, "fields/U") || !strcmp(dataset->name, "fields/V")))
    FaultNote("the solution is not finite");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds a list, or a scalar if `count` is negative, and gives the zeroed room for its words. */
static PetscErrorCode Add(Contents *contents, const char name[], DatasetType type, PetscInt64 count, void *room)
{
  const int i = contents->catalog.count;

  PetscFunctionBegin;
  PetscCall(CatalogAdd(&contents->catalog, name, type, count >= 0, &count, 0));
  PetscCall(PetscCalloc1(WORD * contents->catalog.dataset[i].words, &contents->words[i]));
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

static PetscErrorCode AddAxis(Contents *contents, PetscInt d, const Axis *axis)
{
  PetscReal  *breaks;
  PetscInt64 *continuity;

  PetscFunctionBegin;
  PetscCall(AddInteger(contents, ArchiveAxisName(d, "degree").text, axis->degree));
  PetscCall(AddInteger(contents, ArchiveAxisName(d, "periodic").text, axis->periodic));
  PetscCall(Add(contents, ArchiveAxisName(d, "breaks").text, DATASET_REAL, axis->elements + 1, &breaks));
  PetscCall(PetscArraycpy(breaks, axis->breaks, axis->elements + 1));
  PetscCall(Add(contents, ArchiveAxisName(d, "continuity").text, DATASET_INTEGER, axis->elements, &continuity));
  for (PetscInt e = 0; e < axis->elements; e++) continuity[e] = ArchiveContinuity(axis, e);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddEntry(Contents *contents, const Subject *subject, const SnapshotEntry *entry)
{
  const PetscInt64  shape[] = {subject->axis[2].size, subject->axis[1].size, subject->axis[0].size};
  const ArchiveName name    = ArchiveEntryName(entry);
  PetscReal        *values;

  PetscFunctionBegin;
  if (entry->kind == SNAPSHOT_FIELD) {
    PetscCall(CatalogAdd(&contents->catalog, name.text, DATASET_REAL, (int)subject->dim, shape + 3 - subject->dim, 0));
    contents->field[contents->catalog.count - 1] = entry->field;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(Add(contents, name.text, DATASET_REAL, entry->count, &values));
  if (entry->kind == SNAPSHOT_SHARED) PetscCall(PetscArraycpy(values, entry->values, entry->count));
  else PetscCallMPI(MPI_Reduce(entry->values, values, (PetscMPIInt)entry->count, MPIU_REAL, MPI_SUM, 0, subject->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Collect(const Subject *subject, const Snapshot *snapshot, Contents *contents)
{
  Page       settings = {0};
  PetscReal *time;
  char      *options;

  PetscFunctionBegin;
  CatalogStart(FORMAT, ARCHIVE_VERSION, HEADER_BYTES, &contents->catalog);
  PetscCall(AddInteger(contents, "step", snapshot->step));
  PetscCall(Add(contents, "time", DATASET_REAL, -1, &time));
  *time = snapshot->time;
  PetscCall(AddInteger(contents, "benchmark", subject->benchmark));
  PetscCall(SettingsList(&settings));
  PetscCall(Add(contents, "options", DATASET_TEXT, (PetscInt64)settings.length / WORD + 1, &options));
  PetscCall(PetscArraycpy(options, settings.text, settings.length));
  PetscCall(PageDestroy(&settings));
  for (PetscInt d = 0; d < subject->dim; d++) PetscCall(AddAxis(contents, d, &subject->axis[d]));
  for (PetscInt i = 0; i < snapshot->count; i++) PetscCall(AddEntry(contents, subject, &snapshot->entry[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ArchiveWrite(const Subject *subject, const Snapshot *snapshot, const char path[], Disk *draft)
{
  Contents    contents = {0};
  Catalog    *catalog  = &contents.catalog;
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(subject->comm, &rank));
  PetscCall(Collect(subject, snapshot, &contents));
  if (!rank) {
    DiskOpenDraft(path, O_CREAT, draft);
    DiskReserve(draft, 0, catalog->file_bytes);
  }
  PetscCall(DiskAgree(subject->comm));
  if (rank) DiskOpenDraft(path, 0, draft);
  for (int i = 0; i < catalog->count; i++) {
    const Dataset *dataset = &catalog->dataset[i];

    if (contents.field[i]) {
      PetscCall(FieldWrite(subject->dm, contents.field[i], draft, dataset->offset));
      PetscCall(SumField(subject->dm, dataset, contents.field[i], &catalog->checksum));
    } else if (!rank) {
      DiskWrite(draft, dataset->offset, (size_t)(WORD * dataset->words), contents.words[i]);
      catalog->checksum += Checksum(dataset, 0, dataset->words, contents.words[i]);
    }
    PetscCall(PetscFree(contents.words[i]));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &catalog->checksum, 1, MPI_UINT64_T, MPI_SUM, subject->comm));
  if (!rank) {
    char header[HEADER_BYTES];

    CatalogEncode(catalog, header);
    DiskWrite(draft, 0, sizeof(header), header);
  }
  DiskSync(draft);
  DiskClose(draft);
  PetscCall(DiskAgree(subject->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ArchiveVerify(MPI_Comm comm, const char path[], Catalog *catalog, char fault[FAULT_LENGTH])
{
  uint64_t    sum = 0, *words;
  Disk        disk;
  PetscMPIInt rank, ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  if (!rank) CatalogRead(path, FORMAT, ARCHIVE_VERSION, catalog);
  PetscCallMPI(MPI_Bcast(catalog, sizeof(*catalog), MPI_BYTE, 0, comm));
  PetscCall(FaultTake(comm, fault));
  if (fault[0]) PetscFunctionReturn(PETSC_SUCCESS);

  PetscCall(PetscCalloc1(READ_WORDS, &words));
  DiskOpen(path, O_RDONLY, &disk);
  for (int i = 0; i < catalog->count; i++) {
    const Dataset *dataset = &catalog->dataset[i];

    for (PetscInt64 start = rank * READ_WORDS; start < dataset->words && !FaultIsNoted(); start += ranks * READ_WORDS) {
      const PetscInt64 count = PetscMin(READ_WORDS, dataset->words - start);

      DiskRead(&disk, dataset->offset + WORD * start, (size_t)(WORD * count), words);
      sum += Checksum(dataset, start, count, words);
    }
  }
  DiskClose(&disk);
  PetscCall(PetscFree(words));
  PetscCall(DiskAgree(comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_UINT64_T, MPI_SUM, comm));
  if (sum != catalog->checksum) FaultNote("%s is damaged: its checksum does not match its contents", path);
  PetscCall(FaultTake(comm, fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}
