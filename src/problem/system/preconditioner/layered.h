/* The layered problem: the nearest one whose material varies along one axis only. Its exact inverse, by fast
   diagonalisation, is the preconditioner PCLAYERED.

   Each layer of elements along that axis takes the material that fills most of it, with the geometric mean of what
   varies, and extends it through the voids. The walls and contacts in each plane take one mean conductance. */
#pragma once
#include "galpha/system.h"
#include "problem/boundary/planes.h"
#include "problem/material/conduction.h"

typedef struct _n_Layered *Layered;

/* Makes PCLAYERED known to PETSc. */
PetscErrorCode LayeredRegister(void);
/* The axis along which the materials are most nearly layered. */
PetscErrorCode LayeredChooseAxis(GalphaGrid grid, const Materials *materials, PetscInt *axis);
/* The system's operator has the matrices of a unit material, and names the axis of the layers. */
PetscErrorCode LayeredCreate(GalphaGrid grid, const Spec *spec, const Materials *materials, const Planes *planes,
                             const System *system, Layered *layered);
PetscErrorCode LayeredDestroy(Layered *layered);
/* Whether the materials are constant and lie in such layers. */
PetscBool LayeredIsExact(Layered layered);
/* Collective. For the derivative of a H + b R at u, where R also holds `sink` times the mass of a unit material.
   `conductance` is the integral over each plane of its film coefficient, or of one over its resistance. */
PetscErrorCode LayeredUpdate(Layered layered, PetscReal a, PetscReal b, const PetscScalar u[],
                             const PetscReal conductance[], PetscReal sink);
/* Lets a PC of type PCLAYERED serve this matrix. The PC takes the last update whenever the matrix has changed. */
PetscErrorCode LayeredAttach(Layered layered, Mat jacobian);
/* The greatest conductivity over capacity, of the layers and the constant materials, after an update. */
PetscReal LayeredDiffusivity(Layered layered);
/* The least capacity of the same, or 0 before an update. */
PetscReal LayeredCapacity(Layered layered);
