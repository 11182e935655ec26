#include "problem/integration/cell.h"

#define SEARCH_WORK  25 /* evaluations that a search along a line is worth */
#define MOST_CROSSED 6  /* breaks of one switch on a line */

PetscErrorCode CellRuleCreate(const Integrand *f, CellRule *r)
{
  PetscInt points = 2;

  PetscFunctionBegin;
  *r = (CellRule){.f = f, .moments = 1};
  for (PetscInt d = 0; d < 3; d++) {
    r->breaks[d].limit = MOST_CROSSED;
    if (!IntegrandUsesAxis(f, d)) continue;
    r->axis[r->dim++] = d;
    r->stride[d]      = r->moments;
    r->moments *= f->space->axis[d]->degree + 1;
    points = PetscMax(points, f->space->axis[d]->degree);
  }
  if (r->dim < 3) points += 2; /* they cost little */
  for (PetscInt i = 0; i < 4; i++) PetscCall(GaussRuleCreate(points + i, &r->rule[i]));
  PetscCall(PetscMalloc1(ValueGetTree(f->value)->count, &r->met));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode CellRuleDestroy(CellRule *r)
{
  for (PetscInt d = 0; d < 3; d++) BreaksDestroy(&r->breaks[d]);
  return PetscFree(r->met);
}

/* One pass over a cell. Level 0 is the outermost integral. */
typedef struct {
  CellRule        *r;
  const GaussRule *gauss;
  const Survey    *survey;
  const PetscInt  *element;
  const Interval  *cell, *inner;
  PetscInt         axis[3], variable[3]; /* of each level */
  PetscReal        point[3];
  PetscReal        basis[3][AXIS_MAX_DEGREE + 1]; /* of the outer levels, at the point */
  PetscReal       *moments;                       /* or NULL */
  PetscReal        total, magnitude, least, most; /* the last two of the samples */
  PetscInt         samples, undefined;
  PetscBool        crowded; /* a line has more jumps than were sought */
} Pass;

/* The ends of a level's pieces. It is cut where a switch meets a line along it through a corner of the inner levels. */
static const Breaks *FindPieces(Pass *p, PetscInt level)
{
  const PetscInt v      = p->variable[level];
  Breaks        *breaks = &p->r->breaks[level];
  Interval       line[VARIABLES];

  breaks->count = 0;
  memcpy(line, p->inner, sizeof(line));
  for (int corner = 0; p->survey->count && !p->crowded && corner < 1 << PetscClipInterval(p->r->dim - 1 - level, 0, 2);
       corner++) {
    for (PetscInt l = 0; l < p->r->dim; l++) {
      const PetscInt w = p->variable[l];

      if (l != level)
        line[w].low = line[w].high = l < level                       ? p->point[w]
                                     : corner >> (l - level - 1) & 1 ? p->inner[w].high
                                                                     : p->inner[w].low;
    }
    for (int i = 0; i < p->survey->count; i++) {
      const PetscInt before = breaks->count;

      SwitchFindBreaks(p->survey->switches[i], line, (int)v, breaks);
      if (breaks->count > before) p->r->met[i] = PETSC_TRUE;
      if (breaks->cut_short && SwitchJumps(p->survey->switches[i])) p->crowded = PETSC_TRUE;
      breaks->cut_short = PETSC_FALSE;
      p->r->work += 2 + SEARCH_WORK * (PetscReal)(breaks->count - before);
    }
  }
  BreaksAppend(breaks, p->cell[v].low);
  BreaksAppend(breaks, p->cell[v].high);
  BreaksSort(breaks, 0);
  return breaks;
}

/* A point at which the value is not finite, such as the centre of 1/r, adds nothing. */
static PetscReal Sample(Pass *p)
{
  const PetscReal value = ValueAt(p->r->f->value, p->point, p->r->f->time, p->r->f->u);

  p->samples++;
  if (value < p->least) p->least = value;
  if (value > p->most) p->most = value;
  p->undefined += !isfinite(value);
  return isfinite(value) ? value : 0;
}

static PetscInt CountFunctions(const Pass *p, PetscInt level)
{
  return level >= 0 ? p->r->f->space->axis[p->axis[level]]->degree + 1 : 1;
}

/* Spreads the moments of an innermost line over the functions of the outer levels. */
static void AddLine(const Pass *p, const PetscReal line[])
{
  const PetscInt last = p->r->dim - 1, *stride = p->r->stride;

  for (PetscInt k = 0; k < CountFunctions(p, last - 2); k++)
    for (PetscInt j = 0; j < CountFunctions(p, last - 1); j++) {
      const PetscReal weight = (last > 1 ? p->basis[0][k] : 1) * (last > 0 ? p->basis[last - 1][j] : 1);
      PetscReal      *row    = p->moments + k * stride[p->axis[0]] + j * stride[p->axis[PetscMax(last - 1, 0)]];

      for (PetscInt i = 0; i < CountFunctions(p, last); i++) row[i * stride[p->axis[last]]] += weight * line[i];
    }
}

static void IntegrateLevel(Pass *p, PetscInt level, PetscReal outer_weight)
{
  const PetscInt d = p->axis[level], innermost = level >= 2 || level == p->r->dim - 1;
  const Axis    *axis                      = p->r->f->space->axis[d];
  const Breaks  *ends                      = FindPieces(p, level);
  PetscReal      line[AXIS_MAX_DEGREE + 1] = {0};

  for (PetscInt piece = 0; piece + 1 < ends->count; piece++)
    for (PetscInt g = 0; g < p->gauss->count; g++) {
      const PetscReal length = ends->at[piece + 1] - ends->at[piece],
                      weight = outer_weight * length * p->gauss->weight[g];
      const PetscReal x = p->point[p->variable[level]] = ends->at[piece] + length * p->gauss->point[g];
      const PetscReal amount                           = innermost ? weight * Sample(p) : 0;

      if (p->moments && (amount != 0 || !innermost)) AxisBasis(axis, p->element[d], x, p->basis[level], NULL);
      if (!innermost) IntegrateLevel(p, level + 1, weight);
      p->total += amount, p->magnitude += fabs(amount);
      for (PetscInt a = 0; p->moments && amount != 0 && a <= axis->degree; a++) line[a] += amount * p->basis[level][a];
    }
  if (innermost && p->moments) AddLine(p, line);
}

/* How much the switches' levels change along a variable, through the cell's centre; each counts once in all. */
static void MeasureSlopes(const Pass *p, PetscReal slope[VARIABLES])
{
  for (int i = 0; i < p->survey->count; i++) {
    PetscReal change[3] = {0, 0, 0};

    for (int v = 0; v < 3; v++) {
      Interval line[VARIABLES];

      for (int w = 0; w < VARIABLES; w++)
        line[w] = w == v ? p->inner[w]
                         : IntervalBetween((p->inner[w].low + p->inner[w].high) / 2,
                                           (p->inner[w].low + p->inner[w].high) / 2);
      change[v] = fmax(IntervalWidth(SwitchLevel(p->survey->switches[i], line)), 0);
    }
    for (int v = 0; v < 3; v++) slope[v] += fmax(change[v] / (change[0] + change[1] + change[2]), 0);
  }
}

/* The axis that is most nearly normal to the surface becomes the innermost. */
static void OrderLevels(Pass *p)
{
  const PetscInt *coordinate       = p->r->f->space->coordinate;
  PetscReal       slope[VARIABLES] = {0};

  MeasureSlopes(p, slope);
  for (PetscInt l = 0; l < p->r->dim; l++) {
    PetscInt place = l;

    for (; place && slope[coordinate[p->axis[place - 1]]] > slope[coordinate[p->r->axis[l]]]; place--)
      p->axis[place] = p->axis[place - 1];
    p->axis[place] = p->r->axis[l];
  }
  for (PetscInt l = 0; l < p->r->dim; l++) p->variable[l] = coordinate[p->axis[l]];
}

/* The difference of two rules, and what the bounds allow between the lines: a steep part, a surface that no line has
 * crossed, or a corner between two surfaces that no sample has met. */
static PetscReal EstimateError(const Pass *p, PetscReal difference, PetscReal negligible)
{
  PetscReal height = p->survey->steep > negligible ? p->survey->steep : 0, volume = 1;

  for (int i = 0; i < p->survey->count; i++)
    if (!p->r->met[i] && !SwitchIsPlane(p->survey->switches[i], p->inner)) height = IntervalWidth(p->survey->bounds);
  if (p->survey->count > 1 && p->most - p->least < IntervalWidth(p->survey->bounds) / 10)
    height = IntervalWidth(p->survey->bounds);
  if (p->crowded) height = IntervalWidth(p->survey->bounds);
  for (PetscInt l = 0; l < p->r->dim; l++) volume *= IntervalWidth(p->cell[p->variable[l]]);
  const PetscReal error = difference + height * volume;

  return !p->survey->count && error <= negligible * volume ? 0 : error;
}

CellEstimate CellIntegrate(CellRule *r, const PetscInt element[3], const Interval cell[VARIABLES],
                           const Interval inner[VARIABLES], const Survey *survey, PetscReal negligible,
                           PetscReal moments[])
{
  const GaussRule *gauss = &r->rule[survey->count ? 1 : r->f->once ? 3 : 2];
  Pass             fine  = {.r       = r,
                            .gauss   = gauss,
                            .survey  = survey,
                            .element = element,
                            .cell    = cell,
                            .inner   = inner,
                            .least   = INFINITY,
                            .most    = -INFINITY,
                            .point   = {cell[0].low, cell[1].low, cell[2].low}};

  for (int i = 0; i < survey->count; i++) r->met[i] = PETSC_FALSE;
  OrderLevels(&fine);
  Pass coarse = fine;

  coarse.gauss--;
  fine.moments = memset(moments, 0, (size_t)r->moments * sizeof(*moments));
  IntegrateLevel(&fine, 0, 1);
  IntegrateLevel(&coarse, 0, 1);
  r->work += (PetscReal)(fine.samples + coarse.samples);
  if (fine.undefined > fine.samples / 2)
    ValueAlong(r->f->value, 1, 0, fine.point, fine.point, r->f->time, &r->f->u, &(PetscReal){0});
  return (CellEstimate){fine.magnitude, EstimateError(&fine, fabs(fine.total - coarse.total), negligible)};
}
