#include "problem/spec/disjoint.h"

static PetscErrorCode Append(Zones *zones, const Zone *zone)
{
  PetscFunctionBegin;
  if (!(zones->count & (zones->count - 1)))
    PetscCall(PetscRealloc(2 * (size_t)zones->count * sizeof(*zone), &zones->zone));
  zones->zone[zones->count++] = *zone;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Shrinks a zone to its part inside the box, and appends the rest as new zones. */
static PetscErrorCode Trim(Zones *zones, PetscInt index, const Zone *box)
{
  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) {
    Zone below = zones->zone[index], above = below;

    below.high[d] = zones->zone[index].low[d] = PetscMax(below.low[d], box->low[d]);
    above.low[d] = zones->zone[index].high[d] = PetscMin(above.high[d], box->high[d]);
    if (below.low[d] < below.high[d]) PetscCall(Append(zones, &below));
    if (above.low[d] < above.high[d]) PetscCall(Append(zones, &above));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool Overlap(const Zone *a, const Zone *b)
{
  for (PetscInt d = 0; d < 3; d++)
    if (a->high[d] <= b->low[d] || b->high[d] <= a->low[d]) return PETSC_FALSE;
  return PETSC_TRUE;
}

PetscErrorCode ZonesCreate(GalphaGrid grid, const Statement *statement, Quantity first, Quantity last, Zones *zones)
{
  const Zone whole = {.high = {grid->axis[0].elements, grid->axis[1].elements, grid->axis[2].elements}};

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(1, &zones->zone));
  zones->zone[0] = whole;
  zones->count   = 1;
  for (PetscInt r = 1; r < statement->regions; r++) {
    const Region  *region = &statement->region[r];
    const PetscInt before = zones->count;
    Zone           box    = whole;

    for (PetscInt d = 0; d < grid->dim; d++) {
      box.low[d]  = AxisNearestBreak(&grid->axis[d], region->box[d][0]);
      box.high[d] = AxisNearestBreak(&grid->axis[d], region->box[d][1]);
    }
    for (PetscInt i = 0; i < before; i++)
      for (Quantity q = first; q <= last && Overlap(&zones->zone[i], &box); q++) {
        if (!region->value[q]) continue;
        PetscCall(Trim(zones, i, &box));
        zones->zone[i].owner[q] = r;
      }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ZonesDestroy(Zones *zones)
{
  return PetscFree(zones->zone);
}

PetscReal ZoneVolume(const Zone *zone, const Axis axis[3])
{
  PetscReal volume = 1;

  for (PetscInt d = 0; d < 3; d++) volume *= axis[d].breaks[zone->high[d]] - axis[d].breaks[zone->low[d]];
  return volume;
}

PetscInt ZoneCutRow(const Zone *zone, const PointRow *row, PetscInt *first)
{
  for (PetscInt d = 1; d < 3; d++)
    if (row->element[d] < zone->low[d] || row->element[d] >= zone->high[d]) return 0;
  *first = PetscMax(zone->low[0] - row->element[0], 0) * row->per_element;
  return PetscMax(PetscMin((zone->high[0] - row->element[0]) * row->per_element, row->count) - *first, 0);
}
