#include "tensor/grid/scatter.h"
#include <petsc/private/dmdaimpl.h>
#include "tensor/grid/memory.h"

/* Takes the scatter and its methods from a clone. */
static PetscErrorCode RestoreScatter(DM dm)
{
  DM clone;

  PetscFunctionBegin;
  PetscCall(DMClone(dm, &clone));
  ((DM_DA *)dm->data)->gtol    = ((DM_DA *)clone->data)->gtol;
  ((DM_DA *)clone->data)->gtol = NULL;
  dm->ops->globaltolocalbegin  = clone->ops->globaltolocalbegin;
  dm->ops->localtoglobalbegin  = clone->ops->localtoglobalbegin;
  dm->ops->localtolocalbegin   = clone->ops->localtolocalbegin;
  PetscCall(DMDestroy(&clone));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GlobalToLocalBegin(DM dm, Vec from, InsertMode mode, Vec to)
{
  PetscFunctionBegin;
  PetscCall(RestoreScatter(dm));
  PetscUseTypeMethod(dm, globaltolocalbegin, from, mode, to);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LocalToGlobalBegin(DM dm, Vec from, InsertMode mode, Vec to)
{
  PetscFunctionBegin;
  PetscCall(RestoreScatter(dm));
  PetscUseTypeMethod(dm, localtoglobalbegin, from, mode, to);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LocalToLocalBegin(DM dm, Vec from, InsertMode mode, Vec to)
{
  PetscFunctionBegin;
  PetscCall(RestoreScatter(dm));
  PetscUseTypeMethod(dm, localtolocalbegin, from, mode, to);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DMDADeferScatter(DM dm)
{
  PetscFunctionBegin;
  PetscCall(VecScatterDestroy(&((DM_DA *)dm->data)->gtol));
  dm->ops->globaltolocalbegin = GlobalToLocalBegin;
  dm->ops->localtoglobalbegin = LocalToGlobalBegin;
  dm->ops->localtolocalbegin  = LocalToLocalBegin;
  MemoryTrim();
  PetscFunctionReturn(PETSC_SUCCESS);
}
