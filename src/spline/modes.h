/* The generalised eigenproblem K p = lambda M p of one direction, on its free unknowns: `count` of them from `first`.
 */
#pragma once
#include "spline/band.h"

/* Eigenvectors scaled so that P^T M P = I. If the direction is symmetric about its middle, every mode is even or
   odd, and two matrices of half the size hold them: that halves the cost of a transform. */
typedef struct {
  PetscInt     first, count;
  PetscInt     odd;        /* the number of odd modes, which come last; 0 without the symmetry */
  PetscReal   *lambda;     /* [size], at the places of the free unknowns; the others hold a positive number */
  PetscScalar *vectors[2]; /* by columns: the even modes (or all), then the odd ones, on the first half */
} Modes;

PetscErrorCode ModesCreate(const Band *mass, const Band *stiffness, PetscInt first, PetscInt count, Modes *modes);
PetscErrorCode ModesDestroy(Modes *modes);
/* Applies P^T (to modes) or P in place to `lines` lines, whose entry i of line l is data[i along + l across]. One of
   the strides is 1. `work` has room for count * lines numbers. */
PetscErrorCode ModesTransform(const Modes *modes, PetscBool to_modes, PetscScalar data[], size_t along, size_t across,
                              PetscInt lines, PetscScalar work[]);

/* The least and the greatest eigenvalue to a part in a thousand, in linear time. */
PetscErrorCode ModesGetRange(const Band *mass, const Band *stiffness, PetscInt first, PetscInt count,
                             PetscReal range[2]);
