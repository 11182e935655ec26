#include "io/shared.h"
#include "base/hash.h"

#define SAMPLE_BYTES 4096

PetscErrorCode SharedAgree(MPI_Comm comm)
{
  char message[FAULT_LENGTH];

  PetscFunctionBegin;
  PetscCall(FaultTake(comm, message));
  if (message[0]) FaultNote("%s", message);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A hash of the file's length and first bytes. Inode numbers would not do: clients need not agree on them. */
static uint64_t Sample(const Disk *disk)
{
  const PetscInt64 length              = DiskLength(disk);
  char             bytes[SAMPLE_BYTES] = "";

  DiskRead(disk, 0, (size_t)PetscMin(length, SAMPLE_BYTES), bytes);
  return HashText(bytes, sizeof(bytes)) + (uint64_t)length;
}

PetscErrorCode SharedOpen(MPI_Comm comm, int flags, Disk *disk)
{
  PetscMPIInt rank, ranks;
  struct {
    uint64_t sample;
    char     path[PETSC_MAX_PATH_LEN];
  } first = {0};

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  if (ranks == 1) PetscFunctionReturn(PETSC_SUCCESS);
  if (!rank) {
    if (flags != O_RDONLY) DiskSync(disk);
    first.sample = Sample(disk);
    PetscCall(PetscStrncpy(first.path, disk->path, sizeof(first.path)));
  }
  PetscCall(SharedAgree(comm));
  PetscCallMPI(MPI_Bcast(&first, sizeof(first), MPI_BYTE, 0, comm));
  if (rank) {
    DiskRefreshNames(first.path);
    DiskOpen(first.path, flags, disk);
    if (Sample(disk) != first.sample) FaultNote("rank %d sees another file than rank 0 at %s", rank, first.path);
  }
  PetscCall(SharedAgree(comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
