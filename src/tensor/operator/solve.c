/* The two solves of a GalphaOperator: split (approximate factorisation) and unsplit (fast diagonalisation). */
#include "tensor/operator/operator.h"
#include "base/simd.h"

#define ROUND_OFF_LIMIT 1e-11 /* a direct solve that may be worse than this is refined */

static PetscErrorCode FactorSplit(GalphaOperator op, PetscReal eta)
{
  SplitFactors *factors = &op->split;

  PetscFunctionBegin;
  if (factors->ready && factors->eta == eta) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SplitFactorsDestroy(factors));
  for (PetscInt d = 0; d < 3; d++) {
    Band *band = &factors->band[d];

    PetscCall(BandCombine(1, &op->mass[d], eta, &op->stiffness[d], band));
    for (PetscInt side = 0; side < 2; side++)
      if (op->dirichlet[2 * d + side]) BandReplaceRow(band, side * (band->size - 1), 1);
    PetscCall(LineSolverCreate(op->layout, d, band, &factors->line[d]));
  }
  factors->ready = PETSC_TRUE;
  factors->eta   = eta;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The part of a patch that is free in the first `axes` directions. */
static Patch ClipToFree(GalphaOperator op, PetscInt axes, Patch patch)
{
  PetscInt first[3], count[3];

  OperatorGetFree(op, first, count);
  for (PetscInt d = 0; d < axes; d++) {
    const PetscInt low = first[d] - op->layout->dir[d].start;

    patch = PatchClip(patch, d, low, low + count[d]);
  }
  return patch;
}

static PetscErrorCode FreePatches(GalphaOperator op, const Patches *patches, PetscScalar scale, Patches *clipped)
{
  PetscFunctionBegin;
  clipped->count = 0;
  for (PetscInt n = 0; patches && n < patches->count; n++) {
    Patch patch = ClipToFree(op, 3, patches->patch[n]);

    patch.scale *= scale;
    PetscCall(PatchesAdd(clipped, patch));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lifts the Dirichlet values. On their face the split operator is the product of the two other directions' bands, so
   the right-hand side that makes w the boundary value there is that product times it. An edge goes with the first of
   its faces. */
static PetscErrorCode Lift(GalphaOperator op, const Faces *boundary, Patches *patches)
{
  PetscFunctionBegin;
  for (PetscInt f = 0; f < FACES; f++) {
    const PetscInt axis                = f / 2;
    const Layout   face                = LayoutOfFace(op->layout, axis);
    PetscScalar    one[1 + BAND_SPARE] = {1};
    const Band     band[3]             = {
                        op->split.band[axis == 0 ? 1 : 0], op->split.band[axis == 2 ? 1 : 2], {.size = 1, .entry = one}};
    const Product product = ProductOfBands(band, 1, boundary->value[f]);

    if (!boundary->value[f]) continue;
    PetscCall(KroneckerMultiply(&face, &product, NULL, op->lift.value[f]));
    PetscCall(PatchesAdd(patches, ClipToFree(op, axis, PatchOfFace(op->layout, f, 1, op->lift.value[f]))));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveSplit(GalphaOperator op, const Equation *equation, const Update *update)
{
  Product product = equation->product ? *equation->product : (Product){0};
  Patches patches;

  PetscFunctionBegin;
  product.kappa /= equation->a;
  product.beta /= equation->a;
  PetscCall(FactorSplit(op, equation->b / equation->a));
  PetscCall(FreePatches(op, equation->patches, 1 / equation->a, &patches));
  if (equation->boundary) PetscCall(Lift(op, equation->boundary, &patches));
  PetscCall(KroneckerSolve(op->layout, equation->product ? &product : NULL, &patches, op->split.line, update));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OperatorDiagonalise(GalphaOperator op)
{
  PetscInt first[3], count[3];

  PetscFunctionBegin;
  if (op->diagonalised) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(OperatorIsSymmetric(op), PetscObjectComm((PetscObject)op->dm), PETSC_ERR_SUP,
             "Fast diagonalisation needs symmetric matrices; fix faces with GalphaOperatorFixFace()");
  OperatorGetFree(op, first, count);
  PetscCall(FastDiagCreate(op->layout, op->banded, op->mass, op->stiffness, first, count, &op->fast));
  op->diagonalised = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveFree(GalphaOperator op, const Equation *equation, PetscScalar x[])
{
  const Band  *mass   = &op->mass[op->banded];
  const Layers layers = {mass, {mass, mass}, &op->stiffness[op->banded]};

  return FastDiagSolve(&op->fast, op->layout, &layers, equation->a, equation->b, x);
}

/* One step of iterative refinement: w += the solution for the residual of w. */
static PetscErrorCode Correct(GalphaOperator op, const Equation *equation, const PetscScalar right[], PetscScalar w[])
{
  const Product product = OperatorProduct(op, -equation->b, w, 0, -equation->a, w);
  const Patches patches = {1, {PatchOfArray(op->layout, 1, right)}};
  PetscScalar  *correction;

  PetscFunctionBegin;
  PetscCall(LayoutScratch(op->layout, SCRATCH_CORRECTION, LayoutPoints(op->layout), &correction));
  PetscCall(KroneckerMultiply(op->layout, &product, &patches, correction));
  PetscCall(SolveFree(op, equation, correction));
  BlockCombine(1, LayoutBlock(op->layout, correction), 1, LayoutBlock(op->layout, w));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void ApplyUpdate(const Update *update, size_t count, const PetscScalar *restrict w)
{
  PetscScalar *restrict u = update->u, *restrict v = update->v;
  const Update c = *update;

  for (size_t i = 0; !v && i < count; i++) u[i] = w[i];
  for (size_t i = 0; v && i < count; i++) {
    u[i] += c.uv * v[i] + c.uw * w[i];
    v[i] = c.vv * v[i] + c.vw * w[i];
  }
}

static PetscErrorCode SolveUnsplit(GalphaOperator op, const Equation *equation, const Update *update)
{
  const size_t count = LayoutPoints(op->layout);
  PetscScalar *right, *w;
  Patches      patches;

  PetscFunctionBegin;
  PetscCall(OperatorDiagonalise(op));
  const PetscReal error  = FastDiagRoundOff(&op->fast, op->layout, equation->a, equation->b);
  const PetscInt  solves = error < ROUND_OFF_LIMIT ? 1 : error * error < ROUND_OFF_LIMIT ? 2 : 4;

  PetscCall(FreePatches(op, equation->patches, 1, &patches));
  PetscCall(LayoutScratch(op->layout, SCRATCH_SWEEP, count, &right));
  PetscCall(KroneckerMultiply(op->layout, equation->product, &patches, right));
  if (solves == 1 && !equation->boundary) PetscCall(SolveFree(op, equation, w = right));
  else {
    PetscCall(LayoutScratch(op->layout, SCRATCH_SOLUTION, count, &w));
    PetscCall(PetscArrayzero(w, count));
    if (equation->boundary) FacesScatter(op->layout, equation->boundary, w);
    for (PetscInt n = 0; n < solves; n++) PetscCall(Correct(op, equation, right, w));
  }
  const uint64_t mode = FlushSubnormals();
  ApplyUpdate(update, count, w);
  RestoreSubnormals(mode);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OperatorSolve(GalphaOperator op, const Equation *equation, const Update *update)
{
  if (equation->split || equation->b == 0) return SolveSplit(op, equation, update);
  return SolveUnsplit(op, equation, update);
}
