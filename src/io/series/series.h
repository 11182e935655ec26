/* The time series of -output_file: temperatures at the Greville points, in HDF5 with XDMF beside it.
   The format is described in docs/files.md. Every function is collective. */
#pragma once
#include <petscdmda.h>
#include "base/snapshot.h"
#include "spline/axis.h"

typedef struct _n_Series *Series;

/* Reads -output_*, and checks that the files can be written. Changes no file. */
PetscErrorCode SeriesCreate(DM dm, const Axis axis[3], Series *series);
/* Brings the XDMF file up to date. */
PetscErrorCode SeriesDestroy(Series *series);
/* The -output_file, or NULL. */
const char *SeriesPath(Series series);
/* Whether -output_peak asks for each point's peak temperature and its time. */
PetscBool SeriesWantsPeak(Series series);
/* Whether -output_error asks for each point's estimated error. */
PetscBool SeriesWantsError(Series series);
/* Has checkpoints record which file is this run's. */
PetscErrorCode SeriesAddToSnapshot(Series series, Snapshot *snapshot);
/* For a run that continues from this step, time and temperature: refuses a file of another run or grid. Changes no
   file. */
PetscErrorCode SeriesCheck(Series series, PetscInt step, PetscReal time, Vec temperature);
/* Refuses a run from `step` to `last_step` (-1 if unknown) that would outgrow the file. */
PetscErrorCode SeriesCheckRoom(Series series, PetscInt step, PetscInt last_step);
/* Keeps the frames up to the step of SeriesCheck(), and drops the later ones. Without that call, starts a new file. */
PetscErrorCode SeriesOpen(Series series);
/* Whether this step wants a frame that the file does not hold yet. Does not communicate. */
PetscBool SeriesIsDue(Series series, PetscInt step, PetscBool last);
/* Appends a frame. `peak` and `peak_time` are NULL unless SeriesWantsPeak(). */
PetscErrorCode SeriesWrite(Series series, PetscInt step, PetscReal time, Vec temperature, Vec peak, Vec peak_time);
/* Overwrites the errors, if SeriesWantsError(). */
PetscErrorCode SeriesWriteError(Series series, Vec error);
/* Puts all frames on the disk; call it before a checkpoint. */
PetscErrorCode SeriesSync(Series series);
