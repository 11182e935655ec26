/* Finds the jumps, kinks and narrow peaks of a value along one variable, by bisection on its interval bounds. */
#include "base/search.h"
#include "input/value.h"

#define PANELS      8
#define MOST_BOUNDS 4000 /* in one search; an expression whose bounds never tighten would take for ever */
#define PROMINENCE  1e-3 /* the least height of a peak, relative to the values around it */

typedef struct {
  Value     value;
  int       axis;
  PetscReal at[5];
  PetscReal resolution;
  int       bounds_left;
} Search;

static Interval BoundsBetween(Search *s, PetscReal a, PetscReal b)
{
  Interval variable[5];

  for (int i = 0; i < 5; i++) variable[i] = (Interval){s->at[i], s->at[i], PETSC_FALSE};
  variable[s->axis] = (Interval){fmin(a, b), fmax(a, b), PETSC_FALSE};
  s->bounds_left--;
  return ValueBounds(s->value, variable);
}

static PetscReal Sample(Search *s, PetscReal x)
{
  s->at[s->axis] = x;
  return ValueAt(s->value, s->at, s->at[3], s->at[4]);
}

static PetscBool IsIndivisible(const Search *s, PetscReal a, PetscReal b)
{
  const PetscReal middle = a + (b - a) / 2;

  return middle == a || middle == b || fabs(b - a) < s->resolution ? PETSC_TRUE : PETSC_FALSE;
}

/* The point just past the first jump or kink from a to b, or NaN. */
static PetscReal FindBreak(Search *s, PetscReal a, PetscReal b)
{
  const PetscReal middle = a + (b - a) / 2;

  if (s->bounds_left <= 0 || !BoundsBetween(s, a, b).rough) return NAN;
  if (IsIndivisible(s, a, b)) { /* a condition such as u > u is in doubt everywhere, and is no feature */
    const PetscReal step = 1e6 * (b - a);

    return BoundsBetween(s, b + step, b + 2 * step).rough ? NAN : b;
  }
  const PetscReal first = FindBreak(s, a, middle);

  if (!isnan(first)) return first;
  const Interval around = BoundsBetween(s, nextafter(middle, a), nextafter(middle, b));

  if (around.rough && !BoundsBetween(s, middle, nextafter(middle, b)).rough) return middle; /* exactly on a kink */
  return FindBreak(s, middle, b);
}

/* A point from a to b at which the value leaves the usual range, or NaN. */
static PetscReal FindPeak(Search *s, PetscReal a, PetscReal b, Interval usual)
{
  if (s->bounds_left <= 0 || IsIndivisible(s, a, b)) return NAN;
  const Interval  bounds = BoundsBetween(s, a, b);
  const PetscReal middle = a + (b - a) / 2;

  if (!(bounds.low < usual.low || bounds.high > usual.high)) return NAN;
  const PetscReal there = Sample(s, middle);

  if (there < usual.low || there > usual.high) return middle;
  const PetscReal first = FindPeak(s, a, middle, usual);

  return isnan(first) ? FindPeak(s, middle, b, usual) : first;
}

/* The values that are no surprise between two samples. */
static Interval Usual(PetscReal first, PetscReal second)
{
  const PetscReal slack = fabs(second - first) + PROMINENCE * fmax(fabs(first), fabs(second));

  return (Interval){fmin(first, second) - slack, fmax(first, second) + slack, PETSC_FALSE};
}

/* A peak may lie within a panel, or on the very sample between two. */
static PetscReal NextPeak(Search *s, PetscReal from, PetscReal to)
{
  PetscReal x[PANELS + 1], y[PANELS + 1];

  for (int i = 0; i <= PANELS; i++) x[i] = from + (to - from) * i / PANELS;
  x[0]      = nextafter(from, to);
  x[PANELS] = nextafter(to, from) - copysign(s->resolution, to - from);
  for (int i = 0; i <= PANELS; i++) y[i] = Sample(s, x[i]);
  for (int i = 1; i <= PANELS; i++) {
    const PetscReal peak = FindPeak(s, x[i - 1], x[i], Usual(y[i - 1], y[i]));

    if (!isnan(peak)) return peak;
    if (i < PANELS && (y[i] < Usual(y[i - 1], y[i + 1]).low || y[i] > Usual(y[i - 1], y[i + 1]).high)) return x[i];
  }
  return to;
}

static PetscReal NextRow(PetscInt count, const PetscReal nodes[], PetscReal from, PetscReal to)
{
  const PetscInt low = CountUpTo(count, nodes, from < to ? from : nextafter(from, -INFINITY));

  if (from < to) return low < count ? PetscMin(to, nodes[low]) : to;
  return low > 0 ? PetscMax(to, nodes[low - 1]) : to;
}

PetscReal ValueNextFeature(Value value, int over, const PetscReal at[5], PetscReal from, PetscReal to)
{
  Search           s = {value, __builtin_ctz((unsigned)over), {0}, 1e-18 * fmax(fabs(from), fabs(to)), MOST_BOUNDS};
  const PetscReal *nodes;
  PetscInt         count;

  if (!(ValueUses(value) & over) || !(fabs(to - from) > 1e4 * s.resolution) || !isfinite(to - from)) return to;
  ValueGetNodes(value, &count, &nodes);
  if (count) return NextRow(count, nodes, from, to);
  memcpy(s.at, at, sizeof(s.at));
  const PetscReal next_break = ValueIsSmooth(value) ? NAN : FindBreak(&s, nextafter(from, to), to);

  s.bounds_left = MOST_BOUNDS;
  if (!isnan(next_break)) to = next_break;
  return fabs(to - from) > 1e4 * s.resolution ? NextPeak(&s, from, to) : to;
}
