/* Sparse right-hand sides: sums of a few dense boxes of points, so that a face or a beam costs its own size and not the
 * grid's. */
#pragma once
#include "tensor/grid/layout.h"

#define MAX_PATCHES 40

/* `scale` times a block, whose first point is this rank's point `start`. */
typedef struct {
  Block       block;
  PetscInt    start[3];
  PetscScalar scale;
} Patch;

typedef struct {
  PetscInt count;
  Patch    patch[MAX_PATCHES];
} Patches;

/* An array of all this rank's points. */
static inline Patch PatchOfArray(const Layout *layout, PetscScalar scale, const PetscScalar array[])
{
  return (Patch){.block = LayoutBlock(layout, (PetscScalar *)array), .scale = scale};
}

/* An array of this rank's points on a face, which is empty if the rank does not touch it. */
Patch PatchOfFace(const Layout *layout, PetscInt face, PetscScalar scale, const PetscScalar array[]);
/* The part with local indices from `low` up to `high` along an axis. */
Patch PatchClip(Patch patch, PetscInt axis, PetscInt low, PetscInt high);
/* The least part that holds all the entries that are not zero. */
Patch PatchTrim(Patch patch);
/* The points of `whole` that lie under a patch of it. */
Block PatchUnder(Patch patch, Block whole);
/* The sum of products where two patches overlap, scales included. */
PetscScalar PatchDot(Patch x, Patch y);
PetscScalar PatchSum(Patch patch);
/* Points the patch at a copy of its points without gaps, whose data are for the caller to free. */
PetscErrorCode PatchCompact(Patch *patch);
/* Leaves out a patch that is empty or scaled by zero. */
PetscErrorCode PatchesAdd(Patches *patches, Patch patch);
/* array += scale times all the patches */
void PatchesAddTo(const Patches *patches, PetscScalar scale, const Layout *layout, PetscScalar array[]);
