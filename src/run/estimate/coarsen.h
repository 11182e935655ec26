/* The grid of a companion run. Nothing here communicates. */
#pragma once
#include "tensor/grid/grid.h"

/* A grid with about `factor` (2 or 4) times fewer elements than one that is set up, and with its grading. Kinks and the
   ends of the user's segments stay. A lone element between two of those cannot be merged, so it is split in two
   instead: its error then still shows in the difference between the grids. */
PetscErrorCode CoarsenGrid(GalphaGrid grid, PetscInt factor, GridSpec *coarse);
/* The functions along each axis of such a grid, leaving out those that kinks add; and their degrees. */
void CoarseGridSize(const GridSpec *coarse, PetscInt size[3], PetscInt degree[3]);
