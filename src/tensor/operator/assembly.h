/* An assembled copy of a matrix-free operator on the grid, for the preconditioners of PETSc that need entries.

   The entries are found by probing: points that lie more than twice the bandwidth apart share a product, so that
   (2 p + 1)^3 products give them all. Every function is collective. */
#pragma once
#include <petscpc.h>
#include "tensor/operator/operator.h"

typedef struct _n_Assembly *Assembly;

/* NULL if the PC works without entries. `op` gives the pattern and the Dirichlet faces. `fixed` is NULL, or nonzero for
   further rows of this rank that are the identity's. With `symmetric`, the columns of all those are left out too. */
PetscErrorCode AssemblyCreateFor(PC pc, GalphaOperator op, const char fixed[], PetscBool symmetric, Assembly *assembly);
PetscErrorCode AssemblyDestroy(Assembly *assembly);
/* The matrix, or `shell` if there is no assembly. */
Mat AssemblyGetMatrix(Assembly assembly, Mat shell);
/* Copies `shell`, which is a M + b K. If those two are `constant`, it does so only when a or b has changed. */
PetscErrorCode AssemblyUpdate(Assembly assembly, Mat shell, PetscReal a, PetscReal b, PetscBool constant);

#define PCLAYERED                                                                                                      \
  "layered" /* the one other type that needs no entries: see problem/system/preconditioner/layered.h                   \
             */
