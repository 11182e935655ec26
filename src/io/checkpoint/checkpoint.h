/* When and where a run is saved, and where it continues from. The format is described in docs/files.md.
   Every function is collective. */
#pragma once
#include <petscdmda.h>
#include "base/snapshot.h"
#include "spline/axis.h"

typedef struct _n_Checkpointer *Checkpointer;

/* Reads -checkpoint_*, -restart and -resume, and checks that the file can be written. Changes no file. */
PetscErrorCode CheckpointerCreate(DM dm, const Axis axis[3], PetscBool benchmark, Checkpointer *checkpointer);
PetscErrorCode CheckpointerDestroy(Checkpointer *checkpointer);
/* The -checkpoint_file, or NULL. */
const char *CheckpointerPath(Checkpointer checkpointer);
/* Whether the run writes or reads a checkpoint. */
PetscBool CheckpointerIsUsed(Checkpointer checkpointer);
/* Fills the snapshot from the checkpoint that the options ask for, and names it in *source; or else sets that to NULL.
   Changes no file. */
PetscErrorCode CheckpointerRestore(Checkpointer checkpointer, Snapshot *snapshot, const char **source);
/* Whether a table or a scan path holds other data than it did when the restored checkpoint was written. */
PetscBool CheckpointerInputsChanged(Checkpointer checkpointer);
/* Whether -checkpoint_interval or -checkpoint_seconds asks for one now. `seconds` is a clock that the ranks agree on,
   which starts at zero. Does not communicate. */
PetscBool CheckpointerIsDue(Checkpointer checkpointer, PetscInt step, PetscLogDouble seconds);
/* Does nothing without a -checkpoint_file. */
PetscErrorCode CheckpointerWrite(Checkpointer checkpointer, const Snapshot *snapshot, PetscLogDouble seconds);
