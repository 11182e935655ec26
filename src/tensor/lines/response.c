#include "tensor/lines/response.h"
#include <petscblaslapack.h>
#include "base/simd.h"
#include "spline/band.h"

#define ORDER (2 * BAND_MAX_WIDTH)

/* inverse = (J - matrix)^-1, where J exchanges the halves of a pair. LAPACK sees both transposed. */
static PetscErrorCode InvertExchange(PetscInt w, const PetscScalar matrix[], PetscScalar inverse[])
{
  PetscScalar  lu[ORDER * ORDER];
  PetscBLASInt n = (PetscBLASInt)(2 * w), pivots[ORDER], info;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < n; i++)
    for (PetscInt j = 0; j < n; j++) {
      lu[i * n + j]      = (j == (i + w) % n ? 1 : 0) - matrix[i * n + j];
      inverse[i * n + j] = i == j ? 1 : 0;
    }
  /* A singular line gives infinities, as it does on one rank. */
  PetscCallBLAS("LAPACKgetrf", LAPACKgetrf_(&n, &n, lu, &n, pivots, &info));
  PetscCallBLAS("LAPACKgetrs", LAPACKgetrs_("N", &n, &n, lu, &n, pivots, inverse, &n, &info));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The block diagonal matrix of the w by w blocks that start at `first` and `second` of two others. */
static void BlockDiagonal(PetscInt w, const PetscScalar first[], const PetscScalar second[], PetscScalar result[])
{
  for (PetscInt i = 0; i < 2 * w; i++)
    for (PetscInt j = 0; j < 2 * w; j++)
      result[i * 2 * w + j] = i / w != j / w ? 0 : (i < w ? first : second)[i % w * 2 * w + j % w];
}

/* z += x y */
static void AddProduct(PetscInt n, const PetscScalar x[], const PetscScalar y[], PetscScalar z[])
{
  for (PetscInt i = 0; i < n; i++)
    for (PetscInt k = 0; k < n; k++)
      for (PetscInt j = 0; j < n; j++) z[i * n + j] += x[i * n + k] * y[k * n + j];
}

PetscErrorCode ResponseJoin(PetscInt w, PetscScalar left[], const PetscScalar right[], PetscScalar join[])
{
  const PetscInt n = 2 * w, leftward = w, rightward = w * n, last = w * n + w; /* where the blocks start */
  PetscScalar   *solve = join, *out = join + n * n, *in = out + n * n, work[ORDER * ORDER] = {0};

  PetscFunctionBegin;
  BlockDiagonal(w, left + last, right, work);
  PetscCall(InvertExchange(w, work, solve));
  BlockDiagonal(w, left + leftward, right + rightward, out);
  BlockDiagonal(w, left + rightward, right + leftward, work);
  PetscCall(PetscArrayzero(in, n * n));
  AddProduct(n, solve, work, in);
  BlockDiagonal(w, left, right + last, work);
  AddProduct(n, out, in, work);
  PetscCall(PetscArraycpy(left, work, n * n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ResponseCloseRing(PetscInt w, const PetscScalar response[], PetscScalar ring[])
{
  return InvertExchange(w, response, ring);
}

PetscBool ResponseIsOpaque(PetscInt w, const PetscScalar response[], PetscReal ratio)
{
  const PetscReal limit = PETSC_MACHINE_EPSILON / 2;

  for (PetscInt i = 0; i < w; i++)
    for (PetscInt j = 0; j < w; j++)
      if (!(fabs(response[(w + i) * 2 * w + j]) <= limit * ratio && fabs(response[i * 2 * w + w + j]) * ratio <= limit))
        return PETSC_FALSE;
  return PETSC_TRUE;
}

INLINE void ApplyToVector(const PetscInt w, const PetscInt left, const PetscScalar *restrict matrix, size_t lines,
                          size_t l, Pairs x, PetscBool add, Pairs y)
{
  Lanes in[ORDER];

  UNROLL for (PetscInt j = 0; j < 2 * w; j++) in[j] = LoadSome(x.half[j >= w] + (size_t)(j % w) * lines + l, left);
  UNROLL for (PetscInt i = 0; i < 2 * w; i++)
  {
    if (!y.half[i >= w]) continue;
    PetscScalar *out = y.half[i >= w] + (size_t)(i % w) * lines + l;
    Lanes        sum = add ? LoadSome(out, left) : (Lanes){0};

    UNROLL for (PetscInt j = 0; j < 2 * w; j++) sum += matrix[i * 2 * w + j] * in[j];
    StoreSome(out, left, sum);
  }
}

INLINE void ApplyBody(const PetscInt w, const PetscScalar matrix[], size_t lines, Pairs x, PetscBool add, Pairs y)
{
  size_t l = 0;

  for (; l + LANES <= lines; l += LANES) ApplyToVector(w, LANES, matrix, lines, l, x, add, y);
  if (l < lines) ApplyToVector(w, (PetscInt)(lines - l), matrix, lines, l, x, add, y);
}

void ResponseApply(PetscInt w, const PetscScalar matrix[], size_t lines, Pairs x, PetscBool add, Pairs y)
{
  BY_WIDTH(w, ApplyBody, matrix, lines, x, add, y);
}
