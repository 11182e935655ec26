/* A global vector of a DMDA, to and from an array [z][y][x] of doubles in a file that every rank has open.

   This is two-phase I/O: the ranks exchange pieces of their blocks, so that each writes or reads one contiguous range
   of the file. MPI-IO does the same, but Open MPI's reports a collective write as complete when the file took only
   part of it. No two ranks write to one page (io/hdf5/pages.h).
   Both functions are collective, and note their faults as io/disk.h does. */
#pragma once
#include <petscdmda.h>
#include "io/disk.h"

PetscErrorCode FieldWrite(DM dm, Vec field, const Disk *disk, PetscInt64 offset);
PetscErrorCode FieldRead(DM dm, Vec field, const Disk *disk, PetscInt64 offset);
