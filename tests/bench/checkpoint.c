/* Times a checkpoint of two fields against a plain parallel HDF5 write of them, flushed to the disk as it is.
   Takes -grid_* and -checkpoint_file. The two are taken in turn, and the best of each is printed. */
#include "base/fault.h"
#include "io/checkpoint/checkpoint.h"
#include "tensor/grid/grid.h"
#include <hdf5.h>

#define REPEATS     7
#define CallH5(...) PetscCheck((__VA_ARGS__) >= 0, PETSC_COMM_SELF, PETSC_ERR_LIB, "%s failed", #__VA_ARGS__)

static PetscErrorCode WritePlain(const Layout *layout, const Snapshot *snapshot, const char path[])
{
  hsize_t size[3], start[3], count[3];
  hid_t   access, transfer, file, whole, own;

  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) {
    size[2 - d]  = (hsize_t)layout->dir[d].size;
    start[2 - d] = (hsize_t)layout->dir[d].start;
    count[2 - d] = (hsize_t)layout->dir[d].count;
  }
  CallH5(access = H5Pcreate(H5P_FILE_ACCESS));
  CallH5(H5Pset_fapl_mpio(access, PETSC_COMM_WORLD, MPI_INFO_NULL));
  CallH5(transfer = H5Pcreate(H5P_DATASET_XFER));
  CallH5(H5Pset_dxpl_mpio(transfer, H5FD_MPIO_COLLECTIVE));
  CallH5(file = H5Fcreate(path, H5F_ACC_TRUNC, H5P_DEFAULT, access));
  CallH5(whole = H5Screate_simple(3, size, NULL));
  CallH5(own = H5Screate_simple(3, count, NULL));
  CallH5(H5Sselect_hyperslab(whole, H5S_SELECT_SET, start, NULL, count, NULL));
  for (const SnapshotEntry *entry = snapshot->entry; entry < snapshot->entry + snapshot->count; entry++) {
    const PetscScalar *values;
    hid_t              dataset;

    CallH5(dataset = H5Dcreate2(file, entry->name, H5T_NATIVE_DOUBLE, whole, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
    PetscCall(VecGetArrayRead(entry->field, &values));
    CallH5(H5Dwrite(dataset, H5T_NATIVE_DOUBLE, own, whole, transfer, values));
    PetscCall(VecRestoreArrayRead(entry->field, &values));
    CallH5(H5Dclose(dataset));
  }
  CallH5(H5Fflush(file, H5F_SCOPE_GLOBAL));
  CallH5(H5Sclose(own));
  CallH5(H5Sclose(whole));
  CallH5(H5Fclose(file));
  CallH5(H5Pclose(transfer));
  CallH5(H5Pclose(access));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Keeps the least time since *clock, on the slowest rank, and restarts the clock. */
static PetscErrorCode Lap(double *clock, double *best)
{
  PetscFunctionBegin;
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  *best  = fmin(*best, MPI_Wtime() - *clock);
  *clock = MPI_Wtime();
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  Snapshot     snapshot = {0};
  GalphaGrid   grid;
  Checkpointer checkpointer;
  Vec          fields[2];
  char         path[PETSC_MAX_PATH_LEN];
  double       clock = 0, plain = INFINITY, ours = INFINITY;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(GalphaGridCreate(PETSC_COMM_WORLD, 3, &grid));
  PetscCall(GalphaGridSetFromOptions(grid));
  PetscCall(GalphaGridSetUp(grid));
  PetscCall(CheckpointerCreate(grid->dm, grid->axis, PETSC_TRUE, &checkpointer));
  Require(CheckpointerPath(checkpointer), PETSC_COMM_WORLD, "give a -checkpoint_file");
  PetscCall(PetscSNPrintf(path, sizeof(path), "%s.plain", CheckpointerPath(checkpointer)));
  for (PetscInt f = 0; f < 2; f++) {
    PetscCall(LayoutCreateVector(grid->dm, &fields[f]));
    PetscCall(VecSetRandom(fields[f], NULL));
    PetscCall(SnapshotAddField(&snapshot, f ? "V" : "U", fields[f]));
  }

  /* The first two rounds find no old file to replace, so they do not count. */
  for (snapshot.step = 0; snapshot.step < 2 + REPEATS; snapshot.step++) {
    if (snapshot.step == 2) plain = ours = INFINITY;
    PetscCall(WritePlain(grid->layout, &snapshot, path));
    PetscCall(Lap(&clock, &plain));
    PetscCall(CheckpointerWrite(checkpointer, &snapshot, 0));
    PetscCall(Lap(&clock, &ours));
  }
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "{\"checkpoint_seconds\": %.6e, \"plain_seconds\": %.6e}\n", ours, plain));

  for (PetscInt f = 0; f < 2; f++) PetscCall(VecDestroy(&fields[f]));
  PetscCall(CheckpointerDestroy(&checkpointer));
  PetscCall(GalphaGridDestroy(&grid));
  return (int)PetscFinalize();
}
