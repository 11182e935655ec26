/* The STREAM triad, a[i] = b[i] + s c[i] on three arrays of 2^24 numbers that the ranks share out: the best of 20. */
#include "base/compat.h"

#define ELEMENTS (1 << 24)
#define REPEATS  20

static __attribute__((noinline)) void Triad(PetscInt count, double *restrict a, const double *restrict b, double s,
                                            const double *restrict c)
{
  for (PetscInt i = 0; i < count; i++) a[i] = b[i] + s * c[i];
}

int main(int argc, char **argv)
{
  double     *a, *b, *c, best = INFINITY;
  PetscMPIInt ranks;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  const PetscInt count = ELEMENTS / ranks;

  PetscCall(PetscMalloc3(count, &a, count, &b, count, &c));
  for (PetscInt i = 0; i < count; i++) a[i] = b[i] = c[i] = 1;
  for (PetscInt n = 0; n < REPEATS; n++) {
    PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
    const double start = MPI_Wtime();

    Triad(count, a, b, 3, c);
    PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
    best = fmin(best, MPI_Wtime() - start);
  }
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "{\"ns_per_dof_step\": %.6e}\n", 1e9 * best / ELEMENTS));
  PetscCall(PetscFree3(a, b, c));
  return (int)PetscFinalize();
}
