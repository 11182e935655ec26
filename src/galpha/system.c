#include "galpha/system.h"

PetscErrorCode SystemImposeBoundary(const System *system, PetscReal time, Vec U)
{
  const Layout *layout = system->op->layout;
  Update        change = {0};
  PetscScalar  *u;
  Faces         values, jump;

  PetscFunctionBegin;
  if (system->constrain) PetscFunctionReturn(system->constrain(system->context, time, PETSC_TRUE, U));
  if (!system->boundary) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FacesCreate(layout, system->op->dirichlet, &values));
  PetscCall(FacesCreate(layout, system->op->dirichlet, &jump));
  PetscCall(PetscMalloc1(LayoutPoints(layout), &change.u));
  PetscCall(system->boundary(system->context, time, &values));
  PetscCall(VecGetArray(U, &u));
  FacesCombine(layout, 1, &values, 0, &jump);
  FacesGather(layout, -1, u, 1, &jump);
  PetscCall(OperatorSolve(system->op, &(Equation){.a = 1, .boundary = &jump}, &change));
  BlockCombine(1, LayoutBlock(layout, change.u), 1, LayoutBlock(layout, u));
  FacesScatter(layout, &values, u);
  PetscCall(VecRestoreArray(U, &u));
  PetscCall(PetscFree(change.u));
  PetscCall(FacesDestroy(&jump));
  PetscCall(FacesDestroy(&values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SystemSetBoundary(const System *system, PetscReal time, Vec U)
{
  PetscScalar *u;
  Faces        values;

  PetscFunctionBegin;
  if (system->constrain) PetscFunctionReturn(system->constrain(system->context, time, PETSC_FALSE, U));
  if (!system->boundary) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FacesCreate(system->op->layout, system->op->dirichlet, &values));
  PetscCall(system->boundary(system->context, time, &values));
  PetscCall(VecGetArray(U, &u));
  FacesScatter(system->op->layout, &values, u);
  PetscCall(VecRestoreArray(U, &u));
  PetscCall(FacesDestroy(&values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SystemAddLoad(const System *system, const LoadTime *load_time, Vec U, PetscScalar scale, Vec F)
{
  Patches      patches = {0};
  PetscScalar *f;

  PetscFunctionBegin;
  if (system->load) PetscCall(system->load(system->context, load_time, system->load_uses_state ? U : NULL, &patches));
  PetscCall(VecGetArray(F, &f));
  PatchesAddTo(&patches, scale, system->op->layout, f);
  PetscCall(VecRestoreArray(F, &f));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SystemZeroFixedRows(const System *system, PetscScalar x[])
{
  const size_t count = system->fixed ? LayoutPoints(system->op->layout) : 0;

  OperatorZeroDirichlet(system->op, x);
  for (size_t i = 0; i < count; i++) x[i] = system->fixed[i] ? 0 : x[i];
}

void SystemCopyFixedRows(const System *system, const PetscScalar from[], PetscScalar to[])
{
  const size_t count = system->fixed ? LayoutPoints(system->op->layout) : 0;

  OperatorCopyDirichlet(system->op, from, to);
  for (size_t i = 0; i < count; i++) to[i] = system->fixed[i] ? from[i] : to[i];
}
