#include "galpha/steps/anderson.h"
#include <petscblaslapack.h>

#define KEPT           (ANDERSON_DEPTH + 1)
#define REGULARISATION 1e-8 /* of the Gram matrix's diagonal, which keeps round-off out of the weights */

/* The weights that sum to 1 and minimise the norm; or else all weight on the newest iterate. */
static PetscErrorCode FindWeights(const Anderson *a, PetscInt kept, PetscInt newest, PetscScalar weight[KEPT])
{
  PetscScalar  matrix[KEPT][KEPT], sum = 0;
  PetscBLASInt n = (PetscBLASInt)kept, stride = KEPT, one = 1, info;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < kept; i++) {
    for (PetscInt j = 0; j < kept; j++)
      matrix[i][j] = a->gram[i][j] / a->gram[newest][newest] * (i == j ? 1 + REGULARISATION : 1);
    weight[i] = 1;
  }
  PetscCallBLAS("LAPACKpotrf", LAPACKpotrf_("L", &n, matrix[0], &stride, &info));
  if (!info) PetscCallBLAS("LAPACKpotrs", LAPACKpotrs_("L", &n, &one, matrix[0], &stride, weight, &stride, &info));
  for (PetscInt i = 0; i < kept; i++) sum += weight[i];
  for (PetscInt i = 0; i < kept; i++) weight[i] = !info && sum > 0 && isfinite(sum) ? weight[i] / sum : i == newest;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode AndersonMix(Anderson *a, Vec value, Vec guess)
{
  const PetscInt newest = a->count % KEPT, kept = PetscMin(a->count + 1, KEPT);
  PetscScalar    weight[KEPT] = {0};

  PetscFunctionBegin;
  a->count++;
  if (!a->value[newest]) PetscCall(VecDuplicate(value, &a->value[newest]));
  if (!a->residual[newest]) PetscCall(VecDuplicate(value, &a->residual[newest]));
  PetscCall(VecCopy(value, a->value[newest]));
  PetscCall(VecWAXPY(a->residual[newest], -1, guess, value));
  PetscCall(VecMDot(a->residual[newest], kept, a->residual, a->gram[newest]));
  for (PetscInt i = 0; i < kept; i++) a->gram[i][newest] = a->gram[newest][i];
  PetscCall(FindWeights(a, kept, newest, weight));
  PetscCall(VecZeroEntries(guess));
  PetscCall(VecMAXPY(guess, kept, weight, a->value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode AndersonDestroy(Anderson *a)
{
  PetscFunctionBegin;
  for (PetscInt i = 0; i < KEPT; i++) {
    PetscCall(VecDestroy(&a->value[i]));
    PetscCall(VecDestroy(&a->residual[i]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
