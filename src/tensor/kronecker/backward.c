#include "tensor/kronecker/passes.h"
#include "tensor/grid/events.h"
#include "tensor/kronecker/kernels.h"

#define NUMBERS_AHEAD 192 /* how far before its use a row is asked for */

PetscErrorCode PassBackwardX(const Layout *layout, const Factor *x, Block swept)
{
  const size_t length = (size_t)RoundUpToLanes(swept.count[0]);
  PetscScalar *memory;

  PetscFunctionBegin;
  PetscCall(LayoutScratch(layout, SCRATCH_TILE, length * LANES, &memory));
  for (PetscInt k = 0; k < swept.count[2]; k++)
    for (PetscInt j = 0; j < swept.count[1]; j += LANES) {
      Lanes         *strip = (Lanes *)memory;
      const ForwardY store = {.rows   = BlockRow(swept, j, k),
                              .stride = swept.stride[1],
                              .count  = PetscMin(LANES, swept.count[1] - j),
                              .carry  = strip};

      KernelLoadRows(store.rows, store.stride, 0, store.count, (PetscInt)length, 1, PETSC_FALSE, strip);
      KernelBackwardX(x, store.rows + (size_t)store.count * store.stride, strip);
      KernelForwardY(0, x->count, &store, strip);
    }
  PetscCall(PetscLogFlops((4.0 * x->width + 1) * (PetscLogDouble)BlockPoints(swept)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  const Factor *y, *z;
  Block         swept, u, v;
  BackwardYZ    row;
  PetscInt      lead; /* rows between asking for one and using it */
  size_t        length;
  PetscScalar  *later_y; /* for each plane, its last solved rows: row j in place j mod width */
  PetscScalar  *later_z; /* for each row of the tile, the same of the planes */
} Backward;

static void SetSubstitution(const Factor *factor, PetscInt index, const PetscScalar *ghosts, Substitution *along)
{
  const size_t at = (size_t)index * (size_t)factor->width;

  for (PetscInt m = 0; m < factor->width; m++) along->upper[m] = factor->upper[at + (size_t)m];
  along->ghosts = index < factor->reach ? ghosts : NULL;
  along->spread = index < factor->reach ? factor->spread + at : NULL;
}

/* The ghost planes are spread along z into rows that y has already been spread into, so they need that too. */
static void SpreadInGhostPlanes(const Backward *b)
{
  for (PetscInt k = b->z->count; k < b->swept.count[2]; k++) {
    const Block plane = BlockSlice(b->swept, 2, k, 1);

    for (PetscInt j = 0; j < b->y->reach; j++)
      for (PetscInt s = 0; s < b->y->width; s++)
        BlockCombine(-b->y->spread[(size_t)j * b->y->width + s], BlockSlice(plane, 1, b->y->count + s, 1), 1,
                     BlockSlice(plane, 1, j, 1));
  }
}

/* Points at the row that will be swept `lead` rows after row j of plane k, or at that one if there is none. */
static void LookAhead(const Backward *b, PetscInt low, PetscInt high, PetscInt j, PetscInt k, Ahead ahead[3])
{
  const PetscInt lead = PetscMin(high - low, b->lead);

  if (j - lead >= low) j -= lead;
  else if (k) j += high - low - lead, k--;
  ahead[0] = BlockRow(b->swept, j, k);
  ahead[1] = BlockRow(b->u, j, k);
  ahead[2] = BlockRow(b->v.data ? b->v : b->u, j, k);
}

static void SweepPlane(Backward *b, PetscInt low, PetscInt high, PetscInt k)
{
  const PetscInt wy = b->y->width, wz = b->z->width;
  PetscScalar   *ring = b->later_y + (size_t)k * (size_t)wy * b->length;
  BackwardYZ    *row  = &b->row;
  Substitution  *y = &row->along[0], *z = &row->along[1];

  if (high == b->y->count) memset(ring, 0, (size_t)wy * b->length * sizeof(*ring));
  for (PetscInt m = 0; m < wy; m++) y->later[m] = ring + (size_t)((high + m) % wy) * b->length;
  for (PetscInt m = 0; m < wz; m++)
    z->later[m] = b->later_z + (size_t)((high - low) * wz + (k + 1 + m) % wz) * b->length;
  SetSubstitution(b->z, k, BlockRow(b->swept, high, b->z->count), z);

  for (PetscInt j = high - 1; j >= low; j--) {
    SetSubstitution(b->y, j, BlockRow(b->swept, b->y->count, k), y);
    for (PetscInt m = 0; m < wz; m++) z->later[m] -= (size_t)wz * b->length;
    if (z->ghosts) z->ghosts -= b->swept.stride[1];
    row->row   = BlockRow(b->swept, j, k);
    row->scale = b->y->scale[j] * b->z->scale[k];
    row->u     = BlockRow(b->u, j, k);
    row->v     = b->v.data ? BlockRow(b->v, j, k) : NULL;
    LookAhead(b, low, high, j, k, row->ahead);
    KernelBackwardYZ(wy, wz, b->u.count[0], row);

    PetscScalar *newest = y->later[PetscMax(wy - 1, 0)];

    for (PetscInt m = 0; m < wy; m++) {
      PetscScalar *moved = y->later[m];

      y->later[m] = newest;
      newest      = moved;
    }
  }
}

PetscErrorCode PassBackward(const Layout *layout, const Factor *const sweep[3], Block swept, const Update *update)
{
  const Factor  *y = sweep[1], *z = sweep[2];
  const PetscInt length = RoundUpToLanes(layout->dir[0].count), rows = TileRows(y->count, length, z->width + Ghosts(z));
  const size_t   tile = (size_t)rows * (size_t)z->width * (size_t)length;
  Backward       b    = {.y = y, .z = z, .swept = swept, .length = (size_t)length};

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(Events.backward, 0, 0, 0, 0));
  PetscCall(LayoutScratch(layout, SCRATCH_TILE, tile + (size_t)z->count * (size_t)y->width * b.length, &b.later_z));
  b.later_y = b.later_z + tile;
  b.u       = LayoutBlock(layout, update->u);
  b.v       = LayoutBlock(layout, update->v);
  b.lead    = NUMBERS_AHEAD / length + 1;
  b.row     = (BackwardYZ){.uv = update->uv, .uw = update->uw, .vv = update->vv, .vw = update->vw};
  for (PetscInt d = 0; d < 2; d++) b.row.along[d].stride = swept.stride[d + 1];
  SpreadInGhostPlanes(&b);
  for (PetscInt high = y->count; high > 0; high -= rows) {
    PetscCall(PetscArrayzero(b.later_z, tile));
    for (PetscInt k = z->count - 1; k >= 0; k--) SweepPlane(&b, PetscMax(high - rows, 0), high, k);
  }
  PetscCall(PetscLogFlops((2.0 * (y->width + z->width + Ghosts(y) + Ghosts(z)) + (update->v ? 9 : 2)) *
                          (PetscLogDouble)LayoutPoints(layout)));
  PetscCall(PetscLogEventEnd(Events.backward, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
