#include "tensor/grid/patch.h"

Patch PatchOfFace(const Layout *layout, PetscInt face, PetscScalar scale, const PetscScalar array[])
{
  const PetscInt axis  = face / 2;
  Patch          patch = PatchOfArray(layout, scale, NULL);

  patch.start[axis]       = face % 2 ? layout->dir[axis].count - 1 : 0;
  patch.block.count[axis] = LayoutTouches(layout, face) ? 1 : 0;
  patch.block             = BlockOfArray((PetscScalar *)array, patch.block.count);
  return patch;
}

Patch PatchClip(Patch patch, PetscInt axis, PetscInt low, PetscInt high)
{
  const PetscInt start = PetscMax(low, patch.start[axis]);
  const PetscInt end   = PetscMin(high, patch.start[axis] + patch.block.count[axis]);

  if (end <= start || !BlockPoints(patch.block)) patch.block.count[axis] = 0;
  else {
    patch.block       = BlockSlice(patch.block, axis, start - patch.start[axis], end - start);
    patch.start[axis] = start;
  }
  return patch;
}

Patch PatchTrim(Patch patch)
{
  const Block block  = patch.block;
  PetscInt    low[3] = {block.count[0], block.count[1], block.count[2]}, high[3] = {0, 0, 0}, at[3];

  for (at[2] = 0; at[2] < block.count[2]; at[2]++)
    for (at[1] = 0; at[1] < block.count[1]; at[1]++)
      for (at[0] = 0; at[0] < block.count[0]; at[0]++)
        for (PetscInt d = 0; d < 3 && BlockRow(block, at[1], at[2])[at[0]] != 0; d++)
          low[d] = PetscMin(low[d], at[d]), high[d] = PetscMax(high[d], at[d] + 1);
  for (PetscInt d = 0; d < 3; d++) patch = PatchClip(patch, d, patch.start[d] + low[d], patch.start[d] + high[d]);
  return patch;
}

Block PatchUnder(Patch patch, Block whole)
{
  for (PetscInt d = 0; d < 3; d++) whole = BlockSlice(whole, d, patch.start[d], patch.block.count[d]);
  return whole;
}

PetscScalar PatchDot(Patch x, Patch y)
{
  for (PetscInt d = 0; d < 3; d++) {
    x = PatchClip(x, d, y.start[d], y.start[d] + y.block.count[d]);
    y = PatchClip(y, d, x.start[d], x.start[d] + x.block.count[d]);
  }
  return BlockPoints(x.block) && BlockPoints(y.block) ? x.scale * y.scale * BlockDot(x.block, y.block) : 0;
}

PetscScalar PatchSum(Patch patch)
{
  PetscScalar sum = 0;

  if (!BlockPoints(patch.block)) return 0;
  for (PetscInt k = 0; k < patch.block.count[2]; k++)
    for (PetscInt j = 0; j < patch.block.count[1]; j++) {
      const PetscScalar *row = BlockRow(patch.block, j, k);

#pragma omp simd reduction(+ : sum)
      for (PetscInt i = 0; i < patch.block.count[0]; i++) sum += row[i];
    }
  return patch.scale * sum;
}

PetscErrorCode PatchCompact(Patch *patch)
{
  Block compact = BlockOfArray(NULL, patch->block.count);

  PetscFunctionBegin;
  if (BlockPoints(compact)) {
    PetscCall(PetscMalloc1(BlockPoints(compact), &compact.data));
    BlockCombine(1, patch->block, 0, compact);
  }
  patch->block = compact;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PatchesAdd(Patches *patches, Patch patch)
{
  PetscFunctionBegin;
  if (!BlockPoints(patch.block) || patch.scale == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(patches->count < MAX_PATCHES, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Too many terms in a right-hand side");
  patches->patch[patches->count++] = patch;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void PatchesAddTo(const Patches *patches, PetscScalar scale, const Layout *layout, PetscScalar array[])
{
  for (const Patch *p = patches->patch; p < patches->patch + patches->count; p++)
    BlockCombine(scale * p->scale, p->block, 1, PatchUnder(*p, LayoutBlock(layout, array)));
}
