/* The backward pass: what the neighbours add, the backward sweeps in y and z, and the update. */
#include "tensor/kronecker/passes.h"
#include "tensor/grid/events.h"
#include "tensor/kronecker/kernels.h"

/* How far before its use a row is prefetched: as measured with AVX-512, and with AVX2. */
#define NUMBERS_AHEAD (LANES == 8 ? 320 : 96)

void PassSpikes(const LineSolver *x, Block rows)
{
  for (PetscInt k = 0; k < rows.count[2]; k++)
    for (PetscInt j = 0; j < rows.count[1]; j++) {
      PetscScalar *own = BlockRow(rows, j, k) + x->sweep.border[0];

      KernelAddSpikes(&x->sweep, &x->spikes, own, own);
    }
}

/* The own rows are numbered from 0 here, so that the first borders lie at negative indices of `swept`. */
typedef struct {
  const LineSolver *x; /* if its spikes are to be added */
  const Factor     *y, *z;
  Block             swept, u, v;
  BackwardYZ        row;
  PetscInt          lead; /* rows between prefetching one and using it */
  size_t            length;
  PetscScalar      *later_y; /* for each plane, its last solved rows: row j in place j mod width */
  PetscScalar      *later_z; /* for each row of the tile, the same of the planes */
  PetscScalar      *spare;   /* one row */
} Backward;

static void SetSubstitution(const Factor *factor, PetscInt own, const PetscScalar *border, Substitution *along)
{
  const PetscInt index = own + factor->border[0];
  const size_t   at    = (size_t)index * (size_t)factor->width;

  for (PetscInt m = 0; m < factor->width; m++) along->upper[m] = factor->upper[at + (size_t)m];
  along->border = index < factor->reach ? border : NULL;
  along->spread = index < factor->reach ? factor->spread + at : NULL;
}

/* The first border of z is spread into rows that y has already been spread into, so it needs that too. */
static void SpreadInBorderPlanes(const Backward *b)
{
  const PetscInt w = b->y->border[0];

  for (PetscInt k = -b->z->border[0]; k < 0; k++) {
    const Block plane = BlockSlice(b->swept, 2, k, 1);

    for (PetscInt j = w; j < b->y->reach; j++)
      for (PetscInt s = 0; s < w; s++)
        BlockCombine(-b->y->spread[(size_t)j * w + s], BlockSlice(plane, 1, s - w, 1), 1,
                     BlockSlice(plane, 1, j - w, 1));
  }
}

/* Points at the own row that will be swept `lead` rows after row j of plane k, or at one nearby if there is none. */
static void LookAhead(const Backward *b, PetscInt low, PetscInt high, PetscInt j, PetscInt k, Ahead ahead[3])
{
  const PetscInt lead = PetscMin(high - low, b->lead);

  if (j - lead >= low) j -= lead;
  else if (k) j += high - low - lead, k--;
  ahead[0] = BlockRow(b->swept, j, k);
  j        = PetscMin(j, b->u.count[1] - 1);
  k        = PetscMin(k, b->u.count[2] - 1);
  ahead[1] = BlockRow(b->u, j, k);
  ahead[2] = b->v.data ? BlockRow(b->v, j, k) : ahead[1];
}

/* A row of a last border takes part in the sweeps, but has no result. */
static void SetRow(Backward *b, PetscInt j, PetscInt k)
{
  const PetscBool own = j < b->u.count[1] && k < b->u.count[2] ? PETSC_TRUE : PETSC_FALSE;
  BackwardYZ     *row = &b->row;

  row->row   = BlockRow(b->swept, j, k);
  row->scale = b->y->scale[j + b->y->border[0]] * b->z->scale[k + b->z->border[0]];
  row->u     = own ? BlockRow(b->u, j, k) : b->spare;
  row->v     = own && b->v.data ? BlockRow(b->v, j, k) : NULL;
  if (!own || !b->x) return;
  KernelAddSpikes(&b->x->sweep, &b->x->spikes, row->row, b->spare);
  row->row = b->spare;
}

static void SweepPlane(Backward *b, PetscInt low, PetscInt high, PetscInt k)
{
  const PetscInt wy = b->y->width, wz = b->z->width;
  PetscScalar   *ring = b->later_y + (size_t)k * (size_t)wy * b->length;
  BackwardYZ    *row  = &b->row;
  Substitution  *y = &row->along[0], *z = &row->along[1];

  if (high == b->swept.count[1]) memset(ring, 0, (size_t)wy * b->length * sizeof(*ring));
  for (PetscInt m = 0; m < wy; m++) y->later[m] = ring + (size_t)((high + m) % wy) * b->length;
  for (PetscInt m = 0; m < wz; m++)
    z->later[m] = b->later_z + (size_t)((high - low) * wz + (k + 1 + m) % wz) * b->length;
  SetSubstitution(b->z, k, BlockRow(b->swept, high, -b->z->border[0]), z);

  for (PetscInt j = high - 1; j >= low; j--) {
    SetSubstitution(b->y, j, BlockRow(b->swept, -b->y->border[0], k), y);
    for (PetscInt m = 0; m < wz; m++) z->later[m] -= (size_t)wz * b->length;
    if (z->border) z->border -= b->swept.stride[1];
    SetRow(b, j, k);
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

PetscErrorCode PassBackward(const Layout *layout, const LineSolver solver[3], PetscBool spikes, Block swept,
                            const Update *update)
{
  const Factor *y = &solver[1].sweep, *z = &solver[2].sweep;
  Backward      b = {.x = spikes ? &solver[0] : NULL, .y = y, .z = z};

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(Events.backward, 0, 0, 0, 0));
  for (PetscInt d = 0; d < 3; d++)
    swept = BlockSlice(swept, d, solver[d].sweep.border[0], layout->dir[d].count + (d ? solver[d].sweep.border[1] : 0));

  const PetscInt length = RoundUpToLanes(swept.count[0]),
                 rows   = TileRows(swept.count[1], length, z->width + z->border[0]);
  const size_t tile     = (size_t)rows * (size_t)z->width * (size_t)length;

  b.swept  = swept;
  b.length = (size_t)length;
  PetscCall(
      LayoutScratch(layout, SCRATCH_TILE, tile + (1 + (size_t)swept.count[2] * (size_t)y->width) * b.length, &b.spare));
  b.later_z = b.spare + length;
  b.later_y = b.later_z + tile;
  b.u       = InSweepOrder(solver, LayoutBlock(layout, update->u));
  b.v       = InSweepOrder(solver, LayoutBlock(layout, update->v));
  b.lead    = NUMBERS_AHEAD / length + 1;
  b.row     = (BackwardYZ){.uv = update->uv, .uw = update->uw, .vv = update->vv, .vw = update->vw};
  for (PetscInt d = 0; d < 2; d++) b.row.along[d].stride = swept.stride[d + 1];
  SpreadInBorderPlanes(&b);
  for (PetscInt high = swept.count[1]; high > 0; high -= rows) {
    PetscCall(PetscArrayzero(b.later_z, tile));
    for (PetscInt k = swept.count[2] - 1; k >= 0; k--) SweepPlane(&b, PetscMax(high - rows, 0), high, k);
  }
  PetscCall(PetscLogFlops((2.0 * (y->width + z->width + y->border[0] + z->border[0]) + (update->v ? 9 : 2)) *
                          (PetscLogDouble)BlockPoints(swept)));
  PetscCall(PetscLogEventEnd(Events.backward, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
