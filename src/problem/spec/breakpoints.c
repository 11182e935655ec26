#include "problem/spec/breakpoints.h"
#include "base/search.h"
#include "problem/spec/ranges.h"

#define STRAIGHT      0.05   /* the share of its range by which a value may leave the line between two corners */
#define MOST_BREAKS   200000 /* that are sought in all expressions together */
#define MOST_HALVINGS 250000 /* in a search for steep parts: a periodic value takes several in each period */
#define PULSES_SHOWN  3

/* The method does not restart at a jump that has more than so many within so many steps either way. The second entry is
   for a load, whose heat is exact without a restart. */
typedef struct {
  PetscInt  jumps;
  PetscReal steps;
} Crowd;

static const Crowd crowd[2] = {{256, 2.01}, {4, 16.01}};

static PetscBool IsTimed(const Spec *spec, Value value)
{
  return ValueUses(value) & VALUE_T && value != spec->exact ? PETSC_TRUE : PETSC_FALSE;
}

/* The table of an @FILE, or NULL. */
static const Table *FileOf(Value value)
{
  const Table *table = ValueGetTree(value)->root->table;

  return table && !table->name ? table : NULL;
}

/* Whether the value is a source or a flux whose factors in time stand apart, so that its heat is exact. */
static PetscBool IsExact(const Spec *spec, Value value)
{
  const char *const   option = ValueOption(value), *last = strrchr(option, '_');
  const ValueProduct *products;

  if (!last || (strncmp(option, "-bc_", 4) == 0 && strcmp(last, "_flux") != 0 && strcmp(last, "_power") != 0))
    return PETSC_FALSE;
  for (PetscInt r = 0; value == spec->amplitude && r < spec->regions; r++)
    if (spec->region[r].value[SOURCE] && !ValueGetProducts(spec->region[r].value[SOURCE], &products))
      return PETSC_FALSE;
  return ValueGetProducts(value, &products) ? PETSC_TRUE : PETSC_FALSE;
}

static Breaks EmptyBreaks(const Spec *spec, PetscBool jumps_only)
{
  return (Breaks){.jumps_only = jumps_only, .exact = PETSC_TRUE, .limit = PetscMax(MOST_BREAKS / spec->count, 100)};
}

static void FindBreaks(const Spec *spec, Value value, PetscReal from, PetscReal to, Breaks *breaks)
{
  Interval box[VARIABLES];

  SpecGetBox(spec, IntervalBetween(from, to), box);
  TreeFindBreaks(ValueGetTree(value), box, VARIABLE_T, breaks);
}

/* Rows of a time and a level, in which a time that stands twice is a jump. */
typedef struct {
  Breaks times, levels;
} Polyline;

/* One number that changes in time when the value does: a weighted sum of its bounds over the whole body. */
static PetscReal LevelAt(const Spec *spec, Value value, PetscReal time)
{
  Interval box[VARIABLES];

  SpecGetBox(spec, IntervalBetween(time, time), box);
  const Interval bounds = ValueBounds(value, box);

  return (isfinite(bounds.high) ? bounds.high : 0) + (isfinite(bounds.low) ? 0.7 * bounds.low : 0);
}

static void AddRow(Polyline *line, PetscReal time, PetscReal level)
{
  BreaksAppend(&line->times, time);
  BreaksAppend(&line->levels, level);
}

/* An expression is taken at its breaks, and midway between them unless it is straight there. */
static Polyline Trace(const Spec *spec, Value value, PetscReal from, PetscReal to)
{
  const Table *table  = FileOf(value);
  Breaks       breaks = EmptyBreaks(spec, PETSC_FALSE);
  Polyline     line   = {0};

  for (PetscInt i = 0; table && i < table->count; i++) AddRow(&line, table->nodes[i], table->values[i]);
  if (!table) FindBreaks(spec, value, from, to, &breaks);
  if (!breaks.count) return line;
  BreaksAppend(&breaks, from);
  if (!breaks.cut_short) BreaksAppend(&breaks, to);
  BreaksSort(&breaks, 0);
  for (PetscInt i = 0; i < breaks.count; i++) {
    const PetscReal at = breaks.at[i], near = 1e-13 * fabs(at) + 1e-20 * (to - from),
                    middle = (at + breaks.at[PetscMax(i - 1, 0)]) / 2;
    const PetscReal after = LevelAt(spec, value, at + near), before = i ? LevelAt(spec, value, at - near) : after;

    if (i && ValueGetTree(value)->root->degree[VARIABLE_T] > 1) AddRow(&line, middle, LevelAt(spec, value, middle));
    if (fabs(after - before) > 1e-6 * fabs(after) &&
        fabs(after - before) > fabs(LevelAt(spec, value, at + 100 * near) - after))
      AddRow(&line, at, before);
    AddRow(&line, at, after);
  }
  BreaksDestroy(&breaks);
  return line;
}

/* Keeps the rows that are corners. From the last one, it keeps the slopes of the lines that pass close to all the rows
   since, and ends at the row before one that lies on none of them. */
static Breaks FindCorners(const Spec *spec, Value value, PetscReal from, PetscReal to)
{
  Polyline         line  = Trace(spec, value, from, to);
  const PetscReal *times = line.times.at, *level = line.levels.at;
  const PetscInt   rows = line.times.count;
  PetscReal        low = INFINITY, high = -INFINITY;
  Breaks           corners = {0};

  for (PetscInt i = 0; i < rows; i++) low = PetscMin(low, level[i]), high = PetscMax(high, level[i]);
  const PetscReal slack = STRAIGHT * (high - low);

  for (PetscInt first = 0, last; slack > 0 && first < rows; first = PetscMax(last, first + 1)) {
    PetscReal least = -INFINITY, most = INFINITY;

    BreaksAppend(&corners, times[first]);
    for (last = first; last + 1 < rows && times[last + 1] > times[last]; last++) {
      const PetscReal run = times[last + 1] - times[first], rise = level[last + 1] - level[first];

      if (rise / run < least || rise / run > most) break;
      least = PetscMax(least, (rise - slack) / run);
      most  = PetscMin(most, (rise + slack) / run);
    }
  }
  BreaksDestroy(&line.times);
  BreaksDestroy(&line.levels);
  return corners;
}

typedef struct {
  const Spec *spec;
  Value       value;
  PetscReal   height;    /* below which a steep part does not count */
  PetscReal   shortest;  /* interval that is halved */
  Breaks     *halved;    /* receives the middles of the intervals that are halved, or is NULL */
  Breaks     *too_steep; /* or receives the ends of the first of the shortest that are still steep */
  PetscInt    halvings;
} SteepSearch;

/* Over the whole body for the parts that depend on time alone, and at its centre for the others. */
static PetscBool IsSteep(const SteepSearch *s, PetscReal from, PetscReal to)
{
  Interval box[VARIABLES];

  SpecGetBox(s->spec, IntervalBetween(from, to), box);
  if (TreeSurvey(ValueGetTree(s->value), box, VALUE_T).steep > s->height) return PETSC_TRUE;
  for (int v = 0; v < 3; v++) box[v].low = box[v].high = (box[v].low + box[v].high) / 2;
  return ValueUses(s->value) & VALUE_PLACE && TreeSurvey(ValueGetTree(s->value), box, VALUE_T).steep > s->height
             ? PETSC_TRUE
             : PETSC_FALSE;
}

static void HalveWhileSteep(SteepSearch *s, PetscReal from, PetscReal to)
{
  const PetscReal middle = from + (to - from) / 2;

  if (s->halvings > MOST_HALVINGS) return;
  if ((s->halved ? s->halved->count > s->halved->limit : s->too_steep->count) || !IsSteep(s, from, to)) return;
  if (to - from > s->shortest) {
    s->halvings++;
    if (s->halved) BreaksAppend(s->halved, middle);
    HalveWhileSteep(s, from, middle);
    HalveWhileSteep(s, middle, to);
  } else if (s->too_steep) BreaksAppend(s->too_steep, from), BreaksAppend(s->too_steep, to);
}

static void SearchForSteep(SteepSearch s, PetscReal from, PetscReal to)
{
  Interval box[VARIABLES];

  SpecGetBox(s.spec, IntervalBetween(from, to), box);
  s.height = 2 * STRAIGHT * IntervalWidth(ValueBounds(s.value, box));
  if (from < to && isfinite(s.height)) HalveWhileSteep(&s, from, to);
}

static PetscErrorCode Extend(PetscInt *count, PetscReal **list, PetscInt added, const PetscReal more[])
{
  PetscFunctionBegin;
  if (!added) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscRealloc((size_t)(*count + added) * sizeof(*more), list));
  PetscCall(PetscArraycpy(*list + *count, more, added));
  *count += added;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BreakpointsCreate(const Spec *spec, Breakpoints *t)
{
  PetscFunctionBegin;
  *t = (Breakpoints){0};
  for (PetscInt v = 0; v < spec->count; v++) {
    if (!IsTimed(spec, spec->values[v])) continue;
    const Table *table = FileOf(spec->values[v]);

    if (table) PetscCall(Extend(&t->jumps_count, &t->jumps, table->jumps_count, table->jumps));
    if (!ValueGetTree(spec->values[v])->root->table) t->hidden = PETSC_TRUE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each jump stands in the list so many times; a list of corners has both sides of each, and its own two ends. */
static PetscBool IsCrowded(const Breaks *sorted, PetscInt times, PetscReal at, PetscReal dt, Crowd limit)
{
  const PetscReal reach = limit.steps * dt;

  return CountUpTo(sorted->count, sorted->at, at + reach) - CountUpTo(sorted->count, sorted->at, at - reach) >
                 times * limit.jumps + 2 * (times - 1)
             ? PETSC_TRUE
             : PETSC_FALSE;
}

PetscErrorCode BreakpointsFindJumps(const Spec *spec, PetscReal horizon, PetscReal dt, Breakpoints *t)
{
  PetscFunctionBegin;
  t->horizon = horizon;
  for (int exact = 0; exact < 2 && spec->count; exact++) {
    Breaks all = EmptyBreaks(spec, PETSC_TRUE), kept = {0};

    for (PetscInt v = 0; v < spec->count; v++) {
      Value value = spec->values[v];

      if (IsTimed(spec, value) && !FileOf(value) && (int)IsExact(spec, value) == exact)
        FindBreaks(spec, value, 0, horizon + 17 * dt, &all);
    }
    BreaksSort(&all, 0);
    for (PetscInt i = 0; i < all.count; i++)
      if (!IsCrowded(&all, 1, all.at[i], dt, crowd[exact])) BreaksAppend(&kept, all.at[i]);
    PetscCall(Extend(&t->jumps_count, &t->jumps, kept.count, kept.at));
    BreaksDestroy(&all);
    BreaksDestroy(&kept);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Also searches for steep smooth pulses, except in loads that are integrated exactly in time, where the step controller
   sees them without help. */
PetscErrorCode BreakpointsFindCorners(const Spec *spec, Breakpoints *t)
{
  PetscFunctionBegin;
  for (PetscInt v = 0; v < spec->count; v++) {
    Value value = spec->values[v];

    if (!IsTimed(spec, value)) continue;
    Breaks corners = FindCorners(spec, value, 0, t->horizon);

    corners.limit = corners.count + MOST_BREAKS / 20;
    if (!IsExact(spec, value))
      SearchForSteep((SteepSearch){spec, value, 0, 1e-12 * t->horizon, &corners, NULL, 0}, 0, t->horizon);
    PetscCall(Extend(&t->corners_count, &t->corners, corners.count, corners.at));
    BreaksDestroy(&corners);
  }
  if (t->corners_count) PetscCall(PetscSortReal(t->corners_count, t->corners));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BreakpointsDestroy(Breakpoints *t)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(t->jumps));
  PetscCall(PetscFree(t->corners));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal BreakpointsNextCorner(const Breakpoints *t, PetscReal time)
{
  const PetscInt next = CountUpTo(t->corners_count, t->corners, time);

  return next < t->corners_count ? t->corners[next] : INFINITY;
}

/* The graded start resolves what is steep at time 0. */
Pulse BreakpointsFindPulse(const Spec *spec, Value value, PetscReal from, PetscReal to, PetscReal dt, PetscBool lands)
{
  if (!IsTimed(spec, value)) return (Pulse){0};
  const PetscBool exact   = IsExact(spec, value);
  Breaks          corners = FindCorners(spec, value, from, to), steep = {0};
  Pulse           pulse = {0};

  for (PetscInt i = 2; i < corners.count && !pulse.value; i++) {
    const PetscReal start = corners.at[i - 2], middle = corners.at[i - 1], end = corners.at[i];
    const int       landed = lands && (middle == start || middle == end) &&
                       (FileOf(value) || !IsCrowded(&corners, 2, middle, dt, crowd[exact]));

    if (end - start < (1 - 1e-9) * dt && end > from && start < to && !landed) pulse = (Pulse){value, start, end, exact};
  }
  if (!pulse.value)
    SearchForSteep((SteepSearch){spec, value, 0, dt, NULL, &steep, 0}, lands && from == 0 ? dt / 4 : from, to);
  if (steep.count) pulse = (Pulse){value, steep.at[0], steep.at[1], exact};
  BreaksDestroy(&corners);
  BreaksDestroy(&steep);
  return pulse;
}

PetscErrorCode BreakpointsWarnOfPulses(const Spec *spec, MPI_Comm comm, PetscReal from, PetscReal to, PetscReal dt,
                                       PetscBool lands)
{
  PetscFunctionBegin;
  for (PetscInt v = 0, shown = 0; v < spec->count && shown < PULSES_SHOWN; v++) {
    const Pulse pulse = BreakpointsFindPulse(spec, spec->values[v], from, to, dt, lands);

    if (!pulse.value) continue;
    PetscCall(Warn(
        comm, "%s turns between t = %g and %g, within one step, so %s; use a smaller -ts_dt, or -ts_adapt_type basic",
        ValueOption(pulse.value), pulse.start, pulse.end,
        pulse.exact ? "its heat is right but is spread over the step" : "heat may be missed or added there"));
    shown++;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
