#include "tensor/grid/block.h"

/* A block that is thin in x is walked along y instead, to keep the inner loop long. */
static PetscInt InnerAxis(Block block)
{
  return block.count[0] < 4 && block.count[1] > block.count[0] ? 1 : 0;
}

static inline void Combine(PetscInt n, PetscScalar a, const PetscScalar x[], ptrdiff_t x_step, PetscScalar b,
                           PetscScalar y[], ptrdiff_t y_step)
{
  for (ptrdiff_t i = 0; i < n; i++) y[i * y_step] = (a != 0 ? a * x[i * x_step] : 0) + (b != 0 ? b * y[i * y_step] : 0);
}

void BlockCombine(PetscScalar a, Block x, PetscScalar b, Block y)
{
  const PetscInt inner = InnerAxis(y);

  for (PetscInt k = 0; k < y.count[2]; k++) {
    if (inner)
      for (PetscInt i = 0; i < y.count[0]; i++)
        Combine(y.count[1], a, BlockRow(x, 0, k) + i, x.stride[1], b, BlockRow(y, 0, k) + i, y.stride[1]);
    else
      for (PetscInt j = 0; j < y.count[1]; j++) Combine(y.count[0], a, BlockRow(x, j, k), 1, b, BlockRow(y, j, k), 1);
  }
}

PetscScalar BlockDot(Block x, Block y)
{
  PetscScalar sum = 0;

  for (PetscInt k = 0; k < x.count[2]; k++) {
    if (InnerAxis(x)) {
      for (PetscInt j = 0; j < x.count[1]; j++) {
        PetscScalar part = 0;

        for (PetscInt i = 0; i < x.count[0]; i++) part += BlockRow(x, j, k)[i] * BlockRow(y, j, k)[i];
        sum += part;
      }
      continue;
    }
    for (PetscInt j = 0; j < x.count[1]; j++) {
      const PetscScalar *u = BlockRow(x, j, k), *v = BlockRow(y, j, k);

#pragma omp simd reduction(+ : sum)
      for (PetscInt i = 0; i < x.count[0]; i++) sum += u[i] * v[i];
    }
  }
  return sum;
}
