#include "problem/diagnostics/flows.h"
#include "problem/integration/integrate.h"

struct _n_FlowFunctionals {
  Patch slab[FACES];
};

/* The functional for the flow through a Dirichlet face: -K times the face's share of its rows. It is nonzero only
   within `degree` layers of the face. */
static PetscErrorCode CreateDirichletFunctional(GalphaOperator op, Dirichlet dirichlet, PetscInt f,
                                                PetscScalar *work[2], Patch *slab)
{
  const Layout  *layout = op->layout;
  const PetscInt d = f / 2, depth = op->mass[d].width + 1,
                 low    = (f % 2 ? layout->dir[d].size - depth : 0) - layout->dir[d].start;
  const Product product = {op->mass, op->stiffness, work[0], work[0], -1, 0, 0};
  Faces         share   = {0};

  PetscFunctionBegin;
  share.value[f] = DirichletGetShares(dirichlet)->value[f];
  PetscCall(PetscArrayzero(work[0], LayoutPoints(layout)));
  FacesScatter(layout, &share, work[0]);
  PetscCall(KroneckerMultiply(layout, &product, NULL, work[1]));
  *slab = PatchClip(PatchOfArray(layout, 1, work[1]), d, low, low + depth);
  PetscCall(PatchCompact(slab));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateRobinFunctional(GalphaGrid grid, PetscInt f, PetscReal film, Patch *slab)
{
  const Space  space = SpaceOfFace(grid, f);
  PetscScalar *kept;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(LayoutPoints(&space.layout), &kept));
  PetscCall(IntegrateConstant(&space, film, kept));
  *slab = PatchOfFace(grid->layout, f, 1, kept);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FlowFunctionalsCreate(GalphaOperator op, Dirichlet dirichlet, GalphaGrid grid,
                                     const PetscReal film[FACES], FlowFunctionals *flows)
{
  const size_t count = OperatorHasDirichletFaces(op) ? LayoutPoints(op->layout) : 0;
  PetscScalar *work[2];

  PetscFunctionBegin;
  PetscCall(PetscNew(flows));
  PetscCall(PetscMalloc2(count, &work[0], count, &work[1]));
  for (PetscInt f = 0; f < FACES; f++) {
    if (op->dirichlet[f]) PetscCall(CreateDirichletFunctional(op, dirichlet, f, work, &(*flows)->slab[f]));
    else if (film[f] > 0 && LayoutTouches(op->layout, f))
      PetscCall(CreateRobinFunctional(grid, f, film[f], &(*flows)->slab[f]));
  }
  PetscCall(PetscFree2(work[0], work[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FlowFunctionalsDestroy(FlowFunctionals *flows)
{
  PetscFunctionBegin;
  for (PetscInt f = 0; *flows && f < FACES; f++) PetscCall(PetscFree((*flows)->slab[f].block.data));
  PetscCall(PetscFree(*flows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

Losses FlowFunctionalsApply(FlowFunctionals flows, const Layout *layout, const PetscScalar u[])
{
  Losses losses = {0};

  for (PetscInt f = 0; f < FACES; f++)
    if (flows->slab[f].block.data) losses.face[f] = PatchDot(flows->slab[f], PatchOfArray(layout, 1, u));
  return losses;
}
