/* Robin terms in the corner entries of an operator's 1D stiffness matrices, and the sums that show what leaves through
   each face. Nothing here communicates. */
#pragma once
#include "tensor/operator/operator.h"

/* The diagonal entry of the 1D stiffness matrix at a face. */
PetscScalar    OperatorGetEndStiffness(GalphaOperator op, PetscInt face);
PetscErrorCode OperatorSetEndStiffness(GalphaOperator op, PetscInt face, PetscScalar entry);

/* These serve an operator whose stiffness matrices have columns that sum to zero, but for corner[face] at each end.
   The sum of B x over the free rows then exceeds that of the mass term over all rows by one term for each face: the
   Robin term's, or minus the sum over a Dirichlet face's rows. Faces share an edge evenly. This rank's part of each
   term, times `scale`, is added to `sums`. */

/* For B = K. */
PetscErrorCode OperatorAddFaceSums(GalphaOperator op, const PetscReal corner[FACES], PetscScalar scale,
                                   const PetscScalar x[], PetscReal sums[FACES]);
/* For B the product of the M + eta K of each direction, less M. */
PetscErrorCode OperatorAddSplitFaceSums(GalphaOperator op, const PetscReal corner[FACES], PetscReal eta,
                                        PetscScalar scale, const PetscScalar x[], PetscReal sums[FACES]);
