#include "io/series/file.h"
#include "io/shared.h"

#define FORMAT       "heat time series"
#define VERSION      1
#define HEADER_BYTES 4096

static const char axis_names[][2] = {"x", "y", "z"};

static PetscErrorCode MakeLayout(const SeriesFile *file, PetscInt64 frames, Hdf5Layout *layout)
{
  const int  dim      = (int)file->dim;
  PetscInt64 shape[4] = {frames};

  PetscFunctionBegin;
  Hdf5LayoutStart(FORMAT, VERSION, HEADER_BYTES, layout);
  layout->run_id = file->run_id;
  for (int d = 0; d < dim; d++) {
    shape[dim - d] = file->axis[d].size;
    PetscCall(Hdf5LayoutAdd(layout, axis_names[d], DATASET_REAL, 1, &shape[dim - d], 0));
  }
  PetscCall(Hdf5LayoutAdd(layout, "time", DATASET_REAL, 1, shape, SERIES_MAX_FRAMES));
  PetscCall(Hdf5LayoutAdd(layout, "step", DATASET_INTEGER, 1, shape, SERIES_MAX_FRAMES));
  if (file->peak) PetscCall(Hdf5LayoutAdd(layout, "peak_temperature", DATASET_REAL, dim, shape + 1, 0));
  if (file->peak) PetscCall(Hdf5LayoutAdd(layout, "peak_time", DATASET_REAL, dim, shape + 1, 0));
  if (file->error) PetscCall(Hdf5LayoutAdd(layout, "error", DATASET_REAL, dim, shape + 1, 0));
  PetscCall(Hdf5LayoutAdd(layout, "temperature", DATASET_REAL, dim + 1, shape, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SeriesFileGetLayout(const SeriesFile *file, Hdf5Layout *layout)
{
  return MakeLayout(file, file->frames, layout);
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
static PetscErrorCode CompareAxis(const SeriesFile *file, const Disk *disk, const Hdf5Layout *found, PetscInt d)
{
  const Dataset  *dataset = Hdf5LayoutFind(found, axis_names[d]);
  const Axis     *axis    = &file->axis[d];
  const PetscInt  size    = d < file->dim ? axis->size : 0;
  const PetscReal slack   = 1e-12 * PetscMax(fabs(axis->breaks[0]), fabs(axis->breaks[axis->elements]));
  PetscReal      *points;

  PetscFunctionBegin;
  if ((dataset ? dataset->words : 0) != size)
    FaultNote("%s holds another grid, with %" PetscInt64_FMT " points along %s where this run has %" PetscInt_FMT,
              file->path, dataset ? dataset->words : 0, axis_names[d], size);
  if (!dataset || FaultIsNoted()) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscCalloc1(size, &points));
  DiskRead(disk, dataset->offset, (size_t)(WORD * size), points);
  for (PetscInt i = 0; i < size; i++)
    if (!(fabs(points[i] - axis->greville[i]) <= slack))
      FaultNote("%s holds another grid, with a point at %s = %.15g where this run has %.15g", file->path, axis_names[d],
                points[i], axis->greville[i]);
  PetscCall(PetscFree(points));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Reads the file's layout, and notes a fault unless it is just the one that this run would give it. */
static PetscErrorCode CheckLayout(SeriesFile *file, Disk *disk, Hdf5Layout *layout)
{
  char expected[HEADER_BYTES], header[HEADER_BYTES] = "";

  PetscFunctionBegin;
  Hdf5LayoutRead(file->path, FORMAT, VERSION, layout);
  file->run_id = layout->run_id;
  DiskOpen(file->path, O_RDONLY, disk);
  for (PetscInt d = 0; d < 3; d++) PetscCall(CompareAxis(file, disk, layout, d));
  if (!Hdf5LayoutFind(layout, "peak_time") != !file->peak)
    FaultNote("%s was written %s -output_peak", file->path, file->peak ? "without" : "with");
  if (!Hdf5LayoutFind(layout, "error") != !file->error)
    FaultNote("%s was written %s -output_error", file->path, file->error ? "without" : "with");
  const Dataset *time = Hdf5LayoutFind(layout, "time");

  PetscCall(MakeLayout(file, time ? PetscMin(time->words, SERIES_MAX_FRAMES) : 0, layout));
  Hdf5LayoutEncode(layout, expected);
  DiskRead(disk, 0, sizeof(header), header);
  if (memcmp(header, expected, sizeof(header)) != 0) FaultNote("another program has changed %s", file->path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Reads the steps and times, on the first rank, and counts the frames to keep. */
static PetscErrorCode ReadIndex(SeriesFile *file, PetscInt step, PetscReal time, SeriesFileFindings *found)
{
  const PetscReal slack = 1e-9 * fabs(time), *times = file->times;
  PetscInt64     *steps, kept                       = 0;
  Hdf5Layout      layout;
  Disk            disk;

  PetscFunctionBegin;
  PetscCall(CheckLayout(file, &disk, &layout));
  const PetscInt64 frames = Hdf5LayoutFind(&layout, "step")->words;

  PetscCall(PetscCalloc1(frames, &steps));
  DiskRead(&disk, Offset(&layout, "step"), (size_t)(WORD * frames), steps);
  DiskRead(&disk, Offset(&layout, "time"), (size_t)(WORD * frames), file->times);
  DiskClose(&disk);
  while (kept < frames && steps[kept] <= step && steps[kept] > file->last_step) file->last_step = steps[kept++];
  PetscCall(PetscFree(steps));
  file->frames    = kept;
  found->exists   = PETSC_TRUE;
  found->is_empty = frames ? PETSC_FALSE : PETSC_TRUE;
  found->in_time  = (PetscBool)(!FaultIsNoted() && (!kept || times[kept - 1] <= time + slack) &&
                               (kept == frames || times[kept] >= time - slack));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SeriesFileInspect(SeriesFile *file, PetscInt step, PetscReal time, SeriesFileFindings *found)
{
  MPI_Comm comm = file->comm;

  PetscFunctionBegin;
  *found       = (SeriesFileFindings){0};
  file->frames = 0, file->last_step = -1;
  if (!file->rank && !DiskIsMissing(file->path)) PetscCall(ReadIndex(file, step, time, found));
  PetscCallMPI(MPI_Bcast(found, sizeof(*found), MPI_BYTE, 0, comm));
  PetscCallMPI(MPI_Bcast(&file->frames, 1, MPIU_INT64, 0, comm));
  PetscCallMPI(MPI_Bcast(&file->last_step, 1, MPIU_INT64, 0, comm));
  PetscCallMPI(MPI_Bcast(&file->run_id, 1, MPI_UINT64_T, 0, comm));
  PetscCall(SharedAgree(comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where the last frame of a layout starts. */
static PetscInt64 LastFrameOffset(const Hdf5Layout *layout)
{
  const Dataset *frames = Hdf5LayoutFind(layout, "temperature");

  return layout->file_bytes - WORD * frames->words / frames->shape[0];
}

PetscErrorCode SeriesFileReadLast(const SeriesFile *file, Vec temperature)
{
  Hdf5Layout layout;
  Disk       disk = {0};

  PetscFunctionBegin;
  PetscCall(SeriesFileGetLayout(file, &layout));
  PetscCall(SharedOpenToRead(file->comm, file->path, &disk));
  PetscCall(FieldRead(file->dm, temperature, &disk, LastFrameOffset(&layout)));
  DiskClose(&disk);
  PetscCall(SharedAgree(file->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A new file is made under a temporary name, so whoever is reading the old one keeps it whole. */
static PetscErrorCode Create(SeriesFile *file, const Hdf5Layout *layout)
{
  Disk *disk = &file->disk;

  PetscFunctionBegin;
  if (!file->rank) {
    DiskCreateTemporary(file->path, disk);
    DiskResize(disk, layout->file_bytes);
    WriteHeader(disk, layout);
    for (PetscInt d = 0; d < file->dim; d++)
      DiskWrite(disk, layout->dataset[d].offset, (size_t)(WORD * file->axis[d].size), file->axis[d].greville);
    DiskFlush(disk);
  }
  PetscCall(SharedOpenToWrite(file->comm, disk));
  if (!file->rank) DiskPublish(disk, file->path);
  else PetscCall(PetscStrncpy(disk->path, file->path, sizeof(disk->path)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Opens the existing file, and cuts it down to the frames of the layout. */
static PetscErrorCode Reopen(SeriesFile *file, const Hdf5Layout *layout)
{
  Disk *disk = &file->disk;

  PetscFunctionBegin;
  PetscCall(SharedPrepareToRewrite(file->comm, file->path));
  if (!file->rank) {
    DiskOpen(file->path, O_WRONLY, disk);
    WriteHeader(disk, layout);
    DiskSync(disk); /* HDF5 refuses a file that is shorter than its header says */
    DiskResize(disk, layout->file_bytes);
  }
  PetscCall(SharedOpenToWrite(file->comm, disk));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SeriesFileOpen(SeriesFile *file, PetscBool fresh)
{
  Hdf5Layout layout;

  PetscFunctionBegin;
  if (fresh) file->frames = 0, file->last_step = -1;
  PetscCall(SeriesFileGetLayout(file, &layout));
  PetscCall(fresh ? Create(file, &layout) : Reopen(file, &layout));
  PetscCall(SharedAgree(file->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SeriesFileAppend(SeriesFile *file, PetscInt step, PetscReal time, Vec temperature)
{
  const PetscInt64 frame = file->frames, number = step;
  Hdf5Layout       layout;

  PetscFunctionBegin;
  PetscCall(MakeLayout(file, frame + 1, &layout));
  const PetscInt64 begin = LastFrameOffset(&layout);

  if (frame == SERIES_MAX_FRAMES)
    FaultNote("%s is full, at %d frames; raise -output_interval", file->path, SERIES_MAX_FRAMES);
  if (!file->rank) DiskReserve(&file->disk, begin, layout.file_bytes);
  PetscCall(SharedAgree(file->comm));
  PetscCall(FieldWrite(file->dm, temperature, &file->disk, begin));
  DiskFlush(&file->disk);
  PetscCall(SharedAgree(file->comm));
  if (!file->rank) {
    DiskWrite(&file->disk, Offset(&layout, "time") + WORD * frame, WORD, &time);
    DiskWrite(&file->disk, Offset(&layout, "step") + WORD * frame, WORD, &number);
    DiskFlush(&file->disk);
    WriteHeader(&file->disk, &layout);
    DiskFlush(&file->disk);
  }
  PetscCall(SharedAgree(file->comm));
  if (FaultIsNoted()) PetscFunctionReturn(PETSC_SUCCESS);
  if (!file->rank) file->times[frame] = time;
  file->frames++;
  file->last_step = step;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SeriesFileWriteField(SeriesFile *file, const char name[], Vec field)
{
  Hdf5Layout layout;

  PetscFunctionBegin;
  PetscCall(SeriesFileGetLayout(file, &layout));
  PetscCall(FieldWrite(file->dm, field, &file->disk, Offset(&layout, name)));
  DiskFlush(&file->disk);
  PetscCall(SharedAgree(file->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
