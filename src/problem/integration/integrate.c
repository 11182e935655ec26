#include "problem/integration/integrate.h"
#include "problem/integration/box.h"
#include "problem/spec/spec.h"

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
  Integrand    f;
  ElementMarks marks;
} Pass;

static void VisitRow(void *context, const PointRow *row)
{
  const Pass *pass = context;

  ValueAlong(pass->f.value, row->count, row->axis, row->along, row->point, pass->f.time, NULL, row->test[0]);
  ElementMarksClearRow(&pass->marks, row);
}

PetscErrorCode IntegrateValueOver(const Space *space, PetscInt count, const DisjointRegion boxes[], Value value,
                                  PetscReal time, PetscBool once, Unsettled *unsettled, PetscScalar result[])
{
  Pass             pass  = {.f = IntegrandOnSpace(space, value, time, once)};
  const Quadrature plain = {
      .visit = VisitRow, .context = &pass, .extra = ExtraPoints(space, PETSC_TRUE, once), .result = result};

  PetscFunctionBegin;
  for (PetscInt z = 0; z < count; z++) {
    PetscCall(PetscArraycpy(pass.f.low, boxes[z].low, 3));
    PetscCall(PetscArraycpy(pass.f.high, boxes[z].high, 3));
    PetscCall(AdaptiveIntegrate(&pass.f, 1, &pass.marks, unsettled, result));
  }
  PetscCall(DisjointRegionsVisit(count, boxes, space, &plain));
  PetscCall(ElementMarksDestroy(&pass.marks));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode IntegrateValue(const Space *space, Value value, PetscReal time, PetscBool once, Unsettled *unsettled,
                              PetscScalar result[])
{
  const DisjointRegion whole = {.high = {space->axis[0]->elements, space->axis[1]->elements, space->axis[2]->elements}};

  return ValueUses(value) & VALUE_PLACE ? IntegrateValueOver(space, 1, &whole, value, time, once, unsettled, result)
                                        : IntegrateConstant(space, FactorAt(value, time), result);
}

PetscErrorCode IntegrateConstant(const Space *space, PetscReal scale, PetscScalar result[])
{
  const PetscInt low[3]  = {0, 0, 0},
                 high[3] = {space->axis[0]->elements, space->axis[1]->elements, space->axis[2]->elements};
  BoxIntegrals box;

  PetscFunctionBegin;
  PetscCall(BoxIntegralsCreate(space, low, high, &box));
  BoxIntegralsAdd(&box, scale, LayoutBlock(&space->layout, result));
  PetscCall(BoxIntegralsDestroy(&box));
  PetscFunctionReturn(PETSC_SUCCESS);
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
