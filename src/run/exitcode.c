#include "run/exitcode.h"
#include "run/run.h"

static PetscBool told;                 /* the error in flight has had its message */
static PetscBool reading = PETSC_TRUE; /* all ranks are reading the same options, and so meet the same errors */

/* A name that PETSc does not know, or a value that it cannot read, is the user's slip as well. */
static PetscBool IsBadInput(PetscErrorCode code)
{
  if (code == FAULT_INPUT || code == PETSC_ERR_ARG_UNKNOWN_TYPE) return PETSC_TRUE;
  return reading && (code == PETSC_ERR_ARG_OUTOFRANGE || code == PETSC_ERR_ARG_WRONG) ? PETSC_TRUE : PETSC_FALSE;
}

static PetscErrorCode Handle(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                             PetscErrorType type, const char *message, void *context)
{
  if (type == PETSC_ERROR_INITIAL) told = IsBadInput(code) || code == FAULT_FAILED ? PETSC_TRUE : PETSC_FALSE;
  if (!told) return PetscTraceBackErrorHandler(comm, line, function, file, code, type, message, context);
  if (type == PETSC_ERROR_INITIAL && PetscGlobalRank == 0) (void)fprintf(stderr, "heat: %s\n", message);
  return code;
}

PetscErrorCode ExitCodeInstallHandler(void)
{
  return PetscPushErrorHandler(Handle, NULL);
}

void ExitCodeOptionsAreRead(void)
{
  reading = PETSC_FALSE;
}

int ExitCodeOf(PetscErrorCode error)
{
  if (!told) (void)MPI_Abort(PETSC_COMM_WORLD, EXIT_FAILED);
  return IsBadInput(error) ? EXIT_BAD_INPUT : EXIT_FAILED;
}
