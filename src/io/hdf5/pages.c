#include "io/hdf5/pages.h"
#include <unistd.h>

enum { HEAD, BODY, TAIL };

/* Where a rank's range starts in the file. One past the last rank, that is the end of the array. */
static PetscInt64 Start(const PageWriter *w, PetscMPIInt rank)
{
  return w->offset + w->range[rank] * (PetscInt64)sizeof(PetscScalar);
}

static PetscInt64 PageStart(const PageWriter *w, PetscInt64 at)
{
  return at - at % w->page;
}

/* The head runs up to the first page boundary, and the tail is what lies in the array's last, partial page. */
static void Split(const PageWriter *w, PetscMPIInt rank, ByteRange part[3])
{
  const PetscInt64 begin = Start(w, rank), end = Start(w, rank + 1);
  const PetscInt64 body = PetscMin(PageStart(w, begin + w->page - 1), end);
  const PetscInt64 tail = PetscClipInterval(PageStart(w, Start(w, w->ranks)), body, end);

  part[HEAD] = (ByteRange){begin, body};
  part[BODY] = (ByteRange){body, tail};
  part[TAIL] = (ByteRange){tail, end};
}

/* The owner of the page that holds byte `at`, which lies in the range of `rank`. */
static PetscMPIInt Owner(const PageWriter *w, PetscMPIInt rank, PetscInt64 at)
{
  const PetscInt64 page = PageStart(w, at);

  if (page + w->page > Start(w, w->ranks)) return 0;
  while (rank > 0 && Start(w, rank) > page) rank--;
  return rank;
}

PetscErrorCode PageWriterBegin(MPI_Comm comm, const Disk *disk, PetscInt64 offset, const PetscInt64 range[],
                               PageWriter *w)
{
  PetscFunctionBegin;
  *w = (PageWriter){.comm = comm, .disk = disk, .offset = offset, .page = sysconf(_SC_PAGESIZE), .range = range};
  PetscCallMPI(MPI_Comm_rank(comm, &w->rank));
  PetscCallMPI(MPI_Comm_size(comm, &w->ranks));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &w->page, 1, MPIU_INT64, MPI_MAX, comm));
  PetscCall(PetscMalloc3(w->page, &w->head, w->page, &w->tail, w->page, &w->received));
  Split(w, w->rank, w->part);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void PageWriterWrite(const PageWriter *w, PetscInt64 at, size_t bytes, const void *data)
{
  for (int p = HEAD; p <= TAIL; p++) {
    const PetscInt64 begin = PetscMax(at, w->part[p].begin), end = PetscMin(at + (PetscInt64)bytes, w->part[p].end);

    if (begin >= end) continue;
    const char *piece = (const char *)data + (begin - at);

    if (p == BODY) DiskWrite(w->disk, begin, (size_t)(end - begin), piece);
    else memcpy((p == HEAD ? w->head : w->tail) + (begin - w->part[p].begin), piece, (size_t)(end - begin));
  }
}

/* Receives and writes a head or a tail of a rank, if its page is this rank's. */
static PetscErrorCode Receive(const PageWriter *w, PetscMPIInt rank, ByteRange part, PetscMPIInt tag)
{
  const PetscMPIInt bytes = (PetscMPIInt)(part.end - part.begin);

  PetscFunctionBegin;
  if (!bytes || Owner(w, rank, part.begin) != w->rank) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Recv(w->received, bytes, MPI_BYTE, rank, tag, w->comm, MPI_STATUS_IGNORE));
  DiskWrite(w->disk, part.begin, (size_t)bytes, w->received);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PageWriterEnd(PageWriter *w)
{
  MPI_Request sends[2];
  PetscMPIInt tag, count = 0;

  PetscFunctionBegin;
  PetscCall(PetscCommGetNewTag(w->comm, &tag));
  for (int p = HEAD; p <= TAIL; p += TAIL - HEAD) {
    const ByteRange part = w->part[p];

    if (part.begin == part.end) continue;
    PetscCallMPI(MPI_Isend(p == HEAD ? w->head : w->tail, (PetscMPIInt)(part.end - part.begin), MPI_BYTE,
                           Owner(w, w->rank, part.begin), tag, w->comm, &sends[count++]));
  }
  for (PetscMPIInt rank = w->rank; rank < w->ranks; rank++) {
    ByteRange part[3];

    Split(w, rank, part);
    PetscCall(Receive(w, rank, part[HEAD], tag));
    PetscCall(Receive(w, rank, part[TAIL], tag));
  }
  for (PetscMPIInt i = 0; i < count; i++) PetscCallMPI(MPI_Wait(&sends[i], MPI_STATUS_IGNORE));
  PetscCall(PetscFree3(w->head, w->tail, w->received));
  PetscFunctionReturn(PETSC_SUCCESS);
}
