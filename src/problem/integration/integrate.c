#include "problem/integration/integrate.h"
#include "tensor/quadrature/quadrature.h"

#define CHEAP_POINTS 4e6 /* a fraction of a second's worth of expressions */
#define MOST_EXTRA   (GAUSS_MAX_POINTS - AXIS_MAX_DEGREE - 1)

static PetscReal CountPoints(const Space *space, PetscInt extra)
{
  PetscReal points = 1;

  for (PetscInt d = 0; d < 3; d++)
    if (space->axis[d]->degree)
      points *= (PetscReal)space->axis[d]->elements * (PetscReal)(space->axis[d]->degree + 1 + extra);
  return points;
}

PetscInt ExtraPoints(const Space *space, PetscBool smooth, PetscBool once)
{
  PetscInt extra = smooth ? 0 : 1;

  while (once && extra < (smooth ? 2 : MOST_EXTRA) && CountPoints(space, extra + 1) <= CHEAP_POINTS) extra++;
  return extra;
}

typedef struct {
  Value     value;
  PetscReal time;
} Integrand;

static void VisitRow(void *context, const PointRow *row)
{
  const Integrand *f = context;

  ValueAlong(f->value, row->count, row->axis, row->along, row->point, f->time, NULL, row->test[0]);
}

PetscErrorCode IntegrateValue(const Space *space, Value value, PetscReal time, PetscBool once, PetscScalar result[])
{
  Integrand integrand = {value, time};

  return QuadratureRun(space, &(Quadrature){.visit   = VisitRow,
                                            .context = &integrand,
                                            .extra   = ExtraPoints(space, ValueIsSmooth(value), once),
                                            .result  = result});
}

/* The integrals of all of an axis's functions over some of its elements, for the caller to free. */
static PetscErrorCode IntegrateInterval(const Axis *axis, PetscInt low, PetscInt high, PetscReal **integrals)
{
  PetscReal value[AXIS_MAX_DEGREE + 1];
  GaussRule rule;

  PetscFunctionBegin;
  PetscCall(GaussRuleCreate(axis->degree / 2 + 1, &rule));
  PetscCall(PetscCalloc1(axis->size, integrals));
  for (PetscInt e = low; e < high; e++)
    for (PetscInt g = 0; g < rule.count; g++) {
      const PetscReal h = axis->breaks[e + 1] - axis->breaks[e];

      AxisBasisAtOffset(axis, e, h * rule.point[g], value, NULL);
      for (PetscInt a = 0; a <= axis->degree; a++)
        (*integrals)[AxisWrap(axis, axis->first[e] + a)] += h * rule.weight[g] * value[a];
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IntegrateBox(const Space *space, const PetscInt low[3], const PetscInt high[3], PetscReal scale,
                            PetscScalar result[])
{
  const Block      block = LayoutBlock(&space->layout, result);
  const Direction *dir   = space->layout.dir;
  PetscReal       *integrals[3];

  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) PetscCall(IntegrateInterval(space->axis[d], low[d], high[d], &integrals[d]));
  for (PetscInt k = 0; k < block.count[2]; k++)
    for (PetscInt j = 0; j < block.count[1]; j++) {
      const PetscReal weight = scale * integrals[1][dir[1].start + j] * integrals[2][dir[2].start + k];

      for (PetscInt i = 0; weight != 0 && i < block.count[0]; i++)
        BlockRow(block, j, k)[i] += weight * integrals[0][dir[0].start + i];
    }
  for (PetscInt d = 0; d < 3; d++) PetscCall(PetscFree(integrals[d]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IntegrateConstant(const Space *space, PetscReal scale, PetscScalar result[])
{
  const PetscInt low[3]  = {0, 0, 0},
                 high[3] = {space->axis[0]->elements, space->axis[1]->elements, space->axis[2]->elements};

  return IntegrateBox(space, low, high, scale, result);
}

void SampleValue(const Space *space, Value value, PetscReal time, const PetscScalar u[], PetscScalar result[])
{
  const Block block = LayoutBlock(&space->layout, result);

  for (PetscInt k = 0; k < block.count[2]; k++)
    for (PetscInt j = 0; j < block.count[1]; j++) {
      PetscReal        point[3];
      const PetscReal *along = SpaceRow(space, j, k, point);
      PetscScalar     *row   = BlockRow(block, j, k);

      ValueAlong(value, block.count[0], space->coordinate[0], along, point, time, u ? u + (row - result) : NULL, row);
    }
}
