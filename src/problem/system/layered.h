/* The layered preconditioner: the exact inverse, by fast diagonalisation, of a problem whose material varies along one
   axis only.

   Each layer of elements along that axis takes the material that fills most of it, with the geometric mean of what
   varies. Each face takes its mean film coefficient. */
#pragma once
#include "problem/material/conduction.h"
#include "tensor/operator/operator.h"

typedef struct _n_Layered *Layered;

/* The axis along which the materials are most nearly layered. */
PetscErrorCode LayeredChooseAxis(GalphaGrid grid, const Materials *materials, PetscInt *axis);
/* `op` has the matrices of a unit material, and names the axis of the layers. */
PetscErrorCode LayeredCreate(GalphaGrid grid, const Materials *materials, GalphaOperator op, Layered *layered);
PetscErrorCode LayeredDestroy(Layered *layered);
/* Whether the materials are constant and lie in such layers. */
PetscBool LayeredIsExact(Layered layered);
/* Collective. For the derivative of a H + b R at u, where R also holds `sink` times the mass of a unit material. */
PetscErrorCode LayeredUpdate(Layered layered, PetscReal a, PetscReal b, const PetscScalar u[],
                             const PetscReal film[FACES], PetscReal sink);
/* Collective. As FastDiagSolve(). */
PetscErrorCode LayeredSolve(Layered layered, PetscScalar x[]);
/* The greatest conductivity over capacity, of the layers and the constant materials, after an update. */
PetscReal LayeredDiffusivity(Layered layered);
/* The least capacity of the same, or 0 before an update. */
PetscReal LayeredCapacity(Layered layered);
