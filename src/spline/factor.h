/* LU factors of a band, or of one rank's part of it, without pivoting: the matrices here are positive definite or
   totally positive. */
#pragma once
#include "spline/band.h"

/* A line that spans ranks is solved by substructuring, and each part's factor is then *bordered*. The part's last
   `width` unknowns are a separator (an interface), and its ghosts are a copy of the separator before it. Only the
   interior is eliminated, which leaves a Schur complement on ghosts and separator. With y the right-hand side:

     forward    y[i] -= sum_k lower[i][k] y[i - 1 - k]         for rising i
     gather     ghost[s] = -sum_i gather[i][s] y[i]
     (the separators of all parts solve the sum of their Schur complements, and replace ghost and separator)
     spread     y[i] -= sum_s spread[i][s] ghost[s]
     backward   y[i] = scale[i] y[i] - sum_k upper[i][k] y[i + 1 + k]    for falling i

   This is Gaussian elimination in another order, so it is exact. A plain part needs the first and last line only. */
typedef struct {
  PetscInt     count, width;
  PetscBool    bordered;
  PetscInt     reach;                           /* gather and spread are zero from this row on */
  PetscBool    definite;                        /* every pivot was positive */
  PetscScalar *scale;                           /* [count] */
  PetscScalar *lower, *upper, *gather, *spread; /* [count][width] */
  PetscScalar *schur;                           /* [2 width][2 width] by rows: the ghost, then the separator */
} Factor;

/* Factors the rows start to start + count - 1; a plain part ignores what lies outside them. */
PetscErrorCode FactorCreate(const Band *band, PetscInt start, PetscInt count, PetscBool bordered, Factor *factor);
PetscErrorCode FactorCreateIdentity(PetscInt count, PetscInt width, Factor *factor);
PetscErrorCode FactorDestroy(Factor *factor);
/* Solves in place with a plain factor, for `columns` adjacent right-hand sides: unknown i of them starts at rows[i]. */
void FactorSolve(const Factor *factor, PetscScalar *const rows[], size_t columns);

static inline PetscInt Ghosts(const Factor *factor)
{
  return factor->bordered ? factor->width : 0;
}
