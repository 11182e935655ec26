/* A conductivity, or the product of density and specific heat, at quadrature points. */
#pragma once
#include "problem/material/table.h"
#include "tensor/quadrature/cache.h"

/* Where it can be, it is a constant times a function of place times a table over u, so that no expression is
   interpreted twice at a point. A factor that depends on both place and temperature has to be. */
typedef struct {
  Value           factor[2]; /* NULL stands for 1 */
  int             uses;
  PetscBool       mixed;
  PetscReal       constant;
  PropertyTable   table;
  QuadratureCache places;
} Property;

/* Points along x. */
typedef struct {
  PetscInt         count, dim;
  const PetscReal *along, *point, *u;
  PetscBool        cached; /* they come next in a pass over the usual quadrature points, so the cache applies */
} Points;

PetscErrorCode PropertyCreate(Value first, Value second, Property *property);
PetscErrorCode PropertyDestroy(Property *property);
/* Notes a fault where the property is not positive. */
void PropertyAlong(Property *property, const Points *points, Extra extra, PetscReal value[], PetscReal more[]);
