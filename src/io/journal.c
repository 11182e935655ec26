#include "io/journal.h"
#include "base/hash.h"
#include "io/disk.h"
#include "io/paths.h"
#include "io/settings.h"

#define PIECE 65536 /* the most bytes in one message or read */

enum { LENGTH, HASH }; /* what a checkpoint records */

struct _n_Journal {
  MPI_Comm    comm;
  PetscMPIInt rank, ranks;
  char       *option, *target;
  PetscReal   start_time;

  /* On the first rank */
  Disk        disk;
  PetscBool   continues;
  uint64_t    hash;
  PetscReal   record[2];
  PetscInt64 *counts; /* [ranks] */
  char        piece[PIECE];
};

PetscErrorCode JournalCreate(MPI_Comm comm, const char option[], const char path[], const char suffix[],
                             Journal *journal)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(journal));
  Journal j = *journal;

  PetscCall(PetscCommDuplicate(comm, &j->comm, NULL));
  PetscCallMPI(MPI_Comm_rank(comm, &j->rank));
  PetscCallMPI(MPI_Comm_size(comm, &j->ranks));
  PetscCall(PetscMalloc1(j->rank ? 0 : j->ranks, &j->counts));
  PetscCall(PetscStrallocpy(option, &j->option));
  PetscCall(PathClaim(comm, option, path, suffix, PATH_FIRST_RANK, &j->target));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JournalDestroy(Journal *journal)
{
  Journal j = *journal;

  PetscFunctionBegin;
  if (!j) PetscFunctionReturn(PETSC_SUCCESS);
  DiskClose(&j->disk);
  PetscCall(PathRelease(j->option));
  PetscCall(PetscCommDestroy(&j->comm));
  PetscCall(PetscFree(j->option));
  PetscCall(PetscFree(j->target));
  PetscCall(PetscFree(j->counts));
  PetscCall(PetscFree(*journal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JournalAddToSnapshot(Journal j, Snapshot *snapshot, const char name[])
{
  return SnapshotAddValues(snapshot, name, SNAPSHOT_SHARED, PETSC_STATIC_ARRAY_LENGTH(j->record), j->record);
}

/* Whether the file starts with what the checkpoint has recorded. */
static PetscBool IsRecorded(Journal j, const Disk *disk)
{
  const PetscInt64 length = (PetscInt64)j->record[LENGTH];

  if (j->record[HASH] == 0 || DiskLength(disk) < length) return PETSC_FALSE;
  j->hash = HashText("", 0);
  for (PetscInt64 offset = 0; offset < length; offset += PIECE) {
    const size_t bytes = (size_t)PetscMin(PIECE, length - offset);

    DiskRead(disk, offset, bytes, j->piece);
    j->hash = HashMore(j->hash, j->piece, bytes);
  }
  return HashToReal(j->hash) == j->record[HASH] ? PETSC_TRUE : PETSC_FALSE;
}

/* A file that this very command began, at the checkpoint, is begun again. */
PetscErrorCode JournalCheck(Journal j, PetscReal time, PetscBool *continues)
{
  PetscReal own_id;
  Disk      disk = {0};

  PetscFunctionBegin;
  j->start_time = time;
  if (!j->rank && !DiskIsStream(j->target) && !DiskIsMissing(j->target)) {
    PetscCall(SettingsRunId(time, &own_id));
    DiskOpen(j->target, O_RDONLY, &disk);
    j->continues = IsRecorded(j, &disk);
    if (!j->continues && DiskLength(&disk) > 0 && DiskGetRunId(j->target) != own_id)
      FaultNote("%s: %s is not what the run of the checkpoint wrote; to continue, move it away or name another file",
                j->option, j->target);
    DiskClose(&disk);
  }
  PetscCall(FaultRaise(j->comm, FAULT_INPUT));
  PetscCallMPI(MPI_Bcast(&j->continues, sizeof(j->continues), MPI_BYTE, 0, j->comm));
  *continues = j->continues;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Write(Journal j, size_t bytes, const void *data)
{
  DiskWrite(&j->disk, DISK_APPEND, bytes, data);
  j->hash = HashMore(j->hash, data, bytes);
  j->record[LENGTH] += (PetscReal)bytes;
  j->record[HASH] = HashToReal(j->hash);
}

PetscErrorCode JournalOpen(Journal j, const char header[])
{
  PetscReal id;

  PetscFunctionBegin;
  if (!j->rank && j->continues) {
    DiskOpen(j->target, O_RDWR | O_APPEND, &j->disk);
    DiskResize(&j->disk, (PetscInt64)j->record[LENGTH]);
  } else if (!j->rank) {
    PetscCall(SettingsRunId(j->start_time, &id));
    DiskOpen(j->target, O_WRONLY | O_CREAT | O_TRUNC, &j->disk);
    if (!DiskIsStream(j->target)) DiskSetRunId(&j->disk, id);
    j->hash           = HashText("", 0);
    j->record[LENGTH] = 0;
    Write(j, strlen(header), header);
  }
  PetscCall(FaultRaise(j->comm, FAULT_FAILED));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JournalAppend(Journal j, size_t bytes, const void *data)
{
  const PetscInt64 count = (PetscInt64)bytes;
  PetscMPIInt      tag;

  PetscFunctionBegin;
  PetscCall(PetscCommGetNewTag(j->comm, &tag));
  PetscCallMPI(MPI_Gather(&count, 1, MPIU_INT64, j->counts, 1, MPIU_INT64, 0, j->comm));
  for (PetscInt64 sent = 0; j->rank && sent < count; sent += PIECE)
    PetscCallMPI(
        MPI_Ssend((const char *)data + sent, (PetscMPIInt)PetscMin(PIECE, count - sent), MPI_BYTE, 0, tag, j->comm));
  if (!j->rank && bytes) Write(j, bytes, data);
  for (PetscMPIInt from = 1; !j->rank && from < j->ranks; from++)
    for (PetscInt64 left = j->counts[from]; left > 0; left -= PIECE) {
      PetscCallMPI(MPI_Recv(j->piece, PIECE, MPI_BYTE, from, tag, j->comm, MPI_STATUS_IGNORE));
      Write(j, (size_t)PetscMin(PIECE, left), j->piece);
    }
  PetscCall(FaultRaise(j->comm, FAULT_FAILED));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JournalRead(Journal j, PetscInt64 offset, size_t *bytes, void *data)
{
  PetscFunctionBegin;
  *bytes = (size_t)PetscMin((PetscInt64)*bytes, (PetscInt64)j->record[LENGTH] - offset);
  if (!j->rank && *bytes) DiskRead(&j->disk, offset, *bytes, data);
  PetscCall(FaultRaise(j->comm, FAULT_FAILED));
  PetscCallMPI(MPI_Bcast(data, (PetscMPIInt)*bytes, MPI_BYTE, 0, j->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode JournalSync(Journal j)
{
  PetscFunctionBegin;
  if (j->disk.open) DiskSync(&j->disk);
  if (j->disk.open) DiskSyncName(j->target);
  PetscCall(FaultRaise(j->comm, FAULT_FAILED));
  PetscFunctionReturn(PETSC_SUCCESS);
}
