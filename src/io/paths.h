/* Checks on the paths that a run will write, made before it writes any. */
#pragma once
#include "base/fault.h"

/* Collective. Refuses a path that cannot be written, and one that would overwrite a file that this run reads or that
   another option writes. Changes no file. */
PetscErrorCode PathClaim(MPI_Comm comm, const char option[], const char path[]);
