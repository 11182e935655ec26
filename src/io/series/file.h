/* The HDF5 file of a time series, in the format of docs/files.md.

   The frames are one dataset at the end of the file, and their times and steps have room to grow, so the header alone
   says how many frames there are. It is one page, and is written last: a kill leaves the old count or the new.
   Every function but SeriesFileGetLayout() is collective, and notes its faults on every rank, as io/shared.h does. */
#pragma once
#include "io/hdf5/layout.h"
#include "io/hdf5/field.h"
#include "spline/axis.h"

#define SERIES_MAX_FRAMES 131072 /* the most that a file holds */

typedef struct {
  MPI_Comm    comm;
  PetscMPIInt rank;
  DM          dm;
  PetscInt    dim;
  Axis        axis[3]; /* borrowed */
  PetscBool   peak, error;
  char       *path;
  Disk        disk;
  uint64_t    run_id;            /* of the run that began the file, or 0 if it does not say */
  PetscInt64  frames, last_step; /* -1 while there is no frame */
  PetscReal  *times;             /* [SERIES_MAX_FRAMES] on the first rank */
} SeriesFile;

/* What an existing file holds, apart from the frames to keep. */
typedef struct {
  PetscBool exists, is_empty;
  PetscBool in_time; /* the frames to keep, and no others, lie at or before the time given */
} SeriesFileFindings;

/* The datasets of the file as it stands. */
PetscErrorCode SeriesFileGetLayout(const SeriesFile *file, Hdf5Layout *layout);
/* Takes over run_id, and the frames up to and including `step`, from the file at `path`, if there is one.
   Changes no file. */
PetscErrorCode SeriesFileInspect(SeriesFile *file, PetscInt step, PetscReal time, SeriesFileFindings *found);
/* Reads the last of the frames that SeriesFileInspect() took over. */
PetscErrorCode SeriesFileReadLast(const SeriesFile *file, Vec temperature);
/* Opens the file, and drops the frames after those; or, if `fresh`, puts an empty file in its place. */
PetscErrorCode SeriesFileOpen(SeriesFile *file, PetscBool fresh);
PetscErrorCode SeriesFileAppend(SeriesFile *file, PetscInt step, PetscReal time, Vec temperature);
/* Overwrites a dataset that has no frames, such as the peaks. */
PetscErrorCode SeriesFileWriteField(SeriesFile *file, const char name[], Vec field);
