/* A conductivity, or the product of density and specific heat with any latent heat, at quadrature points. */
#pragma once
#include "problem/material/table.h"
#include "tensor/quadrature/cache.h"

/* Latent heat per mass, taken up evenly from the solidus to the liquidus. At the solidus the material is solid, even
   if that is the liquidus too. */
typedef struct {
  PetscReal heat, solidus, liquidus;
} Melting;

/* Where it can be, it is a constant times a function of place times a table over u, so that no expression is
   interpreted twice at a point. A factor that depends on both place and temperature has to be. */
typedef struct {
  Value           factor[2]; /* NULL stands for 1. Of a capacity, the first is the density */
  Melting         melting;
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

PetscErrorCode PropertyCreate(Value first, Value second, Melting melting, Property *property);
PetscErrorCode PropertyDestroy(Property *property);
/* Notes a fault where the property is not positive. */
void PropertyAlong(Property *property, const Points *points, Extra extra, PetscReal value[], PetscReal more[]);
/* The latent heat per volume, with the density in the middle of the melting range. */
PetscReal PropertyLatentHeat(const Property *capacity, const PetscReal point[3]);
