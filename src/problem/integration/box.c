#include "problem/integration/box.h"
#include "spline/galerkin.h"

static PetscErrorCode CreateFactor(const Space *space, PetscInt d, const PetscReal ends[2], BoxIntegrals *box)
{
  const Axis    *axis = space->axis[d];
  const PetscInt low = AxisLocate(axis, ends[0]), high = AxisLocate(axis, nextafter(ends[1], -INFINITY)) + 1;
  const PetscInt first = axis->first[low], functions = axis->first[high - 1] + axis->degree + 1 - first;
  PetscReal      value[AXIS_MAX_DEGREE + 1];
  GaussRule      rule;

  PetscFunctionBegin;
  PetscCall(GaussRuleCreate(axis->degree / 2 + 1, &rule));
  PetscCall(PetscCalloc2(functions, &box->factor[d], functions, &box->index[d]));
  for (PetscInt e = low; e < high; e++)
    for (PetscInt g = 0; g < rule.count; g++) {
      const PetscReal from = PetscMax(ends[0], axis->breaks[e]), h = PetscMin(ends[1], axis->breaks[e + 1]) - from;

      AxisBasisAtOffset(axis, e, from - axis->breaks[e] + h * rule.point[g], value, NULL);
      for (PetscInt a = 0; a <= axis->degree; a++)
        box->factor[d][axis->first[e] - first + a] += h * rule.weight[g] * value[a];
    }
  for (PetscInt i = 0; i < functions; i++) {
    box->index[d][box->count[d]]  = SpaceLocalIndex(space, d, first + i);
    box->factor[d][box->count[d]] = box->factor[d][i];
    box->count[d] += box->index[d][box->count[d]] >= 0;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BoxIntegralsCreateWithin(const Space *space, const PetscReal extent[3][2], BoxIntegrals *box)
{
  PetscFunctionBegin;
  *box = (BoxIntegrals){0};
  for (PetscInt d = 0; d < 3 && extent[d][0] < extent[d][1]; d++) PetscCall(CreateFactor(space, d, extent[d], box));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BoxIntegralsCreate(const Space *space, const PetscInt low[3], const PetscInt high[3], BoxIntegrals *box)
{
  const PetscReal *x = space->axis[0]->breaks, *y = space->axis[1]->breaks, *z = space->axis[2]->breaks;
  const PetscReal  extent[3][2] = {{x[low[0]], x[high[0]]}, {y[low[1]], y[high[1]]}, {z[low[2]], z[high[2]]}};

  return BoxIntegralsCreateWithin(space, extent, box);
}

PetscErrorCode BoxIntegralsDestroy(BoxIntegrals *box)
{
  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) PetscCall(PetscFree2(box->factor[d], box->index[d]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void BoxIntegralsAdd(const BoxIntegrals *box, PetscReal scale, Block result)
{
  for (PetscInt k = 0; scale != 0 && k < box->count[2]; k++)
    for (PetscInt j = 0; j < box->count[1]; j++) {
      const PetscReal weight = scale * box->factor[1][j] * box->factor[2][k];
      PetscScalar    *row    = BlockRow(result, box->index[1][j], box->index[2][k]);

      for (PetscInt i = 0; i < box->count[0]; i++) row[box->index[0][i]] += weight * box->factor[0][i];
    }
}

PetscReal BoxIntegralsDot(const BoxIntegrals *box, Block coefficients)
{
  PetscReal sum = 0;

  for (PetscInt k = 0; k < box->count[2]; k++)
    for (PetscInt j = 0; j < box->count[1]; j++) {
      const PetscScalar *row   = BlockRow(coefficients, box->index[1][j], box->index[2][k]);
      PetscReal          along = 0;

      for (PetscInt i = 0; i < box->count[0]; i++) along += box->factor[0][i] * row[box->index[0][i]];
      sum += box->factor[1][j] * box->factor[2][k] * along;
    }
  return sum;
}
