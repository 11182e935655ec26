#include "problem/material/property.h"
#include "tensor/quadrature/quadrature.h"

PetscErrorCode PropertyCreate(Value first, Value second, Melting melting, Property *p)
{
  Value tabulated[2] = {NULL, NULL};

  PetscFunctionBegin;
  *p = (Property){
      .factor = {first, second}, .uses = ValueUses(first) | ValueUses(second), .melting = melting, .constant = 1};
  for (int i = 0; i < 2; i++) {
    const int uses = ValueUses(p->factor[i]);

    if (p->factor[i] && !uses) p->constant *= ValueAt(p->factor[i], NULL, 0, 0);
    if (uses == VALUE_U) tabulated[i] = p->factor[i];
    else if (uses & VALUE_U) p->mixed = PETSC_TRUE;
  }
  if (p->uses & VALUE_U && !p->mixed) PetscCall(PropertyTableCreate(tabulated[0], tabulated[1], &p->table));
  if (melting.heat > 0) p->uses |= VALUE_U;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PropertyDestroy(Property *property)
{
  PetscFunctionBegin;
  PetscCall(PropertyTableDestroy(&property->table));
  PetscCall(PetscFree(property->places.data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void EvaluateMixed(const Property *p, const Points *points, Extra extra, PetscReal value[], PetscReal more[])
{
  PetscReal              point[3] = {0, points->point[1], points->point[2]};
  const PropertyFunction function = {{p->factor[0], p->factor[1]}, point};

  for (PetscInt i = 0; i < points->count; i++) {
    point[0] = points->along[i];
    value[i] = PropertyFunctionAt(&function, points->u[i]);
    if (extra == WITH_SLOPE) more[i] = PropertyFunctionSlope(&function, points->u[i]);
    if (extra == WITH_INTEGRAL) more[i] = PropertyFunctionIntegral(&function, 0, points->u[i]);
  }
}

/* The factors other than the table. */
static const PetscReal *Scales(Property *p, const Points *points, PetscReal room[])
{
  PetscBool  blank = PETSC_TRUE;
  PetscReal *scale =
      points->cached && p->uses & VALUE_PLACE ? QuadratureCacheNext(&p->places, points->count, &blank) : room;

  for (PetscInt i = 0; blank && i < points->count; i++) scale[i] = p->constant;
  for (int f = 0; blank && f < 2; f++) {
    PetscReal factor[ROW_POINTS];

    if (!(ValueUses(p->factor[f]) & VALUE_PLACE)) continue;
    ValueAlong(p->factor[f], points->count, 0, points->along, points->point, 0, NULL, factor);
    for (PetscInt i = 0; i < points->count; i++) scale[i] *= factor[i];
  }
  return scale;
}

static void NoteNotPositive(const Property *p, const Points *points, const PetscReal value[])
{
  PetscInt i          = 0;
  char     place[128] = "";
  int      length     = 0;

  while (i + 1 < points->count && value[i] > 0 && isfinite(value[i])) i++;
  const PetscReal point[3] = {points->along[i], points->point[1], points->point[2]}, u = points->u[i];
  Value culprit = p->factor[!p->factor[0] || (p->factor[1] && ValueAt(p->factor[0], point, 0, u) > 0) ? 1 : 0];

  if (!isfinite(u)) {
    FaultNote("the temperature is no longer finite");
    return;
  }
  for (PetscInt d = 0; d < PetscMin(points->dim, 3); d++)
    length += snprintf(place + length, sizeof(place) - (size_t)length, "%c = %g, ", "xyz"[d], point[d]);
  FaultNote("%s %.200s must be positive, but is %g at %stemperature u = %g", ValueOption(culprit), ValueText(culprit),
            ValueAt(culprit, point, 0, u), place, u);
}

PetscReal PropertyLatentHeat(const Property *p, const PetscReal point[3])
{
  const Melting *m = &p->melting;

  return m->heat > 0 && p->factor[0] ? m->heat * ValueAt(p->factor[0], point, 0, (m->solidus + m->liquidus) / 2)
                                     : m->heat;
}

static void AddLatentHeat(const Property *p, const Points *points, Extra extra, PetscReal value[], PetscReal more[])
{
  const PetscReal solidus = p->melting.solidus, liquidus = p->melting.liquidus;
  PetscReal       point[3] = {0, points->point[1], points->point[2]}, heat = NAN;

  for (PetscInt i = 0; i < points->count; i++) {
    const PetscReal u = points->u[i];

    if (!(u > solidus)) continue;
    point[0] = points->along[i];
    if (isnan(heat) || ValueUses(p->factor[0]) & VALUE_X) heat = PropertyLatentHeat(p, point);
    if (u < liquidus) value[i] += heat / (liquidus - solidus);
    if (extra == WITH_INTEGRAL) more[i] += u < liquidus ? heat * (u - solidus) / (liquidus - solidus) : heat;
  }
}

void PropertyAlong(Property *p, const Points *points, Extra extra, PetscReal value[], PetscReal more[])
{
  const PetscInt n = points->count;
  PetscReal      room[ROW_POINTS];
  PetscInt64     bad = 0;

  if (p->mixed) EvaluateMixed(p, points, extra, value, more);
  else if (p->table) {
    PropertyTableAlong(p->table, n, points->u, extra, value, more);
    if (p->uses & VALUE_PLACE || p->constant != 1) {
      const PetscReal *scale = Scales(p, points, room);

      for (PetscInt i = 0; i < n; i++) value[i] *= scale[i];
      for (PetscInt i = 0; extra != WITH_NOTHING && i < n; i++) more[i] *= scale[i];
    }
  } else {
    const PetscReal *scale = Scales(p, points, value), *u = points->u;

    if (scale != value) memcpy(value, scale, (size_t)n * sizeof(*value));
    if (extra == WITH_SLOPE) memset(more, 0, (size_t)n * sizeof(*more));
    for (PetscInt i = 0; extra == WITH_INTEGRAL && i < n; i++) more[i] = value[i] * u[i];
  }
  for (PetscInt i = 0; p->uses && i < n; i++) bad += !(value[i] > 0) | !(value[i] <= PETSC_MAX_REAL);
  if (bad && !FaultIsNoted()) NoteNotPositive(p, points, value);
  if (p->melting.heat > 0) AddLatentHeat(p, points, extra, value, more);
}
