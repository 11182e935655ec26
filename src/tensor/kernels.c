#include "tensor/kernels.h"

/* With a width known only at run time, GCC cannot see that a loop reads just what the loop before it wrote. */
#if !defined(__clang__)
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif

#define WINDOW (2 * BAND_MAX_WIDTH + 1)

INLINE void Prefetch(Ahead ahead, ptrdiff_t offset)
{
  __builtin_prefetch(ahead + offset, 0, 2);
}

INLINE Lanes Dot(const PetscInt terms, const PetscScalar weight[], const Lanes x[])
{
  Lanes sum = weight[0] * x[0];

  UNROLL for (PetscInt m = 1; m < terms; m++) sum += weight[m] * x[m];
  return sum;
}

INLINE void MultiplyYSquare(const PetscInt w, const PetscBool mixed, const PetscInt left, PetscInt i,
                            const MultiplyY *y, Lanes *restrict ab)
{
  const PetscInt n = 2 * w + 1;
  Lanes          row[STRIP_ROWS], a[LANES], b[LANES];

  UNROLL for (PetscInt r = 0; r < LANES + 2 * w; r++)
  {
    row[r] = LoadSome(y->u[r] + i, left);
    if (mixed) row[r] = y->mix[0] * row[r] + y->mix[1] * LoadSome(y->v[r] + i, left);
  }
  UNROLL for (PetscInt r = 0; r < LANES; r++) a[r] = Dot(n, y->mass + r * n, row + r);
  TransposeLanes(a);
  UNROLL for (PetscInt r = 0; r < LANES; r++)
  {
    ab[2 * (i + r)] = a[r];
    b[r]            = Dot(n, y->stiffness + r * n, row + r);
    Prefetch(y->ahead, (i + r) * LANES);
  }
  UNROLL for (PetscInt r = 0; r < LANES + 2 * w; r++) row[r] = LoadSome(y->v[r] + i, left);
  UNROLL for (PetscInt r = 0; r < LANES; r++) b[r] += y->beta * Dot(n, y->mass + r * n, row + r);
  TransposeLanes(b);
  UNROLL for (PetscInt r = 0; r < LANES; r++) ab[2 * (i + r) + 1] = b[r];
}

INLINE void MultiplyYBody(const PetscInt w, const PetscBool mixed, PetscInt columns, const MultiplyY *y, Lanes ab[])
{
  PetscInt i = 0;

  for (; i + LANES <= columns; i += LANES) MultiplyYSquare(w, mixed, LANES, i, y, ab);
  if (i < columns) MultiplyYSquare(w, mixed, (columns - i) % LANES, i, y, ab);
}

void KernelMultiplyY(PetscInt width, PetscInt columns, const MultiplyY *y, Lanes ab[])
{
  if (y->mix[0] == 1 && y->mix[1] == 0) BY_WIDTH(width, MultiplyYBody, PETSC_FALSE, columns, y, ab);
  else BY_WIDTH(width, MultiplyYBody, PETSC_TRUE, columns, y, ab);
}

INLINE void MultiplyXZBody(const PetscInt w, const PetscInt wz, PetscInt columns, const MultiplyXZ *arguments,
                           const Lanes *restrict ab, Lanes *restrict pending, Lanes *restrict strip)
{
  const MultiplyXZ x = *arguments;
  const ptrdiff_t  n = 2 * w + 1;
  Lanes            a[WINDOW], b[WINDOW], before[BAND_MAX_WIDTH];

  UNROLL for (PetscInt m = 0; m < 2 * w; m++) a[m + 1] = ab[2 * (m - w)], b[m + 1] = ab[2 * (m - w) + 1];
  UNROLL for (PetscInt m = 0; m < w; m++) before[m] = (Lanes){0};
  for (ptrdiff_t i = 0; i < columns; i++, pending += 2 * wz) {
    UNROLL for (PetscInt m = 0; m < 2 * w; m++) a[m] = a[m + 1], b[m] = b[m + 1];
    a[2 * w] = ab[2 * (i + w)];
    b[2 * w] = ab[2 * (i + w) + 1];

    const Lanes c = Dot(n, x.mass + i * n, a), d = Dot(n, x.stiffness + i * n, a) + Dot(n, x.mass + i * n, b);
    Lanes       r = x.mass_z[0] * d;

    if (wz) r = pending[0] + x.stiffness_z[0] * c + x.mass_z[0] * d;
    if (x.loaded) r += strip[i];
    UNROLL for (PetscInt m = 1; m <= 2 * wz; m++)
    {
      Lanes sum = x.stiffness_z[m] * c;

      if (m < 2 * wz) sum += pending[m];
      sum += x.mass_z[m] * d;
      if (m <= wz) sum -= x.lower_z[m - 1] * r;
      pending[m - 1] = sum;
    }
    UNROLL for (PetscInt m = w - 1; m >= 0; m--) r -= x.lower[i * w + m] * before[m];
    UNROLL for (PetscInt m = w - 1; m > 0; m--) before[m] = before[m - 1];
    strip[i] = before[0] = r;
    Prefetch(x.ahead[0], i * LANES);
    Prefetch(x.ahead[1], i * LANES);
  }
}

INLINE void MultiplyXZByWidth(const PetscInt wz, PetscInt w, PetscInt columns, const MultiplyXZ *x, const Lanes ab[],
                              Lanes pending[], Lanes strip[])
{
  BY_WIDTH(w, MultiplyXZBody, wz, columns, x, ab, pending, strip);
}

void KernelMultiplyXZ(PetscInt width, PetscInt width_z, PetscInt columns, const MultiplyXZ *x, const Lanes ab[],
                      Lanes pending[], Lanes strip[])
{
  BY_WIDTH(width_z, MultiplyXZByWidth, width, columns, x, ab, pending, strip);
}

INLINE void GatherXBody(const PetscInt w, const Factor *x, Lanes strip[])
{
  Lanes ghost[BAND_MAX_WIDTH];

  UNROLL for (PetscInt s = 0; s < w; s++) ghost[s] = (Lanes){0};
  for (ptrdiff_t i = 0; i < x->count; i++)
    UNROLL for (PetscInt s = 0; s < w; s++) ghost[s] -= x->gather[i * w + s] * strip[i];
  UNROLL for (PetscInt s = 0; s < w; s++) strip[x->count + s] = ghost[s];
}

void KernelGatherX(const Factor *x, Lanes strip[])
{
  BY_WIDTH(x->width, GatherXBody, x, strip);
}

INLINE void BackwardXBody(const PetscInt w, const PetscBool bordered, const Factor *factor, Ahead ahead,
                          Lanes *restrict strip)
{
  const Factor   x      = *factor;
  const PetscInt ghosts = bordered ? w : 0;
  Lanes          after[BAND_MAX_WIDTH];

  UNROLL for (PetscInt m = 0; m < w; m++) after[m] = (Lanes){0};
  for (ptrdiff_t i = x.count - 1; i >= 0; i--) {
    Lanes r = strip[i];

    UNROLL for (PetscInt s = 0; s < ghosts; s++) r -= x.spread[i * w + s] * strip[x.count + s];
    r *= x.scale[i];
    UNROLL for (PetscInt m = w - 1; m >= 0; m--) r -= x.upper[i * w + m] * after[m];
    UNROLL for (PetscInt m = w - 1; m > 0; m--) after[m] = after[m - 1];
    strip[i] = after[0] = r;
    Prefetch(ahead, i * LANES);
  }
}

void KernelBackwardX(const Factor *x, Ahead ahead, Lanes strip[])
{
  if (x->bordered) BY_WIDTH(x->width, BackwardXBody, PETSC_TRUE, x, ahead, strip);
  else BY_WIDTH(x->width, BackwardXBody, PETSC_FALSE, x, ahead, strip);
}

void KernelAddRows(const PetscScalar *data, size_t stride, PetscInt lane, PetscInt rows, PetscInt columns,
                   PetscScalar scale, Lanes strip[])
{
  PetscInt i = 0;

  for (; rows > 1 && i + LANES <= columns; i += LANES) {
    Lanes square[LANES];

    UNROLL for (PetscInt l = 0; l < LANES; l++)
    {
      square[l] = (Lanes){0};
      if (l >= lane && l < lane + rows) square[l] = Load(data + (size_t)(l - lane) * stride + i);
    }
    TransposeLanes(square);
    UNROLL for (PetscInt l = 0; l < LANES; l++) strip[i + l] += scale * square[l];
  }
  for (PetscInt r = 0; r < rows; r++)
    for (PetscInt c = i; c < columns; c++) ((PetscScalar *)&strip[c])[lane + r] += scale * data[(size_t)r * stride + c];
}

INLINE void ForwardYSquare(const PetscInt w, const PetscInt left, PetscInt i, const ForwardY *y,
                           const Lanes *restrict strip)
{
  Lanes  row[BAND_MAX_WIDTH + LANES], *own = row + w;
  Lanes *carry = y->carry + (ptrdiff_t)(i / LANES) * w;

  UNROLL for (PetscInt m = 0; m < w; m++) row[m]     = carry[m];
  UNROLL for (PetscInt r = 0; r < LANES; r++) own[r] = strip[i + r];
  TransposeLanes(own);
  UNROLL for (PetscInt r = 0; r < LANES; r++)
  {
    UNROLL for (PetscInt m = w - 1; m >= 0; m--) own[r] -= y->lower[r * w + m] * own[r - 1 - m];
    if (r < y->count) StoreSome(y->rows + (size_t)r * y->stride + i, left, own[r]);
  }
  UNROLL for (PetscInt m = 0; m < w; m++) carry[m] = row[LANES + m];
  if (!y->ghosts) return;
  UNROLL for (PetscInt s = 0; s < w; s++)
  {
    PetscScalar *ghost = y->ghosts + (size_t)s * y->stride + i;
    Lanes        sum   = Load(ghost);

    UNROLL for (PetscInt r = 0; r < LANES; r++) sum -= y->gather[r * w + s] * own[r];
    Store(ghost, sum);
  }
}

INLINE void ForwardYBody(const PetscInt w, PetscInt columns, const ForwardY *arguments, const Lanes strip[])
{
  const ForwardY y = *arguments;
  PetscInt       i = 0;

  for (; i + LANES <= columns; i += LANES) ForwardYSquare(w, LANES, i, &y, strip);
  if (i < columns) ForwardYSquare(w, (columns - i) % LANES, i, &y, strip);
}

void KernelForwardY(PetscInt width, PetscInt columns, const ForwardY *y, const Lanes strip[])
{
  BY_WIDTH(width, ForwardYBody, columns, y, strip);
}

INLINE void BackwardYZBody(const PetscInt wy, const PetscInt wz, PetscInt columns, const BackwardYZ *b)
{
  const PetscInt     width[2] = {wy, wz}, ghosts = b->ghosts;
  const PetscScalar  scale[2] = {b->scale[0], b->scale[1]}, uv = b->uv, uw = b->uw, vv = b->vv, vw = b->vw;
  const PetscScalar *row      = b->row;
  const ptrdiff_t    ahead[2] = {b->ahead[0], b->ahead[1]};
  PetscScalar       *u = b->u, *v = b->v, *later[2][BAND_MAX_WIDTH], upper[2][BAND_MAX_WIDTH];

  UNROLL for (PetscInt d = 0; d < 2; d++)
  {
    UNROLL for (PetscInt m = 0; m < width[d]; m++) later[d][m] = b->later[d][m], upper[d][m] = b->upper[d][m];
  }
  for (PetscInt i = RoundUpToLanes(columns) - LANES; i >= 0; i -= LANES) {
    const PetscInt left = columns - i;
    Lanes          w    = Load(row + i);

    for (PetscInt s = 0; s < ghosts; s++) w -= b->spread[s] * Load(b->ghost[s] + i);
    UNROLL for (PetscInt d = 0; d < 2; d++)
    {
      w *= scale[d];
      UNROLL for (PetscInt m = 0; m < width[d]; m++) w -= upper[d][m] * Load(later[d][m] + i);
      if (width[d]) Store(later[d][width[d] - 1] + i, w);
    }
    Prefetch(row + i, ahead[0]);
    Prefetch(u + i, ahead[1]);
    if (v) {
      const Lanes rate = LoadSome(v + i, left);

      Prefetch(v + i, ahead[1]);
      StoreSome(u + i, left, LoadSome(u + i, left) + (uv * rate + uw * w));
      StoreSome(v + i, left, vv * rate + vw * w);
    } else StoreSome(u + i, left, w);
  }
}

INLINE void BackwardYZByWidth(const PetscInt wz, PetscInt wy, PetscInt columns, const BackwardYZ *b)
{
  BY_WIDTH(wy, BackwardYZBody, wz, columns, b);
}

void KernelBackwardYZ(PetscInt width_y, PetscInt width_z, PetscInt columns, const BackwardYZ *b)
{
  BY_WIDTH(width_z, BackwardYZByWidth, width_y, columns, b);
}
