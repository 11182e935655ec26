#include "run/estimate/guard.h"

static PetscOptions no_options;

static PetscErrorCode NoteError(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                                PetscErrorType type, const char *message, void *context)
{
  /* PETSc 3.18 garbles the code and the message of a failed allocation. */
  const PetscBool lacks_memory =
      code == PETSC_ERR_MEM || (function && strstr(function, "PetscMalloc")) ? PETSC_TRUE : PETSC_FALSE;

  (void)comm, (void)line, (void)file, (void)context;
  if (type == PETSC_ERROR_INITIAL) FaultNote("%s", lacks_memory ? "the memory ran out" : message);
  return code;
}

static PetscErrorCode PushHiddenStage(void)
{
  static PetscLogStage stage = -1;

  PetscFunctionBegin;
  if (stage < 0) {
    PetscCall(PetscLogStageRegister("Error estimate", &stage));
    PetscCall(PetscLogStageSetActive(stage, PETSC_FALSE));
  }
  PetscCall(PetscLogStagePush(stage));
  PetscCall(PetscLogStageSetVisible(stage, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GuardBegin(void)
{
  PetscFunctionBegin;
  PetscCall(PetscOptionsCreate(&no_options));
  PetscCall(PetscOptionsPush(no_options));
  PetscCall(PushHiddenStage());
  WarnMute(PETSC_TRUE);
  PetscCall(PetscPushErrorHandler(NoteError, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GuardEnd(MPI_Comm comm, PetscErrorCode code, char failure[FAULT_LENGTH])
{
  PetscMPIInt ranks;

  PetscFunctionBegin;
  PetscCall(PetscPopErrorHandler());
  WarnMute(PETSC_FALSE);
  PetscCall(PetscLogStagePop());
  PetscCall(PetscOptionsPop());
  PetscCall(PetscOptionsDestroy(&no_options));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  if (code && code != FAULT_INPUT && code != FAULT_FAILED && ranks > 1) {
    PetscCall(FaultTake(PETSC_COMM_SELF, failure));
    SETERRQ(PETSC_COMM_SELF, code, "In the error estimate, which -error_estimate 0 turns off: %s", failure);
  }
  PetscCall(FaultTake(comm, failure));
  PetscFunctionReturn(PETSC_SUCCESS);
}
