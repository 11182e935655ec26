/* Turns errors into one short message and an exit code. */
#pragma once
#include "base/fault.h"

PetscErrorCode ExitCodeInstallHandler(void);
/* Until this call, PETSc's complaints about an argument count as bad input. */
void ExitCodeOptionsAreRead(void);
/* The exit code for an error that has come back to main(). One that may not be collective aborts all ranks. */
int ExitCodeOf(PetscErrorCode error);
