/* The integrals of the functions of a space over a box. They are a product of one factor for each axis, and
   cost the size of the box and not that of the grid. */
#pragma once
#include "tensor/quadrature/space.h"

typedef struct {
  PetscInt   count[3];
  PetscInt  *index[3]; /* of this rank's functions that touch the box; on a periodic axis one may stand twice */
  PetscReal *factor[3];
} BoxIntegrals;

/* The box has the elements from `low` up to `high`. */
PetscErrorCode BoxIntegralsCreate(const Space *space, const PetscInt low[3], const PetscInt high[3], BoxIntegrals *box);
/* The box may end anywhere. Its extent is along the space's own axes. */
PetscErrorCode BoxIntegralsCreateWithin(const Space *space, const PetscReal extent[3][2], BoxIntegrals *box);
PetscErrorCode BoxIntegralsDestroy(BoxIntegrals *box);
/* result += scale times the integrals. It holds all of this rank's points. */
void BoxIntegralsAdd(const BoxIntegrals *box, PetscReal scale, Block result);
/* This rank's part of the integral of a spline over the box. */
PetscReal BoxIntegralsDot(const BoxIntegrals *box, Block coefficients);

/* This rank's index of the function that an entry of an axis's first[] stands for, or -1 if it is another rank's. */
static inline PetscInt SpaceLocalIndex(const Space *space, PetscInt d, PetscInt function)
{
  const PetscInt local = AxisWrap(space->axis[d], function) - space->layout.dir[d].start;

  return local >= 0 && local < space->layout.dir[d].count ? local : -1;
}
