#include "problem/spec/outline.h"
#include "problem/spec/parts.h"

static void AddEnds(const PetscReal ends[2], PetscReal breaks[], PetscInt *count)
{
  for (PetscInt side = 0; side < 2; side++) breaks[(*count)++] = ends[side];
}

static PetscErrorCode CreateAxis(const Spec *spec, PetscBool walls, PetscInt d, Axis *axis)
{
  const PetscInt regions = d < spec->grid.dim && (!walls || SpecHasVoids(spec)) ? spec->regions : 0;
  PetscInt       count   = 0;

  PetscFunctionBegin;
  *axis = (Axis){0};
  PetscCall(PetscMalloc1(2 * (spec->regions + spec->surfaces + spec->contacts), &axis->breaks));
  AddEnds((PetscReal[]){SpecBoxEnd(spec, d, 0), SpecBoxEnd(spec, d, 1)}, axis->breaks, &count);
  for (PetscInt r = 1; r < regions; r++)
    if (!walls || !spec->region[r].source_only) AddEnds(spec->region[r].box[d], axis->breaks, &count);
  if (walls && d < spec->grid.dim) {
    for (PetscInt s = 0; s < spec->surfaces; s++) AddEnds(spec->surface[s].box[d], axis->breaks, &count);
    for (PetscInt c = 0; c < spec->contacts; c++) AddEnds(spec->contact[c].box[d], axis->breaks, &count);
  }
  PetscCall(PetscSortReal(count, axis->breaks));
  for (PetscInt i = 1; i < count; i++)
    if (axis->breaks[i] - axis->breaks[axis->elements] > SpecTolerance(spec, d))
      axis->breaks[++axis->elements] = axis->breaks[i];
  axis->breaks[0]              = SpecBoxEnd(spec, d, 0);
  axis->breaks[axis->elements] = SpecBoxEnd(spec, d, 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OutlineCreate(const Spec *spec, PetscBool walls, Axis outline[3])
{
  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) PetscCall(CreateAxis(spec, walls, d, &outline[d]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OutlineDestroy(Axis outline[3])
{
  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) PetscCall(PetscFree(outline[d].breaks));
  PetscFunctionReturn(PETSC_SUCCESS);
}
