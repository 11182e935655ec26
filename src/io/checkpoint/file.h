/* One checkpoint file, in the format of docs/files.md. Every function that returns an error code is collective. */
#pragma once
#include <petscdmda.h>
#include "base/snapshot.h"
#include "io/hdf5/layout.h"
#include "io/disk.h"
#include "spline/axis.h"

#define CHECKPOINT_VERSION 1

/* The grid and the kind of problem, which a checkpoint and the run that continues it must share. */
typedef struct {
  MPI_Comm  comm;
  DM        dm;
  PetscInt  dim;
  Axis      axis[3]; /* borrowed */
  PetscBool benchmark;
} CheckpointGrid;

typedef struct {
  char text[80];
} CheckpointFileName;

/* The datasets that hold a part of an axis, and an entry of a snapshot. */
CheckpointFileName CheckpointFileAxisName(PetscInt d, const char part[]);
CheckpointFileName CheckpointFileEntryName(const SnapshotEntry *entry);
static inline DM   CheckpointFileEntryDM(const CheckpointGrid *grid, const SnapshotEntry *entry)
{
  return entry->dm ? entry->dm : grid->dm;
}

/* The continuity at the lower end of an element; -1 on a boundary. */
PetscInt CheckpointFileContinuity(const Axis *axis, PetscInt element);

/* Writes, syncs and closes a temporary file for `path`, for the first rank to publish. A failure is noted on every
 * rank. */
PetscErrorCode CheckpointFileWrite(const CheckpointGrid *grid, const Snapshot *snapshot, const char path[],
                                   Disk *temporary);
/* Reads the layout of a file and tests its checksum. Leaves `fault` empty if it is a valid checkpoint. */
PetscErrorCode CheckpointFileVerify(MPI_Comm comm, const char path[], Hdf5Layout *layout, char fault[FAULT_LENGTH]);
/* Fills the snapshot from a file that has been verified. Refuses one of another grid, and warns of
   options and data files that have changed. */
PetscErrorCode CheckpointFileLoad(const CheckpointGrid *grid, const char path[], const Hdf5Layout *layout,
                                  Snapshot *snapshot, PetscBool *inputs_changed);
