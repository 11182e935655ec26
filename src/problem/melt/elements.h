/* Visits the elements in which a spline may pass a level, and evaluates it on a lattice in them. Each element belongs
   to the rank that holds its first function. */
#pragma once
#include "problem/spec/disjoint.h"

#define ELEMENT_FIELDS    2
#define ELEMENT_FUNCTIONS ((AXIS_MAX_DEGREE + 1) * (AXIS_MAX_DEGREE + 1) * (AXIS_MAX_DEGREE + 1))

typedef struct {
  GalphaGrid grid;
  PetscInt   index[3];
  PetscReal  least, greatest;                                /* of the coefficients, which bound the splines */
  PetscReal  coefficient[ELEMENT_FIELDS][ELEMENT_FUNCTIONS]; /* x fastest */
} Element;

typedef PetscErrorCode (*ElementVisitor)(void *context, const Element *element);

/* Collective. Visits this rank's elements of material in which a coefficient of one of the fields is above `level`.
   `solid` holds the boxes of material. */
PetscErrorCode ElementsVisitAbove(GalphaGrid grid, const DisjointRegions *solid, PetscInt fields, const Vec field[],
                                  PetscReal level, ElementVisitor visit, void *context);
/* The values of a field on the lattice of count[d] coordinates x[d][] along each axis, x fastest. */
PetscErrorCode ElementEvaluate(const Element *element, PetscInt field, const PetscInt count[3], PetscReal *const x[3],
                               PetscReal values[]);
/* Whether the elements with this index along axis d can be this rank's. */
PetscBool ElementIsLocalAlong(GalphaGrid grid, PetscInt d, PetscInt index);
