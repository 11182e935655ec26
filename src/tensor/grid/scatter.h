/* A DMDA's scatter to its local vectors takes 16 to 20 bytes an unknown, and the operators never use it. */
#pragma once
#include <petscdmda.h>
#include "base/compat.h"

/* Collective. Frees the scatter until DMGlobalToLocal() or a function like it needs it. DMDAGetScatter() gives NULL
   until then, so this is not for a DM that a program outside the project sees. */
PetscErrorCode DMDADeferScatter(DM dm);
