#include "problem/source/gaussian.h"

PetscErrorCode GaussianSetUp(Gaussian *gaussian, GalphaGrid grid)
{
  PetscFunctionBegin;
  gaussian->grid = grid;
  for (PetscInt d = 0; d < 3; d++) {
    PetscCall(GaussRuleCreate(grid->axis[d].degree / 2 + 5, &gaussian->rule[d]));
    PetscCall(PetscCalloc1(grid->axis[d].size, &gaussian->factor[d]));
    gaussian->first[d] = gaussian->low[d] = grid->axis[d].size;
  }
  PetscCall(PetscCalloc1(LayoutPoints(grid->layout), &gaussian->array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GaussianDestroy(Gaussian *gaussian)
{
  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) PetscCall(PetscFree(gaussian->factor[d]));
  PetscCall(PetscFree(gaussian->array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal GaussianEnd(const Gaussian *gaussian, PetscInt d, PetscInt side)
{
  const Axis *axis = &gaussian->grid->axis[d];

  return gaussian->within ? gaussian->within->extent[d][side] : axis->breaks[side ? axis->elements : 0];
}

/* Moves a centre into the period of an axis. Returns how many images on each side of it reach that. */
static PetscInt CountImages(const Gaussian *gaussian, PetscInt d, PetscReal *centre, PetscReal *period)
{
  const Axis *axis = &gaussian->grid->axis[d];

  *period = axis->breaks[axis->elements] - axis->breaks[0];
  if (!axis->periodic) return 0;
  *centre -= *period * floor((*centre - axis->breaks[0]) / *period);
  return (PetscInt)ceil(GAUSSIAN_REACH * gaussian->sigma[d] / *period);
}

static PetscReal ShareAlong(const Gaussian *gaussian, PetscInt d, PetscReal centre)
{
  const Axis     *axis  = &gaussian->grid->axis[d];
  const PetscReal width = M_SQRT2 * gaussian->sigma[d], bottom = GaussianEnd(gaussian, d, 0),
                  top = GaussianEnd(gaussian, d, 1);
  PetscReal share     = 0, period;

  if (width == 0) return top == axis->breaks[axis->elements];
  if (axis->periodic && !gaussian->within) return 1;
  for (PetscInt images = CountImages(gaussian, d, &centre, &period), m = -images; m <= images; m++) {
    const PetscReal image = centre + (PetscReal)m * period, high = (d == 2 ? PetscMin(top, image) : top) - image;

    share += PetscMax(erf(high / width) - erf((bottom - image) / width), 0) * (d == 2 ? 1 : 0.5);
  }
  return share;
}

PetscReal GaussianShare(const Gaussian *gaussian, const PetscReal centre[3])
{
  return ShareAlong(gaussian, 0, centre[0]) * ShareAlong(gaussian, 1, centre[1]) * ShareAlong(gaussian, 2, centre[2]);
}

static void AddToFunction(Gaussian *gaussian, PetscInt d, PetscInt function, PetscReal amount)
{
  gaussian->factor[d][function] += amount;
  gaussian->low[d]  = PetscMin(gaussian->low[d], function);
  gaussian->high[d] = PetscMax(gaussian->high[d], function + 1);
}

/* In panels no wider than sigma, so that a beam narrower than an element keeps its power. */
static void AddImage(Gaussian *gaussian, PetscInt d, PetscReal centre, PetscReal weight)
{
  const Axis      *axis = &gaussian->grid->axis[d];
  const GaussRule *rule = &gaussian->rule[d];
  const PetscReal sigma = gaussian->sigma[d], from = fmax(centre - GAUSSIAN_REACH * sigma, GaussianEnd(gaussian, d, 0)),
                  to   = fmin(centre + (d == 2 ? 0 : GAUSSIAN_REACH * sigma), GaussianEnd(gaussian, d, 1));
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
      AddToFunction(gaussian, d, AxisWrap(axis, axis->first[e] + a), sum[a]);
  }
}

void GaussianAddFactor(Gaussian *gaussian, PetscInt d, PetscReal centre, PetscReal weight)
{
  PetscReal period;

  if (gaussian->sigma[d] == 0)
    AddToFunction(gaussian, d, gaussian->grid->axis[d].size - 1, weight * ShareAlong(gaussian, d, centre));
  else
    for (PetscInt images = CountImages(gaussian, d, &centre, &period), m = -images; m <= images; m++)
      AddImage(gaussian, d, centre + (PetscReal)m * period, weight);
}

void GaussianDeposit(Gaussian *gaussian)
{
  const Direction *dir   = gaussian->grid->layout->dir;
  const Block      whole = LayoutBlock(gaussian->grid->layout, gaussian->array);
  PetscInt         first[3], end[3];

  for (PetscInt d = 0; d < 3; d++) {
    first[d] = PetscMax(gaussian->low[d] - dir[d].start, 0);
    end[d]   = PetscMin(gaussian->high[d] - dir[d].start, dir[d].count);
  }
  for (PetscInt k = first[2]; k < end[2]; k++)
    for (PetscInt j = first[1]; j < end[1]; j++) {
      const PetscReal weight          = gaussian->factor[1][dir[1].start + j] * gaussian->factor[2][dir[2].start + k];
      const PetscReal *restrict along = gaussian->factor[0] + dir[0].start;
      PetscScalar *restrict row       = BlockRow(whole, j, k);

      for (PetscInt i = first[0]; i < end[0]; i++) row[i] += weight * along[i];
    }
  for (PetscInt d = 0; d < 3; d++) {
    if (first[0] < end[0] && first[1] < end[1] && first[2] < end[2]) {
      gaussian->first[d] = PetscMin(gaussian->first[d], first[d]);
      gaussian->end[d]   = PetscMax(gaussian->end[d], end[d]);
    }
    for (PetscInt i = gaussian->low[d]; i < gaussian->high[d]; i++) gaussian->factor[d][i] = 0;
    gaussian->low[d]  = dir[d].size;
    gaussian->high[d] = 0;
  }
}

Patch GaussianSum(const Gaussian *gaussian)
{
  Patch patch = PatchOfArray(gaussian->grid->layout, 1, gaussian->array);

  for (PetscInt d = 0; d < 3; d++) patch = PatchClip(patch, d, gaussian->first[d], gaussian->end[d]);
  return patch;
}

void GaussianClear(Gaussian *gaussian)
{
  const Block used = GaussianSum(gaussian).block;

  if (BlockPoints(used)) BlockCombine(0, used, 0, used);
  for (PetscInt d = 0; d < 3; d++) gaussian->first[d] = gaussian->grid->axis[d].size, gaussian->end[d] = 0;
}
