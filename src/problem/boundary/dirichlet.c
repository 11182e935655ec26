#include "problem/boundary/dirichlet.h"
#include "problem/integration/integrate.h"

static PetscErrorCode Interpolate(Fixed *fixed, PetscInt f, PetscReal time, PetscScalar values[])
{
  Value           temperature = fixed->statement->face[f].temperature;
  const PetscBool uniform     = ValueUses(temperature) & VALUE_PLACE ? PETSC_FALSE : PETSC_TRUE;
  const size_t    count       = LayoutPoints(&fixed->space[f].layout);

  PetscFunctionBegin;
  if (uniform) {
    const PetscReal level = temperature ? FactorAt(temperature, time) : 0;

    for (size_t i = 0; i < count; i++) values[i] = level;
  } else {
    SampleValue(&fixed->space[f], temperature, time, NULL, values);
    PetscCall(CollocationInterpolate(&fixed->collocation[f], values));
  }
  for (size_t i = 0; i < (uniform ? 1 : count); i++) fixed->largest = PetscMax(fixed->largest, fabs(values[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The mean over the faces at a point, of 1 on this face and 0 on the others. */
static PetscErrorCode FindShare(Fixed *fixed, PetscInt f)
{
  const size_t count = LayoutPoints(&fixed->space[f].layout);
  Faces        mark;

  PetscFunctionBegin;
  PetscCall(FacesCreate(fixed->layout, fixed->chosen, &mark));
  for (size_t i = 0; i < count; i++) mark.value[f][i] = 1;
  FacesAverageEdges(fixed->layout, &mark);
  PetscCall(PetscArraycpy(fixed->share.value[f], mark.value[f], count));
  PetscCall(FacesDestroy(&mark));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void FixedChoose(GalphaGrid grid, const Statement *statement, Fixed *fixed)
{
  *fixed = (Fixed){.layout = grid->layout, .statement = statement};
  for (PetscInt f = 0; f < 2 * grid->dim; f++) {
    if (statement->benchmark || statement->face[f].temperature) fixed->any = fixed->chosen[f] = PETSC_TRUE;
    if (ValueUses(statement->face[f].temperature) & VALUE_T) fixed->varies = PETSC_TRUE;
  }
}

PetscErrorCode FixedSetUp(Fixed *fixed, GalphaGrid grid)
{
  PetscFunctionBegin;
  PetscCall(FacesCreate(grid->layout, fixed->chosen, &fixed->constant));
  PetscCall(FacesCreate(grid->layout, fixed->chosen, &fixed->share));
  for (PetscInt f = 0; f < FACES; f++) {
    const int uses = ValueUses(fixed->statement->face[f].temperature);

    if (!fixed->constant.value[f]) continue;
    fixed->space[f] = SpaceOfFace(grid, f);
    if (uses & VALUE_PLACE) PetscCall(CollocationCreate(&fixed->space[f], &fixed->collocation[f]));
    if (!(uses & VALUE_T)) PetscCall(Interpolate(fixed, f, 0, fixed->constant.value[f]));
    PetscCall(FindShare(fixed, f));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FixedEvaluate(Fixed *fixed, PetscReal time, Faces *values)
{
  PetscFunctionBegin;
  for (PetscInt f = 0; f < FACES; f++) {
    if (!values->value[f]) continue;
    if (ValueUses(fixed->statement->face[f].temperature) & VALUE_T)
      PetscCall(Interpolate(fixed, f, time, values->value[f]));
    else PetscCall(PetscArraycpy(values->value[f], fixed->constant.value[f], LayoutPoints(&fixed->space[f].layout)));
  }
  FacesAverageEdges(fixed->layout, values);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FixedDestroy(Fixed *fixed)
{
  PetscFunctionBegin;
  for (PetscInt f = 0; f < FACES; f++) PetscCall(CollocationDestroy(&fixed->collocation[f]));
  PetscCall(FacesDestroy(&fixed->constant));
  PetscCall(FacesDestroy(&fixed->share));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal FixedSum(const Fixed *fixed, PetscInt face, Patch patch)
{
  return fixed->share.value[face] ? PatchDot(PatchOfFace(fixed->layout, face, 1, fixed->share.value[face]), patch) : 0;
}
