#include "problem/system/separable.h"
#include "problem/integration/integrate.h"

/* The capacity goes into the mass of x, so the other stiffnesses are divided by it. */
PetscErrorCode SeparableCreateOperator(GalphaGrid grid, const PetscReal property[PROPERTIES],
                                       const PetscReal film[FACES], const PetscBool dirichlet[FACES],
                                       GalphaOperator *op)
{
  Band mass[3], stiffness[3];

  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) {
    const PetscReal scale = d ? 1 / property[CAPACITY] : 1;
    Band            m, k;

    PetscCall(AxisCreateMass(&grid->axis[d], NULL, &m));
    PetscCall(AxisCreateStiffness(&grid->axis[d], NULL, &k));
    PetscCall(BandCombine(d ? 1 : property[CAPACITY], &m, 0, &k, &mass[d]));
    PetscCall(BandCombine(0, &m, scale * property[d], &k, &stiffness[d]));
    for (PetscInt side = 0; side < 2; side++)
      *BandRow(&stiffness[d], side * (k.size - 1)) += scale * film[2 * d + side];
    PetscCall(BandDestroy(&m));
    PetscCall(BandDestroy(&k));
  }
  PetscCall(OperatorCreate(grid->dm, mass, stiffness, op));
  for (PetscInt f = 0; f < FACES; f++)
    if (dirichlet[f]) PetscCall(GalphaOperatorFixFace(*op, f / 2, f % 2));
  PetscFunctionReturn(PETSC_SUCCESS);
}
