#include "base/fault.h"

static char noted[FAULT_LENGTH];
static int  muted;

const char *FaultText(const char format[], ...)
{
  static char text[FAULT_LENGTH];
  va_list     arguments;

  va_start(arguments, format);
  (void)vsnprintf(text, sizeof(text), format, arguments);
  va_end(arguments);
  return text;
}

void FaultNote(const char format[], ...)
{
  va_list arguments;

  if (noted[0]) return;
  va_start(arguments, format);
  (void)vsnprintf(noted, sizeof(noted), format, arguments);
  va_end(arguments);
}

PetscBool FaultIsNoted(void)
{
  return noted[0] ? PETSC_TRUE : PETSC_FALSE;
}

PetscErrorCode FaultTake(MPI_Comm comm, char message[FAULT_LENGTH])
{
  PetscMPIInt rank, size, first;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  first = noted[0] ? rank : size;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, comm));
  PetscCall(PetscArraycpy(message, noted, FAULT_LENGTH));
  if (first < size) PetscCallMPI(MPI_Bcast(message, FAULT_LENGTH, MPI_CHAR, first, comm));
  noted[0] = '\0';
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FaultRaise(MPI_Comm comm, PetscErrorCode code)
{
  char message[FAULT_LENGTH];

  PetscFunctionBegin;
  PetscCall(FaultTake(comm, message));
  PetscCheck(!message[0], comm, code, "%s", message);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode Warn(MPI_Comm comm, const char format[], ...)
{
  char    message[FAULT_LENGTH];
  va_list arguments;

  PetscFunctionBegin;
  va_start(arguments, format);
  (void)vsnprintf(message, sizeof(message), format, arguments);
  va_end(arguments);
  if (!muted) PetscCall(PetscFPrintf(comm, PETSC_STDERR, "warning: %s\n", message));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void WarnMute(PetscBool mute)
{
  muted += mute ? 1 : -1;
}
