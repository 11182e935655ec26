/* The halo (ghost points) of an array: the neighbours' points that an assembled product or a quadrature reads. The
   rank's own points are never copied. */
#pragma once
#include "tensor/grid/layout.h"

/* With the own points at indices from 0 to count - 1, and w the width in each direction:
     z[side]   the w planes before or after the own block
     y[side]   the w rows before or after it, in all planes from -w
     x         for all rows from -w in all planes from -w: the w points after the row, and then the w before it
   A block without data lies beyond an end of the grid. */
typedef struct {
  PetscInt width[3];
  Block    own, z[2], y[2], x;
} Halo;

/* Collective on the rows. Fills the halos of `fields` arrays, with one message to each neighbour. */
PetscErrorCode HaloExchange(const Layout *layout, const PetscInt width[3], PetscInt fields,
                            const PetscScalar *const arrays[], Halo halos[]);

/* Row j of plane k, or NULL beyond the grid. The rows of each of the three ranges of j follow each other. */
static inline PetscScalar *HaloRow(const Halo *halo, PetscInt j, PetscInt k)
{
  const PetscInt *count = halo->own.count;
  const Block    *block = &halo->own;

  if (j < 0 || j >= count[1]) {
    block = &halo->y[j >= 0];
    j += j < 0 ? halo->width[1] : -count[1];
    k += halo->width[2];
  } else if (k < 0 || k >= count[2]) {
    block = &halo->z[k >= 0];
    k += k < 0 ? halo->width[2] : -count[2];
  }
  return block->data ? BlockRow(*block, j, k) : NULL;
}
