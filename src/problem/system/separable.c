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

/* Minus K times the face's own share of its rows, which reaches as deep as the degree. */
static PetscErrorCode CreateDirichletFunctional(GalphaOperator op, const Dirichlet *dirichlet, PetscInt f,
                                                PetscScalar *work[2], Patch *slab)
{
  const Layout  *layout = op->layout;
  const PetscInt d = f / 2, depth = op->mass[d].width + 1,
                 low    = (f % 2 ? layout->dir[d].size - depth : 0) - layout->dir[d].start;
  const Product product = {op->mass, op->stiffness, work[0], work[0], -1, 0, 0};
  Faces         share   = {0};

  PetscFunctionBegin;
  share.value[f] = dirichlet->share.value[f];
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

PetscErrorCode FlowFunctionalsCreate(GalphaOperator op, const Dirichlet *dirichlet, GalphaGrid grid,
                                     const PetscReal film[FACES], FlowFunctionals *flow_functionals)
{
  const size_t count = dirichlet->any ? LayoutPoints(op->layout) : 0;
  PetscScalar *work[2];

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(count, &work[0], count, &work[1]));
  for (PetscInt f = 0; f < FACES; f++) {
    if (dirichlet->chosen[f]) PetscCall(CreateDirichletFunctional(op, dirichlet, f, work, &flow_functionals->slab[f]));
    else if (film[f] > 0 && LayoutTouches(op->layout, f))
      PetscCall(CreateRobinFunctional(grid, f, film[f], &flow_functionals->slab[f]));
  }
  PetscCall(PetscFree2(work[0], work[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FlowFunctionalsDestroy(FlowFunctionals *flow_functionals)
{
  PetscFunctionBegin;
  for (PetscInt f = 0; f < FACES; f++) PetscCall(PetscFree(flow_functionals->slab[f].block.data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

Losses FlowFunctionalsApply(const FlowFunctionals *flow_functionals, const Layout *layout, const PetscScalar u[])
{
  Losses losses = {0};

  for (PetscInt f = 0; f < FACES; f++)
    if (flow_functionals->slab[f].block.data)
      losses.face[f] = PatchDot(flow_functionals->slab[f], PatchOfArray(layout, 1, u));
  return losses;
}
