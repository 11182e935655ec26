/* Reads the command line and the options files into PETSc's database, and checks that every option is used. */
#pragma once
#include <petscts.h>
#include "base/fault.h"

/* Replaces PetscInitialize(). Whatever is wrong with the command line, PETSC_OPTIONS or an options file is noted
   with FaultNote(), for the caller to raise once its error handler is in place. */
PetscErrorCode CommandInitialize(int argc, char **argv, const char help[]);
/* Collective on all ranks. The part of CommandInitialize() that fills the database. */
void CommandRead(int argc, char **argv);
/* Replaces TSSetFromOptions(), so that -ts_dt and its like mean the same, without a warning, in every release. */
PetscErrorCode CommandConfigureTS(TS ts);
/* Collective. Whether an option of PETSc's nonlinear or linear solvers is waiting to be read. */
PetscErrorCode CommandHasSolverOptions(MPI_Comm comm, PetscBool *has);
/* Collective. Call it once every option of ours has been read: refuses a misspelt one, and suggests the nearest. */
PetscErrorCode CommandCheckUnused(MPI_Comm comm);
/* Collective. Call it at the end of a run: warns of the options that nothing has read, nor PetscFinalize() will. */
PetscErrorCode CommandWarnUnused(MPI_Comm comm);
