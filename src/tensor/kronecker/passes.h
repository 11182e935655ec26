/* The two passes of kronecker.h. Each goes through the planes one tile of rows at a time, so that what it keeps of the
   neighbouring planes stays in the cache whatever the size of the grid.

   Both work on the rows of the solvers' sweeps: the own points, with the borders, and in falling order if reversed. */
#pragma once
#include "base/simd.h"
#include "tensor/kronecker/kronecker.h"

#define TILE_BYTES ((size_t)576 << 10)

/* Writes the right-hand side to `out`. With `solve` it is swept forward in all directions and backward in x, and the
   rows of `out` must be padded to whole vectors. */
PetscErrorCode PassForward(const Layout *layout, const Product *product, const Patches *patches,
                           const LineSolver solver[3], PetscBool solve, Block out);
/* Adds the spikes of x to the own points of each row, in place. The rows have a vector of padding. */
void PassSpikes(const LineSolver *x, Block rows);
/* With `spikes` it does so too, for the rows that are in no border. */
PetscErrorCode PassBackward(const Layout *layout, const LineSolver solver[3], PetscBool spikes, Block swept,
                            const Update *update);

/* A block of own points in the order of the sweeps. */
static inline Block InSweepOrder(const LineSolver solver[3], Block block)
{
  for (PetscInt d = 1; d < 3; d++)
    if (solver[d].reversed) block = BlockReverse(block, d);
  return block;
}

/* The rows of a tile that keeps `planes` planes of rows this long: a whole number of strips, and evenly shared. */
static inline PetscInt TileRows(PetscInt rows, PetscInt length, PetscInt planes)
{
  const size_t   strip  = (size_t)PetscMax(planes, 1) * (size_t)length * sizeof(Lanes);
  const PetscInt strips = RoundUpToLanes(rows) / LANES, most = (PetscInt)PetscMax(TILE_BYTES / strip, 1);
  const PetscInt tiles = planes ? (strips + most - 1) / most : 1;

  return (strips + tiles - 1) / tiles * LANES;
}
