/* The grid of a package: fine under its small blocks, and growing coarser away from them. */
#pragma once
#include "input/hotspot/package.h"
#include "tensor/grid/grid.h"

/* Replaces the segments of a 3D grid. `refinement` divides the elements' sizes along each axis. Does not communicate.
 */
PetscErrorCode PackageChooseGrid(const Package *package, const PetscReal refinement[3], GridSpec *grid);
