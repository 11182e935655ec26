/* Dense matrices, stored by columns, for BLAS and LAPACK. A tall one has this rank's points of the grid as its rows; a
   small one is the same on every rank. A function with a comm is collective. */
#pragma once
#include "base/fault.h"

typedef struct {
  PetscInt     rows, columns;
  PetscScalar *data;
} Dense;

static inline PetscScalar *DenseColumn(Dense a, PetscInt column)
{
  return a.data + (size_t)column * (size_t)a.rows;
}

/* Some of the columns, without a copy. */
static inline Dense DenseColumns(Dense a, PetscInt first, PetscInt count)
{
  return (Dense){a.rows, count, DenseColumn(a, first)};
}

static inline Dense DenseOfArray(PetscInt rows, const PetscScalar array[])
{
  return (Dense){rows, 1, (PetscScalar *)array};
}

/* Zeros, in place of what it held. A zeroed Dense holds nothing. */
PetscErrorCode DenseReset(PetscInt rows, PetscInt columns, Dense *a);
PetscErrorCode DenseDestroy(Dense *a);
/* c = alpha a b + beta c */
PetscErrorCode DenseMultiply(PetscScalar alpha, Dense a, Dense b, PetscScalar beta, Dense c);
/* c = a^T b, summed over the ranks */
PetscErrorCode DenseInnerProducts(MPI_Comm comm, Dense a, Dense b, Dense c);
/* Solves a x = lambda b x for symmetric matrices. `a` gets the vectors, with x^T b x = 1, and `b` is overwritten. */
PetscErrorCode DenseDiagonalise(MPI_Comm comm, Dense a, Dense b, PetscReal lambda[]);
/* Extends orthonormal columns by what is new in those of `block`, which it overwrites. */
PetscErrorCode DenseExtendBasis(MPI_Comm comm, Dense *basis, Dense block);
