/* Turns errors into one short message and an exit code, a failed write to standard output among them. */
#pragma once
#include "base/fault.h"

/* Call it before MPI starts. From then on a failed write to standard output, even to a closed pipe, does not stop the
   run: it still writes its files, and ExitCodeAfterOutput() reports the failure. */
void           ExitCodeWatchOutput(void);
PetscErrorCode ExitCodeInstallHandler(void);
/* Until this call, PETSc's complaints about an argument count as bad input. */
void ExitCodeOptionsAreRead(void);
/* The exit code for an error that has come back to main(). One that may not be collective aborts all ranks. */
int ExitCodeOf(PetscErrorCode error);
/* Call it last of all. Gives `code`, or EXIT_FAILED if standard output could not be written. A closed pipe is no
   failure if the output was `only_help`. */
int ExitCodeAfterOutput(int code, PetscBool only_help);
