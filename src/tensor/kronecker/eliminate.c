/* The kernels of the forward pass after the products in y and x: the product in z, and the sweeps. */
#include "tensor/kronecker/kernels.h"

/* Adds one point of c and d to the pending sums, and returns the sum that this completes. */
INLINE Lanes ForwardZPoint(const PetscInt w, const PetscBool uniform, const ForwardZX *weights,
                           const PetscScalar lower[], const Lanes cd[2], const PetscBool loaded, const Lanes *load,
                           Lanes *pending)
{
  const Lanes c = InRegister(cd[0]), d    = InRegister(cd[1]);
  Lanes       term[BAND_MAX_WIDTH + 1], r = weights->mass[0] * d;

  UNROLL for (PetscInt m = 0; uniform && m < w; m++) term[m] = weights->stiffness[m] * c + weights->mass[m] * d;
  if (w && uniform) r = pending[0] + term[0];
  else if (w) r = pending[0] + weights->stiffness[0] * c + weights->mass[0] * d;
  if (loaded) r += *load;
  UNROLL for (PetscInt m = 1; m <= 2 * w; m++)
  {
    const PetscBool known = uniform && m != w ? PETSC_TRUE : PETSC_FALSE;
    Lanes           sum   = weights->stiffness[m] * c;

    if (known) sum = term[PetscMin(m, 2 * w - m)];
    if (m < 2 * w) sum += pending[m];
    if (!known) sum += weights->mass[m] * d;
    if (m <= w) sum -= lower[m - 1] * r;
    pending[m - 1] = sum;
  }
  return r;
}

INLINE Lanes ForwardXPoint(const PetscInt w, const PetscScalar lower[], Lanes r, Lanes before[])
{
  UNROLL for (PetscInt m = w - 1; m >= 0; m--) r -= lower[m] * before[m];
  UNROLL for (PetscInt m = w - 1; m > 0; m--) before[m] = before[m - 1];
  return before[0]                                      = r;
}

/* The pending sums pass through all the planes in registers, as a store costs as much as two multiplications. */
INLINE void ForwardZXBody(const PetscInt wz, const PetscInt wx, const PetscBool uniform, const PetscBool loaded,
                          PetscInt columns, const PetscScalar *restrict lower_x, const ForwardZX *restrict arguments,
                          Lanes *restrict pending)
{
  ForwardZX      z[PLANES];
  const PetscInt planes = wz ? PLANES : 1, held = wz <= MAX_UNROLLED && wx <= MAX_UNROLLED ? 2 * wz : 0;
  Lanes          before[PLANES][BAND_MAX_WIDTH], registers[2 * MAX_UNROLLED];

  UNROLL for (PetscInt n = 0; n < planes; n++)
  {
    const ForwardZX *from = arguments + n;

    UNROLL for (PetscInt m = 0; m <= 2 * wz; m++) z[n].mass[m] = from->mass[m], z[n].stiffness[m] = from->stiffness[m];
    UNROLL for (PetscInt m = 0; m < wz; m++) z[n].lower[m] = from->lower[m];
    UNROLL for (PetscInt m = 0; m < wx; m++) before[n][m]  = (Lanes){0};
    z[n].cd = from->cd, z[n].strip = from->strip, z[n].ahead = from->ahead;
  }
  for (ptrdiff_t i = 0; i < columns; i++, pending += 2 * wz) {
    Lanes *sums = held ? registers : pending;

    UNROLL for (PetscInt m = 0; m < held; m++) sums[m] = pending[m];
    UNROLL for (PetscInt n = 0; n < planes; n++)
    {
      const Lanes r =
          ForwardZPoint(wz, uniform, uniform ? z : z + n, z[n].lower, z[n].cd + 2 * i, loaded, z[n].strip + i, sums);

      z[n].strip[i] = ForwardXPoint(wx, lower_x + i * wx, r, before[n]);
      Prefetch(z[n].ahead, i * LANES);
    }
    UNROLL for (PetscInt m = 0; m < held; m++) pending[m] = sums[m];
  }
}

INLINE void ForwardZXUniform(const PetscInt w, const PetscBool loaded, PetscInt columns, const PetscScalar lower_x[],
                             const ForwardZX z[], Lanes pending[])
{
  ForwardZXBody(w, w, PETSC_TRUE, loaded, columns, lower_x, z, pending);
}

void KernelForwardZX(const Factor *x, PetscInt width_z, PetscBool uniform, PetscBool loaded,
                     const ForwardZX *restrict z, Lanes pending[])
{
  if (!uniform || x->width != width_z)
    BY_WIDTHS(width_z, x->width, ForwardZXBody, PETSC_FALSE, loaded, x->count, x->lower, z, pending);
  else if (loaded) BY_WIDTH(width_z, ForwardZXUniform, PETSC_TRUE, x->count, x->lower, z, pending);
  else BY_WIDTH(width_z, ForwardZXUniform, PETSC_FALSE, x->count, x->lower, z, pending);
}

INLINE void GatherZBody(const PetscInt w, PetscInt columns, const ForwardZX *restrict z, Lanes *restrict border)
{
  for (ptrdiff_t i = 0; i < columns; i++) UNROLL for (PetscInt s = 0; s < w; s++)
    {
      Lanes sum = border[i * w + s];

      UNROLL for (PetscInt n = 0; n < PLANES; n++) sum -= z[n].gather[s] * z[n].strip[i];
      border[i * w + s] = sum;
    }
}

void KernelGatherZ(PetscInt width, PetscInt columns, const ForwardZX *restrict z, Lanes border[])
{
  BY_WIDTH(width, GatherZBody, columns, z, border);
}

INLINE void LoadSquares(const PetscScalar *data, ptrdiff_t stride, const PetscInt lane, const PetscInt rows,
                        PetscInt columns, PetscScalar scale, const PetscBool add, Lanes strip[])
{
  for (ptrdiff_t i = 0; i < columns; i += LANES) {
    Lanes square[LANES];

    UNROLL for (PetscInt l = 0; l < LANES; l++)
    {
      square[l] = (Lanes){0};
      if (l >= lane && l < lane + rows) square[l] = Load(data + (l - lane) * stride + i);
    }
    TransposeLanes(square);
    UNROLL for (PetscInt l = 0; l < LANES; l++) strip[i + l] =
        add ? strip[i + l] + scale * square[l] : scale * square[l];
  }
}

void KernelLoadRows(const PetscScalar *data, ptrdiff_t stride, PetscInt lane, PetscInt rows, PetscInt columns,
                    PetscScalar scale, PetscBool add, Lanes strip[])
{
  const PetscInt whole = columns / LANES * LANES;

  if (rows == LANES && !add) LoadSquares(data, stride, 0, LANES, whole, scale, PETSC_FALSE, strip);
  else LoadSquares(data, stride, lane, rows, whole, scale, add, strip);
  for (PetscInt i = whole; i < columns; i++) {
    if (!add) strip[i] = (Lanes){0};
    for (PetscInt r = 0; r < rows; r++) ((PetscScalar *)&strip[i])[lane + r] += scale * data[r * stride + i];
  }
}

/* The backward sweep over the points i to i + LANES - 1 of a strip, which goes on from `after`. */
INLINE void BackwardXSquare(const PetscInt w, const Factor *x, ptrdiff_t i, const Lanes *restrict strip, Lanes after[],
                            Lanes square[LANES])
{
  UNROLL for (PetscInt l = LANES - 1; l >= 0; l--)
  {
    Lanes r = InRegister(x->scale[i + l] * strip[i + l]);

    UNROLL for (PetscInt m = w - 1; m >= 0; m--) r -= x->upper[(i + l) * w + m] * after[m];
    UNROLL for (PetscInt m = w - 1; m > 0; m--) after[m] = after[m - 1];
    square[l] = after[0] = r;
  }
}

/* `plain` promises a whole strip without a gather. */
INLINE void FinishXYBody(const PetscInt wx, const PetscInt wy, const PetscBool plain, const Factor *factor,
                         const FinishXY *restrict y, const Lanes *restrict strip)
{
  const Factor x                     = *factor;
  const PetscScalar *restrict gather = plain ? NULL : y->gather;
  PetscScalar *const rows            = y->rows;
  const ptrdiff_t    stride = y->stride, count = plain ? LANES : y->count;
  const Ahead        ahead = y->ahead;
  PetscScalar        lower[LANES * BAND_MAX_WIDTH];
  Lanes              after[BAND_MAX_WIDTH];

  UNROLL for (PetscInt n = 0; n < LANES * wy; n++) lower[n] = y->lower[n];
  UNROLL for (PetscInt m = 0; m < wx; m++) after[m]         = (Lanes){0};
  for (ptrdiff_t i = RoundUpToLanes(x.count) - LANES; i >= 0; i -= LANES) {
    Lanes row[BAND_MAX_WIDTH + LANES], *own = row + wy;

    BackwardXSquare(wx, &x, i, strip, after, own);
    TransposeLanes(own);
    UNROLL for (PetscInt m = 0; m < wy; m++) own[-1 - m] = Load(plain ? rows - (m + 1) * stride + i : y->before[m] + i);
    UNROLL for (PetscInt r = 0; r < LANES; r++)
    {
      UNROLL for (PetscInt m = wy - 1; m >= 0; m--) own[r] -= lower[r * wy + m] * own[r - 1 - m];
      if (r < count) Store(rows + r * stride + i, own[r]);
    }
    UNROLL for (PetscInt n = 0; n < LANES * LANES; n += LINE_NUMBERS) if (ahead) Prefetch(ahead, i * LANES + n);
    if (!gather) continue;
    UNROLL for (PetscInt s = 0; s < wy; s++)
    {
      Lanes sum = Load(y->border + s * stride + i);

      UNROLL for (PetscInt r = 0; r < LANES; r++) sum -= gather[r * wy + s] * own[r];
      Store(y->border + s * stride + i, sum);
    }
  }
}

INLINE void FinishXYPlain(const PetscInt w, const Factor *x, const FinishXY *y, const Lanes strip[])
{
  FinishXYBody(w, w, PETSC_TRUE, x, y, strip);
}

void KernelFinishXY(const Factor *x, PetscInt width_y, const FinishXY *y, const Lanes strip[])
{
  if (y->inner && !y->gather && x->width == width_y) BY_WIDTH(width_y, FinishXYPlain, x, y, strip);
  else BY_WIDTHS(x->width, width_y, FinishXYBody, PETSC_FALSE, x, y, strip);
}

void KernelStoreRows(PetscInt columns, const FinishXY *restrict y, const Lanes strip[])
{
  for (ptrdiff_t i = 0; i < columns; i += LANES) {
    Lanes square[LANES];

    UNROLL for (PetscInt l = 0; l < LANES; l++) square[l] = strip[i + l];
    TransposeLanes(square);
    UNROLL for (PetscInt r = 0; r < LANES; r++) if (r < y->count)
        StoreSome(y->rows + r * y->stride + i, columns - (PetscInt)i, square[r]);
    UNROLL for (PetscInt n = 0; n < LANES * LANES; n += LINE_NUMBERS) if (y->ahead) Prefetch(y->ahead, i * LANES + n);
  }
}
