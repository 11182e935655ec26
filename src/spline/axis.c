#include "spline/axis.h"
#include "base/search.h"

/* Knots with `degree + 1` more at each end, which repeat the end or continue the period. */
static void PlaceKnots(Axis *axis, const PetscInt continuity[])
{
  const PetscInt  p = axis->degree, margin = p + 1;
  const PetscReal lower = axis->breaks[0], upper = axis->breaks[axis->elements];
  PetscInt        end = margin;

  for (PetscInt e = 0; e < axis->elements; e++) {
    const PetscInt repeats = e || axis->periodic ? p - continuity[e] : 0;

    for (PetscInt r = 0; r < repeats; r++) axis->knots[end++] = axis->breaks[e];
    axis->first[e] = end - 1;
  }
  const PetscInt period = end - margin;

  axis->size = axis->periodic ? period : period + margin;
  for (PetscInt i = margin - 1; i >= 0; i--)
    axis->knots[i] = axis->periodic ? axis->knots[i + period] - (upper - lower) : lower;
  for (PetscInt i = end; i < end + margin; i++)
    axis->knots[i] = axis->periodic ? axis->knots[i - period] + (upper - lower) : upper;
}

/* The mean of the inner knots of the function whose support starts at a knot. */
static PetscReal Greville(const Axis *axis, PetscInt knot)
{
  PetscReal offset = 0;

  if (!axis->degree) return axis->knots[knot];
  for (PetscInt j = 2; j <= axis->degree; j++) offset += axis->knots[knot + j] - axis->knots[knot + 1];
  return axis->knots[knot + 1] + offset / (PetscReal)axis->degree;
}

PetscErrorCode AxisCreate(PetscInt degree, PetscInt elements, const PetscReal breaks[], const PetscInt continuity[],
                          PetscBool periodic, Axis *axis)
{
  const PetscReal slack = 1e-6 * (breaks[1] - breaks[0]);
  size_t          knots = 2 * ((size_t)degree + 1);
  PetscInt        start = 0;

  PetscFunctionBegin;
  *axis = (Axis){.degree = degree, .elements = elements, .periodic = periodic};
  for (PetscInt e = periodic ? 0 : 1; e < elements; e++) knots += (size_t)(degree - continuity[e]);
  PetscCall(
      PetscMalloc4(elements + 1, &axis->breaks, elements, &axis->first, knots, &axis->greville, knots, &axis->knots));
  PetscCall(PetscArraycpy(axis->breaks, breaks, elements + 1));
  PlaceKnots(axis, continuity);

  /* Function 0 is the first whose Greville point lies in the interval. */
  while (Greville(axis, start) < breaks[0] - slack) start++;
  axis->shift = start + degree;
  for (PetscInt e = 0; e < elements; e++) axis->first[e] -= axis->shift;
  for (PetscInt i = 0; i < axis->size; i++) axis->greville[i] = PetscMax(Greville(axis, start + i), breaks[0]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode AxisDestroy(Axis *axis)
{
  PetscFunctionBegin;
  PetscCall(PetscFree4(axis->breaks, axis->first, axis->greville, axis->knots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscInt AxisLocate(const Axis *axis, PetscReal x)
{
  return CountUpTo(axis->elements - 1, axis->breaks + 1, x);
}

PetscInt AxisNearestBreak(const Axis *axis, PetscReal x)
{
  const PetscInt e = AxisLocate(axis, x);

  return x - axis->breaks[e] < axis->breaks[e + 1] - x ? e : e + 1;
}

/* The Cox-de Boor recursion: each function of degree q - 1 is shared between two of degree q. */
void AxisBasisAtOffset(const Axis *axis, PetscInt element, PetscReal offset, PetscReal value[], PetscReal slope[])
{
  const PetscReal *t = axis->knots + axis->first[element] + axis->shift;

  value[0] = 1;
  if (slope) slope[0] = 0;
  for (PetscInt q = 1; q <= axis->degree; q++) {
    PetscReal rising = 0, rate = 0;

    for (PetscInt a = 0; a < q; a++) {
      const PetscReal left = t[a + 1 - q] - t[0], right = t[a + 1] - t[0], share = value[a] / (right - left);

      value[a] = rising + (right - offset) * share;
      rising   = (offset - left) * share;
      if (slope) slope[a] = rate - (PetscReal)q * share;
      rate = (PetscReal)q * share;
    }
    value[q] = rising;
    if (slope) slope[q] = rate;
  }
}

void AxisBasis(const Axis *axis, PetscInt element, PetscReal x, PetscReal value[], PetscReal slope[])
{
  AxisBasisAtOffset(axis, element, x - axis->breaks[element], value, slope);
}
