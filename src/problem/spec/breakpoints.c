#include "problem/spec/breakpoints.h"
#include "base/search.h"

#define STRAIGHT 0.05 /* the share of its range by which a table may leave the line between two corners */

/* The rows of a table of data over time; anything else has none. */
static PetscInt GetTimes(const Spec *spec, Value value, const PetscReal **times)
{
  PetscInt rows;

  ValueGetNodes(value, &rows, times);
  return ValueUses(value) == VALUE_T && value != spec->exact ? rows : 0;
}

static PetscBool IsJump(PetscInt rows, const PetscReal times[], PetscInt i)
{
  return (i > 0 && times[i - 1] == times[i]) || (i + 1 < rows && times[i + 1] == times[i]) ? PETSC_TRUE : PETSC_FALSE;
}

/* Lists the rows that are corners. From the last one, it keeps the slopes of the lines that pass close to all the rows
   since, and ends at the row before one that lies on none of them. */
static PetscInt FindCorners(Value value, PetscInt rows, const PetscReal times[], PetscInt corners[])
{
  PetscReal low = INFINITY, high = -INFINITY;
  PetscInt  count = 0;

  for (PetscInt i = 0; i < 2 * rows; i++) {
    const PetscReal level = ValueAt(value, NULL, i % 2 ? times[i / 2] : nextafter(times[i / 2], -INFINITY), 0);

    low = PetscMin(low, level), high = PetscMax(high, level);
  }
  const PetscReal slack = STRAIGHT * (high - low);

  for (PetscInt first = 0, last; slack > 0 && first < rows; first = PetscMax(last, first + 1)) {
    const PetscReal origin = ValueAt(value, NULL, times[first], 0);
    PetscReal       least = -INFINITY, most = INFINITY;

    corners[count++] = first;
    for (last = first; last + 1 < rows && times[last + 1] > times[last]; last++) {
      const PetscReal run  = times[last + 1] - times[first];
      const PetscReal rise = ValueAt(value, NULL, nextafter(times[last + 1], -INFINITY), 0) - origin;

      if (rise / run < least || rise / run > most) break;
      least = PetscMax(least, (rise - slack) / run);
      most  = PetscMin(most, (rise + slack) / run);
    }
  }
  return count;
}

static PetscInt CountRows(const Spec *spec)
{
  const PetscReal *times;
  PetscInt         rows = 0;

  for (PetscInt v = 0; v < spec->count; v++) rows += GetTimes(spec, spec->values[v], &times);
  return rows;
}

PetscErrorCode BreakpointsCreate(const Spec *spec, Breakpoints *t)
{
  PetscFunctionBegin;
  *t = (Breakpoints){0};
  PetscCall(PetscMalloc1(CountRows(spec), &t->jumps));
  for (PetscInt v = 0; v < spec->count; v++) {
    const PetscReal *times;
    Value            value = spec->values[v];
    const PetscInt   rows  = GetTimes(spec, value, &times);

    if (!rows && ValueUses(value) & VALUE_T && value != spec->exact) t->hidden = PETSC_TRUE;
    for (PetscInt i = 1; i < rows; i++)
      if (times[i] == times[i - 1]) t->jumps[t->jumps_count++] = times[i];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BreakpointsFindCorners(const Spec *spec, Breakpoints *t)
{
  const PetscInt room = CountRows(spec);
  PetscInt      *corners;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(room, &t->corners));
  PetscCall(PetscMalloc1(room, &corners));
  for (PetscInt v = 0; v < spec->count; v++) {
    const PetscReal *times;
    Value            value = spec->values[v];
    const PetscInt   rows = GetTimes(spec, value, &times), count = FindCorners(value, rows, times, corners);

    for (PetscInt i = 0; i < count; i++) t->corners[t->corners_count++] = times[corners[i]];
  }
  PetscCall(PetscFree(corners));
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

PetscErrorCode BreakpointsWarnOfPulses(const Spec *spec, MPI_Comm comm, PetscReal from, PetscReal to, PetscReal dt,
                                       PetscBool lands)
{
  PetscFunctionBegin;
  for (PetscInt v = 0; v < spec->count; v++) {
    const PetscReal *times;
    Value            value = spec->values[v];
    const PetscInt   rows  = GetTimes(spec, value, &times);
    PetscInt        *corners;

    PetscCall(PetscMalloc1(rows, &corners));
    for (PetscInt i = 2, count = FindCorners(value, rows, times, corners); i < count; i++) {
      const PetscReal start = times[corners[i - 2]], end = times[corners[i]];

      if (end - start >= (1 - 1e-9) * dt || end <= from || start >= to ||
          (lands && IsJump(rows, times, corners[i - 1])))
        continue;
      PetscCall(Warn(comm,
                     "%s turns between t = %g and %g, within one step, so heat may be missed or added there; use a "
                     "smaller -ts_dt, or -ts_adapt_type basic",
                     ValueOption(value), start, end));
      break;
    }
    PetscCall(PetscFree(corners));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
