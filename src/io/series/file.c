#include "io/series/file.h"

#define FORMAT       "heat time series"
#define VERSION      1
#define HEADER_BYTES 4096

static const char axis_names[][2] = {"x", "y", "z"};

static PetscErrorCode List(const Reel *reel, PetscInt64 frames, Catalog *catalog)
{
  const int  dim      = (int)reel->dim;
  PetscInt64 shape[4] = {frames};

  PetscFunctionBegin;
  CatalogStart(FORMAT, VERSION, HEADER_BYTES, catalog);
  for (int d = 0; d < dim; d++) {
    shape[dim - d] = reel->axis[d].size;
    PetscCall(CatalogAdd(catalog, axis_names[d], DATASET_REAL, 1, &shape[dim - d], 0));
  }
  PetscCall(CatalogAdd(catalog, "time", DATASET_REAL, 1, shape, REEL_FRAMES));
  PetscCall(CatalogAdd(catalog, "step", DATASET_INTEGER, 1, shape, REEL_FRAMES));
  if (reel->peak) PetscCall(CatalogAdd(catalog, "peak_temperature", DATASET_REAL, dim, shape + 1, 0));
  if (reel->peak) PetscCall(CatalogAdd(catalog, "peak_time", DATASET_REAL, dim, shape + 1, 0));
  PetscCall(CatalogAdd(catalog, "temperature", DATASET_REAL, dim + 1, shape, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReelList(const Reel *reel, Catalog *catalog)
{
  return List(reel, reel->frames, catalog);
}

static PetscInt64 Offset(const Catalog *catalog, const char name[])
{
  return CatalogFind(catalog, name)->offset;
}

static void WriteHeader(const Disk *disk, const Catalog *catalog)
{
  _Alignas(HEADER_BYTES) char header[HEADER_BYTES];

  CatalogEncode(catalog, header);
  DiskWrite(disk, 0, sizeof(header), header);
}

/* Notes a fault unless the file has this run's points along an axis. */
static PetscErrorCode CompareAxis(const Reel *reel, const Disk *disk, const Catalog *found, PetscInt d)
{
  const Dataset  *dataset = CatalogFind(found, axis_names[d]);
  const Axis     *axis    = &reel->axis[d];
  const PetscInt  size    = d < reel->dim ? axis->size : 0;
  const PetscReal slack   = 1e-12 * PetscMax(fabs(axis->breaks[0]), fabs(axis->breaks[axis->elements]));
  PetscReal      *points;

  PetscFunctionBegin;
  if ((dataset ? dataset->words : 0) != size)
    FaultNote("%s holds another grid, with %" PetscInt64_FMT " points along %s where this run has %" PetscInt_FMT,
              reel->path, dataset ? dataset->words : 0, axis_names[d], size);
  if (!dataset || FaultIsNoted()) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscCalloc1(size, &points));
  DiskRead(disk, dataset->offset, (size_t)(WORD * size), points);
  for (PetscInt i = 0; i < size; i++)
    if (!(fabs(points[i] - axis->greville[i]) <= slack))
      FaultNote("%s holds another grid, with a point at %s = %.15g where this run has %.15g", reel->path, axis_names[d],
                points[i], axis->greville[i]);
  PetscCall(PetscFree(points));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lists the file, and notes a fault unless it is just what this run would have written. */
static PetscErrorCode Recognise(const Reel *reel, Disk *disk, Catalog *catalog)
{
  char expected[HEADER_BYTES], header[HEADER_BYTES] = "";

  PetscFunctionBegin;
  CatalogRead(reel->path, FORMAT, VERSION, catalog);
  DiskOpen(reel->path, O_RDONLY, disk);
  for (PetscInt d = 0; d < 3; d++) PetscCall(CompareAxis(reel, disk, catalog, d));
  if (!CatalogFind(catalog, "peak_time") != !reel->peak)
    FaultNote("%s was written %s -output_peak", reel->path, reel->peak ? "without" : "with");
  const Dataset *time = CatalogFind(catalog, "time");

  PetscCall(List(reel, time ? PetscMin(time->words, REEL_FRAMES) : 0, catalog));
  CatalogEncode(catalog, expected);
  DiskRead(disk, 0, sizeof(header), header);
  if (memcmp(header, expected, sizeof(header)) != 0) FaultNote("another program has changed %s", reel->path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReelInspect(Reel *reel, PetscInt step, PetscBool *found)
{
  PetscInt64 kept[] = {0, -1, !reel->rank && !DiskIsMissing(reel->path)}; /* frames, last step, whether found */

  PetscFunctionBegin;
  if (kept[2]) {
    Catalog     catalog;
    Disk        disk;
    PetscInt64 *steps;

    PetscCall(Recognise(reel, &disk, &catalog));
    const PetscInt64 frames = CatalogFind(&catalog, "step")->words;

    PetscCall(PetscCalloc1(frames, &steps));
    DiskRead(&disk, Offset(&catalog, "step"), (size_t)(WORD * frames), steps);
    DiskRead(&disk, Offset(&catalog, "time"), (size_t)(WORD * frames), reel->times);
    DiskClose(&disk);
    while (kept[0] < frames && steps[kept[0]] <= step && steps[kept[0]] > kept[1]) kept[1] = steps[kept[0]++];
    PetscCall(PetscFree(steps));
  }
  PetscCallMPI(MPI_Bcast(kept, 3, MPIU_INT64, 0, reel->comm));
  reel->frames    = kept[0];
  reel->last_step = kept[1];
  *found          = kept[2] ? PETSC_TRUE : PETSC_FALSE;
  PetscCall(DiskAgree(reel->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A new file is made aside, so whoever is reading the old one keeps it whole. */
static void Create(const Reel *reel, const Catalog *catalog)
{
  Disk draft;

  DiskOpenDraft(reel->path, O_CREAT, &draft);
  DiskResize(&draft, catalog->file_bytes);
  WriteHeader(&draft, catalog);
  for (PetscInt d = 0; d < reel->dim; d++)
    DiskWrite(&draft, catalog->dataset[d].offset, (size_t)(WORD * reel->axis[d].size), reel->axis[d].greville);
  DiskPublish(&draft, reel->path);
}

PetscErrorCode ReelOpen(Reel *reel, PetscBool fresh)
{
  Catalog catalog;

  PetscFunctionBegin;
  if (fresh) reel->frames = 0, reel->last_step = -1;
  PetscCall(ReelList(reel, &catalog));
  if (fresh && !reel->rank) Create(reel, &catalog);
  PetscCall(DiskAgree(reel->comm));
  DiskOpen(reel->path, O_WRONLY, &reel->disk);
  if (!fresh && !reel->rank) {
    WriteHeader(&reel->disk, &catalog);
    DiskSync(&reel->disk); /* HDF5 refuses a file that is shorter than its header says */
    DiskResize(&reel->disk, catalog.file_bytes);
  }
  PetscCall(DiskAgree(reel->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReelAppend(Reel *reel, PetscInt step, PetscReal time, Vec temperature)
{
  const PetscInt64 frame = reel->frames, number = step;
  Catalog          catalog;

  PetscFunctionBegin;
  PetscCall(List(reel, frame + 1, &catalog));
  const PetscInt64 begin = catalog.file_bytes - WORD * CatalogFind(&catalog, "temperature")->words / (frame + 1);

  if (frame == REEL_FRAMES) FaultNote("%s is full, at %d frames; raise -output_interval", reel->path, REEL_FRAMES);
  if (!reel->rank) DiskReserve(&reel->disk, begin, catalog.file_bytes);
  PetscCall(DiskAgree(reel->comm));
  PetscCall(FieldWrite(reel->dm, temperature, &reel->disk, begin));
  PetscCall(DiskAgree(reel->comm));
  if (!reel->rank) {
    DiskWrite(&reel->disk, Offset(&catalog, "time") + WORD * frame, WORD, &time);
    DiskWrite(&reel->disk, Offset(&catalog, "step") + WORD * frame, WORD, &number);
    WriteHeader(&reel->disk, &catalog);
  }
  PetscCall(DiskAgree(reel->comm));
  if (FaultIsNoted()) PetscFunctionReturn(PETSC_SUCCESS);
  if (!reel->rank) reel->times[frame] = time;
  reel->frames++;
  reel->last_step = step;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReelWritePeak(Reel *reel, Vec peak, Vec peak_time)
{
  Catalog catalog;

  PetscFunctionBegin;
  PetscCall(ReelList(reel, &catalog));
  PetscCall(FieldWrite(reel->dm, peak, &reel->disk, Offset(&catalog, "peak_temperature")));
  PetscCall(FieldWrite(reel->dm, peak_time, &reel->disk, Offset(&catalog, "peak_time")));
  PetscCall(DiskAgree(reel->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
