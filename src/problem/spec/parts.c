#include "problem/spec/parts.h"

PetscBool SpecHasVoids(const Spec *spec)
{
  for (PetscInt r = 0; r < spec->regions; r++)
    if (spec->region[r].is_void) return PETSC_TRUE;
  return PETSC_FALSE;
}

PetscBool SpecHasParts(const Spec *spec)
{
  for (PetscInt f = 0; f < FACES; f++)
    if (spec->face[f].power) return PETSC_TRUE;
  return spec->surfaces || spec->contacts ? PETSC_TRUE : SpecHasVoids(spec);
}

const Face *SpecCondition(const Spec *spec, PetscInt boundary)
{
  return boundary < FACES      ? &spec->face[boundary]
         : boundary == EXPOSED ? &spec->exposed
                               : &spec->surface[boundary - FIRST_SURFACE].condition;
}

const char *SpecBoundaryName(const Spec *spec, PetscInt boundary)
{
  return boundary < FACES      ? FaceNames[boundary]
         : boundary == EXPOSED ? "exposed"
                               : spec->surface[boundary - FIRST_SURFACE].name;
}

/* Whether region `outer` overlaps region `inner`; or, with `whole`, covers it. */
static PetscBool Meets(const Spec *spec, PetscInt outer, PetscInt inner, PetscBool whole)
{
  for (PetscInt d = 0; outer && d < spec->grid.dim; d++) {
    const PetscReal *a = spec->region[outer].box[d], *b = spec->region[inner].box[d], slack = SpecTolerance(spec, d);

    if (whole ? a[0] > b[0] + slack || a[1] < b[1] - slack : a[0] >= b[1] - slack || a[1] <= b[0] + slack)
      return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

static PetscBool SameValue(Value a, Value b)
{
  if (ValueUses(a) | ValueUses(b)) return a && b && !strcmp(ValueText(a), ValueText(b)) ? PETSC_TRUE : PETSC_FALSE;
  return FactorAt(a, 0) == FactorAt(b, 0) ? PETSC_TRUE : PETSC_FALSE;
}

/* Whether a region changes a quantity that the `count` earlier regions in `lined` have set; or, for QUANTITIES, fills
   a void. */
static PetscBool Changes(const Spec *spec, PetscInt r, Quantity q, PetscInt count, const PetscInt lined[])
{
  if (q < QUANTITIES && !spec->region[r].value[q]) return PETSC_FALSE;
  while (count--) {
    const Region *other = &spec->region[lined[count]];

    if ((lined[count] && q < QUANTITIES && !other->value[q]) || !Meets(spec, lined[count], r, PETSC_FALSE)) continue;
    if (q == QUANTITIES) {
      if (other->is_void) return PETSC_TRUE;
    } else if ((q >= LATENT_HEAT && !other->value[q]) || !SameValue(other->value[q], spec->region[r].value[q]))
      return PETSC_TRUE;
    if (Meets(spec, lined[count], r, PETSC_TRUE)) break;
  }
  return PETSC_FALSE;
}

/* Whether a region's source depends on the position or on u. Such a source is integrated over whole elements, so
   neither it nor a region that overrides it may end within an element. */
static PetscBool HasShapedSource(const Region *region)
{
  return ValueUses(region->value[SOURCE]) & (VALUE_PLACE | VALUE_U) ? PETSC_TRUE : PETSC_FALSE;
}

PetscErrorCode SpecFindSourceOnlyRegions(Spec *spec)
{
  PetscInt *lined, count = 1;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(spec->regions, &lined));
  for (PetscInt r = 1; r < spec->regions; r++) {
    Region *region = &spec->region[r];
    int     only   = region->value[SOURCE] && !region->is_void && !HasShapedSource(region);

    for (Quantity q = 0; only && q <= QUANTITIES; q++) only = q == SOURCE || !Changes(spec, r, q, count, lined);
    for (PetscInt i = 0; only && i < count; i++)
      only = !HasShapedSource(&spec->region[lined[i]]) || !Meets(spec, lined[i], r, PETSC_FALSE);
    region->source_only = only ? PETSC_TRUE : PETSC_FALSE;
    if (!only) lined[count++] = r;
  }
  PetscCall(PetscFree(lined));
  PetscFunctionReturn(PETSC_SUCCESS);
}
