#include "problem/spec/ranges.h"
#include "problem/spec/parts.h"

#define ANY_TEMPERATURE 1e6
#define SAMPLES         9 /* along each variable, at which a table's argument is taken */

void SpecGetBox(const Spec *spec, Interval times, Interval box[VARIABLES])
{
  for (PetscInt d = 0; d < 3; d++)
    box[d] =
        d < spec->grid.dim ? IntervalBetween(SpecBoxEnd(spec, d, 0), SpecBoxEnd(spec, d, 1)) : IntervalBetween(0, 0);
  box[VARIABLE_T] = times;
  box[VARIABLE_U] = IntervalBetween(-ANY_TEMPERATURE, ANY_TEMPERATURE);
}

void SpecGetFaceBox(const Spec *spec, PetscInt face, Interval times, Interval box[VARIABLES])
{
  SpecGetBox(spec, times, box);
  box[face / 2].low = box[face / 2].high = SpecBoxEnd(spec, face / 2, face % 2);
}

void SpecGetRegionBox(const Spec *spec, PetscInt region, Interval times, Interval box[VARIABLES])
{
  SpecGetBox(spec, times, box);
  for (PetscInt d = 0; region && d < spec->grid.dim; d++)
    box[d] = IntervalBetween(spec->region[region].box[d][0], spec->region[region].box[d][1]);
}

static PetscBool FaceHolds(const Face *face, Value value)
{
  return memmem(face, sizeof(Face), &value, sizeof(Value)) ? PETSC_TRUE : PETSC_FALSE;
}

void SpecGetValueBox(const Spec *spec, Value value, Interval times, Interval box[VARIABLES])
{
  PetscInt faces = SpecHasVoids(spec) && FaceHolds(&spec->exposed, value) ? FACES : 0, face = 0;

  SpecGetBox(spec, times, box);
  for (PetscInt f = 0; f < 2 * spec->grid.dim; f++)
    if (FaceHolds(&spec->face[f], value)) faces++, face = f;
  if (faces == 1) SpecGetFaceBox(spec, face, times, box);
  for (const Surface *s = spec->surface; s < spec->surface + spec->surfaces; s++)
    for (PetscInt d = 0; d < spec->grid.dim && FaceHolds(&s->condition, value); d++)
      box[d] = IntervalBetween(s->box[d][0], s->box[d][1]);
  for (PetscInt r = 1; r < spec->regions; r++)
    for (Quantity q = 0; q < QUANTITIES; q++)
      if (spec->region[r].value[q] == value) SpecGetRegionBox(spec, r, times, box);
}

Interval SpecBoundInitial(const Spec *spec, const Interval box[VARIABLES])
{
  return spec->initial ? ValueBounds(spec->initial, box) : IntervalBetween(0, 0);
}

/* Widens the bounds by a temperature of the data. A load that may heat lifts the upper one, and likewise the lower. */
static void Widen(Value value, const Interval box[VARIABLES], PetscBool is_load, Interval *bounds)
{
  if (!value) return;
  const Interval b = ValueBounds(value, box);

  if (isnan(b.low) || isnan(b.high)) *bounds = IntervalBetween(-INFINITY, INFINITY);
  bounds->low  = !is_load ? fmin(bounds->low, b.low) : b.low >= 0 ? bounds->low : -INFINITY;
  bounds->high = !is_load ? fmax(bounds->high, b.high) : b.high <= 0 ? bounds->high : INFINITY;
}

static void WidenByFace(const Face *face, const Interval box[VARIABLES], Interval *bounds)
{
  Widen(face->temperature, box, PETSC_FALSE, bounds);
  Widen(face->ambient, box, PETSC_FALSE, bounds);
  Widen(face->flux, box, PETSC_TRUE, bounds);
  Widen(face->power, box, PETSC_TRUE, bounds);
  if (!face->ambient && (face->htc || face->emissivity))
    *bounds = IntervalBetween(fmin(bounds->low, 0), fmax(bounds->high, 0));
}

Interval SpecBoundTemperature(const Spec *spec, Interval start, PetscReal time)
{
  Interval bounds = start, box[VARIABLES];

  SpecGetBox(spec, IntervalBetween(0, time), box);
  for (PetscInt r = 0; r < spec->regions; r++) Widen(spec->region[r].value[SOURCE], box, PETSC_TRUE, &bounds);
  if (spec->amplitude && !(ValueBounds(spec->amplitude, box).low >= 0)) return IntervalBetween(-INFINITY, INFINITY);
  if (spec->beams) bounds.high = INFINITY;
  WidenByFace(&spec->exposed, box, &bounds);
  for (PetscInt s = 0; s < spec->surfaces; s++) WidenByFace(&spec->surface[s].condition, box, &bounds);
  for (PetscInt f = 0; f < 2 * spec->grid.dim; f++) {
    SpecGetFaceBox(spec, f, IntervalBetween(0, time), box);
    WidenByFace(&spec->face[f], box, &bounds);
  }
  return bounds;
}

/* Where a value reads a table farthest beyond its rows. */
typedef struct {
  const Table *table;
  PetscReal    argument, beyond; /* the latter relative to the table's span */
} Excursion;

/* How far an argument lies outside a table's rows, as a share of their span; or 0 if that needs no warning. An @FILE
   that ends at 0 or with a jump is meant to stay there, and a temperature may overshoot by 1%. */
static PetscReal MeasureBeyond(const Node *node, PetscReal argument)
{
  const Table    *t    = node->table;
  const PetscInt  last = t->count - 1, end = argument < t->nodes[0] ? 0 : last;
  const PetscReal share = fmax(t->nodes[0] - argument, argument - t->nodes[last]) / (t->nodes[last] - t->nodes[0]);

  if (t->outside != TABLE_UNCHOSEN || !last) return 0;
  if (!t->name && !(node->uses & VALUE_U) && (t->values[end] == 0 || t->nodes[end] == t->nodes[end ? end - 1 : 1]))
    return 0;
  return share > (node->uses & VALUE_U ? 1e-2 : 1e-9) ? share : 0;
}

/* Finds the table that an expression reads farthest outside its rows at a point. Of a conditional, it follows only the
   branch that is taken. */
static void FindExcursion(const Node *node, const Interval point[VARIABLES], Excursion *worst)
{
  if (node->kind == NODE_NUMBER || node->kind == NODE_VARIABLE) return;
  const PetscReal first = node->kind == NODE_OPERATION ? 0 : NodeBounds(node->child[0], point).low;

  FindExcursion(node->child[0], point, worst);
  if (node->child[1]) FindExcursion(node->child[node->kind == NODE_CONDITIONAL && first == 0 ? 2 : 1], point, worst);
  if (node->kind == NODE_TABLE && MeasureBeyond(node, first) > worst->beyond)
    *worst = (Excursion){node->table, first, MeasureBeyond(node, first)};
}

static void SampleFrom(Value value, const Interval box[VARIABLES], int v, Interval point[VARIABLES], Excursion *worst)
{
  if (v == VARIABLES) FindExcursion(ValueGetTree(value)->root, point, worst);
  for (int i = 0; v < VARIABLES && i < (ValueUses(value) & 1 << v ? SAMPLES : 1); i++) {
    point[v].low = point[v].high =
        ValueUses(value) & 1 << v ? box[v].low + IntervalWidth(box[v]) * i / (SAMPLES - 1) : 0;
    SampleFrom(value, box, v + 1, point, worst);
  }
}

static PetscBool EndsWith(const char text[], const char end[])
{
  return strlen(text) >= strlen(end) && !strcmp(text + strlen(text) - strlen(end), end) ? PETSC_TRUE : PETSC_FALSE;
}

/* Whether an @FILE that is read over time looks like a table over the temperature. Its header decides if it can.
   Otherwise its rows must span usual temperatures, and fit the run's times badly. */
static PetscBool LooksLikeTemperatures(Value value, PetscReal end)
{
  const Table *t = ValueUses(value) == VALUE_T ? ValueGetTree(value)->root->table : NULL;

  if (!t || t->name || t->count < 2) return PETSC_FALSE;
  if (t->argument != TABLE_OVER_UNKNOWN) return t->argument == TABLE_OVER_TEMPERATURE ? PETSC_TRUE : PETSC_FALSE;
  const PetscReal first = t->nodes[0], last = t->nodes[t->count - 1];
  const char     *option = ValueOption(value);

  if (first < -273.15 || last < 40 || last > 4000) return PETSC_FALSE;
  if (EndsWith(option, "_htc") || EndsWith(option, "_emissivity"))
    return first != 0 || end < last / 4 ? PETSC_TRUE : PETSC_FALSE;
  return (EndsWith(option, "_flux") || EndsWith(option, "_source")) && first != 0 && end <= t->nodes[1] ? PETSC_TRUE
                                                                                                        : PETSC_FALSE;
}

static PetscErrorCode WarnOfExcursion(MPI_Comm comm, Value value, Excursion e)
{
  const Table *t = e.table;
  char         cure[160];

  if (t->name) (void)snprintf(cure, sizeof(cure), "-table_%s_outside hold or repeat", t->name);
  else (void)snprintf(cure, sizeof(cure), "a named table with -table_NAME_outside hold or repeat");
  return Warn(
      comm,
      "%s reads the table %.200s at %g, outside its range of %g to %g, where its end value holds; add rows, or use %s",
      ValueOption(value), t->name ? t->name : ValueText(value), e.argument, t->nodes[0], t->nodes[t->count - 1], cure);
}

PetscErrorCode SpecWarnOfTables(const Spec *spec, MPI_Comm comm, Value value, Interval times, Interval temperatures,
                                PetscBool *warned)
{
  Interval  box[VARIABLES], point[VARIABLES] = {0};
  Excursion worst = {0};

  PetscFunctionBegin;
  *warned = PETSC_FALSE;
  if (!ValueCountRows(value)) PetscFunctionReturn(PETSC_SUCCESS);
  if (ValueUses(value) & VALUE_PLACE) SpecGetValueBox(spec, value, times, box);
  else SpecGetBox(spec, times, box);
  box[VARIABLE_U] = temperatures;
  if (temperatures.low <= temperatures.high || !(ValueUses(value) & VALUE_U)) SampleFrom(value, box, 0, point, &worst);
  if (LooksLikeTemperatures(value, times.high))
    PetscCall(Warn(comm,
                   "%s %.200s is read over time, but its first column looks like temperatures; to read it over the "
                   "temperature, give -table_names a -table_a_file %.200s %s 'a(u)'",
                   ValueOption(value), ValueText(value), strchr(ValueText(value), '@') + 1, ValueOption(value)));
  else if (worst.table) PetscCall(WarnOfExcursion(comm, value, worst));
  else PetscFunctionReturn(PETSC_SUCCESS);
  *warned = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
