#include "tensor/passes.h"
#include "tensor/events.h"
#include "tensor/kernels.h"

#define ROWS_AHEAD_BYTES 4096 /* how far before its use a row is asked for */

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

      PetscCall(PetscArrayzero(memory, length * LANES));
      KernelAddRows(store.rows, store.stride, 0, store.count, (PetscInt)length, 1, strip);
      KernelBackwardX(x, store.rows + (size_t)store.count * store.stride, strip);
      KernelForwardY(0, x->count, &store, strip);
    }
  PetscCall(PetscLogFlops((4.0 * x->width + 1) * (PetscLogDouble)BlockPoints(swept)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  const Factor *y, *z;
  const Update *update;
  Block         swept, own;
  size_t        length;
  PetscScalar  *later_y; /* for each plane, its last solved rows: row j in place j mod width */
  PetscScalar  *later_z; /* for each row of the tile, the same of the planes */
} Backward;

static void AddSpread(const Factor *factor, PetscInt index, const PetscScalar *ghost, size_t stride, BackwardYZ *row)
{
  for (PetscInt s = 0; s < Ghosts(factor); s++) {
    row->ghost[row->ghosts]  = ghost + (size_t)s * stride;
    row->spread[row->ghosts] = factor->spread[(size_t)index * factor->width + s];
    if (row->spread[row->ghosts] != 0) row->ghosts++;
  }
}

/* The ghost planes are spread along z into rows that y has already been spread into, so they need that too. */
static void SpreadInGhostPlanes(const Backward *b)
{
  for (PetscInt k = b->z->count; k < b->swept.count[2]; k++) {
    const Block plane = BlockSlice(b->swept, 2, k, 1);

    for (PetscInt j = 0; j < b->y->count; j++)
      for (PetscInt s = 0; s < Ghosts(b->y); s++)
        BlockCombine(-b->y->spread[(size_t)j * b->y->width + s], BlockSlice(plane, 1, b->y->count + s, 1), 1,
                     BlockSlice(plane, 1, j, 1));
  }
}

static void SweepPlane(const Backward *b, PetscInt low, PetscInt high, PetscInt k)
{
  const PetscInt wy = b->y->width, wz = b->z->width;
  const PetscInt lead   = PetscMin(high - low, ROWS_AHEAD_BYTES / (PetscInt)(b->length * sizeof(PetscScalar)) + 1);
  const Update  *update = b->update;
  PetscScalar   *ring   = b->later_y + (size_t)k * (size_t)wy * b->length;
  BackwardYZ     row    = {.uv = update->uv, .uw = update->uw, .vv = update->vv, .vw = update->vw};

  if (high == b->y->count) memset(ring, 0, (size_t)wy * b->length * sizeof(*ring));
  for (PetscInt m = 0; m < wy; m++) row.later[0][m] = ring + (size_t)((high + m) % wy) * b->length;
  for (PetscInt m = 0; m < wz; m++)
    row.later[1][m] = b->later_z + (size_t)((high - low) * wz + (k + 1 + m) % wz) * b->length;
  row.upper[1] = b->z->upper + (size_t)k * wz;
  row.scale[1] = b->z->scale[k];

  for (PetscInt j = high - 1; j >= low; j--) {
    const size_t    at     = (size_t)j * b->own.stride[1] + (size_t)k * b->own.stride[2];
    const ptrdiff_t planes = j - lead < low && k ? -1 : 0, rows = j - lead >= low ? -lead : k ? high - low - lead : 0;

    for (PetscInt m = 0; m < wz; m++) row.later[1][m] -= (size_t)wz * b->length;
    row.row      = BlockRow(b->swept, j, k);
    row.upper[0] = b->y->upper + (size_t)j * wy;
    row.scale[0] = b->y->scale[j];
    row.u        = update->u + at;
    row.v        = update->v ? update->v + at : NULL;
    row.ahead[0] = rows * (ptrdiff_t)b->swept.stride[1] + planes * (ptrdiff_t)b->swept.stride[2];
    row.ahead[1] = rows * (ptrdiff_t)b->own.stride[1] + planes * (ptrdiff_t)b->own.stride[2];
    row.ghosts   = 0;
    AddSpread(b->y, j, BlockRow(b->swept, b->y->count, k), b->swept.stride[1], &row);
    AddSpread(b->z, k, BlockRow(b->swept, j, b->z->count), b->swept.stride[2], &row);
    KernelBackwardYZ(wy, wz, b->own.count[0], &row);

    PetscScalar *newest = row.later[0][PetscMax(wy - 1, 0)];

    for (PetscInt m = wy - 1; m > 0; m--) row.later[0][m] = row.later[0][m - 1];
    row.later[0][0] = newest;
  }
}

PetscErrorCode PassBackward(const Layout *layout, const Factor *const sweep[3], Block swept, const Update *update)
{
  const Factor  *y = sweep[1], *z = sweep[2];
  const PetscInt length = RoundUpToLanes(layout->dir[0].count), rows = TileRows(y->count, length, z->width + Ghosts(z));
  const size_t   tile = (size_t)rows * (size_t)z->width * (size_t)length;
  Backward       b    = {
               .y = y, .z = z, .update = update, .swept = swept, .own = LayoutBlock(layout, NULL), .length = (size_t)length};

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(Events.backward, 0, 0, 0, 0));
  PetscCall(LayoutScratch(layout, SCRATCH_TILE, tile + (size_t)z->count * (size_t)y->width * b.length, &b.later_z));
  b.later_y = b.later_z + tile;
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
