/* The direct solve with a M + b K by fast diagonalisation. Dense products transform two directions to the basis of
   their generalised eigenvectors. That leaves a band along each line of the third, which is factored as it is solved.
 */
#pragma once
#include "spline/modes.h"
#include "tensor/grid/layout.h"

/* Along the banded axis the material may vary. With x and y the two other axes,
     M = Mx My mass        K = Kx My across[0] + Mx Ky across[1] + Mx My stiffness */
typedef struct {
  const Band *mass, *across[2], *stiffness;
} Layers;

typedef struct {
  PetscInt banded;
  PetscInt first[3], count[3]; /* the free unknowns of each direction */
  Modes    modes[3];           /* of the axes that are not banded */
} FastDiag;

/* Does not communicate. The bands are symmetric; those of the banded axis are not used. */
PetscErrorCode FastDiagCreate(const Layout *layout, PetscInt banded, const Band mass[3], const Band stiffness[3],
                              const PetscInt first[3], const PetscInt count[3], FastDiag *fast);
PetscErrorCode FastDiagDestroy(FastDiag *fast);
/* Collective. Solves in place on the free unknowns; the others must hold zeros, and keep them. */
PetscErrorCode FastDiagSolve(const FastDiag *fast, const Layout *layout, const Layers *layers, PetscScalar a,
                             PetscScalar b, PetscScalar x[]);
/* The relative error that round-off in the eigenvalues may leave in a solve. */
PetscReal FastDiagRoundOff(const FastDiag *fast, const Layout *layout, PetscScalar a, PetscScalar b);
/* The axis with the most points, and the last of several. */
PetscInt FastDiagLongestAxis(const Layout *layout);
