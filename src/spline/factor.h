/* LU factors of a band, or of one rank's part of it, without pivoting: the matrices here are positive definite or
   totally positive. */
#pragma once
#include "spline/band.h"

/* A line that spans ranks is solved by substructuring, as in the SPIKE algorithm. Each rank factors its own diagonal
   block A, and has a *border* of `width` more rows at each end where the line goes on. Their right-hand side is this
   rank's share of the neighbour's, so no rank needs an assembled one. With y the right-hand side of all `count` rows:

     forward    y[i] -= sum_k lower[i][k] y[i - 1 - k]                   for rising i
     gather     y[s] -= sum_i gather[i][s] y[i]                          for s in the first border

   The borders now hold the residual that the local solution leaves in the neighbours' rows. The ranks solve for what
   their neighbours add to the right-hand side of their own first and last rows, which takes the borders' place.

     spread     y[i] -= sum_s spread[i][s] y[s]
     backward   y[i] = scale[i] y[i] - sum_k upper[i][k] y[i + 1 + k]    for falling i

   A factor that is not `deferred` has no gather and no spread. Its backward sweep comes at once, and gives the local
   solution and the borders; the neighbours' part is added later, as a sum of spikes. Both ways are exact. */
typedef struct {
  PetscInt     count, width;
  PetscInt     border[2];                       /* 0 or `width` rows at each end, which `count` includes */
  PetscInt     reach;                           /* gather and spread are below round-off from this row on */
  PetscBool    definite;                        /* every pivot was positive */
  PetscScalar *scale;                           /* [count] */
  PetscScalar *lower, *upper, *gather, *spread; /* [count][width] */
} Factor;

/* Factors the rows start to start + count - 1, and ignores what lies outside them. */
PetscErrorCode FactorCreate(const Band *band, PetscInt start, PetscInt count, Factor *factor);
/* `part` has the rows of the borders too, and is overwritten. */
PetscErrorCode FactorCreateBordered(Band *part, const PetscInt border[2], PetscBool deferred, Factor *factor);
PetscErrorCode FactorCreateIdentity(PetscInt count, PetscInt width, Factor *factor);
PetscErrorCode FactorDestroy(Factor *factor);
/* The forward and the backward sweep, in place, for `columns` adjacent right-hand sides: unknown i of them starts at
   rows[i]. */
void FactorSolve(const Factor *factor, PetscScalar *const rows[], size_t columns);

/* The number of rows between the borders. */
static inline PetscInt FactorOwnRows(const Factor *factor)
{
  return factor->count - factor->border[0] - factor->border[1];
}
