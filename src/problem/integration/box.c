#include "problem/integration/box.h"
#include "spline/galerkin.h"

static PetscErrorCode CreateFactor(const Space *space, PetscInt d, PetscInt low, PetscInt high, BoxIntegrals *box)
{
  const Axis    *axis  = space->axis[d];
  const PetscInt first = axis->first[low], functions = axis->first[high - 1] + axis->degree + 1 - first;
  PetscReal      value[AXIS_MAX_DEGREE + 1];
  GaussRule      rule;

  PetscFunctionBegin;
  PetscCall(GaussRuleCreate(axis->degree / 2 + 1, &rule));
  PetscCall(PetscCalloc2(functions, &box->factor[d], functions, &box->index[d]));
  for (PetscInt e = low; e < high; e++)
    for (PetscInt g = 0; g < rule.count; g++) {
      const PetscReal h = axis->breaks[e + 1] - axis->breaks[e];

      AxisBasisAtOffset(axis, e, h * rule.point[g], value, NULL);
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

PetscErrorCode BoxIntegralsCreate(const Space *space, const PetscInt low[3], const PetscInt high[3], BoxIntegrals *box)
{
  PetscFunctionBegin;
  *box = (BoxIntegrals){0};
  for (PetscInt d = 0; d < 3 && low[d] < high[d]; d++) PetscCall(CreateFactor(space, d, low[d], high[d], box));
  PetscFunctionReturn(PETSC_SUCCESS);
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
