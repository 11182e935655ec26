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

/* Notes a fault unless every rank has the first rank's file open. */
static PetscErrorCode CheckSameFile(MPI_Comm comm, PetscMPIInt rank, const Disk *disk)
{
  const uint64_t own   = Sample(disk);
  uint64_t       first = own;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Bcast(&first, 1, MPI_UINT64_T, 0, comm));
  if (own != first) FaultNote("rank %d sees another file than rank 0 at %s", rank, disk->path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SharedOpen(MPI_Comm comm, SharedUse use, Disk *disk)
{
  char        path[PETSC_MAX_PATH_LEN] = "";
  PetscMPIInt rank, ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  if (ranks == 1) PetscFunctionReturn(PETSC_SUCCESS);
  if (!rank && use != SHARED_READ) DiskSync(disk);
  if (!rank) PetscCall(PetscStrncpy(path, disk->path, sizeof(path)));
  PetscCall(SharedAgree(comm));
  PetscCallMPI(MPI_Bcast(path, sizeof(path), MPI_CHAR, 0, comm));
  if (rank && use != SHARED_WRITE_NEW) DiskRefreshNames(path);
  if (rank) DiskOpen(path, use == SHARED_READ ? O_RDONLY : use == SHARED_WRITE_NEW ? O_WRONLY : O_RDWR, disk);
  if (use != SHARED_WRITE_NEW) PetscCall(CheckSameFile(comm, rank, disk));
  if (use == SHARED_WRITE_OLD) DiskDropCache(disk);
  PetscCall(SharedAgree(comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
