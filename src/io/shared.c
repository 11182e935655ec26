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

  DiskSetReadAhead(disk, PETSC_FALSE); /* pages that are still being read could not be dropped */
  DiskRead(disk, 0, (size_t)PetscMin(length, SAMPLE_BYTES), bytes);
  DiskSetReadAhead(disk, PETSC_TRUE);
  return HashText(bytes, sizeof(bytes)) + (uint64_t)length;
}

PetscErrorCode SharedOpenToRead(MPI_Comm comm, const char path[], Disk *disk)
{
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (rank) DiskRefreshNames(path);
  DiskOpen(path, O_RDONLY, disk);
  const uint64_t own   = Sample(disk);
  uint64_t       first = own;

  PetscCallMPI(MPI_Bcast(&first, 1, MPI_UINT64_T, 0, comm));
  if (own != first) FaultNote("rank %d sees another file than rank 0 at %s", rank, path);
  PetscCall(SharedAgree(comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SharedPrepareToRewrite(MPI_Comm comm, const char path[])
{
  PetscMPIInt ranks;
  Disk        disk;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  if (ranks == 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SharedOpenToRead(comm, path, &disk));
  DiskDropCache(&disk);
  DiskClose(&disk);
  PetscCall(SharedAgree(comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SharedOpenToWrite(MPI_Comm comm, Disk *disk)
{
  char        path[PETSC_MAX_PATH_LEN] = "";
  PetscMPIInt rank, ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  if (ranks == 1) PetscFunctionReturn(PETSC_SUCCESS);
  if (!rank) DiskSync(disk);
  if (!rank) PetscCall(PetscStrncpy(path, disk->path, sizeof(path)));
  PetscCall(SharedAgree(comm));
  PetscCallMPI(MPI_Bcast(path, sizeof(path), MPI_CHAR, 0, comm));
  if (rank) DiskOpen(path, O_WRONLY, disk);
  PetscCall(SharedAgree(comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
