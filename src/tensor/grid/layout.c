#include "tensor/grid/layout.h"
#include "tensor/grid/events.h"
#include "tensor/grid/memory.h"
#include "tensor/grid/nodes.h"
#include <petsctime.h>

#define CACHE_LINE ((size_t)64)
#define PAGE       ((size_t)4096)
#define SKEW       ((size_t)25 * CACHE_LINE)

const char *const LineMethods[] = {"transpose", "partitioned", NULL};

PetscErrorCode LayoutDuplicate(const Layout *layout, Layout **copy)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(copy));
  **copy = *layout;
  PetscCall(PetscNew(&(*copy)->lines));
  (*copy)->lines->method = GALPHA_LINE_PARTITIONED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LayoutDestroyDuplicate(Layout **copy)
{
  PetscFunctionBegin;
  for (ScratchSlot slot = SCRATCH_PACKED; slot < SCRATCH_SLOTS; slot++) PetscCall(LayoutDropScratch(*copy, slot));
  PetscCall(PetscFree((*copy)->lines));
  PetscCall(PetscFree(*copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LayoutDestroy(DestroyArgument argument)
{
  Layout *layout = DestroyTarget(argument);

  PetscFunctionBegin;
  for (PetscInt d = 0; d < layout->dim; d++) {
    PetscCallMPI(MPI_Comm_free(&layout->dir[d].row));
    PetscCall(PetscFree(layout->dir[d].starts));
    PetscCall(PetscFree(layout->dir[d].nodes));
  }
  for (ScratchSlot slot = 0; slot < SCRATCH_PACKED; slot++) PetscCall(LayoutDropScratch(layout, slot));
  PetscCall(PetscFree(layout->work));
  PetscCall(LayoutDestroyDuplicate(&layout));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static Direction SinglePoint(void)
{
  static PetscInt starts[] = {0, 1};

  return (Direction){.row = MPI_COMM_SELF, .ranks = 1, .size = 1, .count = 1, .starts = starts, .group = 1};
}

static PetscErrorCode FindGroups(PetscMPIInt node, Direction *dir)
{
  PetscMPIInt run = 1;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(dir->ranks, &dir->nodes));
  PetscCallMPI(MPI_Allgather(&node, 1, MPI_INT, dir->nodes, 1, MPI_INT, dir->row));
  while (run < dir->ranks && dir->nodes[run] == dir->nodes[0]) run++;
  dir->group = dir->ranks % run ? 1 : run;
  for (PetscMPIInt r = 0; r < dir->ranks; r++)
    if (dir->nodes[r] != dir->nodes[r - r % run]) dir->group = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LayoutCreate(DM dm, Layout **created)
{
  MPI_Comm        comm = PetscObjectComm((PetscObject)dm);
  const PetscInt *counts[3];
  PetscInt        size[3], ranks[3], dof, step = 1;
  DMBoundaryType  boundary[3];
  PetscMPIInt     rank, node;
  Layout         *layout;

  PetscFunctionBegin;
  PetscCall(LayoutDuplicate(&(Layout){0}, &layout));
  PetscCall(PetscNew(&layout->work));
  PetscCall(DMDAGetInfo(dm, &layout->dim, &size[0], &size[1], &size[2], &ranks[0], &ranks[1], &ranks[2], &dof, NULL,
                        &boundary[0], &boundary[1], &boundary[2], NULL));
  PetscCheck(dof == 1, comm, PETSC_ERR_SUP, "The DMDA must have one unknown at each point");
  PetscCall(DMDAGetOwnershipRanges(dm, &counts[0], &counts[1], &counts[2]));
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(NodeFind(comm, &node));
  for (PetscInt d = 0; d < 3; d++) {
    Direction *dir = &layout->dir[d];

    *dir = SinglePoint();
    if (d >= layout->dim) continue;
    dir->ranks    = (PetscMPIInt)ranks[d];
    dir->rank     = (PetscMPIInt)(rank / step % ranks[d]);
    dir->periodic = boundary[d] == DM_BOUNDARY_PERIODIC ? PETSC_TRUE : PETSC_FALSE;
    PetscCall(PetscCalloc1(ranks[d] + 1, &dir->starts));
    for (PetscInt r = 0; r < ranks[d]; r++) dir->starts[r + 1] = dir->starts[r] + counts[d][r];
    dir->size  = size[d];
    dir->start = dir->starts[dir->rank];
    dir->count = counts[d][dir->rank];
    PetscCallMPI(MPI_Comm_split(comm, rank - dir->rank * (PetscMPIInt)step, dir->rank, &dir->row));
    PetscCall(FindGroups(node, dir));
    step *= ranks[d];
  }
  *created = layout;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LayoutGet(DM dm, const Layout **layout)
{
  PetscContainer container;
  Layout        *own;

  PetscFunctionBegin;
  PetscCall(PetscObjectQuery((PetscObject)dm, "GalphaLayout", (PetscObject *)&container));
  if (container) PetscCall(PetscContainerGetPointer(container, (void **)&own));
  else {
    PetscCall(EventsRegister());
    PetscCall(LayoutCreate(dm, &own));
    PetscCall(PetscContainerCreate(PETSC_COMM_SELF, &container));
    PetscCall(PetscContainerSetPointer(container, own));
    PetscCall(PetscContainerSetCtxDestroy(container, LayoutDestroy));
    PetscCall(PetscObjectCompose((PetscObject)dm, "GalphaLayout", (PetscObject)container));
    PetscCall(PetscContainerDestroy(&container));
  }
  *layout = own;
  PetscFunctionReturn(PETSC_SUCCESS);
}

Layout LayoutOfFace(const Layout *layout, PetscInt axis)
{
  Layout face = *layout;

  for (PetscInt d = axis; d < 2; d++) face.dir[d] = layout->dir[d + 1];
  face.dir[2] = SinglePoint();
  face.dim--;
  return face;
}

PetscBool LayoutTouches(const Layout *layout, PetscInt face)
{
  const Direction *dir = &layout->dir[face / 2];

  return dir->rank == (face % 2 ? dir->ranks - 1 : 0) ? PETSC_TRUE : PETSC_FALSE;
}

Block LayoutBlock(const Layout *layout, PetscScalar *array)
{
  return BlockOfArray(array, (PetscInt[]){layout->dir[0].count, layout->dir[1].count, layout->dir[2].count});
}

size_t LayoutPoints(const Layout *layout)
{
  return BlockPoints(LayoutBlock(layout, NULL));
}

static Buffer *BufferOf(const Layout *layout, ScratchSlot slot)
{
  return slot < SCRATCH_PACKED ? &layout->work->buffer[slot] : &layout->lines->buffer[slot - SCRATCH_PACKED];
}

PetscErrorCode LayoutScratch(const Layout *layout, ScratchSlot slot, size_t count, PetscScalar **scratch)
{
  Buffer      *buffer = BufferOf(layout, slot);
  const size_t bytes  = count * sizeof(PetscScalar) + CACHE_LINE;

  PetscFunctionBegin;
  if (bytes > buffer->bytes) {
    PetscCall(PetscFree(buffer->memory));
    PetscCall(MemoryAllocate(bytes, &buffer->memory));
    PetscCall(PetscMemzero(buffer->memory, bytes));
    buffer->bytes = bytes;
  }
  *scratch = (PetscScalar *)((char *)buffer->memory + -(uintptr_t)buffer->memory % CACHE_LINE);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LayoutDropScratch(const Layout *layout, ScratchSlot slot)
{
  BufferOf(layout, slot)->bytes = 0;
  return PetscFree(BufferOf(layout, slot)->memory);
}

/* Each vector starts at another place in its page. Rows of nearly a whole number of pages would otherwise all compete
   for the same sets of the cache, in every vector that a sweep reads. */
PetscErrorCode LayoutCreateVector(DM dm, Vec *vector)
{
  const Layout *layout;
  PetscScalar  *array;

  PetscFunctionBegin;
  PetscCall(LayoutGet(dm, &layout));
  const size_t bytes = LayoutPoints(layout) * sizeof(*array) + PAGE;

  layout->work->skew = (layout->work->skew + SKEW) % PAGE;
  PetscCall(DMCreateGlobalVector(dm, vector));
  PetscCall(MemoryAllocate(bytes, (void **)&array));
  PetscCall(VecReplaceArray(*vector, array)); /* which the vector then owns */
  MemoryTrim();
  PetscCall(VecPlaceArray(*vector, array + (layout->work->skew - (uintptr_t)array) % PAGE / sizeof(*array)));
  PetscCall(VecZeroEntries(*vector));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Count(const Direction *dir, const Message *message, Traffic *traffic)
{
  const PetscLogDouble bytes = (PetscLogDouble)(message->send_count * sizeof(PetscScalar));

  traffic->messages += 1;
  traffic->bytes += bytes;
  if (dir->nodes[message->to] == dir->nodes[dir->rank]) return;
  traffic->off_node_messages += 1;
  traffic->off_node_bytes += bytes;
}

PetscErrorCode LayoutExchange(const Layout *layout, PetscInt axis, PetscInt count, const Message messages[])
{
  MPI_Comm     row     = layout->dir[axis].row;
  Traffic     *traffic = &layout->work->traffic;
  MPI_Request *requests;
  PetscMPIInt  posted = 0, length;

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(Events.exchange, 0, 0, 0, 0));
  PetscCall(PetscTimeSubtract(&traffic->seconds));
  PetscCall(PetscMalloc1(2 * count, &requests));
  for (const Message *m = messages; m < messages + count; m++) {
    if (m->from == MPI_PROC_NULL || !m->receive_count) continue;
    PetscCall(PetscMPIIntCast((PetscInt)m->receive_count, &length));
    PetscCallMPI(MPI_Irecv(m->receive, length, MPIU_SCALAR, m->from, 0, row, &requests[posted]));
    posted++;
  }
  for (const Message *m = messages; m < messages + count; m++) {
    if (m->to == MPI_PROC_NULL || !m->send_count) continue;
    PetscCall(PetscMPIIntCast((PetscInt)m->send_count, &length));
    PetscCallMPI(MPI_Isend(m->send, length, MPIU_SCALAR, m->to, 0, row, &requests[posted]));
    posted++;
    if (m->to != layout->dir[axis].rank) Count(&layout->dir[axis], m, traffic);
  }
  PetscCallMPI(MPI_Waitall(posted, requests, MPI_STATUSES_IGNORE));
  PetscCall(PetscFree(requests));
  PetscCall(PetscTimeAdd(&traffic->seconds));
  PetscCall(PetscLogEventEnd(Events.exchange, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}
