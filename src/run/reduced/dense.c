#include "run/reduced/dense.h"
#include <petscblaslapack.h>

#define NEW_SHARE 1e-6 /* the least part of a unit vector, outside a basis, that extends it */

PetscErrorCode DenseReset(PetscInt rows, PetscInt columns, Dense *a)
{
  PetscFunctionBegin;
  PetscCall(DenseDestroy(a));
  *a = (Dense){rows, columns, NULL};
  PetscCall(PetscCalloc1((size_t)rows * (size_t)columns + 1, &a->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DenseDestroy(Dense *a)
{
  return PetscFree(a->data);
}

/* For a single column gemv is the faster, as gemm would copy all of `a`. */
static PetscErrorCode Multiply(const char form[], PetscScalar alpha, Dense a, Dense b, PetscScalar beta, Dense c)
{
  const PetscBLASInt m = (PetscBLASInt)c.rows, n = (PetscBLASInt)c.columns, k = (PetscBLASInt)b.rows, one = 1;
  const PetscBLASInt rows = (PetscBLASInt)a.rows, columns = (PetscBLASInt)a.columns;

  PetscFunctionBegin;
  for (size_t i = 0; !k && i < (size_t)m * (size_t)n; i++) c.data[i] = beta == 0 ? 0 : beta * c.data[i];
  if (!m || !n || !k) PetscFunctionReturn(PETSC_SUCCESS);
  if (n == 1)
    PetscCallBLAS("BLASgemv",
                  BLASgemv_(form, &rows, &columns, &alpha, a.data, &rows, b.data, &one, &beta, c.data, &one));
  else
    PetscCallBLAS("BLASgemm", BLASgemm_(form, "N", &m, &n, &k, &alpha, a.data, &rows, b.data, &k, &beta, c.data, &m));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DenseMultiply(PetscScalar alpha, Dense a, Dense b, PetscScalar beta, Dense c)
{
  return Multiply("N", alpha, a, b, beta, c);
}

PetscErrorCode DenseInnerProducts(MPI_Comm comm, Dense a, Dense b, Dense c)
{
  PetscFunctionBegin;
  PetscCall(Multiply("T", 1, a, b, 0, c));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, c.data, (PetscMPIInt)(c.rows * c.columns), MPIU_SCALAR, MPI_SUM, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first rank decides, since processors that round differently could choose other vectors. */
PetscErrorCode DenseDiagonalise(MPI_Comm comm, Dense a, Dense b, PetscReal lambda[])
{
  PetscBLASInt n = (PetscBLASInt)a.rows, room = 66 * n, kind = 1, info = 0;
  PetscScalar *work;
  PetscMPIInt  rank, failed;

  PetscFunctionBegin;
  if (!n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(PetscMalloc1(room, &work));
  if (!rank)
    PetscCallBLAS("LAPACKsygv", LAPACKsygv_(&kind, "V", "L", &n, a.data, &n, b.data, &n, lambda, work, &room, &info));
  PetscCall(PetscFree(work));
  failed = info != 0;
  PetscCallMPI(MPI_Bcast(&failed, 1, MPI_INT, 0, comm));
  Ensure(!failed, comm, "the reduced model could not be diagonalised; use -ts_type galpha");
  PetscCallMPI(MPI_Bcast(a.data, (PetscMPIInt)(n * n), MPIU_SCALAR, 0, comm));
  PetscCallMPI(MPI_Bcast(lambda, (PetscMPIInt)n, MPIU_REAL, 0, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void ScaleColumn(Dense a, PetscInt column, PetscScalar scale)
{
  for (PetscInt i = 0; i < a.rows; i++) DenseColumn(a, column)[i] *= scale;
}

static PetscErrorCode Normalise(MPI_Comm comm, Dense block)
{
  PetscFunctionBegin;
  for (PetscInt j = 0; j < block.columns; j++) {
    PetscScalar square = 0;

    PetscCall(DenseInnerProducts(comm, DenseColumns(block, j, 1), DenseColumns(block, j, 1), DenseOfArray(1, &square)));
    if (square > 0) ScaleColumn(block, j, 1 / sqrt(square));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Removes the basis from a block, and gives `result` an orthonormal basis of the rest, from the eigenvectors of its
   Gram matrix (SVQB). `result` has the block's size at first. */
static PetscErrorCode Orthonormalise(MPI_Comm comm, Dense basis, Dense block, Dense *result)
{
  const PetscInt n      = block.columns;
  Dense          shares = {0}, gram = {0}, identity = {0}, squares = {0};
  PetscInt       dropped = 0;

  PetscFunctionBegin;
  PetscCall(DenseReset(basis.columns, n, &shares));
  PetscCall(DenseInnerProducts(comm, basis, block, shares));
  PetscCall(DenseMultiply(-1, basis, shares, 1, block));
  PetscCall(DenseReset(n, n, &gram));
  PetscCall(DenseReset(n, n, &identity));
  PetscCall(DenseReset(n, 1, &squares));
  for (PetscInt j = 0; j < n; j++) DenseColumn(identity, j)[j] = 1;
  PetscCall(DenseInnerProducts(comm, block, block, gram));
  PetscCall(DenseDiagonalise(comm, gram, identity, squares.data));
  while (dropped < n && squares.data[dropped] < NEW_SHARE * NEW_SHARE) dropped++;
  for (PetscInt j = dropped; j < n; j++) ScaleColumn(gram, j, 1 / sqrt(squares.data[j]));
  result->columns = n - dropped;
  PetscCall(DenseMultiply(1, block, DenseColumns(gram, dropped, n - dropped), 0, *result));
  PetscCall(DenseDestroy(&squares));
  PetscCall(DenseDestroy(&identity));
  PetscCall(DenseDestroy(&gram));
  PetscCall(DenseDestroy(&shares));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A second pass makes up for the digits that the first has lost. */
PetscErrorCode DenseExtendBasis(MPI_Comm comm, Dense *basis, Dense block)
{
  PetscFunctionBegin;
  basis->rows = block.rows;
  PetscCall(PetscRealloc(((size_t)block.rows * (size_t)(basis->columns + block.columns) + 1) * sizeof(PetscScalar),
                         &basis->data));
  Dense added = DenseColumns(*basis, basis->columns, block.columns);

  PetscCall(Normalise(comm, block));
  PetscCall(Orthonormalise(comm, *basis, block, &added));
  PetscCall(Orthonormalise(comm, *basis, added, &block));
  PetscCall(PetscArraycpy(added.data, block.data, (size_t)block.rows * (size_t)block.columns));
  basis->columns += block.columns;
  PetscFunctionReturn(PETSC_SUCCESS);
}
