#include "problem/source/gaussian.h"

PetscErrorCode SpotSetUp(Spot *spot, GalphaGrid grid)
{
  PetscFunctionBegin;
  spot->grid = grid;
  for (PetscInt d = 0; d < 3; d++) {
    PetscCall(GaussRuleCreate(grid->axis[d].degree / 2 + 5, &spot->rule[d]));
    PetscCall(PetscCalloc1(grid->axis[d].size, &spot->factor[d]));
    spot->first[d] = spot->low[d] = grid->axis[d].size;
  }
  PetscCall(PetscCalloc1(LayoutPoints(grid->layout), &spot->array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SpotDestroy(Spot *spot)
{
  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) PetscCall(PetscFree(spot->factor[d]));
  PetscCall(PetscFree(spot->array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal SpotShare(const Spot *spot, const PetscReal centre[3])
{
  PetscReal share = 1;

  for (PetscInt d = 0; d < 3; d++) {
    const Axis     *axis  = &spot->grid->axis[d];
    const PetscReal width = M_SQRT2 * spot->sigma[d], top = axis->breaks[axis->elements];

    if (axis->periodic || width == 0) continue;
    const PetscReal low = axis->breaks[0] - centre[d], high = (d == 2 ? PetscMin(top, centre[d]) : top) - centre[d];

    share *= PetscMax(erf(high / width) - erf(low / width), 0) * (d == 2 ? 1 : 0.5);
  }
  return share;
}

static void AddToFunction(Spot *spot, PetscInt d, PetscInt function, PetscReal amount)
{
  spot->factor[d][function] += amount;
  spot->low[d]  = PetscMin(spot->low[d], function);
  spot->high[d] = PetscMax(spot->high[d], function + 1);
}

/* In panels no wider than sigma, so that a beam narrower than an element keeps its power. */
static void AddImage(Spot *spot, PetscInt d, PetscReal centre, PetscReal weight)
{
  const Axis      *axis  = &spot->grid->axis[d];
  const GaussRule *rule  = &spot->rule[d];
  const PetscReal  sigma = spot->sigma[d], from = centre - SPOT_REACH * sigma,
                  to   = centre + (d == 2 ? 0 : SPOT_REACH * sigma);
  const PetscReal peak = weight * (d == 2 ? 2 : 1) / (sqrt(2 * PETSC_PI) * sigma);

  for (PetscInt e = AxisLocate(axis, from); e < axis->elements && axis->breaks[e] < to; e++) {
    const PetscReal low = PetscMax(from, axis->breaks[e]), length = PetscMin(to, axis->breaks[e + 1]) - low;
    const PetscInt  panels = length > 0 ? (PetscInt)ceil(length / sigma) : 0;
    PetscReal       value[AXIS_MAX_DEGREE + 1], sum[AXIS_MAX_DEGREE + 1] = {0};

    for (PetscInt panel = 0; panel < panels; panel++)
      for (PetscInt g = 0; g < rule->count; g++) {
        const PetscReal h = length / (PetscReal)panels, x = low + h * ((PetscReal)panel + rule->point[g]);
        const PetscReal amount = peak * h * rule->weight[g] * exp(-0.5 * PetscSqr((x - centre) / sigma));

        AxisBasis(axis, e, x, value, NULL);
        for (PetscInt a = 0; a <= axis->degree; a++) sum[a] += amount * value[a];
      }
    for (PetscInt a = 0; panels && a <= axis->degree; a++)
      AddToFunction(spot, d, AxisWrap(axis, axis->first[e] + a), sum[a]);
  }
}

void SpotAddFactor(Spot *spot, PetscInt d, PetscReal centre, PetscReal weight)
{
  const Axis     *axis   = &spot->grid->axis[d];
  const PetscReal period = axis->breaks[axis->elements] - axis->breaks[0];

  if (spot->sigma[d] == 0) AddToFunction(spot, d, axis->size - 1, weight);
  else if (!axis->periodic) AddImage(spot, d, centre, weight);
  else {
    const PetscInt images = (PetscInt)ceil(SPOT_REACH * spot->sigma[d] / period);

    centre -= period * floor((centre - axis->breaks[0]) / period);
    for (PetscInt m = -images; m <= images; m++) AddImage(spot, d, centre + (PetscReal)m * period, weight);
  }
}

void SpotDeposit(Spot *spot)
{
  const Direction *dir   = spot->grid->layout->dir;
  const Block      whole = LayoutBlock(spot->grid->layout, spot->array);
  PetscInt         first[3], end[3];

  for (PetscInt d = 0; d < 3; d++) {
    first[d] = PetscMax(spot->low[d] - dir[d].start, 0);
    end[d]   = PetscMin(spot->high[d] - dir[d].start, dir[d].count);
  }
  for (PetscInt k = first[2]; k < end[2]; k++)
    for (PetscInt j = first[1]; j < end[1]; j++) {
      const PetscReal weight          = spot->factor[1][dir[1].start + j] * spot->factor[2][dir[2].start + k];
      const PetscReal *restrict along = spot->factor[0] + dir[0].start;
      PetscScalar *restrict row       = BlockRow(whole, j, k);

      for (PetscInt i = first[0]; i < end[0]; i++) row[i] += weight * along[i];
    }
  for (PetscInt d = 0; d < 3; d++) {
    if (first[0] < end[0] && first[1] < end[1] && first[2] < end[2]) {
      spot->first[d] = PetscMin(spot->first[d], first[d]);
      spot->end[d]   = PetscMax(spot->end[d], end[d]);
    }
    for (PetscInt i = spot->low[d]; i < spot->high[d]; i++) spot->factor[d][i] = 0;
    spot->low[d]  = dir[d].size;
    spot->high[d] = 0;
  }
}

Patch SpotSum(const Spot *spot)
{
  Patch patch = PatchOfArray(spot->grid->layout, 1, spot->array);

  for (PetscInt d = 0; d < 3; d++) patch = PatchClip(patch, d, spot->first[d], spot->end[d]);
  return patch;
}

void SpotClear(Spot *spot)
{
  const Block used = SpotSum(spot).block;

  if (BlockPoints(used)) BlockCombine(0, used, 0, used);
  for (PetscInt d = 0; d < 3; d++) spot->first[d] = spot->grid->axis[d].size, spot->end[d] = 0;
}
