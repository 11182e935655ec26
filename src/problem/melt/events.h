/* ExaCA's input: a row for each time that a point of a uniform lattice has melted and frozen again.
   Every function is collective, and they are called in the order of this list. */
#pragma once
#include "base/snapshot.h"
#include "problem/spec/disjoint.h"

typedef struct _n_MeltEvents *MeltEvents;

/* The lattice has the multiples of `spacing`. `restartable` says that the run writes or reads checkpoints. */
PetscErrorCode MeltEventsCreate(GalphaGrid grid, const DisjointRegions *solid, const char path[], PetscReal spacing,
                                PetscReal liquidus, PetscBool restartable, MeltEvents *events);
PetscErrorCode MeltEventsAddToSnapshot(MeltEvents events, Snapshot *snapshot);
/* For a run that continues from `time`: refuses the file of another run. Changes no file. */
PetscErrorCode MeltEventsCheck(MeltEvents events, PetscReal time);
PetscErrorCode MeltEventsOpen(MeltEvents events, PetscReal time, Vec U);
/* Writes the events of the step that has led to U. */
PetscErrorCode MeltEventsRecord(MeltEvents events, PetscReal time, Vec U);
PetscErrorCode MeltEventsSync(MeltEvents events);
/* The points that are molten now, and so lack their last row. */
PetscErrorCode MeltEventsCountMolten(MeltEvents events, PetscInt64 *count);
PetscErrorCode MeltEventsDestroy(MeltEvents *events);
