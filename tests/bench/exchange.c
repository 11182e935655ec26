/* Two ranks exchange one freshly written border of a 128^3 block: the best of 200, for each byte that a rank sends. */
#include "base/compat.h"

#define NUMBERS (2 * 128 * 128)
#define REPEATS 200

int main(int argc, char **argv)
{
  double     *out, *in, best = INFINITY;
  PetscMPIInt rank, ranks;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  PetscCall(PetscMalloc2(NUMBERS, &out, NUMBERS, &in));
  for (PetscInt n = 0; n < REPEATS; n++) {
    for (PetscInt i = 0; i < NUMBERS; i++) out[i] = (double)(n + i);
    PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
    const double start = MPI_Wtime();

    PetscCallMPI(MPI_Sendrecv(out, NUMBERS, MPI_DOUBLE, (rank + 1) % ranks, 0, in, NUMBERS, MPI_DOUBLE,
                              (rank + ranks - 1) % ranks, 0, PETSC_COMM_WORLD, MPI_STATUS_IGNORE));
    best = fmin(best, MPI_Wtime() - start);
  }
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "{\"ns_per_dof_step\": %.6e}\n", 1e9 * best / (NUMBERS * sizeof(*out))));
  PetscCall(PetscFree2(out, in));
  return (int)PetscFinalize();
}
