/* Finds the elements in which a value has a jump, a kink, or a part too steep for Gauss's rule. The search halves boxes
   of elements and drops those whose bounds show none, so it is short for smooth data. Nothing here communicates. */
#pragma once
#include "input/value.h"
#include "tensor/quadrature/space.h"

/* A value on the elements of a space from `low` up to `high`. */
typedef struct {
  const Space *space;
  Value        value;
  PetscReal    time, u;
  PetscBool    once; /* it is not integrated again for each step, so more may be spent on it */
  PetscInt     low[3], high[3];
} Integrand;

/* Along an axis that the value does not use, an entry stands for all the integrand's elements. */
typedef struct {
  PetscInt found; /* on all ranks, up to the number that was asked for */
  PetscInt count, room;
  PetscInt (*element)[3];
  PetscReal negligible; /* a steep part that is smaller does not count */
} RoughElements;

/* Over all the elements, at a temperature of 0. */
Integrand IntegrandOnSpace(const Space *space, Value value, PetscReal time, PetscBool once);
PetscBool IntegrandUsesAxis(const Integrand *f, PetscInt d);
/* The box of the variables over some elements. */
void IntegrandGetBox(const Integrand *f, const PetscInt low[3], const PetscInt high[3], Interval box[VARIABLES]);
/* Surveys a box less a thin margin, as a jump on its very edge does no harm. `inner` receives that box, or is NULL. */
Survey IntegrandSurvey(const Integrand *f, const Interval box[VARIABLES], Interval inner[VARIABLES]);

/* Counts up to `most` elements. With `own` it lists all that lie under this rank's functions, and otherwise those that
   it counted. */
PetscErrorCode RoughElementsFind(const Integrand *f, PetscInt most, PetscBool own, RoughElements *rough);
PetscErrorCode RoughElementsDestroy(RoughElements *rough);
/* Whether any of this rank's functions lie on the elements from `low` up to `high` of an axis. */
PetscBool SpaceTouchesElements(const Space *space, PetscInt d, PetscInt low, PetscInt high);
