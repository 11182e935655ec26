#include "tensor/kronecker/kronecker.h"
#include "tensor/grid/events.h"
#include "tensor/kronecker/passes.h"

PetscErrorCode KroneckerMultiply(const Layout *layout, const Product *product, const Patches *patches,
                                 PetscScalar result[])
{
  LineSolver identity[3] = {0};

  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++)
    PetscCall(FactorCreateIdentity(layout->dir[d].count, product ? product->mass[d].width : 0, &identity[d].sweep));
  const uint64_t mode = FlushSubnormals();
  PetscCall(PassForward(layout, product, patches, identity, PETSC_FALSE, LayoutBlock(layout, result)));
  RestoreSubnormals(mode);
  for (PetscInt d = 0; d < 3; d++) PetscCall(LineSolverDestroy(&identity[d]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static Block WithoutBorders(const LineSolver solver[3], PetscInt axis, Block block)
{
  return BlockSlice(block, axis, solver[axis].sweep.border[0], FactorOwnRows(&solver[axis].sweep));
}

/* The borders of y and z take the spikes of x now, so that those of x need not travel with them. */
static void AddSpikesToBorders(const LineSolver solver[3], Block swept)
{
  for (PetscInt d = 2; d > 0; d--) {
    const PetscInt *border = solver[d].sweep.border;

    if (border[0]) PassSpikes(&solver[0], BlockSlice(swept, d, 0, border[0]));
    if (border[1]) PassSpikes(&solver[0], BlockSlice(swept, d, swept.count[d] - border[1], border[1]));
    swept = WithoutBorders(solver, d, swept);
  }
}

/* Says whether the spikes of x are still to be added to the own rows. */
static PetscErrorCode Couple(const Layout *layout, const LineSolver solver[3], Block swept, PetscBool *spikes)
{
  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(Events.couple, 0, 0, 0, 0));
  PetscCall(LineSolverCouple(&solver[0], layout, 0, swept));
  *spikes = LineSolverIsPartitioned(&solver[0]);
  if (*spikes && (LineSolverTransposes(&solver[1]) || LineSolverTransposes(&solver[2]))) {
    PassSpikes(&solver[0], swept);
    *spikes = PETSC_FALSE;
  } else if (*spikes) AddSpikesToBorders(solver, swept);
  for (PetscInt d = 1; d < 3; d++) PetscCall(LineSolverCouple(&solver[d], layout, d, WithoutBorders(solver, 0, swept)));
  PetscCall(PetscLogEventEnd(Events.couple, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KroneckerSolve(const Layout *layout, const Product *product, const Patches *patches,
                              const LineSolver solver[3], const Update *update)
{
  const Factor  *x      = &solver[0].sweep;
  const PetscInt length = PetscMax(x->count, x->border[0] + RoundUpToLanes(FactorOwnRows(x)));
  PetscBool      spikes = PETSC_FALSE;
  Block          swept;

  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) swept.count[d] = solver[d].sweep.count;
  swept.stride[0] = 1;
  swept.stride[1] = RoundUpToLanes(length) | LANES; /* an odd number of vectors: no cache aliasing */
  swept.stride[2] = swept.stride[1] * swept.count[1];
  PetscCall(LayoutScratch(layout, SCRATCH_SWEEP, (size_t)(swept.stride[2] * swept.count[2]), &swept.data));

  const uint64_t mode = FlushSubnormals();
  PetscCall(PassForward(layout, product, patches, solver, PETSC_TRUE, swept));
  PetscCall(Couple(layout, solver, swept, &spikes));
  PetscCall(PassBackward(layout, solver, spikes, swept, update));
  RestoreSubnormals(mode);
  PetscFunctionReturn(PETSC_SUCCESS);
}
