#include "io/series/series.h"
#include <unistd.h>
#include "base/option.h"
#include "io/settings.h"
#include "io/paths.h"
#include "io/series/file.h"
#include "io/series/xdmf.h"

/* The XDMF file is rewritten whole. Beyond a few frames, the next rewrite waits so many times as long as the last took.
 */
#define FEW_FRAMES 32
#define XDMF_WAIT  20

struct _n_Series {
  SeriesFile     file;
  char          *path, *xdmf_path;
  PetscInt       interval;         /* 0 for the first and last step only */
  PetscReal      run_id;           /* of the file, as checkpoints record it; 0 if the run has none */
  PetscBool      continued, found; /* the run continues from a checkpoint; and there is a file for it */
  PetscInt       start_step;
  PetscReal      start_time;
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
  PetscCall(PathClaim(s->file.comm, "-output_file", s->path, "", PATH_ALL_RANKS, &s->file.path));
  PetscCall(PetscStrallocpy(s->path, &stem));
  dot = strrchr(stem, '.');
  if (dot && (!strcmp(dot, ".h5") || !strcmp(dot, ".hdf5"))) *dot = '\0';
  const PetscErrorCode refusal = PathClaim(s->file.comm, "-output_file", stem, ".xdmf", PATH_ALL_RANKS, &s->xdmf_path);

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
  s         = *series;
  s->file   = (SeriesFile){.comm = comm, .dm = dm, .axis = {axis[0], axis[1], axis[2]}, .last_step = -1};
  s->run_id = RUN_ID_UNKNOWN;
  PetscCall(DMGetDimension(dm, &s->file.dim));
  PetscCallMPI(MPI_Comm_rank(comm, &s->file.rank));
  PetscOptionsBegin(comm, NULL, "Time series", NULL);
  PetscCall(OptionText(PetscOptionsObject, "-output_file", "Write temperatures to this HDF5 file, with XDMF beside it",
                       &s->path));
  PetscCall(OptionInt(PetscOptionsObject, "-output_interval", "Steps between frames; 0 for the first and last only", 0,
                      PETSC_INT_MAX, &s->interval, NULL));
  PetscCall(OptionBool(PetscOptionsObject, "-output_peak", "Also write each point's peak temperature and its time",
                       &s->file.peak, NULL));
  PetscCall(OptionBool(PetscOptionsObject, "-output_error", "Also write each point's estimated error at the end",
                       &s->file.error, NULL));
  PetscOptionsEnd();
  Require(s->path || !s->interval, comm, "-output_interval needs -output_file");
  Require(s->path || !s->file.peak, comm, "-output_peak needs -output_file");
  Require(s->path || !s->file.error, comm, "-output_error needs -output_file");
  if (s->path) PetscCall(ClaimPaths(s));
  if (s->path && !s->file.rank) PetscCall(PetscMalloc1(SERIES_MAX_FRAMES, &s->file.times));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Brings the XDMF file up to date, on the first rank; unless that is not urgent and would cost too much. */
static PetscErrorCode UpdateXdmf(Series s, PetscBool urgent)
{
  const PetscLogDouble start = MPI_Wtime();
  Hdf5Layout           layout;

  PetscFunctionBegin;
  if (s->file.rank || s->listed == s->file.frames) PetscFunctionReturn(PETSC_SUCCESS);
  if (!urgent && s->file.frames > FEW_FRAMES && start < s->next_listing) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SeriesFileGetLayout(&s->file, &layout));
  PetscCall(XdmfWrite(s->xdmf_path, s->path, &layout, s->file.times));
  s->listed       = s->file.frames;
  s->next_listing = start + (XDMF_WAIT + 1) * (MPI_Wtime() - start);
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
  MPI_Comm comm = s->file.comm;

  if (s->file.disk.open) PetscCall(UpdateXdmf(s, PETSC_TRUE));
  DiskClose(&s->file.disk);
  PetscCall(PathRelease("-output_file"));
  PetscCall(PetscFree(s->file.times));
  PetscCall(PetscFree(s->file.path));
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
  return series->file.peak;
}

PetscBool SeriesWantsError(Series series)
{
  return series->file.error;
}

PetscErrorCode SeriesAddToSnapshot(Series s, Snapshot *snapshot)
{
  return SnapshotAddValues(snapshot, "series_run_id", SNAPSHOT_SHARED, 1, &s->run_id);
}

/* Collective. The identity of a file that this run begins. */
static PetscErrorCode NewRunId(Series s, PetscReal *id)
{
  PetscFunctionBegin;
  PetscCall(SettingsRunId(s->start_time, id));
  PetscCallMPI(MPI_Bcast(id, 1, MPIU_REAL, 0, s->file.comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The largest difference between two frames, and the largest entry of the second. Voids hold NaN, and must agree. */
static PetscErrorCode CompareFrames(Vec A, Vec B, PetscReal *difference, PetscReal *size)
{
  const PetscScalar *a, *b;
  PetscReal          largest[2] = {0, 0};
  PetscInt           count;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(A, &count));
  PetscCall(VecGetArrayRead(A, &a));
  PetscCall(VecGetArrayRead(B, &b));
  for (PetscInt i = 0; i < count; i++) {
    largest[0] = fmax(largest[0], !isnan(a[i]) == !isnan(b[i]) ? fabs(a[i] - b[i]) : INFINITY);
    largest[1] = fmax(largest[1], fabs(b[i]));
  }
  PetscCall(VecRestoreArrayRead(B, &b));
  PetscCall(VecRestoreArrayRead(A, &a));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, 2, MPIU_REAL, MPI_MAX, PetscObjectComm((PetscObject)A)));
  *difference = largest[0], *size = largest[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the last frame to keep holds this temperature, to round-off. */
static PetscErrorCode LastFrameMatches(Series s, Vec temperature, PetscBool *matches)
{
  PetscReal size, difference;
  Vec       frame;

  PetscFunctionBegin;
  PetscCall(VecDuplicate(temperature, &frame));
  PetscCall(VecSet(frame, 0));
  PetscCall(SeriesFileReadLast(&s->file, frame));
  PetscCall(CompareFrames(frame, temperature, &difference, &size));
  PetscCall(VecDestroy(&frame));
  *matches = difference <= 1e-11 * size ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Two continuations of one checkpoint share an identity, and a file or a checkpoint may record none. So the times, and
   a frame at the checkpoint's own step, must agree too. */
PetscErrorCode SeriesCheck(Series s, PetscInt step, PetscReal time, Vec temperature)
{
  const char *const  remedy = "; to continue, move it away or name another file";
  SeriesFile        *file   = &s->file;
  SeriesFileFindings found;
  PetscReal          new_id;

  PetscFunctionBegin;
  s->continued = PETSC_TRUE, s->start_step = step, s->start_time = time;
  if (!s->path) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SeriesFileInspect(file, step, time, &found));
  PetscCall(Raise(file->comm, FAULT_INPUT, remedy));
  s->found = found.exists;
  if (!found.exists || found.is_empty) PetscFunctionReturn(PETSC_SUCCESS);
  PetscBool own =
      found.in_time && s->run_id == (file->run_id ? (PetscReal)file->run_id : RUN_ID_UNKNOWN) && file->frames;

  if (own && file->last_step == step) PetscCall(LastFrameMatches(s, temperature, &own));
  PetscCall(NewRunId(s, &new_id));
  if (!own && (PetscReal)file->run_id != new_id) FaultNote("%s is not what the run of the checkpoint wrote", s->path);
  if (!own) file->frames = 0, file->last_step = -1; /* this very command began it, and begins it again */
  PetscCall(Raise(file->comm, FAULT_INPUT, remedy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SeriesCheckRoom(Series s, PetscInt step, PetscInt last_step)
{
  PetscFunctionBegin;
  if (!s->path) PetscFunctionReturn(PETSC_SUCCESS);
  PetscInt64 frames = s->file.frames + SeriesIsDue(s, step, PETSC_FALSE);

  if (last_step > step) frames += 1 + (s->interval ? (last_step - 1) / s->interval - step / s->interval : 0);
  Require(frames <= SERIES_MAX_FRAMES, s->file.comm,
          "-output_interval %" PetscInt_FMT " makes %" PetscInt64_FMT " frames, and a file holds %d; raise it",
          s->interval, frames, SERIES_MAX_FRAMES);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SeriesOpen(Series s)
{
  const PetscBool fresh = s->file.frames ? PETSC_FALSE : PETSC_TRUE;

  PetscFunctionBegin;
  if (!s->continued) s->run_id = 0;
  if (!s->path) PetscFunctionReturn(PETSC_SUCCESS);
  if (s->continued && !s->found)
    PetscCall(Warn(s->file.comm, "%s is missing; a new one starts at step %" PetscInt_FMT, s->path, s->start_step));
  if (fresh) PetscCall(NewRunId(s, &s->run_id));
  if (fresh) s->file.run_id = (uint64_t)s->run_id;
  /* The XDMF file goes first, so that it never lists a frame that is not there. */
  if (fresh && !s->file.rank) (void)unlink(s->xdmf_path);
  PetscCall(UpdateXdmf(s, PETSC_TRUE));
  PetscCall(SeriesFileOpen(&s->file, fresh));
  s->stale_peak = fresh ? PETSC_FALSE : s->file.peak;
  PetscCall(Raise(s->file.comm, FAULT_FAILED, ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool SeriesIsDue(Series s, PetscInt step, PetscBool last)
{
  if (!s->path) return PETSC_FALSE;
  if (step <= s->file.last_step) return last ? s->stale_peak : PETSC_FALSE;
  return last || !s->file.frames || (s->interval && step % s->interval == 0) ? PETSC_TRUE : PETSC_FALSE;
}

PetscErrorCode SeriesWrite(Series s, PetscInt step, PetscReal time, Vec temperature, Vec peak, Vec peak_time)
{
  PetscFunctionBegin;
  if (!s->path) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FaultRaise(s->file.comm, FAULT_FAILED)); /* an earlier fault is not the file's */
  if (s->file.peak) PetscCall(SeriesFileWriteField(&s->file, "peak_temperature", peak));
  if (s->file.peak) PetscCall(SeriesFileWriteField(&s->file, "peak_time", peak_time));
  s->stale_peak = PETSC_FALSE;
  if (step > s->file.last_step) PetscCall(SeriesFileAppend(&s->file, step, time, temperature));
  PetscCall(UpdateXdmf(s, PETSC_FALSE));
  PetscCall(Raise(s->file.comm, FAULT_FAILED, ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SeriesWriteError(Series s, Vec error)
{
  PetscFunctionBegin;
  if (!s->file.error) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SeriesFileWriteField(&s->file, "error", error));
  PetscCall(Raise(s->file.comm, FAULT_FAILED, ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SeriesSync(Series s)
{
  PetscFunctionBegin;
  if (!s->path) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FaultRaise(s->file.comm, FAULT_FAILED));
  DiskSync(&s->file.disk);
  if (!s->file.rank && !s->name_synced) DiskSyncName(s->file.path);
  s->name_synced = PETSC_TRUE;
  PetscCall(UpdateXdmf(s, PETSC_FALSE));
  PetscCall(Raise(s->file.comm, FAULT_FAILED, ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}
