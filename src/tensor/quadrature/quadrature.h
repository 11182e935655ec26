/* Visits the quadrature points of a space one row at a time, by sum factorisation.

   Fields are expanded along the first axis, then the third, then the second, and integrals go back the same way. The
   buffers hold a tile of a few planes, whatever the size of the grid. Each rank integrates over all the elements under
   its own functions, so results need no exchange. */
#pragma once
#include "spline/galerkin.h"
#include "tensor/quadrature/space.h"

#define ROW_POINTS 256 /* the most in a row */

typedef struct {
  PetscInt           count, axis; /* points, and the coordinate along which they lie */
  const PetscReal   *along;       /* [count] that coordinate */
  PetscReal          point[3];    /* the other two */
  PetscBool          moved;       /* `along` differs from that of the row before */
  PetscInt           element[3];  /* of the first point; no row wraps around */
  PetscInt           per_element; /* points */
  const PetscReal   *weight;      /* [count], each to be multiplied by `across` */
  PetscReal          across;
  const PetscScalar *field[2][4]; /* the value of each field, and its derivatives along the space's axes */
  PetscScalar       *test[4];     /* to be filled: the factors of a test function, and of its derivatives */
} PointRow;

typedef void RowVisitor(void *context, const PointRow *row);

typedef struct {
  RowVisitor        *visit;
  void              *context;
  PetscInt           extra;     /* Gauss points in an element and direction, beyond degree + 1 */
  PetscBool          lattice;   /* evenly spaced points instead, the ends included; they have no weights */
  PetscBool          gradients; /* of fields and test functions alike */
  const PetscScalar *field[2];  /* or NULL */
  PetscScalar       *result;    /* takes in the integrals; without it, each element is visited by one rank only */
} Quadrature;

/* Collective if there are fields. */
PetscErrorCode QuadratureRun(const Space *space, const Quadrature *quadrature);
