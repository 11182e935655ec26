/* The forward pass: the products, the patches, the forward sweeps, and the backward sweep in x. */
#include "tensor/kronecker/passes.h"
#include "tensor/grid/events.h"
#include "tensor/lines/halo.h"
#include "tensor/kronecker/kernels.h"
#include "tensor/lines/pencil.h"

#define MANY_LINES 16

/* One direction. Its indices are the rows of the sweep, in which the own points start at sweep->border[0]. */
typedef struct {
  const Factor *sweep;
  Band          mass, stiffness; /* those rows of the product's bands */
  PetscBool     copied;
  PetscInt      uniform[2]; /* the rows that repeat one symmetric stencil */
  PetscInt      input[2];   /* the rows that the product reads: the own ones, and the halo if there is one */
} Along;

typedef struct {
  Along       along[3];
  PetscBool   product, solve;
  Patches     patches; /* by the rows of the sweeps */
  Halo        halo[2];
  Block       out;
  size_t      length;    /* vectors in a strip, with its padding */
  PetscInt    planes;    /* taken at once */
  PetscInt    low, high; /* the rows of the tile */
  MultiplyY   y;
  MultiplyX   x;
  ForwardZX   z[PLANES];
  PetscBool   exists[PLANES], uniform_z; /* of the planes at hand */
  PetscScalar scale;                     /* of the whole product */
  Lanes      *ab[PLANES], *zeros;
  Lanes      *tile; /* for each strip of the tile: the pending planes, then the first border */
} Forward;

static size_t StripRoom(const Forward *f)
{
  const Factor *z = f->along[2].sweep;

  return (size_t)(2 * z->width + z->border[0]) * f->length;
}

static PetscBool Within(const PetscInt range[2], PetscInt low, PetscInt high)
{
  return low >= range[0] && high <= range[1] ? PETSC_TRUE : PETSC_FALSE;
}

/* The first of the strip's rows in memory, or something harmless to prefetch if it is not in the block. */
static Ahead AheadIn(const Forward *f, const Block *block, PetscInt j, PetscInt k)
{
  if (!block->data || j < 0 || j >= block->count[1] || k < 0 || k >= block->count[2]) return (Ahead)f->zeros;
  return BlockRow(*block, block->stride[1] > 0 ? j : PetscMin(j + LANES, block->count[1]) - 1, k);
}

/* Points at the rows that the product in y reads for the strip at row j of plane k. */
static void FindRows(Forward *f, PetscInt j, PetscInt k)
{
  const Along    *y = &f->along[1];
  const PetscInt  w = y->sweep->width, first = j - w - y->sweep->border[0], count = LANES + 2 * w;
  const ptrdiff_t stride = f->halo->own.stride[1];

  k -= f->along[2].sweep->border[0];
  if (first >= 0 && first + count <= f->halo->own.count[1]) {
    const PetscScalar *u = HaloRow(&f->halo[0], first, k), *v = HaloRow(&f->halo[1], first, k);

    for (PetscInt r = 0; r < count; r++) f->y.u[r] = u + r * stride, f->y.v[r] = v + r * stride;
    return;
  }
  for (PetscInt r = 0; r < count; r++) {
    const PetscScalar *u = Within(y->input, j - w + r, j - w + r + 1) ? HaloRow(&f->halo[0], first + r, k) : NULL;

    f->y.u[r] = u ? u : (const PetscScalar *)f->zeros;
    f->y.v[r] = u ? HaloRow(&f->halo[1], first + r, k) : (const PetscScalar *)f->zeros;
  }
}

/* The same product on the halo in x, which lands on both sides of the strip. */
static void MultiplyHaloInY(Forward *f, PetscInt j, PetscInt k, Lanes ab[])
{
  const Halo    *halo = f->halo;
  const PetscInt w = f->along[1].sweep->width, wx = halo->width[0], nx = halo->own.count[0];

  j += halo->width[1] - w - f->along[1].sweep->border[0];
  k += halo->width[2] - f->along[2].sweep->border[0];
  for (PetscInt r = 0; r < LANES + 2 * w; r++) {
    const PetscBool present = j + r >= 0 && j + r < halo->x.count[1] ? PETSC_TRUE : PETSC_FALSE;

    f->y.u[r] = present ? BlockRow(halo[0].x, j + r, k) : (const PetscScalar *)f->zeros;
    f->y.v[r] = present ? BlockRow(halo[1].x, j + r, k) : (const PetscScalar *)f->zeros;
  }
  KernelMultiplyY(w, 2 * wx, &f->y, ab + 2 * nx);
  for (PetscInt i = 0; i < 2 * wx; i++) ab[i - 2 * wx] = ab[2 * (nx + wx) + i];
}

static void MultiplyInYX(Forward *f, PetscInt j, PetscInt k, Lanes ab[])
{
  const Factor  *x = f->along[0].sweep;
  const Along   *y = &f->along[1];
  const PetscInt w = y->sweep->width, own = FactorOwnRows(x);

  f->y.mass      = BandRow(&y->mass, j) - w;
  f->y.stiffness = BandRow(&y->stiffness, j) - w;
  f->y.uniform   = Within(y->uniform, j, j + LANES);
  FindRows(f, j, k);
  KernelMultiplyY(w, own, &f->y, ab + 2 * x->border[0]);
  if (f->halo[0].x.data) MultiplyHaloInY(f, j, k, ab);
  else { /* the product in x has overwritten these zeros */
    for (Lanes *zero = ab - 2 * x->width, *end = ab + 2 * x->border[0]; zero < end; zero += 2)
      zero[0] = zero[1] = InRegister((Lanes){0});
  }
  KernelMultiplyX(x->width, x->count, &f->x, ab);
}

/* Whether plane k has anything for the product to read. */
static PetscBool PlaneExists(const Forward *f, PetscInt k)
{
  const Along *z = &f->along[2];

  return f->product && Within(z->input, k, k + 1) && HaloRow(&f->halo[0], 0, k - z->sweep->border[0]) ? PETSC_TRUE
                                                                                                      : PETSC_FALSE;
}

/* The weights with which plane k enters the planes around it, and with which the first of those is eliminated. */
static void SetWeightsInZ(const Forward *f, PetscInt k, PetscBool exists, ForwardZX *weights)
{
  const Along   *z = &f->along[2];
  const PetscInt w = z->sweep->width, done = k - w;

  for (PetscInt m = 0; m <= 2 * w; m++) {
    const PetscInt  plane  = done + m;
    const PetscBool inside = plane >= 0 && plane < z->sweep->count ? PETSC_TRUE : PETSC_FALSE;

    weights->mass[m]      = inside && exists ? f->scale * BandRow(&z->mass, plane)[w - m] : 0;
    weights->stiffness[m] = inside && exists ? f->scale * BandRow(&z->stiffness, plane)[w - m] : 0;
    if (m >= 1 && m <= w) weights->lower[m - 1] = inside ? z->sweep->lower[(size_t)plane * w + m - 1] : 0;
  }
  /* A plane of the first border waits in the tile until all has been gathered into it. */
  for (PetscInt s = 0; s < z->sweep->border[0]; s++)
    weights->gather[s] = done == s ? -1 : done < z->sweep->reach ? z->sweep->gather[(size_t)done * w + s] : 0;
}

/* Fills the strip with the patches that cross it, and says whether it has. A face across x is not worth a whole strip,
   and joins the pending sums. */
static PetscBool LoadPatches(const Forward *f, PetscInt j, PetscInt k, Lanes pending[], Lanes strip[])
{
  const PetscInt wz     = f->along[2].sweep->width;
  PetscBool      loaded = PETSC_FALSE;

  for (const Patch *p = f->patches.patch; p < f->patches.patch + f->patches.count; p++) {
    const PetscInt plane = k - p->start[2];
    const PetscInt low = PetscMax(j, p->start[1]), high = PetscMin(j + LANES, p->start[1] + p->block.count[1]);

    if (plane < 0 || plane >= p->block.count[2] || low >= high) continue;
    if (p->block.count[0] == 1 && wz) {
      PetscScalar *sums = (PetscScalar *)&pending[2 * (size_t)wz * (size_t)p->start[0]];

      for (PetscInt r = low; r < high; r++) sums[r - j] += p->scale * *BlockRow(p->block, r - p->start[1], plane);
      continue;
    }
    for (PetscInt i = 0; !loaded && i < p->start[0]; i++) strip[i] = (Lanes){0};
    for (PetscInt i = p->start[0] + p->block.count[0]; !loaded && i < f->out.count[0]; i++) strip[i] = (Lanes){0};
    KernelLoadRows(BlockRow(p->block, low - p->start[1], plane), p->block.stride[1], low - j, high - low,
                   p->block.count[0], p->scale, loaded, strip + p->start[0]);
    loaded = PETSC_TRUE;
  }
  return loaded;
}

/* A patch that fills the grid streams from memory as u and v do. */
static Ahead AheadInPatches(const Forward *f, PetscInt j, PetscInt k)
{
  for (const Patch *p = f->patches.patch; p < f->patches.patch + f->patches.count; p++)
    if (2 * BlockPoints(p->block) > BlockPoints(f->out))
      return AheadIn(f, &p->block, PetscMax(j - p->start[1], 0), k - p->start[2]);
  return NULL;
}

/* Finishes the strip in x, sweeps it in y, and stores it at row j of plane k. */
static void StoreStrip(const Forward *f, PetscInt j, PetscInt k, Ahead ahead, const Lanes strip[])
{
  const Factor *y  = f->along[1].sweep;
  const size_t  at = (size_t)j * (size_t)y->width;
  FinishXY      finish;

  finish.rows   = BlockRow(f->out, j, k);
  finish.stride = f->out.stride[1];
  finish.count  = PetscMin(LANES, y->count - j);
  finish.ahead  = ahead;
  if (!f->solve) {
    KernelStoreRows(f->out.count[0], &finish, strip);
    return;
  }
  finish.lower  = y->lower + at;
  finish.gather = j < y->reach ? y->gather + at : NULL;
  finish.inner  = finish.count == LANES && j >= y->width ? PETSC_TRUE : PETSC_FALSE;
  finish.border = BlockRow(f->out, 0, k);
  for (PetscInt m = 0; m < y->width; m++)
    finish.before[m] = j > m ? BlockRow(f->out, j - 1 - m, k) : (const PetscScalar *)f->zeros;
  KernelFinishXY(f->along[0].sweep, y->width, &finish, strip);
}

/* The first strip of a tile reads more new rows than the others, which are prefetched during the last two before it. */
static Ahead AheadOfTile(const Forward *f, PetscInt j, PetscInt k)
{
  const Factor  *y    = f->along[1].sweep;
  const PetscInt left = (f->high - 1 - j) / LANES, first = PetscMax(f->low - y->width - y->border[0], 0);

  return left < 2 ? AheadIn(f, &f->halo[left].own, first + LANES, k + f->planes - f->along[2].sweep->border[0]) : NULL;
}

/* Takes in the strips at row j of the planes from k, which completes those from k - width. */
static void SweepStrips(Forward *f, PetscInt j, PetscInt k, Lanes kept[])
{
  const Factor  *x = f->along[0].sweep, *y = f->along[1].sweep, *z = f->along[2].sweep;
  const PetscInt done = k - z->width, planes = f->planes;
  const PetscInt next[2] = {j + LANES < f->high ? j + LANES : f->low, j + LANES < f->high ? k : k + planes};
  const PetscInt row     = PetscMax(next[0] + (next[1] == k ? y->width : -y->width) - y->border[0], 0);
  PetscBool      loaded[PLANES], any = PETSC_FALSE;

  for (PetscInt n = 0; n < planes; n++) {
    f->y.ahead    = AheadIn(f, &f->halo[0].own, row, next[1] + n - z->border[0]);
    f->x.ahead    = AheadIn(f, &f->halo[1].own, row, next[1] + n - z->border[0]);
    f->z[n].ahead = AheadIn(f, &f->out, j, done + n);
    if (f->exists[n]) MultiplyInYX(f, j, k + n, f->ab[n]);
  }
  for (PetscInt n = 0; n < planes; n++)
    if ((loaded[n] = LoadPatches(f, j, done + n, kept + n, f->z[n].strip))) any = PETSC_TRUE;
  for (PetscInt n = 0; any && n < planes; n++)
    if (!loaded[n]) memset(f->z[n].strip, 0, f->length * sizeof(Lanes));
  KernelForwardZX(x, z->width, f->uniform_z, any, f->z, kept);
  if (z->border[0] && done < z->reach) KernelGatherZ(z->width, x->count, f->z, kept + 2 * (size_t)z->width * f->length);
  for (PetscInt n = 0; n < planes; n++) {
    const Ahead patch = AheadInPatches(f, next[0], next[1] + n - z->width);

    if (done + n >= z->border[0] && done + n < z->count)
      StoreStrip(f, j, done + n, patch ? patch : AheadOfTile(f, j, k + n), f->z[n].strip);
  }
}

static void PreparePlanes(Forward *f, PetscInt k)
{
  const Along *z = &f->along[2];

  f->uniform_z = Within(z->uniform, k - z->sweep->width, k + PLANES + z->sweep->width);
  for (PetscInt n = 0; n < f->planes; n++) {
    f->exists[n] = PlaneExists(f, k + n);
    f->z[n].cd   = f->exists[n] ? f->ab[n] - 2 * f->along[0].sweep->width : f->zeros;
    SetWeightsInZ(f, k + n, f->exists[n], &f->z[n]);
  }
}

static void SweepTile(Forward *f, PetscInt low, PetscInt high)
{
  const Factor  *z = f->along[2].sweep;
  const PetscInt w = z->width;

  f->low = low, f->high = high;
  memset(f->tile, 0, (size_t)(RoundUpToLanes(high - low) / LANES) * StripRoom(f) * sizeof(Lanes));
  for (PetscInt k = PlaneExists(f, -w) ? -w : z->border[0]; k < z->count + w; k += f->planes) {
    Lanes *kept = f->tile;

    PreparePlanes(f, k);
    for (PetscInt j = low; j < high; j += LANES, kept += StripRoom(f)) SweepStrips(f, j, k, kept);
  }
  for (PetscInt s = 0; s < z->border[0]; s++)
    for (PetscInt j = low; j < high; j += LANES) {
      const Lanes *border = f->tile + (size_t)((j - low) / LANES) * StripRoom(f) + 2 * (size_t)w * f->length;

      for (ptrdiff_t i = 0; i < f->out.count[0]; i++) f->z->strip[i] = border[i * w + s];
      StoreStrip(f, j, s, NULL, f->z->strip);
    }
}

static PetscErrorCode TakeBuffers(Forward *f, const Layout *layout, PetscInt tile_rows)
{
  const size_t margin = 2 * (size_t)f->along[0].sweep->width, ab = 2 * (f->length + margin + LANES) + margin;
  const size_t planes = (size_t)f->planes, each = ab + f->length;
  const size_t zeros =
      planes > 1 || !f->product ? 2 * f->length : f->length / LANES + margin + 1; /* a plane's c and d, or a row */
  const size_t fixed = planes * each + zeros, tile = (size_t)(tile_rows / LANES) * StripRoom(f);
  PetscScalar *memory;

  PetscFunctionBegin;
  PetscCall(LayoutScratch(layout, SCRATCH_TILE, (fixed + tile) * LANES, &memory));
  PetscCall(PetscArrayzero(memory, fixed * LANES));
  for (size_t n = 0; n < planes; n++) {
    f->ab[n]      = (Lanes *)memory + n * each + margin;
    f->z[n].strip = (Lanes *)memory + n * each + ab;
  }
  f->zeros = (Lanes *)memory + planes * each;
  f->tile  = (Lanes *)memory + fixed;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Scales a copy of the bands as the uniform kernels want them, and returns the factor that this takes out of the
   product. */
static PetscScalar Normalise(Along *a, PetscBool unit_mass, PetscScalar stiffness)
{
  BandFindStencil(&a->mass, &a->stiffness, a->uniform);

  PetscScalar outermost = unit_mass && a->uniform[1] ? BandRow(&a->mass, a->uniform[0])[a->mass.width] : 1;

  if (outermost == 0) a->uniform[1] = 0, outermost = 1;
  for (size_t i = 0; i < (size_t)a->mass.size * (size_t)(2 * a->mass.width + 1); i++) {
    a->mass.entry[i] /= outermost;
    a->stiffness.entry[i] *= stiffness / outermost;
  }
  return outermost;
}

/* The uniform kernels are for bands that serve many lines, and that are narrow enough to stay in registers. */
static PetscBool IsWorthNormalising(const Forward *f)
{
  for (PetscInt d = 0; d < 3; d++)
    if (f->along[d].sweep->width > MAX_UNROLLED || BlockLines(f->out, d) < MANY_LINES) return PETSC_FALSE;
  return PETSC_TRUE;
}

/* Takes the rows of the sweep from the product's bands: in place, unless they are to be changed. */
static PetscErrorCode TakeBands(const Direction *dir, const LineSolver *solver, const Band *const whole[2],
                                PetscBool copy, Along *a)
{
  const PetscInt start = dir->start - solver->sweep.border[solver->reversed ? 1 : 0], count = solver->sweep.count;
  Band *const    part[2] = {&a->mass, &a->stiffness};

  PetscFunctionBegin;
  a->copied = copy || solver->reversed || start < 0 || start + count > dir->size ? PETSC_TRUE : PETSC_FALSE;
  for (PetscInt n = 0; n < 2; n++) {
    if (a->copied) PetscCall(BandExtract(whole[n], start, count, solver->reversed, part[n]));
    else *part[n] = (Band){count, whole[n]->width, PETSC_FALSE, BandRow(whole[n], start) - whole[n]->width};
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Writes the product as scale (K u' + beta M v), with a beta of 0 or 1. */
static PetscErrorCode PrepareProduct(Forward *f, const Layout *layout, const Product *p, const LineSolver solver[3])
{
  const PetscBool   normalise = IsWorthNormalising(f);
  const PetscScalar beta = p->beta != 0 ? p->beta : 1, kappa = p->kappa / beta;
  const Along      *x = &f->along[0];

  PetscFunctionBegin;
  f->scale = beta;
  for (PetscInt d = 0; d < 3; d++) {
    PetscCall(TakeBands(&layout->dir[d], &solver[d], (const Band *[]){&p->mass[d], &p->stiffness[d]}, normalise,
                        &f->along[d]));
    if (normalise) f->scale *= Normalise(&f->along[d], d < 2 ? PETSC_TRUE : PETSC_FALSE, kappa);
  }
  f->x        = (MultiplyX){.mass      = x->mass.entry,
                            .stiffness = x->stiffness.entry,
                            .uniform   = {x->uniform[0], x->uniform[1]},
                            .flat      = f->along[2].sweep->width ? PETSC_FALSE : PETSC_TRUE};
  f->y.mix[0] = normalise ? 1 : kappa;
  f->y.mix[1] = f->y.mix[0] * p->theta;
  f->y.beta   = p->beta / beta;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A partitioned direction multiplies the own points alone, and so needs no halo. */
static PetscErrorCode PrepareInput(Forward *f, const Layout *layout, const Product *p, const LineSolver solver[3])
{
  PetscInt halo[3];

  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) {
    Along *a = &f->along[d];

    halo[d]     = LineSolverIsPartitioned(&solver[d]) ? 0 : a->sweep->width;
    a->input[0] = a->sweep->border[0] - halo[d];
    a->input[1] = a->sweep->count - a->sweep->border[1] + halo[d];
  }
  PetscCall(HaloExchange(layout, halo, p->u == p->v ? 1 : 2, (const PetscScalar *[]){p->u, p->v}, f->halo));
  if (p->u == p->v) f->halo[1] = f->halo[0];
  for (PetscInt field = 0; field < 2; field++) f->halo[field].own = InSweepOrder(solver, f->halo[field].own);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void PreparePatches(Forward *f, const Patches *patches, const LineSolver solver[3])
{
  for (PetscInt n = 0; patches && n < patches->count; n++) {
    Patch p = patches->patch[n];

    p.block = InSweepOrder(solver, p.block);
    for (PetscInt d = 0; d < 3; d++) {
      if (solver[d].reversed) p.start[d] = FactorOwnRows(&solver[d].sweep) - p.start[d] - p.block.count[d];
      p.start[d] += solver[d].sweep.border[0];
    }
    f->patches.patch[f->patches.count++] = p;
  }
}

PetscErrorCode PassForward(const Layout *layout, const Product *product, const Patches *patches,
                           const LineSolver solver[3], PetscBool solve, Block out)
{
  Forward        f     = {.product = product ? PETSC_TRUE : PETSC_FALSE, .solve = solve, .out = out};
  const Factor  *z     = &solver[2].sweep;
  PetscLogDouble flops = solve ? 2.0 * solver[0].sweep.width + 1 : 0;

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(Events.forward, 0, 0, 0, 0));
  for (PetscInt d = 0; d < 3; d++) {
    const Factor *sweep = f.along[d].sweep = &solver[d].sweep;

    flops += 2.0 * sweep->width * (1 + (PetscLogDouble)sweep->reach / sweep->count);
    if (product && d < layout->dim) flops += (d == layout->dim - 1 ? 4 : 6) * (2.0 * sweep->width + 1);
  }
  f.planes = z->width ? PLANES : 1;
  f.length = (size_t)RoundUpToLanes(out.count[0]);

  const PetscInt rows = TileRows(out.count[1], (PetscInt)f.length, 2 * z->width + z->border[0]);

  PetscCall(TakeBuffers(&f, layout, rows));
  if (product) PetscCall(PrepareProduct(&f, layout, product, solver));
  if (product) PetscCall(PrepareInput(&f, layout, product, solver));
  PreparePatches(&f, patches, solver);
  for (PetscInt j = 0; j < out.count[1]; j += rows) SweepTile(&f, j, PetscMin(j + rows, out.count[1]));
  for (PetscInt d = 0; d < 3; d++) {
    if (!f.along[d].copied) continue;
    PetscCall(BandDestroy(&f.along[d].mass));
    PetscCall(BandDestroy(&f.along[d].stiffness));
  }
  PetscCall(PetscLogFlops(flops * (PetscLogDouble)BlockPoints(out)));
  PetscCall(PetscLogEventEnd(Events.forward, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
