/* The B-splines of one direction. */
#pragma once
#include "base/compat.h"

#define AXIS_MAX_DEGREE 10

/* Element e spans breaks[e] to breaks[e + 1] and carries the functions first[e] to first[e] + degree. On a periodic
   axis these indices run past both ends, and stand for their remainders modulo `size`.

   A direction that the grid lacks is the unit interval with one function of degree 0. */
typedef struct {
  PetscInt   degree, elements;
  PetscInt   size; /* functions, those on the boundary included */
  PetscBool  periodic;
  PetscReal *breaks;   /* [elements + 1] */
  PetscInt  *first;    /* [elements] */
  PetscReal *greville; /* [size] the Greville abscissae, in rising order inside the interval */
  PetscReal *knots;    /* element e is the knot interval first[e] + shift */
  PetscInt   shift;
} Axis;

/* continuity[e] holds at breaks[e]; the first entry is for the seam of a periodic axis. At a break of
   continuity -1 the functions jump, and two of them have their Greville point there. */
PetscErrorCode AxisCreate(PetscInt degree, PetscInt elements, const PetscReal breaks[], const PetscInt continuity[],
                          PetscBool periodic, Axis *axis);
PetscErrorCode AxisDestroy(Axis *axis);
/* The element that holds x, or the nearest one. */
PetscInt AxisLocate(const Axis *axis, PetscReal x);
PetscInt AxisNearestBreak(const Axis *axis, PetscReal x);
/* The degree + 1 functions of an element at x, and their derivatives unless `slope` is NULL. */
void AxisBasis(const Axis *axis, PetscInt element, PetscReal x, PetscReal value[], PetscReal slope[]);
/* The same at an offset from the element's start, which keeps its digits in a small element far from the origin. */
void AxisBasisAtOffset(const Axis *axis, PetscInt element, PetscReal offset, PetscReal value[], PetscReal slope[]);

/* The function that an index of first[] stands for. */
static inline PetscInt AxisWrap(const Axis *axis, PetscInt index)
{
  return (index % axis->size + axis->size) % axis->size;
}
