/* The preconditioner of a problem that is not separable: the nearest operator that fast diagonalisation inverts.

   Each layer of elements along one axis takes the material that fills most of it, with the geometric mean of what
   varies. Each face takes its mean film coefficient. */
#pragma once
#include "problem/material/conduction.h"
#include "tensor/operator/operator.h"

typedef struct {
  Conduction      *conduction;
  GalphaOperator   op; /* with the matrices of a unit material; it names the banded axis */
  const Material **dominant;
  PetscReal       *mean; /* [PROPERTIES + 1][layers] */
  PetscBool        layered, averaged, diagonalised;
  PetscReal        corner[FACES]; /* film coefficient over conductivity, as diagonalised */
  PetscReal        b;
  Band             mass, across[2], stiffness;
  FastDiag         fast;
} Layered;

/* The axis along which the materials are most nearly layered. */
PetscErrorCode LayeredChooseAxis(const Conduction *conduction, PetscInt *axis);
PetscErrorCode LayeredCreate(Conduction *conduction, GalphaOperator op, Layered *layered);
PetscErrorCode LayeredDestroy(Layered *layered);
/* Collective. For the derivative of a H + b R at u, where R also holds `sink` times the mass of a unit material. */
PetscErrorCode LayeredUpdate(Layered *layered, PetscReal a, PetscReal b, const PetscScalar u[],
                             const PetscReal film[FACES], PetscReal sink);
/* Collective. As FastDiagSolve(). */
PetscErrorCode LayeredSolve(const Layered *layered, PetscScalar x[]);
/* The greatest conductivity over capacity, of the layers and the constant materials, after an update. */
PetscReal LayeredDiffusivity(const Layered *layered);
/* The least capacity of the same, or 0 before an update. */
PetscReal LayeredCapacity(const Layered *layered);
