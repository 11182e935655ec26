/* Checks on the paths that a run will write, made before it writes any. */
#pragma once
#include "base/fault.h"

/* Collective. Refuses a path that cannot be written, and one that would overwrite a file that this run reads or that
   another option writes. Changes no file. */
PetscErrorCode PathClaim(MPI_Comm comm, const char option[], const char path[]);
/* Collective. Claims `path` followed by `suffix`, and gives the name to write to, for the caller to free: where a
   symbolic link leads, so that replacing the file keeps the link. Refuses a device or a pipe unless `streams`. */
PetscErrorCode PathClaimTarget(MPI_Comm comm, const char option[], const char path[], const char suffix[],
                               PetscBool streams, char **target);
/* Collective. Keeps every option from writing the file `input`, unless it is the output `shared`, which may be NULL. */
PetscErrorCode PathProtect(MPI_Comm comm, const char option[], const char input[], const char shared[]);
/* Forgets the files of an option; or of all, if it is NULL. */
PetscErrorCode PathRelease(const char option[]);
