/* The time series of -output_file: temperatures at the Greville points, in HDF5 with XDMF beside it.
   The format is described in docs/files.md. Every function is collective. */
#pragma once
#include <petscdmda.h>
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
/* Refuses a run from `step` to `last_step` (-1 if unknown) that would outgrow the file, or that would continue a file
   of another grid. Changes no file. */
PetscErrorCode SeriesCheck(Series series, PetscBool continued, PetscInt step, PetscInt last_step);
/* Starts a new file; or, for a continued run, keeps the frames up to and including `step` and drops the rest. */
PetscErrorCode SeriesOpen(Series series, PetscBool continued, PetscInt step);
/* Whether this step wants a frame that the file does not hold yet. Does not communicate. */
PetscBool SeriesIsDue(Series series, PetscInt step, PetscBool last);
/* Appends a frame. `peak` and `peak_time` are NULL unless SeriesWantsPeak(). */
PetscErrorCode SeriesWrite(Series series, PetscInt step, PetscReal time, Vec temperature, Vec peak, Vec peak_time);
/* Puts all frames on the disk; call it before a checkpoint. */
PetscErrorCode SeriesSync(Series series);
