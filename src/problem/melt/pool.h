/* The size of the melt pool: the part of the box in which a spline is above a level. */
#pragma once
#include "problem/spec/disjoint.h"

enum { POOL_LENGTH, POOL_WIDTH, POOL_DEPTH, POOL_VOLUME, POOL_MEASURES };
extern const char *const PoolMeasures[POOL_MEASURES];

/* Collective. `travel` is the unit vector in x and y along which the length is taken. An axis that the grid lacks has
   no extent. */
PetscErrorCode PoolMeasure(GalphaGrid grid, const DisjointRegions *solid, Vec U, PetscReal level,
                           const PetscReal travel[2], PetscReal size[POOL_MEASURES]);
