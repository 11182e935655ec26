/* Keeps the work of the companions apart from the run: it sees no option, prints no warning, is left out of -log_view,
   and cannot fail the run. */
#pragma once
#include "base/fault.h"

PetscErrorCode GuardBegin(void);
/* Collective. Takes the code that the work returned, and gives every rank the cause of a failure, or an empty string.
   An error that some ranks may not have met is passed on. */
PetscErrorCode GuardEnd(MPI_Comm comm, PetscErrorCode code, char failure[FAULT_LENGTH]);

/* Collective. Makes a call between the two. */
#define CallGuarded(comm, call, failure)                                                                               \
  do {                                                                                                                 \
    PetscCall(FaultRaise(comm, FAULT_FAILED)); /* a fault of the run itself is no companion's */                       \
    PetscCall(GuardBegin());                                                                                           \
    const PetscErrorCode guarded_code = call;                                                                          \
    PetscCall(GuardEnd(comm, guarded_code, failure));                                                                  \
  } while (0)
