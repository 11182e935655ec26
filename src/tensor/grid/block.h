/* Boxes of grid points in memory. */
#pragma once
#include "base/compat.h"

/* Point (i, j, k) is data[i + j stride[1] + k stride[2]], and stride[0] is 1. The others may be negative. */
typedef struct {
  PetscScalar *data;
  PetscInt     count[3];
  ptrdiff_t    stride[3];
} Block;

/* The part of a block between two indices of one axis. */
static inline Block BlockSlice(Block block, PetscInt axis, PetscInt start, PetscInt count)
{
  block.data += start * block.stride[axis];
  block.count[axis] = count;
  return block;
}

/* The same points in falling order along y or z. */
static inline Block BlockReverse(Block block, PetscInt axis)
{
  if (block.data && block.count[axis]) block.data += (block.count[axis] - 1) * block.stride[axis];
  block.stride[axis] = -block.stride[axis];
  return block;
}

static inline Block BlockOfArray(PetscScalar *array, const PetscInt count[3])
{
  return (Block){array, {count[0], count[1], count[2]}, {1, count[0], (ptrdiff_t)count[0] * count[1]}};
}

static inline size_t BlockPoints(Block block)
{
  return (size_t)block.count[0] * (size_t)block.count[1] * (size_t)block.count[2];
}

static inline PetscScalar *BlockRow(Block block, PetscInt j, PetscInt k)
{
  return block.data + j * block.stride[1] + k * block.stride[2];
}

/* y = a x + b y, in which a term with a zero factor is not read. */
void        BlockCombine(PetscScalar a, Block x, PetscScalar b, Block y);
PetscScalar BlockDot(Block x, Block y);
