#include "run/exitcode.h"
#include <errno.h>
#include <petsc/private/petscimpl.h>
#include <signal.h>
#include "run/run.h"

static PetscBool reported;             /* the present error has been printed */
static PetscBool reading = PETSC_TRUE; /* all ranks are reading the same options, and so meet the same errors */
static int       output_error;         /* errno of the first failed write to standard output */

/* A name that PETSc does not know, or a value that it cannot read, is bad input as well. */
static PetscBool IsBadInput(PetscErrorCode code)
{
  if (code == FAULT_INPUT || code == PETSC_ERR_ARG_UNKNOWN_TYPE) return PETSC_TRUE;
  return reading && (code == PETSC_ERR_ARG_OUTOFRANGE || code == PETSC_ERR_ARG_WRONG) ? PETSC_TRUE : PETSC_FALSE;
}

static PetscErrorCode Handle(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                             PetscErrorType type, const char *message, void *context)
{
  if (type == PETSC_ERROR_INITIAL) reported = IsBadInput(code) || code == FAULT_FAILED ? PETSC_TRUE : PETSC_FALSE;
  if (!reported) return PetscTraceBackErrorHandler(comm, line, function, file, code, type, message, context);
  if (type == PETSC_ERROR_INITIAL && PetscGlobalRank == 0) (void)fprintf(stderr, "heat: %s\n", message);
  return code;
}

static void FlushOutput(void)
{
  if ((fflush(stdout) || ferror(stdout)) && !output_error) output_error = errno ? errno : EIO;
}

/* Replaces PETSc's printer, which in some releases raises a failed write on the first rank alone. */
static PetscErrorCode Print(FILE *file, const char format[], va_list arguments)
{
  if (file != stdout) return PetscVFPrintfDefault(file, format, arguments);
  if (output_error) return PETSC_SUCCESS;
  (void)PetscPushErrorHandler(PetscReturnErrorHandler, NULL);
  (void)PetscVFPrintfDefault(file, format, arguments);
  FlushOutput();
  return PetscPopErrorHandler();
}

/* SIGPIPE is blocked rather than ignored, since PETSc installs a handler for it. */
void ExitCodeWatchOutput(void)
{
  sigset_t set;

  (void)sigemptyset(&set);
  (void)sigaddset(&set, SIGPIPE);
  (void)sigprocmask(SIG_BLOCK, &set, NULL);
  PetscVFPrintf = Print;
}

int ExitCodeAfterOutput(int code, PetscBool only_help)
{
  FlushOutput();
  if (!output_error || (only_help && output_error == EPIPE)) return code;
  (void)fprintf(stderr, "heat: cannot write to standard output: %s\n", strerror(output_error));
  return EXIT_FAILED;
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
  if (!reported) (void)MPI_Abort(PETSC_COMM_WORLD, EXIT_FAILED);
  return IsBadInput(error) ? EXIT_BAD_INPUT : EXIT_FAILED;
}
