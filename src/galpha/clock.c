#include "galpha/clock.h"
#include "base/search.h"

PetscErrorCode ClockAddJumps(Clock *clock, PetscInt count, const PetscReal times[])
{
  PetscReal *all;

  PetscFunctionBegin;
  if (!count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(clock->count + count, &all));
  for (PetscInt i = 0; i < clock->count + count; i++) all[i] = i < count ? times[i] : clock->jumps[i - count];
  PetscCall(PetscFree(clock->jumps));
  clock->jumps = all;
  clock->count += count;
  PetscCall(PetscSortReal(clock->count, all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal ClockTolerance(const Clock *clock, PetscReal time)
{
  return 1e-9 * clock->dt + 4 * PETSC_MACHINE_EPSILON * PetscAbsReal(time);
}

static PetscReal TimeOfStep(const Clock *clock, PetscReal step)
{
  return clock->anchor + (step - clock->anchor_step) * clock->dt;
}

Span ClockStep(Clock *clock, PetscInt step, PetscReal time, PetscReal dt, PetscReal limit)
{
  const PetscReal n = (PetscReal)step;

  if (dt != clock->dt || PetscAbsReal(TimeOfStep(clock, n) - time) > ClockTolerance(clock, time)) {
    clock->anchor      = time;
    clock->anchor_step = n;
    clock->dt          = dt;
  }
  const Span span = {TimeOfStep(clock, n), TimeOfStep(clock, n + 1), dt};

  if (limit > span.start && span.end > limit + ClockTolerance(clock, span.end))
    return (Span){span.start, limit, limit - span.start};
  return span;
}

/* The number of jumps up to `time`, within the tolerance. */
static PetscInt JumpsUpTo(const Clock *clock, PetscReal time)
{
  return CountUpTo(clock->count, clock->jumps, time + ClockTolerance(clock, time));
}

PetscReal ClockNextJump(const Clock *clock, PetscReal time)
{
  const PetscInt next = JumpsUpTo(clock, time);

  return next < clock->count ? clock->jumps[next] : INFINITY;
}

/* The jump that lies at `time`, or NULL. */
static const PetscReal *JumpAt(const Clock *clock, PetscReal time)
{
  const PetscInt last = JumpsUpTo(clock, time) - 1;

  return last >= 0 && clock->jumps[last] >= time - ClockTolerance(clock, time) ? clock->jumps + last : NULL;
}

PetscBool ClockIsAtJump(const Clock *clock, PetscReal time)
{
  return JumpAt(clock, time) && clock->origin < time - ClockTolerance(clock, time) ? PETSC_TRUE : PETSC_FALSE;
}

PetscReal ClockBeside(const Clock *clock, PetscReal time, PetscInt side)
{
  const PetscReal *jump = JumpAt(clock, time);

  if (!jump && (side < 0 || time != clock->origin)) return time;
  if (jump) time = *jump;
  return time + (PetscReal)side * (1e-14 * clock->dt + 4 * PETSC_MACHINE_EPSILON * PetscAbsReal(time));
}

Span ClockSubStep(const Clock *clock, Span rest)
{
  const PetscReal jump = ClockNextJump(clock, rest.start), tolerance = ClockTolerance(clock, rest.end);

  if (jump < rest.end - tolerance) rest = (Span){rest.start, jump, jump - rest.start};
  if (clock->first_scale == 0) return rest;

  /* No sub-step may be lost in the rounding of the time, or be taken for the jump itself. */
  const PetscReal elapsed = PetscMax(rest.start - clock->origin, 0) + PetscMax(clock->first_scale, 100 * tolerance);
  const PetscReal growth = log1p(rest.length / elapsed), pieces = ceil(growth / log(GRADING) - 1e-9);

  if (pieces <= 1) return rest;
  const PetscReal end = rest.start + elapsed * expm1(growth / pieces);

  return (Span){rest.start, end, end - rest.start};
}
