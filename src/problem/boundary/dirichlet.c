#include "problem/boundary/dirichlet.h"
#include "problem/integration/integrate.h"

struct _n_Dirichlet {
  const Layout *layout;
  const Spec   *spec;
  PetscBool     chosen[FACES];
  Space         space[FACES];
  Collocation   collocation[FACES];
  Faces         constant; /* the coefficients of the faces that do not depend on time */
  Faces         share;
  PetscReal     largest;
};

static PetscErrorCode Interpolate(Dirichlet dirichlet, PetscInt f, PetscReal time, PetscScalar values[])
{
  Value           temperature = dirichlet->spec->face[f].temperature;
  const PetscBool uniform     = ValueUses(temperature) & VALUE_PLACE ? PETSC_FALSE : PETSC_TRUE;
  const size_t    count       = LayoutPoints(&dirichlet->space[f].layout);

  PetscFunctionBegin;
  if (uniform) {
    const PetscReal level = temperature ? FactorAt(temperature, time) : 0;

    for (size_t i = 0; i < count; i++) values[i] = level;
  } else {
    SampleValue(&dirichlet->space[f], temperature, time, NULL, values);
    PetscCall(CollocationInterpolate(&dirichlet->collocation[f], values));
  }
  for (size_t i = 0; i < (uniform ? 1 : count); i++) dirichlet->largest = PetscMax(dirichlet->largest, fabs(values[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The mean over the faces at a point, of 1 on this face and 0 on the others. */
static PetscErrorCode FindShare(Dirichlet dirichlet, PetscInt f)
{
  const size_t count = LayoutPoints(&dirichlet->space[f].layout);
  Faces        mark;

  PetscFunctionBegin;
  PetscCall(FacesCreate(dirichlet->layout, dirichlet->chosen, &mark));
  for (size_t i = 0; i < count; i++) mark.value[f][i] = 1;
  FacesAverageEdges(dirichlet->layout, &mark);
  PetscCall(PetscArraycpy(dirichlet->share.value[f], mark.value[f], count));
  PetscCall(FacesDestroy(&mark));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DirichletCreate(GalphaGrid grid, const Spec *spec, const PetscBool chosen[FACES], Dirichlet *created)
{
  Dirichlet dirichlet;

  PetscFunctionBegin;
  PetscCall(PetscNew(created));
  dirichlet  = *created;
  *dirichlet = (struct _n_Dirichlet){.layout = grid->layout, .spec = spec};
  PetscCall(PetscArraycpy(dirichlet->chosen, chosen, FACES));
  PetscCall(FacesCreate(grid->layout, dirichlet->chosen, &dirichlet->constant));
  PetscCall(FacesCreate(grid->layout, dirichlet->chosen, &dirichlet->share));
  for (PetscInt f = 0; f < FACES; f++) {
    const int uses = ValueUses(dirichlet->spec->face[f].temperature);

    if (!dirichlet->constant.value[f]) continue;
    dirichlet->space[f] = SpaceOfFace(grid, f);
    if (uses & VALUE_PLACE) PetscCall(CollocationCreate(&dirichlet->space[f], &dirichlet->collocation[f]));
    if (!(uses & VALUE_T)) PetscCall(Interpolate(dirichlet, f, 0, dirichlet->constant.value[f]));
    PetscCall(FindShare(dirichlet, f));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DirichletEvaluate(Dirichlet dirichlet, PetscReal time, Faces *values)
{
  PetscFunctionBegin;
  for (PetscInt f = 0; f < FACES; f++) {
    if (!values->value[f]) continue;
    if (ValueUses(dirichlet->spec->face[f].temperature) & VALUE_T)
      PetscCall(Interpolate(dirichlet, f, time, values->value[f]));
    else
      PetscCall(
          PetscArraycpy(values->value[f], dirichlet->constant.value[f], LayoutPoints(&dirichlet->space[f].layout)));
  }
  FacesAverageEdges(dirichlet->layout, values);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DirichletMap(Dirichlet dirichlet, void (*map)(void *, size_t, PetscScalar[]), void *context,
                            PetscBool interpolate, Faces *values)
{
  PetscFunctionBegin;
  for (PetscInt f = 0; f < FACES; f++) {
    const size_t count = values->value[f] ? LayoutPoints(&dirichlet->space[f].layout) : 0;
    PetscScalar *at_points;

    if (!count) continue;
    if (!interpolate || !(ValueUses(dirichlet->spec->face[f].temperature) & VALUE_PLACE)) {
      map(context, count, values->value[f]);
      continue;
    }
    PetscCall(PetscMalloc1(count, &at_points));
    PetscCall(CollocationEvaluate(&dirichlet->collocation[f], values->value[f], at_points));
    map(context, count, at_points);
    PetscCall(CollocationInterpolate(&dirichlet->collocation[f], at_points));
    PetscCall(PetscArraycpy(values->value[f], at_points, count));
    PetscCall(PetscFree(at_points));
  }
  FacesAverageEdges(dirichlet->layout, values);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DirichletDestroy(Dirichlet *handle)
{
  Dirichlet dirichlet = *handle;

  PetscFunctionBegin;
  if (!dirichlet) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt f = 0; f < FACES; f++) PetscCall(CollocationDestroy(&dirichlet->collocation[f]));
  PetscCall(FacesDestroy(&dirichlet->constant));
  PetscCall(FacesDestroy(&dirichlet->share));
  PetscCall(PetscFree(*handle));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal DirichletSum(Dirichlet dirichlet, PetscInt face, Patch patch)
{
  return dirichlet->share.value[face]
             ? PatchDot(PatchOfFace(dirichlet->layout, face, 1, dirichlet->share.value[face]), patch)
             : 0;
}

const Faces *DirichletGetShares(Dirichlet dirichlet)
{
  return &dirichlet->share;
}

PetscReal DirichletGetLargest(Dirichlet dirichlet)
{
  return dirichlet->largest;
}
