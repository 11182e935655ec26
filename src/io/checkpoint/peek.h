/* A look into the checkpoint that the options ask to continue, before there is a grid. */
#pragma once
#include "base/compat.h"

/* Collective. Whether there is such a checkpoint, and one of some coordinates along an axis is no grid line of
   continuity 0 in it. A file that cannot be read is left for CheckpointerRestore() to refuse. */
PetscErrorCode CheckpointLacksLines(MPI_Comm comm, PetscInt d, PetscInt count, const PetscReal lines[],
                                    PetscBool *lacks);
/* Collective. Whether there is such a checkpoint, and it has no values of this name. */
PetscErrorCode CheckpointLacksValues(MPI_Comm comm, const char name[], PetscBool *lacks);
