#include "problem/integration/planes.h"
#include "problem/spec/ranges.h"

static const PetscInt most_planes[3] = {10000, 1000, 200}; /* on an axis, by the grid's dimensions */
static const Interval any_time       = {0, 1e30, PETSC_FALSE};

static void AddPlanes(Value value, const Interval box[VARIABLES], PetscInt d, Breaks *planes)
{
  if (ValueUses(value) & VALUE_X << d) TreeFindBreaks(ValueGetTree(value), box, (int)d, planes);
}

/* The value if it depends on the temperature, or else NULL. Any other source or flux is integrated adaptively, and
   needs no grid lines. */
static Value IfOfTemperature(Value value)
{
  return ValueUses(value) & VALUE_U ? value : NULL;
}

static void AddFacePlanes(const Face *face, const Interval box[VARIABLES], PetscInt d, Breaks *planes)
{
  AddPlanes(face->htc, box, d, planes);
  AddPlanes(face->emissivity, box, d, planes);
  AddPlanes(face->ambient, box, d, planes);
  AddPlanes(IfOfTemperature(face->flux), box, d, planes);
}

Breaks SpecFindJumpPlanes(const Spec *spec, PetscInt d)
{
  const PetscInt most   = most_planes[spec->grid.dim - 1];
  Breaks         planes = {.jumps_only = PETSC_TRUE, .exact = PETSC_TRUE, .limit = 2 * most};
  Interval       box[VARIABLES];
  PetscInt       kept = 0;

  for (PetscInt r = 0; r < spec->regions; r++) {
    const Value *value = spec->region[r].value;

    SpecGetRegionBox(spec, r, any_time, box);
    for (Quantity q = 0; q <= (spec->steady ? CONDUCTIVITY_Z : SPECIFIC_HEAT); q++)
      if (!q || value[q] != value[q - 1]) AddPlanes(value[q], box, d, &planes);
    AddPlanes(IfOfTemperature(value[SOURCE]), box, d, &planes);
  }
  for (PetscInt f = 0; f < 2 * spec->grid.dim; f++) {
    SpecGetFaceBox(spec, f, any_time, box);
    AddFacePlanes(&spec->face[f], box, d, &planes);
  }
  SpecGetBox(spec, any_time, box);
  AddFacePlanes(&spec->exposed, box, d, &planes);
  BreaksSort(&planes, 10 * SpecTolerance(spec, d));
  for (PetscInt i = 0; i < planes.count && planes.count <= most && !planes.cut_short; i++)
    if (fmin(planes.at[i] - box[d].low, box[d].high - planes.at[i]) > 10 * SpecTolerance(spec, d))
      planes.at[kept++] = planes.at[i];
  planes.count = kept;
  return planes;
}

PetscErrorCode SpecAddJumpLines(const Spec *spec, GalphaGrid grid)
{
  PetscFunctionBegin;
  for (PetscInt d = 0; d < spec->grid.dim && !spec->no_jump_lines; d++) {
    Breaks planes = SpecFindJumpPlanes(spec, d);

    for (PetscInt i = 0; i < planes.count; i++) PetscCall(GridAddKink(grid, d, planes.at[i]));
    BreaksDestroy(&planes);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
