#include "problem/spec/disjoint.h"

static PetscErrorCode Append(DisjointRegions *disjoint, const DisjointRegion *box)
{
  PetscFunctionBegin;
  if (!(disjoint->count & (disjoint->count - 1)))
    PetscCall(PetscRealloc(2 * (size_t)disjoint->count * sizeof(*box), &disjoint->box));
  disjoint->box[disjoint->count++] = *box;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Shrinks a box to its part inside `cut`, and appends the rest as new boxes. */
static PetscErrorCode Trim(DisjointRegions *disjoint, PetscInt index, const DisjointRegion *cut)
{
  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) {
    DisjointRegion below = disjoint->box[index], above = below;

    below.high[d] = disjoint->box[index].low[d] = PetscMax(below.low[d], cut->low[d]);
    above.low[d] = disjoint->box[index].high[d] = PetscMin(above.high[d], cut->high[d]);
    if (below.low[d] < below.high[d]) PetscCall(Append(disjoint, &below));
    if (above.low[d] < above.high[d]) PetscCall(Append(disjoint, &above));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool Overlap(const DisjointRegion *a, const DisjointRegion *b)
{
  for (PetscInt d = 0; d < 3; d++)
    if (a->high[d] <= b->low[d] || b->high[d] <= a->low[d]) return PETSC_FALSE;
  return PETSC_TRUE;
}

PetscErrorCode DisjointRegionsCreate(const Axis axis[3], const Spec *spec, Quantity first, Quantity last,
                                     DisjointRegions *disjoint)
{
  const DisjointRegion whole = {.high = {axis[0].elements, axis[1].elements, axis[2].elements}};

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(1, &disjoint->box));
  disjoint->box[0] = whole;
  disjoint->count  = 1;
  for (PetscInt r = 1; r < spec->regions; r++) {
    const Region  *region = &spec->region[r];
    const PetscInt before = disjoint->count;
    DisjointRegion cut    = whole;

    for (PetscInt d = 0; d < spec->grid.dim; d++) {
      cut.low[d]  = AxisNearestBreak(&axis[d], region->box[d][0]);
      cut.high[d] = AxisNearestBreak(&axis[d], region->box[d][1]);
    }
    for (PetscInt i = 0; i < before; i++)
      for (Quantity q = first; q <= last && Overlap(&disjoint->box[i], &cut); q++) {
        if (!region->value[q]) continue;
        PetscCall(Trim(disjoint, i, &cut));
        disjoint->box[i].owner[q] = r;
      }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DisjointRegionsDestroy(DisjointRegions *disjoint)
{
  return PetscFree(disjoint->box);
}

PetscReal DisjointRegionVolume(const DisjointRegion *box, const Axis axis[3])
{
  PetscReal volume = 1;

  for (PetscInt d = 0; d < 3; d++) volume *= axis[d].breaks[box->high[d]] - axis[d].breaks[box->low[d]];
  return volume;
}

PetscInt DisjointRegionCutRow(const DisjointRegion *box, const PointRow *row, PetscInt *first)
{
  for (PetscInt d = 1; d < 3; d++)
    if (row->element[d] < box->low[d] || row->element[d] >= box->high[d]) return 0;
  *first = PetscMax(box->low[0] - row->element[0], 0) * row->per_element;
  return PetscMax(PetscMin((box->high[0] - row->element[0]) * row->per_element, row->count) - *first, 0);
}
