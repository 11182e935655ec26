/* A DMDA whose scatter has been freed still moves ghost values. */
#include "support/unit.h"
#include "tensor/grid/scatter.h"

static void the_scatter_returns_when_it_is_needed(void **state)
{
  (void)state;
  for (int first = 0; first < 3; first++) {
    DM          dm;
    Vec         global, local;
    VecScatter  scatter;
    PetscMPIInt ranks;
    PetscScalar sum;

    OK(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
    OK(DMDACreate1d(PETSC_COMM_WORLD, DM_BOUNDARY_PERIODIC, 20, 1, 1, NULL, &dm));
    OK(DMSetUp(dm));
    OK(DMDADeferScatter(dm));
    OK(DMCreateGlobalVector(dm, &global));
    OK(DMCreateLocalVector(dm, &local));
    OK(DMDAGetScatter(dm, &scatter, NULL));
    assert_null(scatter);
    OK(VecSet(global, 1));
    OK(VecSet(local, first ? 1 : 0));
    if (first == 0) OK(DMGlobalToLocal(dm, global, INSERT_VALUES, local));
    if (first == 1) {
      OK(DMLocalToLocalBegin(dm, local, INSERT_VALUES, local));
      OK(DMLocalToLocalEnd(dm, local, INSERT_VALUES, local));
    }
    OK(DMLocalToGlobal(dm, local, ADD_VALUES, global));
    OK(VecSum(global, &sum));
    assert_close(sum, 2 * 20 + 2 * ranks, 0);
    OK(VecDestroy(&local));
    OK(VecDestroy(&global));
    OK(DMDestroy(&dm));
  }
}

UNIT_MAIN(cmocka_unit_test(the_scatter_returns_when_it_is_needed))
