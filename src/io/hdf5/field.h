/* A global vector of a DMDA, to and from an array [z][y][x] of doubles in a file that every rank has open.

   The ranks trade pieces of their blocks, so that each writes or reads one unbroken stretch of the file. MPI-IO does
   the same, but Open MPI's reports a collective write as complete when the file took only part of it.
   Both functions are collective, and note their faults as io/disk.h does. */
#pragma once
#include <petscdmda.h>
#include "io/disk.h"

PetscErrorCode FieldWrite(DM dm, Vec field, const Disk *disk, PetscInt64 offset);
PetscErrorCode FieldRead(DM dm, Vec field, const Disk *disk, PetscInt64 offset);
