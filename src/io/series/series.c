#include "io/series/series.h"
#include <unistd.h>
#include "base/option.h"
#include "io/paths.h"
#include "io/series/file.h"
#include "io/series/xdmf.h"

/* The XDMF file is rewritten whole. Beyond a few frames it waits so many times as long as that last took. */
#define FEW_FRAMES    32
#define XDMF_PATIENCE 20

struct _n_Series {
  SeriesFile     series_file;
  char          *path, *xdmf_path;
  PetscInt       interval;     /* 0 for the first and last step only */
  PetscBool      stale_peak;   /* the file's peaks may be of a frame that was dropped */
  PetscBool      name_synced;  /* the file's name is on the disk */
  PetscInt64     listed;       /* frames in the XDMF file */
  PetscLogDouble next_listing; /* on the first rank's clock */
};

/* run.h5 and run.hdf5 get run.xdmf; any other name is kept whole. */
static PetscErrorCode ClaimPaths(Series s)
{
  char *stem, *dot;

  PetscFunctionBegin;
  PetscCall(PathClaim(s->series_file.comm, "-output_file", s->path, "", PATH_ALL_RANKS, &s->series_file.path));
  PetscCall(PetscStrallocpy(s->path, &stem));
  dot = strrchr(stem, '.');
  if (dot && (!strcmp(dot, ".h5") || !strcmp(dot, ".hdf5"))) *dot = '\0';
  const PetscErrorCode refusal =
      PathClaim(s->series_file.comm, "-output_file", stem, ".xdmf", PATH_ALL_RANKS, &s->xdmf_path);

  PetscCall(PetscFree(stem));
  PetscCall(refusal);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SeriesCreate(DM dm, const Axis axis[3], Series *series)
{
  MPI_Comm comm = PetscObjectComm((PetscObject)dm);
  Series   s;

  PetscFunctionBegin;
  PetscCall(PetscNew(series));
  s              = *series;
  s->series_file = (SeriesFile){.comm = comm, .dm = dm, .axis = {axis[0], axis[1], axis[2]}, .last_step = -1};
  PetscCall(DMGetDimension(dm, &s->series_file.dim));
  PetscCallMPI(MPI_Comm_rank(comm, &s->series_file.rank));
  PetscOptionsBegin(comm, NULL, "Time series", NULL);
  PetscCall(OptionText(PetscOptionsObject, "-output_file", "Write temperatures to this HDF5 file, with XDMF beside it",
                       &s->path));
  PetscCall(OptionInt(PetscOptionsObject, "-output_interval", "Steps between frames; 0 for the first and last only", 0,
                      PETSC_INT_MAX, &s->interval, NULL));
  PetscCall(OptionBool(PetscOptionsObject, "-output_peak", "Also write each point's peak temperature and its time",
                       &s->series_file.peak, NULL));
  PetscOptionsEnd();
  Require(s->path || !s->interval, comm, "-output_interval needs -output_file");
  Require(s->path || !s->series_file.peak, comm, "-output_peak needs -output_file");
  if (s->path) PetscCall(ClaimPaths(s));
  if (s->path && !s->series_file.rank) PetscCall(PetscMalloc1(SERIES_MAX_FRAMES, &s->series_file.times));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Brings the XDMF file up to date, on the first rank; unless that is not urgent and would cost too much. */
static PetscErrorCode ListFrames(Series s, PetscBool urgent)
{
  const PetscLogDouble start = MPI_Wtime();
  Hdf5Layout           layout;

  PetscFunctionBegin;
  if (s->series_file.rank || s->listed == s->series_file.frames) PetscFunctionReturn(PETSC_SUCCESS);
  if (!urgent && s->series_file.frames > FEW_FRAMES && start < s->next_listing) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SeriesFileList(&s->series_file, &layout));
  PetscCall(XdmfWrite(s->xdmf_path, s->path, &layout, s->series_file.times));
  s->listed       = s->series_file.frames;
  s->next_listing = start + (XDMF_PATIENCE + 1) * (MPI_Wtime() - start);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Raises a fault that any rank has noted, under the option's name. */
static PetscErrorCode Raise(MPI_Comm comm, PetscErrorCode code, const char remedy[])
{
  char fault[FAULT_LENGTH];

  PetscFunctionBegin;
  PetscCall(FaultTake(comm, fault));
  PetscCheck(!fault[0], comm, code, "-output_file: %s%s", fault, remedy);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SeriesDestroy(Series *series)
{
  Series s = *series;

  PetscFunctionBegin;
  if (!s) PetscFunctionReturn(PETSC_SUCCESS);
  MPI_Comm comm = s->series_file.comm;

  if (s->series_file.disk.open) PetscCall(ListFrames(s, PETSC_TRUE));
  DiskClose(&s->series_file.disk);
  PetscCall(PathRelease("-output_file"));
  PetscCall(PetscFree(s->series_file.times));
  PetscCall(PetscFree(s->series_file.path));
  PetscCall(PetscFree(s->path));
  PetscCall(PetscFree(s->xdmf_path));
  PetscCall(PetscFree(*series));
  PetscCall(Raise(comm, FAULT_FAILED, ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const char *SeriesPath(Series series)
{
  return series->path;
}

PetscBool SeriesWantsPeak(Series series)
{
  return series->series_file.peak;
}

static PetscErrorCode Inspect(Series s, PetscInt step, PetscBool *found)
{
  PetscFunctionBegin;
  PetscCall(SeriesFileInspect(&s->series_file, step, found));
  PetscCall(Raise(s->series_file.comm, FAULT_INPUT, "; to continue, move it away or name another file"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SeriesCheck(Series s, PetscBool continued, PetscInt step, PetscInt last_step)
{
  PetscBool found;

  PetscFunctionBegin;
  if (!s->path) PetscFunctionReturn(PETSC_SUCCESS);
  if (continued) PetscCall(Inspect(s, step, &found));
  PetscInt64 frames = s->series_file.frames + SeriesIsDue(s, step, PETSC_FALSE);

  if (last_step > step) frames += 1 + (s->interval ? (last_step - 1) / s->interval - step / s->interval : 0);
  Require(frames <= SERIES_MAX_FRAMES, s->series_file.comm,
          "-output_interval %" PetscInt_FMT " makes %" PetscInt64_FMT " frames, and a file holds %d; raise it",
          s->interval, frames, SERIES_MAX_FRAMES);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SeriesOpen(Series s, PetscBool continued, PetscInt step)
{
  PetscBool found = PETSC_FALSE;

  PetscFunctionBegin;
  if (!s->path) PetscFunctionReturn(PETSC_SUCCESS);
  if (continued) PetscCall(Inspect(s, step, &found));
  if (continued && !found)
    PetscCall(Warn(s->series_file.comm, "%s is missing; a new one starts at step %" PetscInt_FMT, s->path, step));
  /* The XDMF file goes first, so that it never lists a frame that is not there. */
  if (!s->series_file.rank && !s->series_file.frames) (void)unlink(s->xdmf_path);
  PetscCall(ListFrames(s, PETSC_TRUE));
  PetscCall(SeriesFileOpen(&s->series_file, found ? PETSC_FALSE : PETSC_TRUE));
  s->stale_peak = found ? s->series_file.peak : PETSC_FALSE;
  PetscCall(Raise(s->series_file.comm, FAULT_FAILED, ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool SeriesIsDue(Series s, PetscInt step, PetscBool last)
{
  if (!s->path) return PETSC_FALSE;
  if (step <= s->series_file.last_step) return last ? s->stale_peak : PETSC_FALSE;
  return last || !s->series_file.frames || (s->interval && step % s->interval == 0) ? PETSC_TRUE : PETSC_FALSE;
}

PetscErrorCode SeriesWrite(Series s, PetscInt step, PetscReal time, Vec temperature, Vec peak, Vec peak_time)
{
  PetscFunctionBegin;
  if (!s->path) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FaultRaise(s->series_file.comm, FAULT_FAILED)); /* one that is not the file's */
  if (s->series_file.peak) PetscCall(SeriesFileWritePeak(&s->series_file, peak, peak_time));
  s->stale_peak = PETSC_FALSE;
  if (step > s->series_file.last_step) PetscCall(SeriesFileAppend(&s->series_file, step, time, temperature));
  PetscCall(ListFrames(s, PETSC_FALSE));
  PetscCall(Raise(s->series_file.comm, FAULT_FAILED, ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SeriesSync(Series s)
{
  PetscFunctionBegin;
  if (!s->path) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FaultRaise(s->series_file.comm, FAULT_FAILED));
  DiskSync(&s->series_file.disk);
  if (!s->series_file.rank && !s->name_synced) DiskSyncName(s->series_file.path);
  s->name_synced = PETSC_TRUE;
  PetscCall(ListFrames(s, PETSC_FALSE));
  PetscCall(Raise(s->series_file.comm, FAULT_FAILED, ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}
