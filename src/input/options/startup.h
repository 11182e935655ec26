/* Fills the options database before PETSc starts, and starts it. PetscInitialize() cannot fail gracefully, so the
   values that it reads are checked on their way in. */
#pragma once
#include "base/fault.h"

/* Collective on all ranks. Enters an option, whose value may be NULL, or notes a fault. */
void StartupSet(const char name[], const char value[]);
/* Whether the user has asked to skip the petscrc files. */
PetscBool StartupSkipsPetscrc(void);
/* Collective, after MPI_Init(). Starts PETSc, and keeps it from reading the options a second time. */
PetscErrorCode StartupInitialize(char program[], const char help[]);
