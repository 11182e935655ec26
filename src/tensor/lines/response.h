/* The small matrices of the reduced system (the Schur complement problem) of a line that is cut into parts.

   A part sends w numbers of each line to either side: the residual that it leaves in the neighbour's rows. It receives
   w numbers from either side, which add to the right-hand side of its first and last rows. What it sends is that of its
   own data plus its *response* times what it receives. Two neighbouring parts join into one of the same kind. */
#pragma once
#include "base/compat.h"

/* All matrices are 2 w by 2 w, by rows, and act on pairs of w numbers. A response takes (from the left, from the right)
   to (to the left, to the right). */

/* Joins parts A and B. With (R, L) what A's own data send right and B's left, and (a, b) what the pair receives:

     (R, L) = solve (R, L)                        what A and B now receive from each other
     (A to the left, B to the right) += out (R, L)
     (R, L) += in (a, b)

   `join` takes these three matrices in that order, and `left` the response of the pair. */
PetscErrorCode ResponseJoin(PetscInt w, PetscScalar left[], const PetscScalar right[], PetscScalar join[]);
/* The matrix that takes what a ring of parts sends to what it receives. */
PetscErrorCode ResponseCloseRing(PetscInt w, const PetscScalar response[], PetscScalar ring[]);
/* Whether all that enters a part at one end is below round-off at the other. `ratio` is the size of the band's entries
   at its right end over that at its left. */
PetscBool ResponseIsOpaque(PetscInt w, const PetscScalar response[], PetscReal ratio);

/* Some lines' pairs: entry s of line l is half[h][s lines + l]. */
typedef struct {
  PetscScalar *half[2];
} Pairs;

/* y = matrix x, or y += matrix x, for the halves of y that are not NULL. x and y may be the same. */
void ResponseApply(PetscInt w, const PetscScalar matrix[], size_t lines, Pairs x, PetscBool add, Pairs y);
