#include "tensor/kronecker/kernels.h"

/* With a width known only at run time, GCC cannot see that a loop reads just what the loop before it wrote. */
#if !defined(__clang__)
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif

INLINE void Prefetch(Ahead ahead, ptrdiff_t offset)
{
  __builtin_prefetch(ahead + offset, 0, 2);
}

INLINE void MultiplyYSquare(const PetscInt w, const PetscBool mixed, const PetscInt left, ptrdiff_t i,
                            const MultiplyY *y, Lanes *restrict ab)
{
  Lanes a[LANES] = {0}, b[LANES] = {0};

  UNROLL for (PetscInt s = 0; s < LANES + 2 * w; s++)
  {
    Lanes u = LoadSome(y->u[s] + i, left), v = LoadSome(y->v[s] + i, left);

    if (mixed) u = y->mix[0] * u + y->mix[1] * v;
    u = InRegister(u);
    v *= y->beta;
    UNROLL for (PetscInt r = 0; r < LANES; r++)
    {
      if (s < r || s > r + 2 * w) continue;
      const PetscScalar mass = y->mass[2 * w * r + s], stiffness = y->stiffness[2 * w * r + s];

      a[r] += mass * u;
      b[r] = b[r] + stiffness * u + mass * v;
    }
  }
  TransposeLanes(a);
  TransposeLanes(b);
  UNROLL for (PetscInt r = 0; r < LANES; r++) ab[2 * (i + r)] = a[r], ab[2 * (i + r) + 1] = b[r];
  UNROLL for (PetscInt n = 0; n < LANES * LANES; n += LINE_NUMBERS) Prefetch(y->ahead, i * LANES + n);
}

INLINE void MultiplyYBody(const PetscInt w, const PetscBool mixed, PetscInt columns, const MultiplyY *y, Lanes ab[])
{
  ptrdiff_t i = 0;

  for (; i + LANES <= columns; i += LANES) MultiplyYSquare(w, mixed, LANES, i, y, ab);
  if (i < columns) MultiplyYSquare(w, mixed, columns % LANES, i, y, ab);
}

void KernelMultiplyY(PetscInt width, PetscInt columns, const MultiplyY *y, Lanes ab[])
{
  if (y->mix[0] == 1 && y->mix[1] == 0) BY_WIDTH(width, MultiplyYBody, PETSC_FALSE, columns, y, ab);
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

INLINE void MultiplyXBody(const PetscInt w, const PetscBool flat, PetscInt columns, const MultiplyX *arguments,
                          Lanes *restrict ab)
{
  const MultiplyX x = *arguments;
  Lanes           c[2 * BAND_MAX_WIDTH + 1], d[2 * BAND_MAX_WIDTH + 1];

  UNROLL for (PetscInt i = -w; i < w; i++) MultiplyXPoint(w, w - i, 2 * w, i, &x, ab, c, d);
  for (ptrdiff_t i = 0; i < columns; i++) {
    /* Rows past the last are never used. With a wide band they would also lie past the spare ones. */
    MultiplyXPoint(w, 0, 2 * w <= BAND_SPARE ? 2 * w : PetscMin(2 * w, columns - 1 - (PetscInt)i), i + w, &x, ab, c, d);
    if (!flat) ab[2 * i] = c[0];
    ab[2 * i + 1] = d[0];
    Prefetch(x.ahead, i * LANES);
  }
}

void KernelMultiplyX(PetscInt width, PetscInt columns, const MultiplyX *x, Lanes ab[])
{
  if (x->flat) BY_WIDTH(width, MultiplyXBody, PETSC_TRUE, columns, x, ab);
  else BY_WIDTH(width, MultiplyXBody, PETSC_FALSE, columns, x, ab);
}

INLINE void ForwardZXBody(const PetscInt wz, const PetscInt wx, PetscInt columns, const ForwardZX *arguments,
                          const Lanes *restrict cd, Lanes *restrict pending, Lanes *restrict strip)
{
  const ForwardZX z = *arguments;
  Lanes           before[BAND_MAX_WIDTH];

  UNROLL for (PetscInt m = 0; m < wx; m++) before[m] = (Lanes){0};
  for (ptrdiff_t i = 0; i < columns; i++, pending += 2 * wz) {
    const Lanes c = cd[2 * i], d = cd[2 * i + 1];
    Lanes       r = wz ? pending[0] + z.stiffness[0] * c + z.mass[0] * d : z.mass[0] * d;

    if (z.loaded) r += strip[i];
    UNROLL for (PetscInt m = 1; m <= 2 * wz; m++)
    {
      Lanes sum = z.stiffness[m] * c;

      if (m < 2 * wz) sum += pending[m];
      sum += z.mass[m] * d;
      if (m <= wz) sum -= z.lower[m - 1] * r;
      pending[m - 1] = sum;
    }
    UNROLL for (PetscInt m = wx - 1; m >= 0; m--) r -= z.lower_x[i * wx + m] * before[m];
    UNROLL for (PetscInt m = wx - 1; m > 0; m--) before[m] = before[m - 1];
    strip[i] = before[0] = r;
    if (z.ghosts) {
      UNROLL for (PetscInt s = 0; s < wz; s++) z.ghosts[i * wz + s] -= z.gather[s] * r;
    }
    Prefetch(z.ahead, i * LANES);
  }
}

void KernelForwardZX(PetscInt width_z, PetscInt width_x, PetscInt columns, const ForwardZX *z, const Lanes cd[],
                     Lanes pending[], Lanes strip[])
{
  BY_WIDTHS(width_z, width_x, ForwardZXBody, columns, z, cd, pending, strip);
}

INLINE void GatherXBody(const PetscInt w, const Factor *x, Lanes strip[])
{
  Lanes ghost[BAND_MAX_WIDTH];

  UNROLL for (PetscInt s = 0; s < w; s++) ghost[s] = (Lanes){0};
  for (ptrdiff_t i = 0; i < x->reach; i++)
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

INLINE void LoadSquares(const PetscScalar *data, size_t stride, const PetscInt lane, const PetscInt rows,
                        PetscInt columns, PetscScalar scale, const PetscBool add, Lanes strip[])
{
  for (ptrdiff_t i = 0; i < columns; i += LANES) {
    Lanes square[LANES];

    UNROLL for (PetscInt l = 0; l < LANES; l++)
    {
      square[l] = (Lanes){0};
      if (l >= lane && l < lane + rows) square[l] = Load(data + (size_t)(l - lane) * stride + i);
    }
    TransposeLanes(square);
    UNROLL for (PetscInt l = 0; l < LANES; l++) strip[i + l] =
        add ? strip[i + l] + scale * square[l] : scale * square[l];
  }
}

void KernelLoadRows(const PetscScalar *data, size_t stride, PetscInt lane, PetscInt rows, PetscInt columns,
                    PetscScalar scale, PetscBool add, Lanes strip[])
{
  const PetscInt whole = columns / LANES * LANES;

  if (rows == LANES && !add) LoadSquares(data, stride, 0, LANES, whole, scale, PETSC_FALSE, strip);
  else LoadSquares(data, stride, lane, rows, whole, scale, add, strip);
  for (PetscInt i = whole; i < columns; i++) {
    if (!add) strip[i] = (Lanes){0};
    for (PetscInt r = 0; r < rows; r++) ((PetscScalar *)&strip[i])[lane + r] += scale * data[(size_t)r * stride + i];
  }
}

INLINE void ForwardYSquare(const PetscInt w, const PetscInt rows, const PetscInt left, ptrdiff_t i, const ForwardY *y,
                           const PetscScalar lower[], const Lanes *restrict strip, Lanes *restrict carry)
{
  Lanes row[BAND_MAX_WIDTH + LANES], *own = row + w;

  UNROLL for (PetscInt m = 0; m < w; m++) row[m]     = carry[m];
  UNROLL for (PetscInt r = 0; r < LANES; r++) own[r] = strip[i + r];
  TransposeLanes(own);
  UNROLL for (PetscInt r = 0; r < LANES; r++)
  {
    UNROLL for (PetscInt m = w - 1; m >= 0; m--) own[r] -= lower[r * w + m] * own[r - 1 - m];
    if (r < rows) StoreSome(y->rows + (size_t)r * y->stride + i, left, own[r]);
  }
  UNROLL for (PetscInt m = 0; m < w; m++) carry[m] = row[LANES + m];
  if (!y->gather) return;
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
  const ForwardY y     = *arguments;
  Lanes         *carry = y.carry;
  PetscScalar    lower[LANES * BAND_MAX_WIDTH];
  ptrdiff_t      i = 0;

  for (PetscInt n = 0; n < LANES * w; n++) lower[n] = y.lower[n];
  for (; y.count == LANES && i + LANES <= columns; i += LANES, carry += w)
    ForwardYSquare(w, LANES, LANES, i, &y, lower, strip, carry);
  for (; i < columns; i += LANES, carry += w)
    ForwardYSquare(w, y.count, columns - (PetscInt)i, i, &y, lower, strip, carry);
}

void KernelForwardY(PetscInt width, PetscInt columns, const ForwardY *y, const Lanes strip[])
{
  BY_WIDTH(width, ForwardYBody, columns, y, strip);
}

INLINE void BackwardYZVector(const PetscInt wy, const PetscInt wz, const PetscBool update, const PetscInt left,
                             ptrdiff_t i, const BackwardYZ *b)
{
  const PetscInt width[2] = {wy, wz};
  Lanes          w        = Load(b->row + i);

  UNROLL for (PetscInt d = 0; d < 2; d++)
  {
    const Substitution *a = &b->along[d];

    if (!a->ghosts) continue;
    UNROLL for (PetscInt s = 0; s < width[d]; s++) w -= a->spread[s] * Load(a->ghosts + (size_t)s * a->stride + i);
  }
  w *= b->scale;
  UNROLL for (PetscInt d = 0; d < 2; d++)
  {
    const Substitution *a = &b->along[d];

    UNROLL for (PetscInt m = width[d] - 1; m >= 0; m--) w -= a->upper[m] * Load(a->later[m] + i);
    if (width[d]) Store(a->later[width[d] - 1] + i, w);
  }
  if (update) {
    const Lanes u = LoadSome(b->u + i, left), v = LoadSome(b->v + i, left);

    StoreSome(b->u + i, left, u + b->uv * v + b->uw * w);
    StoreSome(b->v + i, left, b->vv * v + b->vw * w);
  } else StoreSome(b->u + i, left, w);
}

INLINE void BackwardYZBody(const PetscInt wy, const PetscInt wz, PetscInt columns, const BackwardYZ *restrict b)
{
  const PetscBool update = b->v ? PETSC_TRUE : PETSC_FALSE;
  ptrdiff_t       i      = RoundUpToLanes(columns);

  /* Whole cache lines of an update take the second loop. */
  while (i > (update ? columns / LINE_NUMBERS * LINE_NUMBERS : 0)) {
    i -= LANES;
    UNROLL for (PetscInt n = 0; n < 3; n++) Prefetch(b->ahead[n], i);
    BackwardYZVector(wy, wz, update, columns - (PetscInt)i, i, b);
  }
  for (; i > 0; i -= LINE_NUMBERS) {
    UNROLL for (PetscInt n = 0; n < 3; n++) Prefetch(b->ahead[n], i - LINE_NUMBERS);
    UNROLL for (PetscInt n = LANES; n <= LINE_NUMBERS; n += LANES)
        BackwardYZVector(wy, wz, PETSC_TRUE, LANES, i - n, b);
  }
}

void KernelBackwardYZ(PetscInt width_y, PetscInt width_z, PetscInt columns, const BackwardYZ *restrict b)
{
  BY_WIDTHS(width_y, width_z, BackwardYZBody, columns, b);
}
