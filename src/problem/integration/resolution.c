#include "problem/integration/resolution.h"

#define MOST_ELEMENTS 20000 /* that are examined */
#define MOST_CELLS    200   /* in which one element is searched for a point on a surface */
#define NOTICEABLE    0.2   /* a change, as a share of its scale */

/* Elements across a feature whose edges cut through them. */
static const PetscReal elements_needed[] = {[SAMPLED_PROPERTY] = 8, [SAMPLED_TEMPERATURE] = 3};

/* The point on a switch's surface at which its feature is thickest. */
typedef struct {
  PetscReal  elements; /* across it; 0 if no point was found */
  Unresolved need;
} Thickest;

typedef struct {
  const Integrand *f;
  SampledKind      kind;
  Interval         whole[VARIABLES];
  PetscReal        range;
  Breaks           breaks;
  int              cells;
  Thickest        *thickest; /* for each node of the tree */
} Inspector;

static void Centre(const Interval box[VARIABLES], Interval point[VARIABLES])
{
  for (int v = 0; v < VARIABLES; v++)
    point[v] = IntervalBetween((box[v].low + box[v].high) / 2, (box[v].low + box[v].high) / 2);
}

/* Finds a point of a switch's surface on a line through the centre of a box, or else through that of a part of it. */
static PetscBool FindPoint(Inspector *s, const Node *node, const Interval box[VARIABLES], int depth,
                           Interval point[VARIABLES])
{
  const Interval level = SwitchLevel(node, box);
  const int      along = BoxExtents(box) & node->uses;
  int            v     = depth % 3;

  if (!along || !(SwitchThreshold(node, level.low, PETSC_FALSE) <= level.high) || s->cells++ > MOST_CELLS)
    return PETSC_FALSE;
  for (int w = 0; w < 3; w++) {
    Centre(box, point);
    point[w]        = box[w];
    s->breaks.count = 0;
    SwitchFindBreaks(node, point, w, &s->breaks);
    if (!s->breaks.count) continue;
    point[w].low = point[w].high = s->breaks.at[0];
    return PETSC_TRUE;
  }
  while (!(along & 1 << v)) v = (v + 1) % 3, depth++;
  for (int side = 0; side < 2; side++) {
    Interval half[VARIABLES];

    memcpy(half, box, sizeof(half));
    *(side ? &half[v].low : &half[v].high) = (box[v].low + box[v].high) / 2;
    if (FindPoint(s, node, half, depth + 1, point)) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

static PetscReal ValueBeside(const Inspector *s, const Interval point[VARIABLES], int v, PetscReal offset)
{
  PetscReal at[3] = {point[0].low, point[1].low, point[2].low};

  at[v] = PetscClipInterval(at[v] + offset, s->whole[v].low, s->whole[v].high);
  return ValueAt(s->f->value, at, s->f->time, s->f->u);
}

static PetscBool IsNoticeable(const Inspector *s, PetscReal change, PetscReal size)
{
  return fabs(change) > NOTICEABLE * (s->kind == SAMPLED_PROPERTY ? size : s->range) ? PETSC_TRUE : PETSC_FALSE;
}

static Unresolved NeedAt(const Inspector *s, const Interval point[VARIABLES], PetscReal size)
{
  return (Unresolved){s->f->value, {point[0].low, point[1].low, point[2].low}, size};
}

/* A feature's thickness at a point of its surface is the least distance to another jump, along any axis. */
static void MeasureJump(Inspector *s, const Node *node, const Interval element[VARIABLES],
                        const Interval point[VARIABLES])
{
  const Tree *tree = ValueGetTree(s->f->value);
  Thickest    here = {INFINITY, {0}}, *thickest = &s->thickest[node - tree->node];
  PetscBool   noticed = PETSC_FALSE;

  for (int v = 0; v < 3; v++) {
    const PetscReal h = IntervalWidth(element[v]), at = point[v].low, reach = elements_needed[s->kind] * h;
    const PetscReal before = ValueBeside(s, point, v, -1e-7 * h), after = ValueBeside(s, point, v, 1e-7 * h);
    Interval        line[VARIABLES];

    if (!IsNoticeable(s, after - before, fmin(fabs(before), fabs(after)))) continue;
    noticed = PETSC_TRUE;
    memcpy(line, point, sizeof(line));
    line[v]         = IntervalBetween(fmax(at - reach, s->whole[v].low), fmin(at + reach, s->whole[v].high));
    s->breaks.count = 0, s->breaks.jumps_only = PETSC_TRUE;
    TreeFindBreaks(tree, line, v, &s->breaks);
    s->breaks.jumps_only = PETSC_FALSE;
    BreaksAppend(&s->breaks, at - s->whole[v].low < s->whole[v].high - at
                                 ? 2 * s->whole[v].low - at
                                 : 2 * s->whole[v].high - at); /* a wall's mirror image */
    for (PetscInt i = 0; i < s->breaks.count; i++) {
      const PetscReal distance = fabs(s->breaks.at[i] - at);

      if (distance > 1e-7 * h && distance / h < here.elements)
        here = (Thickest){distance / h, NeedAt(s, point, distance / elements_needed[s->kind])};
    }
  }
  if (noticed && here.elements > thickest->elements) *thickest = here;
}

/* A kink is resolved if the value there lies near the line between its neighbours half an element away. */
static void MeasureKink(const Inspector *s, const Interval element[VARIABLES], const Interval point[VARIABLES],
                        Unresolved *found)
{
  for (int v = 0; v < 3 && !found->value; v++) {
    const PetscReal there = ValueBeside(s, point, v, 0);

    for (int halvings = 0; halvings < 20; halvings++) {
      const PetscReal h      = ldexp(IntervalWidth(element[v]), -halvings);
      const PetscReal before = ValueBeside(s, point, v, -h / 2), after = ValueBeside(s, point, v, h / 2);

      if ((there - before) * (there - after) <= 0 ||
          !IsNoticeable(s, fmin(fabs(there - before), fabs(there - after)), fabs(there)))
        break;
      *found = NeedAt(s, point, h / 2);
    }
  }
}

/* Follows the steepest part of an element down to a cell that resolves it. */
static void MeasureSteep(const Inspector *s, const Interval element[VARIABLES], Unresolved *found)
{
  Interval box[VARIABLES], point[VARIABLES];

  memcpy(box, element, sizeof(box));
  for (int depth = 0; depth < 30; depth++) {
    const Survey survey = IntegrandSurvey(s->f, box, NULL);
    PetscReal    size   = 0;

    if (!isfinite(survey.steep) || !IsNoticeable(s, survey.steep, IntervalMagnitude(survey.bounds))) return;
    for (int v = 0; v < 3; v++) {
      const Interval  both   = box[v];
      const PetscReal middle = (both.low + both.high) / 2;

      if (!(survey.steep_uses & 1 << v)) continue;
      box[v]              = IntervalBetween(both.low, middle);
      const PetscReal low = IntegrandSurvey(s->f, box, NULL).steep;

      box[v] = IntervalBetween(middle, both.high);
      if (low >= IntegrandSurvey(s->f, box, NULL).steep) box[v] = IntervalBetween(both.low, middle);
      size = fmax(size, IntervalWidth(box[v]));
    }
    Centre(box, point);
    if (depth) *found = NeedAt(s, point, size); /* a part that one halving resolves is let pass */
  }
}

static PetscErrorCode InspectElement(Inspector *s, const PetscInt element[3], Unresolved *found)
{
  Interval     box[VARIABLES], inner[VARIABLES], point[VARIABLES];
  const Node **switches;

  PetscFunctionBegin;
  IntegrandGetBox(s->f, element, (PetscInt[]){element[0] + 1, element[1] + 1, element[2] + 1}, box);
  const Survey survey = IntegrandSurvey(s->f, box, inner);

  PetscCall(PetscMalloc1(survey.count, &switches));
  PetscCall(PetscArraycpy(switches, survey.switches, survey.count));
  for (int i = 0; i < survey.count; i++) {
    s->cells = 0;
    if (!FindPoint(s, switches[i], inner, 0, point)) continue;
    if (SwitchJumps(switches[i])) MeasureJump(s, switches[i], box, point);
    else MeasureKink(s, box, point, found);
  }
  PetscCall(PetscFree(switches));
  if (!found->value) MeasureSteep(s, box, found);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FindUnresolved(const Integrand *f, SampledKind kind, Unresolved *found)
{
  Inspector     s = {.f = f, .kind = kind, .breaks = {.limit = 64}};
  RoughElements rough;

  PetscFunctionBegin;
  if (found->value) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(RoughElementsFind(f, MOST_ELEMENTS, PETSC_FALSE, &rough));
  if (!rough.count) PetscFunctionReturn(PETSC_SUCCESS);
  IntegrandGetBox(f, f->low, f->high, s.whole);
  s.range = IntervalWidth(ValueBounds(f->value, s.whole));
  PetscCall(PetscCalloc1(ValueGetTree(f->value)->count, &s.thickest));
  for (PetscInt i = 0; i < rough.count && !found->value; i++) PetscCall(InspectElement(&s, rough.element[i], found));
  for (int i = 0; i < ValueGetTree(f->value)->count && !found->value; i++)
    if (s.thickest[i].elements < elements_needed[kind]) *found = s.thickest[i].need;
  PetscCall(PetscFree(s.thickest));
  PetscCall(RoughElementsDestroy(&rough));
  BreaksDestroy(&s.breaks);
  PetscFunctionReturn(PETSC_SUCCESS);
}
