#include "tensor/operator/faces.h"
#include "tensor/lines/pencil.h"

PetscScalar OperatorGetEndStiffness(GalphaOperator op, PetscInt face)
{
  const Band *band = &op->stiffness[face / 2];

  return *BandRow(band, face % 2 * (band->size - 1));
}

PetscErrorCode OperatorSetEndStiffness(GalphaOperator op, PetscInt face, PetscScalar entry)
{
  const PetscInt d = face / 2, row = face % 2 * (op->stiffness[d].size - 1);

  PetscFunctionBegin;
  if (entry == OperatorGetEndStiffness(op, face)) PetscFunctionReturn(PETSC_SUCCESS);
  *BandRow(&op->stiffness[d], row) = entry;
  if (!op->dirichlet[face]) *BandRow(&op->free_stiffness[d], row) = entry;
  PetscCall(SplitFactorsDestroy(&op->split));
  if (d == op->banded) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FastDiagDestroy(&op->fast));
  op->diagonalised = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The sum over the rows of a Kronecker product is the product of the column sums of its factors. Let each face's change
   to those sums be switched on by a factor s from 0 to 1. A face's term is the integral over s of the derivative by its
   own change, a quadratic that the two-point Gauss rule integrates exactly. */

/* One direction's factor, a M + b K. */
typedef struct {
  PetscScalar a, b;
} Factor1D;

/* weight += s times a face's change to the column sums, at this rank's points. */
static void AddChange(GalphaOperator op, const PetscReal corner[FACES], PetscInt face, Factor1D factor, PetscReal s,
                      PetscReal weight[])
{
  const PetscInt d = face / 2, row = face % 2 * (op->mass[d].size - 1),
                 width = op->dirichlet[face] ? op->mass[d].width : 0;
  const Direction *dir = &op->layout->dir[d];

  for (PetscInt i = PetscMax(row - width, dir->start); i <= row + width && i < dir->start + dir->count; i++)
    weight[i - dir->start] += s * (op->dirichlet[face] ? -factor.a * BandRow(&op->mass[d], row)[i - row] -
                                                             factor.b * BandRow(&op->stiffness[d], row)[i - row]
                                                       : factor.b * corner[face]);
}

static void SetColumnSums(GalphaOperator op, const PetscReal corner[FACES], PetscInt d, Factor1D factor, PetscReal s,
                          PetscReal weight[])
{
  const Direction *dir  = &op->layout->dir[d];
  const Band      *mass = &op->mass[d];

  for (PetscInt i = 0; i < dir->count; i++) {
    weight[i] = 0;
    for (PetscInt k = -mass->width; k <= mass->width; k++) weight[i] += factor.a * BandRow(mass, dir->start + i)[k];
  }
  for (PetscInt side = 0; side < 2; side++) AddChange(op, corner, 2 * d + side, factor, s, weight);
}

/* Adds the layers of x along a face's normal, each times its weight, to `plane`. */
static void SumLayers(Block x, PetscInt d, const PetscReal weight[], Block plane)
{

  for (PetscInt i = 0; i < x.count[d]; i++)
    if (weight[i] != 0) BlockCombine(weight[i], BlockSlice(x, d, i, 1), 1, plane);
}

static PetscScalar SumPlane(const PetscScalar plane[], PetscInt columns, PetscInt rows, PetscReal *const weight[2])
{
  const PetscReal *along = weight[0];
  PetscScalar      total = 0;

  for (PetscInt j = 0; j < rows; j++, plane += columns) {
    PetscScalar sum = 0;

    if (weight[1][j] == 0) continue;
#pragma omp simd reduction(+ : sum)
    for (PetscInt i = 0; i < columns; i++) sum += along[i] * plane[i];
    total += weight[1][j] * sum;
  }
  return total;
}

/* Adds a face's term for the sum of `terms` Kronecker products, which share the factor `normal`. */
static PetscErrorCode AddFaceSum(GalphaOperator op, const PetscReal corner[FACES], PetscInt face, Factor1D normal,
                                 int terms, const Factor1D along[][2], PetscScalar scale, const PetscScalar x[],
                                 PetscReal *sum)
{
  const PetscInt d = face / 2, other[2] = {FastAxis(d), SlowAxis(d)};
  const Block    whole = LayoutBlock(op->layout, (PetscScalar *)x);
  Block          plane = BlockOfArray(NULL, BlockSlice(whole, d, 0, 1).count);
  PetscReal     *depth, *weight[2];

  PetscFunctionBegin;
  if (!op->dirichlet[face] && normal.b * corner[face] == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscCalloc4(whole.count[d], &depth, whole.count[other[0]], &weight[0], whole.count[other[1]], &weight[1],
                         BlockPoints(plane), &plane.data));
  AddChange(op, corner, face, normal, 1, depth);
  SumLayers(whole, d, depth, plane);
  for (int n = 0; n < 2 * terms; n++) {
    const PetscReal s = 0.5 + (n % 2 ? 0.5 : -0.5) / sqrt(3);

    for (int i = 0; i < 2; i++) SetColumnSums(op, corner, other[i], along[n / 2][i], s, weight[i]);
    *sum += scale / 2 * SumPlane(plane.data, whole.count[other[0]], whole.count[other[1]], weight);
  }
  PetscCall(PetscFree4(depth, weight[0], weight[1], plane.data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const Factor1D mass = {1, 0}, stiffness = {0, 1};

PetscErrorCode OperatorAddFaceSums(GalphaOperator op, const PetscReal corner[FACES], PetscScalar scale,
                                   const PetscScalar x[], PetscReal sums[FACES])
{
  PetscFunctionBegin;
  for (PetscInt f = 0; f < FACES; f++) {
    PetscCall(AddFaceSum(op, corner, f, stiffness, 1, (const Factor1D[][2]){{mass, mass}}, scale, x, &sums[f]));
    PetscCall(AddFaceSum(op, corner, f, mass, 2, (const Factor1D[][2]){{stiffness, mass}, {mass, stiffness}}, scale, x,
                         &sums[f]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode OperatorAddSplitFaceSums(GalphaOperator op, const PetscReal corner[FACES], PetscReal eta,
                                        PetscScalar scale, const PetscScalar x[], PetscReal sums[FACES])
{
  const Factor1D both = {1, eta}, part = {0, eta};

  PetscFunctionBegin;
  for (PetscInt f = 0; f < FACES; f++) {
    PetscCall(AddFaceSum(op, corner, f, part, 1, (const Factor1D[][2]){{both, both}}, scale, x, &sums[f]));
    PetscCall(
        AddFaceSum(op, corner, f, mass, 2, (const Factor1D[][2]){{part, both}, {mass, part}}, scale, x, &sums[f]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
