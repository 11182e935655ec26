#include "tensor/quadrature/space.h"
#include "spline/galerkin.h"
#include "tensor/kronecker/kronecker.h"
#include "tensor/lines/pencil.h"

Space SpaceOfBox(GalphaGrid grid)
{
  return (Space){*grid->layout, {&grid->axis[0], &grid->axis[1], &grid->axis[2]}, {0, 1, 2}, {0}};
}

Space SpaceOfPlane(GalphaGrid grid, PetscInt d, PetscInt at)
{
  const PetscInt fast = FastAxis(d), slow = SlowAxis(d);
  Space          space = {
               LayoutOfFace(grid->layout, d), {&grid->axis[fast], &grid->axis[slow], &grid->unit}, {fast, slow, d}, {0}};

  space.origin[d] = grid->axis[d].breaks[at];
  return space;
}

Space SpaceOfFace(GalphaGrid grid, PetscInt face)
{
  return SpaceOfPlane(grid, face / 2, face % 2 ? grid->axis[face / 2].elements : 0);
}

const PetscReal *SpaceRow(const Space *space, PetscInt j, PetscInt k, PetscReal point[3])
{
  const PetscInt index[3] = {0, j, k};

  for (PetscInt d = 0; d < 3; d++) {
    const PetscInt c = space->coordinate[d];

    point[c] =
        space->axis[d]->degree ? space->axis[d]->greville[space->layout.dir[d].start + index[d]] : space->origin[c];
  }
  return space->axis[0]->greville + space->layout.dir[0].start;
}

PetscErrorCode CollocationCreate(const Space *space, Collocation *collocation)
{
  PetscFunctionBegin;
  collocation->layout = space->layout;
  for (PetscInt d = 0; d < 3; d++) {
    PetscCall(AxisCreateCollocation(space->axis[d], &collocation->band[d]));
    PetscCall(LineSolverCreate(&space->layout, d, &collocation->band[d], &collocation->line[d]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CollocationDestroy(Collocation *collocation)
{
  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) {
    PetscCall(BandDestroy(&collocation->band[d]));
    PetscCall(LineSolverDestroy(&collocation->line[d]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CollocationEvaluate(const Collocation *collocation, const PetscScalar coefficients[],
                                   PetscScalar values[])
{
  const Product product = ProductOfBands(collocation->band, 1, coefficients);

  return KroneckerMultiply(&collocation->layout, &product, NULL, values);
}

PetscErrorCode CollocationInterpolate(const Collocation *collocation, PetscScalar array[])
{
  const Patches values = {1, {PatchOfArray(&collocation->layout, 1, array)}};

  return KroneckerSolve(&collocation->layout, NULL, &values, collocation->line, &(Update){.u = array});
}
