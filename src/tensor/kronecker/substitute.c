/* The kernels of the backward pass. */
#include "tensor/kronecker/kernels.h"

INLINE void AddSpikesBody(const PetscInt w, const Factor *x, Spikes spikes, const PetscScalar own[], PetscScalar out[])
{
  const PetscInt count = FactorOwnRows(x);
  PetscScalar    first[BAND_MAX_WIDTH], last[BAND_MAX_WIDTH];

  UNROLL for (PetscInt s = 0; s < w; s++)
  {
    first[s] = x->border[0] ? own[s - w] : 0;
    last[s]  = x->border[1] ? own[count + s] : 0;
  }
  for (ptrdiff_t i = 0; i < count; i += LANES) {
    const PetscScalar *spike = spikes.values + i;
    Lanes              sum   = Load(own + i);

    if (i < spikes.reach[0]) {
      UNROLL for (PetscInt s = 0; s < w; s++) sum += first[s] * Load(spike + (size_t)s * spikes.stride);
    }
    if (i + LANES > spikes.reach[1]) {
      UNROLL for (PetscInt s = 0; s < w; s++) sum += last[s] * Load(spike + (size_t)(w + s) * spikes.stride);
    }
    Store(out + i, sum);
  }
}

void KernelAddSpikes(const Factor *x, const Spikes *spikes, const PetscScalar own[], PetscScalar out[])
{
  BY_WIDTH(x->width, AddSpikesBody, x, *spikes, own, out);
}

INLINE void BackwardYZVector(const PetscInt wy, const PetscInt wz, const PetscBool spread, const PetscBool update,
                             const PetscInt left, ptrdiff_t i, const BackwardYZ *b)
{
  const PetscInt width[2] = {wy, wz};
  Lanes          w        = Load(b->row + i);

  UNROLL for (PetscInt d = 0; spread && d < 2; d++)
  {
    const Substitution *a = &b->along[d];

    if (!a->border) continue;
    UNROLL for (PetscInt s = 0; s < width[d]; s++) w -= a->spread[s] * Load(a->border + s * a->stride + i);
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

INLINE void BackwardYZBody(const PetscInt wy, const PetscInt wz, const PetscBool spread, const PetscBool update,
                           PetscInt columns, const BackwardYZ *restrict b)
{
  ptrdiff_t i = RoundUpToLanes(columns);

  while (i > columns / LINE_NUMBERS * LINE_NUMBERS) {
    i -= LANES;
    UNROLL for (PetscInt n = 0; n < 3; n++) PrefetchNear(b->ahead[n], i);
    BackwardYZVector(wy, wz, spread, update, columns - (PetscInt)i, i, b);
  }
  for (; i > 0; i -= LINE_NUMBERS) {
    UNROLL for (PetscInt n = 0; n < 3; n++) PrefetchNear(b->ahead[n], i - LINE_NUMBERS);
    UNROLL for (PetscInt n = LANES; n <= LINE_NUMBERS; n += LANES)
        BackwardYZVector(wy, wz, spread, update, LANES, i - n, b);
  }
}

void KernelBackwardYZ(PetscInt width_y, PetscInt width_z, PetscInt columns, const BackwardYZ *restrict b)
{
  if (b->v && !b->along[0].border && !b->along[1].border)
    BY_WIDTHS(width_y, width_z, BackwardYZBody, PETSC_FALSE, PETSC_TRUE, columns, b);
  else BY_WIDTHS(width_y, width_z, BackwardYZBody, PETSC_TRUE, b->v ? PETSC_TRUE : PETSC_FALSE, columns, b);
}
