/* Errors of input and of the run, as opposed to bugs. They are collective, and a program prints them as one short
 * message. */
#pragma once
#include "base/compat.h"

#define FAULT_INPUT  PETSC_ERR_USER_INPUT /* bad input: nothing has been run or overwritten */
#define FAULT_FAILED PETSC_ERR_USER       /* the run diverged, or could not write */
#define FAULT_LENGTH 2048                 /* room for a message */

/* Refuse the input, or give up the run, unless a condition holds that is the same on every rank of comm. */
#define Require(condition, comm, ...) PetscCheck(condition, comm, FAULT_INPUT, "%s", FaultText(__VA_ARGS__))
#define Ensure(condition, comm, ...)  PetscCheck(condition, comm, FAULT_FAILED, "%s", FaultText(__VA_ARGS__))

/* Formats as C does, where PETSc would print 1 as "1.". The text lasts until the next call. */
const char *FaultText(const char format[], ...) PETSC_ATTRIBUTE_FORMAT(1, 2);

/* Records an error that only this rank may have seen. The first one stays until it is raised or taken. */
void FaultNote(const char format[], ...) PETSC_ATTRIBUTE_FORMAT(1, 2);
/* Whether this rank holds a noted fault. */
PetscBool FaultIsNoted(void);
/* Collective. Gives every rank the lowest rank's noted fault, or an empty string, and forgets them all. */
PetscErrorCode FaultTake(MPI_Comm comm, char message[FAULT_LENGTH]);
/* Collective. If any rank noted a fault, raises it with this code on all of them. */
PetscErrorCode FaultRaise(MPI_Comm comm, PetscErrorCode code);
/* Prints "warning: ..." and a newline on standard error, from the first rank of comm. */
PetscErrorCode Warn(MPI_Comm comm, const char format[], ...) PETSC_ATTRIBUTE_FORMAT(2, 3);
/* While muted, Warn() prints nothing. Calls may be nested. */
void WarnMute(PetscBool mute);
