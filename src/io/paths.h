/* The paths that a run will write: checked and locked before it writes any. Every output goes through PathClaim(). */
#pragma once
#include "base/fault.h"

typedef enum {
  PATH_FIRST_RANK, /* only the first rank writes it, so it may be a device or a pipe */
  PATH_ALL_RANKS   /* a regular file, in a directory that every rank sees */
} PathWriters;

/* Collective. Claims `path` followed by `suffix` for an option, until PathRelease(). Refuses a path that cannot be
   written, that this run reads, or that another option or another job writes. Changes no file, but for removing the
   temporary ones that a killed job has left.
   Unless `target` is NULL it gets the name to write to, for the caller to free: that is where a symbolic link leads, so
   that replacing the file keeps the link. */
PetscErrorCode PathClaim(MPI_Comm comm, const char option[], const char path[], const char suffix[],
                         PathWriters writers, char **target);
/* Collective. Keeps every option from writing the file `input`, unless it is the output `shared`, which may be NULL. */
PetscErrorCode PathProtect(MPI_Comm comm, const char option[], const char input[], const char shared[]);
/* Forgets and unlocks the files of an option; or of all, if it is NULL. */
PetscErrorCode PathRelease(const char option[]);
