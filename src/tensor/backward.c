#include "tensor/passes.h"
#include "tensor/events.h"
#include "tensor/kernels.h"

#define ROWS_AHEAD_BYTES 1536 /* how far before its use a row is asked for */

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
  PetscScalar  *spread;  /* one row */
} Backward;

/* Row j of plane k, with the ghosts of both directions spread into it. */
static const PetscScalar *SpreadRow(const Backward *b, PetscInt j, PetscInt k)
{
  const Factor      *y = b->y, *z = b->z;
  const PetscScalar *row = BlockRow(b->swept, j, k);

  if (y->bordered) {
    KernelSpread(y->width, b->own.count[0], y->spread + (size_t)j * (size_t)y->width, BlockRow(b->swept, y->count, k),
                 b->swept.stride[1], row, b->spread);
    row = b->spread;
  }
  if (!z->bordered) return row;
  KernelSpread(z->width, b->own.count[0], z->spread + (size_t)k * (size_t)z->width, BlockRow(b->swept, j, z->count),
               b->swept.stride[2], row, b->spread);
  return b->spread;
}

/* The ghost planes are spread along z into rows that y has already been spread into, so they need that too. */
static void SpreadInGhostPlanes(const Backward *b)
{
  const Factor *y = b->y;

  for (PetscInt k = b->z->count; y->bordered && k < b->swept.count[2]; k++)
    for (PetscInt j = 0; j < y->count; j++)
      KernelSpread(y->width, b->own.count[0], y->spread + (size_t)j * (size_t)y->width, BlockRow(b->swept, y->count, k),
                   b->swept.stride[1], BlockRow(b->swept, j, k), BlockRow(b->swept, j, k));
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
  for (PetscInt m = 0; m < wz; m++) row.upper[1][m] = b->z->upper[(size_t)k * wz + m];

  for (PetscInt j = high - 1; j >= low; j--) {
    const PetscInt soon[2] = {j - lead >= low ? j - lead
                              : k             ? j - lead + high - low
                                              : j,
                              j - lead < low && k ? k - 1 : k};
    const size_t at    = (size_t)j * b->own.stride[1] + (size_t)k * b->own.stride[2];
    const size_t ahead = (size_t)soon[0] * b->own.stride[1] + (size_t)soon[1] * b->own.stride[2];

    for (PetscInt m = 0; m < wy; m++) row.upper[0][m] = b->y->upper[(size_t)j * wy + m];
    for (PetscInt m = 0; m < wz; m++) row.later[1][m] -= (size_t)wz * b->length;
    row.row      = SpreadRow(b, j, k);
    row.scale    = b->y->scale[j] * b->z->scale[k];
    row.u        = update->u + at;
    row.v        = update->v ? update->v + at : NULL;
    row.ahead[0] = BlockRow(b->swept, soon[0], soon[1]);
    row.ahead[1] = update->u + ahead;
    row.ahead[2] = (update->v ? update->v : update->u) + ahead;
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
  PetscCall(
      LayoutScratch(layout, SCRATCH_TILE, tile + ((size_t)z->count * (size_t)y->width + 1) * b.length, &b.spread));
  b.later_z = b.spread + b.length;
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
