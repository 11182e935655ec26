#include "tensor/grid/events.h"

EventList        Events;
static PetscBool registered;

static PetscErrorCode EventsForget(void)
{
  registered = PETSC_FALSE;
  return PETSC_SUCCESS;
}

PetscErrorCode EventsRegister(void)
{
  PetscClassId id;

  PetscFunctionBegin;
  if (registered) PetscFunctionReturn(PETSC_SUCCESS);
  registered = PETSC_TRUE;
  PetscCall(PetscRegisterFinalize(EventsForget));
  PetscCall(PetscClassIdRegister("Kronecker", &id));
  PetscCall(PetscLogEventRegister("KronForward", id, &Events.forward));
  PetscCall(PetscLogEventRegister("KronCouple", id, &Events.couple));
  PetscCall(PetscLogEventRegister("KronBackward", id, &Events.backward));
  PetscCall(PetscLogEventRegister("KronFactor", id, &Events.factor));
  PetscCall(PetscLogEventRegister("KronExchange", id, &Events.exchange));
  PetscCall(PetscLogEventRegister("FastDiagSetUp", id, &Events.diagonalise));
  PetscCall(PetscLogEventRegister("FastDiagSolve", id, &Events.fast_solve));
  PetscCall(PetscLogEventRegister("Quadrature", id, &Events.quadrature));
  PetscFunctionReturn(PETSC_SUCCESS);
}
