#include "tensor/operator/fastdiag.h"
#include "base/simd.h"
#include "tensor/grid/events.h"
#include "tensor/lines/pencil.h"

#define PANEL_LINES 512 /* lines in one dense product */
#define GROUP       4   /* vectors of lines factored together, to hide the latency of the division */

/* `lines` whole lines: entry i of line l is data[i along + l across]. `first` numbers them as pencil.h does. */
typedef struct {
  PetscScalar *data;
  size_t       along, across, first, lines;
} Panel;

typedef PetscErrorCode PanelVisitor(const Layout *layout, Panel panel, const void *context);

typedef struct {
  PanelVisitor *visit;
  const void   *context;
} Visit;

static PetscErrorCode VisitPencil(const Layout *layout, Pencil panel, size_t stride, const void *context)
{
  const Visit *v = context;

  return v->visit(layout, (Panel){panel.data, stride, 1, panel.first, panel.lines}, v->context);
}

/* Visits all lines of an axis in place, through pencils if they are not local or if they must lie side by side. */
static PetscErrorCode VisitLines(const Layout *layout, PetscInt axis, PetscBool side_by_side, PetscScalar x[],
                                 PanelVisitor *visit, const void *context)
{
  const Block  block  = LayoutBlock(layout, x);
  const size_t lines  = axis == 1 ? (size_t)block.count[0] : BlockLines(block, axis); /* that are evenly spaced */
  const size_t across = axis ? 1 : (size_t)block.count[0];

  PetscFunctionBegin;
  if (layout->dir[axis].ranks > 1 || (axis == 0 && side_by_side))
    PetscFunctionReturn(PencilVisit(layout, axis, block, PANEL_LINES, VisitPencil, &(Visit){visit, context}));
  for (PetscInt k = 0; k < (axis == 1 ? block.count[2] : 1); k++)
    for (size_t l = 0; l < lines; l += PANEL_LINES) {
      const Panel panel = {BlockRow(block, 0, k) + l * across, (size_t)block.stride[axis], across,
                           (size_t)k * lines + l, PetscMin(PANEL_LINES, lines - l)};

      PetscCall(visit(layout, panel, context));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  const Modes *modes;
  PetscBool    to_modes;
} Transform;

static PetscErrorCode TransformPanel(const Layout *layout, Panel panel, const void *context)
{
  const Transform *t = context;
  PetscScalar     *work;

  PetscFunctionBegin;
  PetscCall(LayoutScratch(layout, SCRATCH_PANEL, panel.lines * (size_t)t->modes->count, &work));
  PetscCall(ModesTransform(t->modes, t->to_modes, panel.data, panel.along, panel.across, (PetscInt)panel.lines, work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The band of a line is base + lambda[0] across[0] + lambda[1] across[1], with its two eigenvalues. */
typedef struct {
  const FastDiag *fast;
  Band            base, across[2]; /* folded */
  PetscBool       periodic;
} LineBands;

/* Row i of L D L^T for one vector of lines, with the forward substitution. `row` points at its 1 / D, L and y, and
   the rows before it lie `step` vectors apart. */
INLINE void FactorRow(const PetscInt w, const PetscInt reach, const LineBands *bands, PetscInt i, const Lanes lambda[2],
                      Lanes right, Lanes *row, ptrdiff_t step)
{
  const PetscScalar *base = BandRow(&bands->base, i), *x = BandRow(&bands->across[0], i),
                    *y = BandRow(&bands->across[1], i);
  Lanes pivot          = base[0] + lambda[0] * x[0] + lambda[1] * y[0], scaled[2 * BAND_MAX_WIDTH + 1];

  UNROLL for (PetscInt m = reach; m > 0; m--)
  {
    const Lanes *above = row - m * step;

    scaled[m] = base[-m] + lambda[0] * x[-m] + lambda[1] * y[-m];
    UNROLL for (PetscInt n = reach; n > m; n--) scaled[m] -= scaled[n] * above[n - m];
    row[m] = scaled[m] * above[0];
    pivot -= scaled[m] * row[m];
    right -= row[m] * above[w + 1];
  }
  row[0]     = 1 / pivot;
  row[w + 1] = right;
}

INLINE void SolveGroup(const PetscInt w, const LineBands *bands, Panel panel, Lanes lambda[GROUP][2], Lanes work[])
{
  const PetscInt  first = bands->fast->first[bands->fast->banded], count = bands->fast->count[bands->fast->banded];
  const PetscInt  lines = (PetscInt)panel.lines, vectors = RoundUpToLanes(lines) / LANES;
  const ptrdiff_t step = vectors * (w + 2);

  for (PetscInt i = 0; i < count; i++) {
    const PetscScalar *x = panel.data + (size_t)BandFoldedIndex(count, bands->periodic, first + i) * panel.along;

    for (PetscInt g = 0; g < vectors; g++) {
      const Lanes right = LoadSome(x + g * LANES, lines - g * LANES);
      Lanes      *row   = work + i * step + g * (w + 2);

      __builtin_prefetch(x + (GROUP + g) * LANES, 0, 2);
      if (i >= w) FactorRow(w, w, bands, first + i, lambda[g], right, row, step);
      else FactorRow(w, i, bands, first + i, lambda[g], right, row, step);
    }
  }
  for (PetscInt i = count - 1; i >= 0; i--) {
    PetscScalar *x = panel.data + (size_t)BandFoldedIndex(count, bands->periodic, first + i) * panel.along;

    for (PetscInt g = 0; g < vectors; g++) {
      Lanes *row = work + i * step + g * (w + 2), solution = row[0] * row[w + 1];

      UNROLL for (PetscInt m = w; m > 0; m--)
      {
        if (i + m < count) solution -= row[m * step + m] * row[m * step + w + 1];
      }
      row[w + 1] = solution;
      StoreSome(x + g * LANES, lines - g * LANES, solution);
    }
  }
}

static PetscErrorCode SolvePanel(const Layout *layout, Panel panel, const void *context)
{
  const LineBands *bands = context;
  const PetscInt   axis = bands->fast->banded, other[2] = {FastAxis(axis), SlowAxis(axis)}, w = bands->base.width;
  const size_t     fast = (size_t)layout->dir[other[0]].count, count = (size_t)bands->fast->count[axis];
  const size_t     most = PetscMin((size_t)GROUP * LANES, (size_t)RoundUpToLanes((PetscInt)panel.lines));
  PetscScalar     *work;

  PetscFunctionBegin;
  PetscCall(LayoutScratch(layout, SCRATCH_PANEL, count * (size_t)(w + 2) * most, &work));
  for (size_t done = 0; done < panel.lines; done += most) {
    const Panel group = {panel.data + done, panel.along, 1, panel.first + done, PetscMin(most, panel.lines - done)};
    Lanes       lambda[GROUP][2];

    for (size_t l = 0; l < most; l++) {
      const size_t line = group.first + PetscMin(l, group.lines - 1), index[2] = {line % fast, line / fast};

      for (PetscInt d = 0; d < 2; d++)
        lambda[l / LANES][d][l % LANES] = bands->fast->modes[other[d]].lambda[layout->dir[other[d]].start + index[d]];
    }
    BY_WIDTH(w, SolveGroup, bands, group, lambda, (Lanes *)work);
  }
  PetscCall(PetscLogFlops((w * w + 11.0 * w + 6) * (PetscLogDouble)(count * panel.lines)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CombineFolded(PetscScalar a, const Band *x, PetscScalar b, const Band *y, Band *folded)
{
  Band sum;

  PetscFunctionBegin;
  PetscCall(BandCombine(a, x, b, y, &sum));
  PetscCall(BandFold(&sum, folded));
  PetscCall(BandDestroy(&sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveLines(const FastDiag *fast, const Layout *layout, const Layers *layers, PetscScalar a,
                                 PetscScalar b, PetscScalar x[])
{
  LineBands bands = {.fast = fast, .periodic = layers->mass->periodic};

  PetscFunctionBegin;
  PetscCall(CombineFolded(a, layers->mass, b, layers->stiffness, &bands.base));
  for (PetscInt d = 0; d < 2; d++) PetscCall(CombineFolded(b, layers->across[d], 0, layers->mass, &bands.across[d]));
  PetscCall(VisitLines(layout, fast->banded, PETSC_TRUE, x, SolvePanel, &bands));
  PetscCall(BandDestroy(&bands.base));
  for (PetscInt d = 0; d < 2; d++) PetscCall(BandDestroy(&bands.across[d]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TransformAll(const FastDiag *fast, const Layout *layout, PetscBool to_modes, PetscScalar x[])
{
  PetscFunctionBegin;
  for (PetscInt d = 0; d < layout->dim; d++)
    if (d != fast->banded)
      PetscCall(VisitLines(layout, d, PETSC_FALSE, x, TransformPanel, &(Transform){&fast->modes[d], to_modes}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FastDiagSolve(const FastDiag *fast, const Layout *layout, const Layers *layers, PetscScalar a,
                             PetscScalar b, PetscScalar x[])
{
  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(Events.fast_solve, 0, 0, 0, 0));
  const uint64_t mode = FlushSubnormals();
  PetscCall(TransformAll(fast, layout, PETSC_TRUE, x));
  PetscCall(SolveLines(fast, layout, layers, a, b, x));
  PetscCall(TransformAll(fast, layout, PETSC_FALSE, x));
  RestoreSubnormals(mode);
  PetscCall(PetscLogEventEnd(Events.fast_solve, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FastDiagCreate(const Layout *layout, PetscInt banded, const Band mass[3], const Band stiffness[3],
                              const PetscInt first[3], const PetscInt count[3], FastDiag *fast)
{
  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(Events.diagonalise, 0, 0, 0, 0));
  *fast = (FastDiag){.banded = banded};
  for (PetscInt d = 0; d < 3; d++) {
    fast->first[d] = first[d];
    fast->count[d] = count[d];
    if (d != banded)
      PetscCall(ModesCreate(&mass[d], &stiffness[d], first[d], d < layout->dim ? count[d] : 0, &fast->modes[d]));
  }
  PetscCall(PetscLogEventEnd(Events.diagonalise, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FastDiagDestroy(FastDiag *fast)
{
  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) PetscCall(ModesDestroy(&fast->modes[d]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal FastDiagRoundOff(const FastDiag *fast, const Layout *layout, PetscScalar a, PetscScalar b)
{
  PetscReal least = 0, greatest = 0;

  for (PetscInt d = 0; d < layout->dim; d++) {
    const Modes *modes = &fast->modes[d];

    if (d == fast->banded || !modes->count) continue;
    least += PetscMax(modes->lambda[modes->first], 0);
    greatest += PetscMax(modes->lambda[modes->first + modes->count - modes->odd - 1],
                         modes->lambda[modes->first + modes->count - 1]);
  }
  return greatest > 0 ? PetscMin(PETSC_MACHINE_EPSILON * b * greatest / (a + b * least), 1) : 0;
}

PetscInt FastDiagLongestAxis(const Layout *layout)
{
  PetscInt longest = 0;

  for (PetscInt d = 1; d < layout->dim; d++)
    if (layout->dir[d].size >= layout->dir[longest].size) longest = d;
  return longest;
}
