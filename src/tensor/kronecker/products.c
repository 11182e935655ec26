/* The kernels of the banded products in y and x. */
#include "tensor/kronecker/kernels.h"

#define GROUP 4 /* points that the uniform product in x takes at once */

/* The centre and one side of a symmetric stencil. */
typedef struct {
  PetscScalar weight[BAND_MAX_WIDTH + 1];
} Stencil;

INLINE Stencil StencilOf(const PetscInt w, const PetscScalar row[])
{
  Stencil stencil;

  UNROLL for (PetscInt m = 0; m <= w; m++) stencil.weight[m] = row[w + m];
  return stencil;
}

/* sum + the stencil's weights up to distance `reach`, times the vectors around `centre`. */
INLINE Lanes AddStencil(const PetscInt reach, const Stencil *stencil, const Lanes *centre, Lanes sum)
{
  sum += stencil->weight[0] * centre[0];
  UNROLL for (PetscInt m = 1; m <= reach; m++) sum += stencil->weight[m] * (centre[-m] + centre[m]);
  return sum;
}

/* The stencil of a mass matrix, whose outermost weight is 1. */
INLINE Lanes MassStencil(const PetscInt w, const Stencil *mass, const Lanes *centre)
{
  return AddStencil(w - 1, mass, centre, centre[-w] + centre[w]);
}

INLINE void StoreSquares(Lanes a[LANES], Lanes b[LANES], ptrdiff_t i, Ahead ahead, Lanes *restrict ab)
{
  TransposeLanes(a);
  TransposeLanes(b);
  UNROLL for (PetscInt r = 0; r < LANES; r++) ab[2 * (i + r)] = a[r], ab[2 * (i + r) + 1] = b[r];
  UNROLL for (PetscInt n = 0; n < LANES * LANES; n += LINE_NUMBERS) Prefetch(ahead, i * LANES + n);
}

INLINE void MultiplyYSquare(const PetscInt w, const PetscBool mixed, const PetscInt left, ptrdiff_t i,
                            const MultiplyY *y, Lanes *restrict ab)
{
  Lanes a[LANES] = {0}, b[LANES] = {0};

  UNROLL for (PetscInt s = 0; s < LANES + 2 * w; s++)
  {
    Lanes u = LoadSome(y->u[s] + i, left), v = LoadSome(y->v[s] + i, left);

    if (mixed) u = y->mix[0] * u + y->mix[1] * v, v *= y->beta;
    u = InRegister(u), v = InRegister(v);
    UNROLL for (PetscInt r = 0; r < LANES; r++)
    {
      if (s < r || s > r + 2 * w) continue;
      const PetscScalar mass = y->mass[2 * w * r + s], stiffness = y->stiffness[2 * w * r + s];

      a[r] += mass * u;
      b[r] = b[r] + stiffness * u + mass * v;
    }
  }
  StoreSquares(a, b, i, y->ahead, ab);
}

/* The stencils are those of My and Ky. */
INLINE void MultiplyYUniform(const PetscInt w, const PetscBool mixed, const PetscInt left, ptrdiff_t i,
                             const MultiplyY *y, const Stencil stencil[2], Lanes *restrict ab)
{
  Lanes a[LANES], b[LANES], row[STRIP_ROWS];

  UNROLL for (PetscInt s = 0; s < LANES + 2 * w; s++)
  {
    row[s] = InRegister(LoadSome(y->v[s] + i, left));
    if (s >= 2 * w) b[s - 2 * w] = MassStencil(w, &stencil[0], row + s - w);
    if (s >= 2 * w && mixed) b[s - 2 * w] *= y->beta;
  }
  UNROLL for (PetscInt s = 0; s < LANES + 2 * w; s++)
  {
    Lanes u = LoadSome(y->u[s] + i, left);

    if (mixed) u = y->mix[0] * u + y->mix[1] * row[s];
    row[s] = InRegister(u);
    if (s < 2 * w) continue;
    a[s - 2 * w] = MassStencil(w, &stencil[0], row + s - w);
    b[s - 2 * w] = AddStencil(w, &stencil[1], row + s - w, b[s - 2 * w]);
  }
  StoreSquares(a, b, i, y->ahead, ab);
}

INLINE void MultiplyYBody(const PetscInt w, const PetscBool mixed, PetscInt columns, const MultiplyY *y, Lanes ab[])
{
  ptrdiff_t i = 0;

  if (w && y->uniform) {
    const Stencil stencil[2] = {StencilOf(w, y->mass), StencilOf(w, y->stiffness)};

    for (; i + LANES <= columns; i += LANES) MultiplyYUniform(w, mixed, LANES, i, y, stencil, ab);
    if (i < columns) MultiplyYUniform(w, mixed, columns % LANES, i, y, stencil, ab);
  } else {
    for (; i + LANES <= columns; i += LANES) MultiplyYSquare(w, mixed, LANES, i, y, ab);
    if (i < columns) MultiplyYSquare(w, mixed, columns % LANES, i, y, ab);
  }
}

void KernelMultiplyY(PetscInt width, PetscInt columns, const MultiplyY *y, Lanes ab[])
{
  if (y->mix[0] == 1 && y->mix[1] == 0 && y->beta == 1) BY_WIDTH(width, MultiplyYBody, PETSC_FALSE, columns, y, ab);
  else BY_WIDTH(width, MultiplyYBody, PETSC_TRUE, columns, y, ab);
}

/* Adds point i of a and b to the sums of the points i - w + m for m from `first` to `last`, and moves those down. */
INLINE void MultiplyXPoint(const PetscInt w, const PetscInt first, const PetscInt last, ptrdiff_t i, const MultiplyX *x,
                           const Lanes ab[], Lanes c[], Lanes d[])
{
  const Lanes a = ab[2 * i], b = ab[2 * i + 1];

  UNROLL for (PetscInt m = first; m <= last; m++)
  {
    const ptrdiff_t at = (i - w + m) * (2 * w + 1) + 2 * w - m;

    d[m] = m < 2 * w ? d[m + 1] + x->stiffness[at] * a : x->stiffness[at] * a;
    d[m] += x->mass[at] * b;
    c[m] = m < 2 * w ? c[m + 1] + x->mass[at] * a : x->mass[at] * a;
  }
}

INLINE void MultiplyXRange(const PetscInt w, const PetscBool flat, ptrdiff_t low, ptrdiff_t high, const MultiplyX *x,
                           Lanes *restrict ab)
{
  Lanes c[2 * BAND_MAX_WIDTH + 1], d[2 * BAND_MAX_WIDTH + 1];

  UNROLL for (PetscInt i = -w; i < w; i++) MultiplyXPoint(w, w - i, 2 * w, low + i, x, ab, c, d);
  for (ptrdiff_t i = low; i < high; i++) {
    MultiplyXPoint(w, 0, 2 * w, i + w, x, ab, c, d);
    if (!flat) ab[2 * (i - w)] = c[0];
    ab[2 * (i - w) + 1] = d[0];
    Prefetch(x->ahead, i * LANES);
  }
}

/* Takes whole groups of points from `low` on, and returns where it has stopped. */
INLINE ptrdiff_t MultiplyXUniform(const PetscInt w, const PetscBool flat, ptrdiff_t low, ptrdiff_t high,
                                  const MultiplyX *x, Lanes *restrict ab)
{
  const Stencil mass      = StencilOf(w, x->mass + low * (2 * w + 1)),
                stiffness = StencilOf(w, x->stiffness + low * (2 * w + 1));

  for (; low + GROUP <= high; low += GROUP) {
    Lanes *first = ab + 2 * (low - w), point[GROUP + 2 * BAND_MAX_WIDTH], d[GROUP];

    UNROLL for (PetscInt s = 0; s < GROUP + 2 * w; s++)
    {
      point[s] = InRegister(first[2 * s + 1]);
      if (s >= 2 * w) d[s - 2 * w] = MassStencil(w, &mass, point + s - w);
    }
    UNROLL for (PetscInt s = 0; s < GROUP + 2 * w; s++)
    {
      point[s] = InRegister(first[2 * s]);
      if (s < 2 * w) continue;
      if (!flat) first[2 * (s - 2 * w)] = MassStencil(w, &mass, point + s - w);
      first[2 * (s - 2 * w) + 1] = AddStencil(w, &stiffness, point + s - w, d[s - 2 * w]);
    }
    UNROLL for (PetscInt n = 0; n < GROUP * LANES; n += LINE_NUMBERS) Prefetch(x->ahead, low * LANES + n);
  }
  return low;
}

INLINE void MultiplyXBody(const PetscInt w, const PetscBool flat, PetscInt columns, const MultiplyX *arguments,
                          Lanes *restrict ab)
{
  const MultiplyX x    = *arguments;
  ptrdiff_t       done = 0;

  if (w && x.uniform[1] - x.uniform[0] >= 2 * GROUP) {
    if (x.uniform[0]) MultiplyXRange(w, flat, 0, x.uniform[0], &x, ab);
    done = MultiplyXUniform(w, flat, x.uniform[0], x.uniform[1], &x, ab);
  }
  if (done < columns) MultiplyXRange(w, flat, done, columns, &x, ab);
}

void KernelMultiplyX(PetscInt width, PetscInt columns, const MultiplyX *x, Lanes ab[])
{
  if (x->flat) BY_WIDTH(width, MultiplyXBody, PETSC_TRUE, columns, x, ab);
  else BY_WIDTH(width, MultiplyXBody, PETSC_FALSE, columns, x, ab);
}
