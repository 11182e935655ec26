/* The two passes of kronecker.h. Each goes through the planes one tile of rows at a time, so that what it keeps of the
   neighbouring planes stays in the cache whatever the size of the grid. */
#pragma once
#include "base/simd.h"
#include "tensor/kronecker/kronecker.h"

#define TILE_BYTES ((size_t)576 << 10)

/* Writes the swept right-hand side to `out`, which has the ghosts of each bordered factor after the own points.
   With `solve_x` the backward sweep in x is done too. */
PetscErrorCode PassForward(const Layout *layout, const Product *product, const Patches *patches,
                           const Factor *const sweep[3], PetscBool solve_x, Block out);
/* The backward sweep in x on its own, for a bordered factor. */
PetscErrorCode PassBackwardX(const Layout *layout, const Factor *x, Block swept);
/* The rows of `swept` are padded to whole vectors. */
PetscErrorCode PassBackward(const Layout *layout, const Factor *const sweep[3], Block swept, const Update *update);

/* The rows of a tile that keeps `planes` planes of rows this long: a whole number of strips, and evenly shared. */
static inline PetscInt TileRows(PetscInt rows, PetscInt length, PetscInt planes)
{
  const size_t   strip  = (size_t)PetscMax(planes, 1) * (size_t)length * sizeof(Lanes);
  const PetscInt strips = RoundUpToLanes(rows) / LANES, most = (PetscInt)PetscMax(TILE_BYTES / strip, 1);
  const PetscInt tiles = planes ? (strips + most - 1) / most : 1;

  return (strips + tiles - 1) / tiles * LANES;
}
