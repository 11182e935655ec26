/* The state that a checkpoint holds, as a list of named pointers. Each module adds its own, under names that stay fixed
   across releases. */
#pragma once
#include <petscdm.h>
#include "base/compat.h"

#define SNAPSHOT_ENTRIES 80

typedef enum {
  SNAPSHOT_FIELD,  /* a global vector of the grid */
  SNAPSHOT_SHARED, /* numbers that are the same on every rank */
  SNAPSHOT_SUMMED  /* each rank's share of a sum: saved as the sum, and restored to the first rank alone */
} SnapshotKind;

typedef struct {
  const char  *name;
  SnapshotKind kind;
  Vec          field;
  PetscInt     count;
  PetscReal   *values;
  PetscBool    restored; /* a checkpoint held it; otherwise it was left as it was */
  PetscBool    optional; /* one of another size in a checkpoint is passed over, and not refused */
  DM           dm;       /* of a field that is not on the run's grid, or NULL. It may span only some of the ranks */
  PetscBool    replica;  /* other ranks hold the same field, and write it */
} SnapshotEntry;

typedef struct {
  PetscInt      step;
  PetscReal     time;
  PetscInt      count;
  SnapshotEntry entry[SNAPSHOT_ENTRIES];
} Snapshot;

PetscErrorCode SnapshotAdd(Snapshot *snapshot, SnapshotEntry entry);
PetscErrorCode SnapshotAddField(Snapshot *snapshot, const char name[], Vec field);
PetscErrorCode SnapshotAddValues(Snapshot *snapshot, const char name[], SnapshotKind kind, PetscInt count,
                                 PetscReal values[]);
PetscBool      SnapshotWasRestored(const Snapshot *snapshot, const char name[]);
