#include "io/series/file.h"
#include "io/shared.h"

#define FORMAT       "heat time series"
#define VERSION      1
#define HEADER_BYTES 4096

static const char axis_names[][2] = {"x", "y", "z"};

static PetscErrorCode List(const SeriesFile *series_file, PetscInt64 frames, Hdf5Layout *layout)
{
  const int  dim      = (int)series_file->dim;
  PetscInt64 shape[4] = {frames};

  PetscFunctionBegin;
  Hdf5LayoutStart(FORMAT, VERSION, HEADER_BYTES, layout);
  for (int d = 0; d < dim; d++) {
    shape[dim - d] = series_file->axis[d].size;
    PetscCall(Hdf5LayoutAdd(layout, axis_names[d], DATASET_REAL, 1, &shape[dim - d], 0));
  }
  PetscCall(Hdf5LayoutAdd(layout, "time", DATASET_REAL, 1, shape, SERIES_MAX_FRAMES));
  PetscCall(Hdf5LayoutAdd(layout, "step", DATASET_INTEGER, 1, shape, SERIES_MAX_FRAMES));
  if (series_file->peak) PetscCall(Hdf5LayoutAdd(layout, "peak_temperature", DATASET_REAL, dim, shape + 1, 0));
  if (series_file->peak) PetscCall(Hdf5LayoutAdd(layout, "peak_time", DATASET_REAL, dim, shape + 1, 0));
  PetscCall(Hdf5LayoutAdd(layout, "temperature", DATASET_REAL, dim + 1, shape, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SeriesFileList(const SeriesFile *series_file, Hdf5Layout *layout)
{
  return List(series_file, series_file->frames, layout);
}

static PetscInt64 Offset(const Hdf5Layout *layout, const char name[])
{
  return Hdf5LayoutFind(layout, name)->offset;
}

static void WriteHeader(const Disk *disk, const Hdf5Layout *layout)
{
  _Alignas(HEADER_BYTES) char header[HEADER_BYTES];

  Hdf5LayoutEncode(layout, header);
  DiskWrite(disk, 0, sizeof(header), header);
}

/* Notes a fault unless the file has this run's points along an axis. */
static PetscErrorCode CompareAxis(const SeriesFile *series_file, const Disk *disk, const Hdf5Layout *found, PetscInt d)
{
  const Dataset  *dataset = Hdf5LayoutFind(found, axis_names[d]);
  const Axis     *axis    = &series_file->axis[d];
  const PetscInt  size    = d < series_file->dim ? axis->size : 0;
  const PetscReal slack   = 1e-12 * PetscMax(fabs(axis->breaks[0]), fabs(axis->breaks[axis->elements]));
  PetscReal      *points;

  PetscFunctionBegin;
  if ((dataset ? dataset->words : 0) != size)
    FaultNote("%s holds another grid, with %" PetscInt64_FMT " points along %s where this run has %" PetscInt_FMT,
              series_file->path, dataset ? dataset->words : 0, axis_names[d], size);
  if (!dataset || FaultIsNoted()) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscCalloc1(size, &points));
  DiskRead(disk, dataset->offset, (size_t)(WORD * size), points);
  for (PetscInt i = 0; i < size; i++)
    if (!(fabs(points[i] - axis->greville[i]) <= slack))
      FaultNote("%s holds another grid, with a point at %s = %.15g where this run has %.15g", series_file->path,
                axis_names[d], points[i], axis->greville[i]);
  PetscCall(PetscFree(points));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lists the file, and notes a fault unless it is just what this run would have written. */
static PetscErrorCode Recognise(const SeriesFile *series_file, Disk *disk, Hdf5Layout *layout)
{
  char expected[HEADER_BYTES], header[HEADER_BYTES] = "";

  PetscFunctionBegin;
  Hdf5LayoutRead(series_file->path, FORMAT, VERSION, layout);
  DiskOpen(series_file->path, O_RDONLY, disk);
  for (PetscInt d = 0; d < 3; d++) PetscCall(CompareAxis(series_file, disk, layout, d));
  if (!Hdf5LayoutFind(layout, "peak_time") != !series_file->peak)
    FaultNote("%s was written %s -output_peak", series_file->path, series_file->peak ? "without" : "with");
  const Dataset *time = Hdf5LayoutFind(layout, "time");

  PetscCall(List(series_file, time ? PetscMin(time->words, SERIES_MAX_FRAMES) : 0, layout));
  Hdf5LayoutEncode(layout, expected);
  DiskRead(disk, 0, sizeof(header), header);
  if (memcmp(header, expected, sizeof(header)) != 0) FaultNote("another program has changed %s", series_file->path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SeriesFileInspect(SeriesFile *series_file, PetscInt step, PetscBool *found)
{
  PetscInt64 kept[] = {0, -1,
                       !series_file->rank && !DiskIsMissing(series_file->path)}; /* frames, last step, whether found */

  PetscFunctionBegin;
  if (kept[2]) {
    Hdf5Layout  layout;
    Disk        disk;
    PetscInt64 *steps;

    PetscCall(Recognise(series_file, &disk, &layout));
    const PetscInt64 frames = Hdf5LayoutFind(&layout, "step")->words;

    PetscCall(PetscCalloc1(frames, &steps));
    DiskRead(&disk, Offset(&layout, "step"), (size_t)(WORD * frames), steps);
    DiskRead(&disk, Offset(&layout, "time"), (size_t)(WORD * frames), series_file->times);
    DiskClose(&disk);
    while (kept[0] < frames && steps[kept[0]] <= step && steps[kept[0]] > kept[1]) kept[1] = steps[kept[0]++];
    PetscCall(PetscFree(steps));
  }
  PetscCallMPI(MPI_Bcast(kept, 3, MPIU_INT64, 0, series_file->comm));
  series_file->frames    = kept[0];
  series_file->last_step = kept[1];
  *found                 = kept[2] ? PETSC_TRUE : PETSC_FALSE;
  PetscCall(SharedAgree(series_file->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A new file is made under a temporary name, so whoever is reading the old one keeps it whole. */
static PetscErrorCode Create(SeriesFile *series_file, const Hdf5Layout *layout)
{
  Disk *disk = &series_file->disk;

  PetscFunctionBegin;
  if (!series_file->rank) {
    DiskCreateTemporary(series_file->path, disk);
    DiskResize(disk, layout->file_bytes);
    WriteHeader(disk, layout);
    for (PetscInt d = 0; d < series_file->dim; d++)
      DiskWrite(disk, layout->dataset[d].offset, (size_t)(WORD * series_file->axis[d].size),
                series_file->axis[d].greville);
    DiskFlush(disk);
  }
  PetscCall(SharedOpen(series_file->comm, O_RDWR, disk));
  if (!series_file->rank) DiskPublish(disk, series_file->path);
  else PetscCall(PetscStrncpy(disk->path, series_file->path, sizeof(disk->path)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Opens the existing file, and cuts it down to the frames of the layout. */
static PetscErrorCode Reopen(SeriesFile *series_file, const Hdf5Layout *layout)
{
  Disk *disk = &series_file->disk;

  PetscFunctionBegin;
  if (!series_file->rank) {
    DiskOpen(series_file->path, O_RDWR, disk);
    WriteHeader(disk, layout);
    DiskSync(disk); /* HDF5 refuses a file that is shorter than its header says */
    DiskResize(disk, layout->file_bytes);
  }
  PetscCall(SharedOpen(series_file->comm, O_RDWR, disk));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SeriesFileOpen(SeriesFile *series_file, PetscBool fresh)
{
  Hdf5Layout layout;

  PetscFunctionBegin;
  if (fresh) series_file->frames = 0, series_file->last_step = -1;
  PetscCall(SeriesFileList(series_file, &layout));
  PetscCall(fresh ? Create(series_file, &layout) : Reopen(series_file, &layout));
  PetscCall(SharedAgree(series_file->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SeriesFileAppend(SeriesFile *series_file, PetscInt step, PetscReal time, Vec temperature)
{
  const PetscInt64 frame = series_file->frames, number = step;
  Hdf5Layout       layout;

  PetscFunctionBegin;
  PetscCall(List(series_file, frame + 1, &layout));
  const PetscInt64 begin = layout.file_bytes - WORD * Hdf5LayoutFind(&layout, "temperature")->words / (frame + 1);

  if (frame == SERIES_MAX_FRAMES)
    FaultNote("%s is full, at %d frames; raise -output_interval", series_file->path, SERIES_MAX_FRAMES);
  if (!series_file->rank) DiskReserve(&series_file->disk, begin, layout.file_bytes);
  PetscCall(SharedAgree(series_file->comm));
  PetscCall(FieldWrite(series_file->dm, temperature, &series_file->disk, begin));
  DiskFlush(&series_file->disk);
  PetscCall(SharedAgree(series_file->comm));
  if (!series_file->rank) {
    DiskWrite(&series_file->disk, Offset(&layout, "time") + WORD * frame, WORD, &time);
    DiskWrite(&series_file->disk, Offset(&layout, "step") + WORD * frame, WORD, &number);
    DiskFlush(&series_file->disk);
    WriteHeader(&series_file->disk, &layout);
    DiskFlush(&series_file->disk);
  }
  PetscCall(SharedAgree(series_file->comm));
  if (FaultIsNoted()) PetscFunctionReturn(PETSC_SUCCESS);
  if (!series_file->rank) series_file->times[frame] = time;
  series_file->frames++;
  series_file->last_step = step;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SeriesFileWritePeak(SeriesFile *series_file, Vec peak, Vec peak_time)
{
  Hdf5Layout layout;

  PetscFunctionBegin;
  PetscCall(SeriesFileList(series_file, &layout));
  PetscCall(FieldWrite(series_file->dm, peak, &series_file->disk, Offset(&layout, "peak_temperature")));
  PetscCall(FieldWrite(series_file->dm, peak_time, &series_file->disk, Offset(&layout, "peak_time")));
  DiskFlush(&series_file->disk);
  PetscCall(SharedAgree(series_file->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
