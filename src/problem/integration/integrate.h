/* From a user's value to the splines of a space. Arrays hold this rank's points. */
#pragma once
#include "problem/integration/adaptive.h"
#include "problem/spec/disjoint.h"

/* Gauss points beyond degree + 1. Data with jumps get more, and so do data that are integrated only once, as far as
   the grid's size allows. The choice does not depend on the ranks. */
PetscInt ExtraPoints(const Space *space, PetscBool smooth, PetscBool once);
/* result += the integrals of the value, which is 1 if NULL, times each function. They are adaptive where it is rough.
 */
PetscErrorCode IntegrateValue(const Space *space, Value value, PetscReal time, PetscBool once, Unsettled *unsettled,
                              PetscScalar result[]);
/* The same over some boxes of elements, for a value that depends on the place. */
PetscErrorCode IntegrateValueOver(const Space *space, PetscInt count, const DisjointRegion boxes[], Value value,
                                  PetscReal time, PetscBool once, Unsettled *unsettled, PetscScalar result[]);
/* result += scale times the integral of each function. */
PetscErrorCode IntegrateConstant(const Space *space, PetscReal scale, PetscScalar result[]);
/* The value at the Greville points. `u` holds the temperatures there if the value needs them, and may be `result`. */
void SampleValue(const Space *space, Value value, PetscReal time, const PetscScalar u[], PetscScalar result[]);

/* Exactly zero at both ends of the unit interval. */
static inline PetscReal SinPi(PetscReal x)
{
  return sin(PETSC_PI * fmin(x, 1 - x));
}

/* The step of a difference quotient in the temperature. It only shapes a Jacobian, so a unit may enter near zero. */
static inline PetscReal DifferenceStep(PetscReal u)
{
  return 1e-7 * fmax(fabs(u), 1e-2);
}
