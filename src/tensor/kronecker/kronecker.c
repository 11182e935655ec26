#include "tensor/kronecker/kronecker.h"
#include "tensor/grid/events.h"
#include "tensor/kronecker/passes.h"

PetscErrorCode KroneckerMultiply(const Layout *layout, const Product *product, const Patches *patches,
                                 PetscScalar result[])
{
  Factor              identity[3];
  const Factor *const sweep[3] = {&identity[0], &identity[1], &identity[2]};

  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++)
    PetscCall(FactorCreateIdentity(layout->dir[d].count, product ? product->mass[d].width : 0, &identity[d]));
  const uint64_t mode = FlushSubnormals();
  PetscCall(PassForward(layout, product, patches, sweep, PETSC_FALSE, LayoutBlock(layout, result)));
  RestoreSubnormals(mode);
  for (PetscInt d = 0; d < 3; d++) PetscCall(FactorDestroy(&identity[d]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KroneckerSolve(const Layout *layout, const Product *product, const Patches *patches,
                              const LineSolver solver[3], const Update *update)
{
  const Factor *const sweep[3] = {&solver[0].sweep, &solver[1].sweep, &solver[2].sweep};
  Block               swept;

  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) swept.count[d] = sweep[d]->count + Ghosts(sweep[d]);
  swept.stride[0] = 1;
  swept.stride[1] = (size_t)(RoundUpToLanes(swept.count[0]) | LANES); /* an odd number of vectors: no cache aliasing */
  swept.stride[2] = swept.stride[1] * (size_t)swept.count[1];
  PetscCall(LayoutScratch(layout, SCRATCH_SWEEP, swept.stride[2] * (size_t)swept.count[2], &swept.data));

  const uint64_t mode = FlushSubnormals();
  PetscCall(PassForward(layout, product, patches, sweep, solver[0].coupled ? PETSC_FALSE : PETSC_TRUE, swept));
  if (solver[0].coupled || solver[1].coupled || solver[2].coupled) {
    PetscCall(PetscLogEventBegin(Events.couple, 0, 0, 0, 0));
    PetscCall(LineSolverCouple(&solver[0], layout, 0, swept));
    if (sweep[0]->bordered) PetscCall(PassBackwardX(layout, sweep[0], swept));
    swept.count[0] = sweep[0]->count;
    for (PetscInt d = 1; d < 3; d++) PetscCall(LineSolverCouple(&solver[d], layout, d, swept));
    PetscCall(PetscLogEventEnd(Events.couple, 0, 0, 0, 0));
  }
  PetscCall(PassBackward(layout, sweep, swept, update));
  RestoreSubnormals(mode);
  PetscFunctionReturn(PETSC_SUCCESS);
}
