#include "tensor/kronecker/passes.h"
#include "tensor/grid/events.h"
#include "tensor/lines/halo.h"
#include "tensor/kronecker/kernels.h"

typedef struct {
  const Layout        *layout;
  const Product       *product;
  const Patches       *patches;
  const Factor *const *sweep;
  PetscBool            solve_x;
  Block                out;
  PetscInt             count[3], width[3];
  size_t               length; /* vectors in a strip, with its ghosts and padding */
  Halo                 halo[2];
  MultiplyY            y;
  MultiplyX            x;
  ForwardZX            z;
  PetscScalar          scale; /* of the whole product */
  Lanes               *ab, *strip, *zeros;
  Lanes               *tile;  /* for each strip of the tile: the pending planes, then the ghost planes */
  Lanes               *carry; /* for each plane */
} Forward;

static size_t StripRoom(const Forward *f)
{
  return (size_t)(2 * f->width[2] + Ghosts(f->sweep[2])) * f->length;
}

/* Where the strip at row j of plane k starts in a field, or something harmless to prefetch if it is not ours. */
static Ahead AheadIn(const Forward *f, Block field, PetscInt j, PetscInt k)
{
  if (!field.data || j < 0 || j >= field.count[1] || k < 0 || k >= field.count[2]) return (Ahead)f->zeros;
  return BlockRow(field, j, k);
}

static PetscBool PlaneExists(const Forward *f, PetscInt k)
{
  return f->product && HaloRow(&f->halo[0], 0, k) ? PETSC_TRUE : PETSC_FALSE;
}

static void MultiplyInY(Forward *f, PetscInt j, PetscInt k)
{
  const PetscInt      w = f->width[1], wx = f->width[0], nx = f->count[0], first = f->layout->dir[1].start + j;
  const PetscScalar **rows[2] = {f->y.u, f->y.v};
  const PetscInt      present = PetscMin(LANES, f->count[1] - j) + 2 * w;

  f->y.mass      = BandRow(&f->product->mass[1], first) - w;
  f->y.stiffness = BandRow(&f->product->stiffness[1], first) - w;
  for (PetscInt field = 0; field < 2; field++) {
    const PetscScalar *row = HaloRow(&f->halo[field], j - w, k);

    for (PetscInt r = 0; r < LANES + 2 * w; r++) {
      if (j - w + r == 0 || j - w + r == f->count[1]) row = HaloRow(&f->halo[field], j - w + r, k);
      rows[field][r] = row && r < present ? row : (const PetscScalar *)f->zeros;
      if (row) row += nx;
    }
  }
  KernelMultiplyY(w, nx, &f->y, f->ab);
  if (!f->halo[0].x.data) return;

  for (PetscInt field = 0; field < 2; field++)
    for (PetscInt r = 0; r < present; r++) rows[field][r] = BlockRow(f->halo[field].x, j + r, k + f->width[2]);
  KernelMultiplyY(w, 2 * wx, &f->y, f->ab + 2 * nx);
  for (PetscInt i = 0; i < 2 * wx; i++) f->ab[i - 2 * wx] = f->ab[2 * (nx + wx) + i];
}

static PetscBool Gathers(const Forward *f, PetscInt k)
{
  return k >= 0 && k < f->sweep[2]->reach ? PETSC_TRUE : PETSC_FALSE;
}

/* The weights with which plane k enters the planes around it, and with which the first of those is eliminated. */
static void SetWeightsInZ(Forward *f, PetscInt k)
{
  const PetscInt w = f->width[2];

  for (PetscInt m = 0; m <= 2 * w; m++) {
    const PetscInt  plane = k - w + m, row = f->layout->dir[2].start + plane;
    const PetscBool own = plane >= 0 && plane < f->count[2] ? PETSC_TRUE : PETSC_FALSE;

    f->z.mass[m] = f->z.stiffness[m] = 0;
    if (own && PlaneExists(f, k)) {
      f->z.mass[m]      = f->scale * BandRow(&f->product->mass[2], row)[w - m];
      f->z.stiffness[m] = f->scale * BandRow(&f->product->stiffness[2], row)[w - m];
    }
    if (m >= 1 && m <= w) f->z.lower[m - 1] = own ? f->sweep[2]->lower[(size_t)plane * w + m - 1] : 0;
  }
  for (PetscInt s = 0; Gathers(f, k - w) && s < w; s++) f->z.gather[s] = f->sweep[2]->gather[(size_t)(k - w) * w + s];
}

/* Fills the strip with the patches that cross it, and says whether it has. A face across x is not worth a whole strip,
   and joins the pending sums. */
static PetscBool LoadPatches(Forward *f, PetscInt j, PetscInt k, Lanes pending[])
{
  PetscBool loaded = PETSC_FALSE;

  for (PetscInt n = 0; f->patches && n < f->patches->count; n++) {
    const Patch   *p     = &f->patches->patch[n];
    const PetscInt plane = k - p->start[2];
    const PetscInt low = PetscMax(j, p->start[1]), high = PetscMin(j + LANES, p->start[1] + p->block.count[1]);

    if (plane < 0 || plane >= p->block.count[2] || low >= high) continue;
    if (p->block.count[0] == 1 && f->width[2]) {
      PetscScalar *sums = (PetscScalar *)&pending[2 * (size_t)f->width[2] * (size_t)p->start[0]];

      for (PetscInt r = low; r < high; r++) sums[r - j] += p->scale * *BlockRow(p->block, r - p->start[1], plane);
      continue;
    }
    for (PetscInt i = 0; !loaded && i < p->start[0]; i++) f->strip[i] = (Lanes){0};
    for (PetscInt i = p->start[0] + p->block.count[0]; !loaded && i < f->count[0]; i++) f->strip[i] = (Lanes){0};
    KernelLoadRows(BlockRow(p->block, low - p->start[1], plane), p->block.stride[1], low - j, high - low,
                   p->block.count[0], p->scale, loaded, f->strip + p->start[0]);
    loaded = PETSC_TRUE;
  }
  return loaded;
}

/* A patch that fills the grid streams from memory as u and v do. */
static Ahead AheadInPatches(const Forward *f, PetscInt j, PetscInt k)
{
  for (PetscInt n = 0; f->patches && n < f->patches->count; n++) {
    const Patch *p = &f->patches->patch[n];

    if (2 * BlockPoints(p->block) > BlockPoints(f->out))
      return AheadIn(f, p->block, PetscMax(j - p->start[1], 0), k - p->start[2]);
  }
  return (Ahead)f->zeros;
}

/* Finishes the strip in x, sweeps it in y, and stores it at row j of plane k. */
static void StoreStrip(const Forward *f, PetscInt j, PetscInt k, Ahead ahead)
{
  const Factor  *factor = f->sweep[1];
  const size_t   at     = (size_t)j * (size_t)factor->width;
  const ForwardY y      = {.lower  = factor->lower + at,
                           .gather = j < factor->reach ? factor->gather + at : NULL,
                           .rows   = BlockRow(f->out, j, k),
                           .ghosts = factor->bordered ? BlockRow(f->out, f->count[1], k) : NULL,
                           .stride = f->out.stride[1],
                           .count  = PetscMin(LANES, f->count[1] - j),
                           .carry  = f->carry + (size_t)k * (size_t)factor->width * (f->length / LANES)};

  if (!j) memset(y.carry, 0, (size_t)factor->width * f->length * sizeof(PetscScalar));
  if (!j && y.ghosts) memset(y.ghosts, 0, (size_t)factor->width * y.stride * sizeof(PetscScalar));
  if (f->solve_x) KernelBackwardX(f->sweep[0], ahead, f->strip);
  else if (f->sweep[0]->bordered) KernelGatherX(f->sweep[0], f->strip);
  KernelForwardY(factor->width, f->out.count[0], &y, f->strip);
}

/* Takes in the strip at row j of plane k, which completes that of plane k - width. `next` is the strip after it. */
static void SweepStrip(Forward *f, PetscInt j, PetscInt k, const PetscInt next[2], Lanes kept[])
{
  const Factor  *z    = f->sweep[2];
  const PetscInt done = k - z->width, row = next[0] + (next[1] == k ? f->width[1] : 0);

  f->y.ahead = AheadIn(f, f->halo[0].own, row, next[1]);
  f->x.ahead = AheadIn(f, f->halo[1].own, row, next[1]);
  f->z.ahead = AheadIn(f, f->out, j, done);
  if (PlaneExists(f, k)) {
    MultiplyInY(f, j, k);
    KernelMultiplyX(f->width[0], f->count[0], &f->x, f->ab);
  }
  f->z.loaded = LoadPatches(f, j, done, kept);
  f->z.ghosts = Gathers(f, done) ? kept + 2 * (size_t)z->width * f->length : NULL;
  KernelForwardZX(z->width, f->width[0], f->count[0], &f->z, f->ab, kept, f->strip);
  if (done >= 0) StoreStrip(f, j, done, AheadInPatches(f, next[0], next[1] - z->width));
}

static void SweepTile(Forward *f, PetscInt low, PetscInt high)
{
  const PetscInt w = f->width[2], nz = f->count[2];

  memset(f->tile, 0, (size_t)(RoundUpToLanes(high - low) / LANES) * StripRoom(f) * sizeof(Lanes));
  for (PetscInt k = PlaneExists(f, -w) ? -w : 0; k < nz + w; k++) {
    Lanes *kept = f->tile;

    SetWeightsInZ(f, k);
    for (PetscInt j = low; j < high; j += LANES, kept += StripRoom(f)) {
      const PetscInt next[2] = {j + LANES < high ? j + LANES : low, j + LANES < high ? k : k + 1};

      SweepStrip(f, j, k, next, kept);
    }
  }
  for (PetscInt s = 0; s < Ghosts(f->sweep[2]); s++)
    for (PetscInt j = low; j < high; j += LANES) {
      const Lanes *ghosts = f->tile + (size_t)((j - low) / LANES) * StripRoom(f) + 2 * (size_t)w * f->length;

      for (ptrdiff_t i = 0; i < f->count[0]; i++) f->strip[i] = ghosts[i * w + s];
      StoreStrip(f, j, nz + s, (Ahead)f->zeros);
    }
}

static PetscErrorCode TakeBuffers(Forward *f, PetscInt tile_rows)
{
  const size_t margin = 2 * (size_t)f->width[0], ab = 2 * (f->length + margin + LANES) + margin;
  const size_t fixed = ab + 2 * f->length, tile = (size_t)(tile_rows / LANES) * StripRoom(f);
  const size_t carry = (size_t)f->out.count[2] * (size_t)f->width[1] * (f->length / LANES);
  PetscScalar *memory;

  PetscFunctionBegin;
  PetscCall(LayoutScratch(f->layout, SCRATCH_TILE, (fixed + tile + carry) * LANES, &memory));
  PetscCall(PetscArrayzero(memory, fixed * LANES));
  f->ab    = (Lanes *)memory + margin;
  f->strip = (Lanes *)memory + ab;
  f->zeros = f->strip + f->length;
  f->tile  = f->zeros + f->length;
  f->carry = f->tile + tile;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrepareProduct(Forward *f)
{
  const Product *p = f->product;
  const PetscInt w = f->width[0];

  PetscFunctionBegin;
  f->z.lower_x = f->sweep[0]->lower;
  if (!p) PetscFunctionReturn(PETSC_SUCCESS);
  f->x.mass      = BandRow(&p->mass[0], f->layout->dir[0].start) - w;
  f->x.stiffness = BandRow(&p->stiffness[0], f->layout->dir[0].start) - w;
  f->x.flat      = f->width[2] ? PETSC_FALSE : PETSC_TRUE;
  f->scale       = p->kappa != 0 ? p->kappa : 1;
  f->y.mix[0]    = p->kappa / f->scale;
  f->y.mix[1]    = p->theta * f->y.mix[0];
  f->y.beta      = p->beta / f->scale;
  PetscCall(HaloExchange(f->layout, f->width, p->u == p->v ? 1 : 2, (const PetscScalar *[]){p->u, p->v}, f->halo));
  if (p->u == p->v) f->halo[1] = f->halo[0];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PassForward(const Layout *layout, const Product *product, const Patches *patches,
                           const Factor *const sweep[3], PetscBool solve_x, Block out)
{
  Forward f = {
      .layout = layout, .product = product, .patches = patches, .sweep = sweep, .solve_x = solve_x, .out = out};
  PetscLogDouble flops = solve_x ? 2.0 * sweep[0]->width + 1 : 0;

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(Events.forward, 0, 0, 0, 0));
  for (PetscInt d = 0; d < 3; d++) {
    f.count[d] = layout->dir[d].count;
    f.width[d] = sweep[d]->width;
    flops += 2.0 * (f.width[d] + Ghosts(sweep[d]));
    if (product && d < layout->dim) flops += (d == layout->dim - 1 ? 4 : 6) * (2.0 * f.width[d] + 1);
  }
  f.length = (size_t)RoundUpToLanes(out.count[0]);

  const PetscInt rows = TileRows(f.count[1], (PetscInt)f.length, 2 * f.width[2] + Ghosts(sweep[2]));

  PetscCall(TakeBuffers(&f, rows));
  PetscCall(PrepareProduct(&f));
  for (PetscInt j = 0; j < f.count[1]; j += rows) SweepTile(&f, j, PetscMin(j + rows, f.count[1]));
  PetscCall(PetscLogFlops(flops * (PetscLogDouble)LayoutPoints(layout)));
  PetscCall(PetscLogEventEnd(Events.forward, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
