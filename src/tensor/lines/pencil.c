#include "tensor/lines/pencil.h"
#include "base/simd.h"

static size_t Lines(Block block, PetscInt axis)
{
  return (size_t)block.count[FastAxis(axis)] * (size_t)block.count[SlowAxis(axis)];
}

/* The first line of a rank's pencil. */
static size_t Share(size_t lines, PetscMPIInt rank, PetscMPIInt ranks)
{
  return lines * (size_t)rank / (size_t)ranks;
}

/* to[c to_stride + r] = from[r from_stride + c] */
static void CopyTransposed(size_t rows, size_t columns, const PetscScalar from[], size_t from_stride, PetscScalar to[],
                           size_t to_stride)
{
  for (size_t r = 0; r < rows; r += LANES)
    for (size_t c = 0; c < columns; c += LANES) {
      if (r + LANES <= rows && c + LANES <= columns) {
        Lanes square[LANES];

        UNROLL for (size_t l = 0; l < LANES; l++) square[l] = Load(from + (r + l) * from_stride + c);
        TransposeLanes(square);
        UNROLL for (size_t l = 0; l < LANES; l++) Store(to + (c + l) * to_stride + r, square[l]);
        continue;
      }
      for (size_t i = r; i < PetscMin(r + LANES, rows); i++)
        for (size_t j = c; j < PetscMin(c + LANES, columns); j++) to[j * to_stride + i] = from[i * from_stride + j];
    }
}

/* Copies some lines of the block to or from a buffer that is laid out like a pencil. */
static void Pack(Block block, PetscInt axis, Pencil buffer, PetscBool unpack)
{
  if (axis == 2 && block.count[2] > 1) { /* plane by plane, so that memory is walked in order */
    for (PetscInt k = 0; k < block.count[2]; k++, buffer.data += buffer.lines)
      Pack(BlockSlice(block, 2, k, 1), 2, buffer, unpack);
    return;
  }

  const size_t fast = (size_t)block.count[FastAxis(axis)], across = block.stride[FastAxis(axis)];
  const size_t length = (size_t)block.count[axis], along = block.stride[axis];

  for (size_t done = 0, run; done < buffer.lines; done += run) {
    const size_t line = buffer.first + done;
    PetscScalar *own  = block.data + line % fast * across + line / fast * block.stride[SlowAxis(axis)];
    PetscScalar *flat = buffer.data + done;

    run = PetscMin(fast - line % fast, buffer.lines - done);
    if (axis == 0 && unpack) CopyTransposed(length, run, flat, buffer.lines, own, across);
    else if (axis == 0) CopyTransposed(run, length, own, across, flat, buffer.lines);
    else
      for (size_t i = 0; i < length; i++) {
        PetscScalar *here = own + i * along, *there = flat + i * buffer.lines;

        memcpy(unpack ? here : there, unpack ? there : here, run * sizeof(*here));
      }
  }
}

/* The entry of the whole line at which a rank's block starts. */
static size_t Start(const PetscInt starts[], PetscInt length, PetscMPIInt rank)
{
  return (size_t)(starts ? starts[rank] : rank * length);
}

/* Moves the data one way or the other. This rank's own share goes straight between block and pencil. */
static PetscErrorCode Move(const Layout *layout, PetscInt axis, const PetscInt starts[], Block block, Pencil pencil,
                           PetscBool back)
{
  const Direction *dir    = &layout->dir[axis];
  const PetscInt   length = block.count[axis];
  const size_t     lines  = Lines(block, axis);
  PetscScalar     *packed;
  Message         *messages;
  Pencil          *shares;

  PetscFunctionBegin;
  PetscCall(LayoutScratch(layout, SCRATCH_PACKED, (lines - pencil.lines) * (size_t)length, &packed));
  PetscCall(PetscMalloc2(dir->ranks, &messages, dir->ranks, &shares));
  for (PetscMPIInt n = 0; n < dir->ranks; n++) {
    const PetscMPIInt peer  = (dir->rank + n) % dir->ranks; /* staggered, so that no rank is everyone's first */
    const size_t      first = Share(lines, peer, dir->ranks), count = Share(lines, peer + 1, dir->ranks) - first;
    const size_t      piece = (Start(starts, length, peer + 1) - Start(starts, length, peer)) * pencil.lines;
    const size_t      share = count * (size_t)length;
    PetscScalar      *place = pencil.data + Start(starts, length, peer) * pencil.lines;

    shares[n] = (Pencil){n ? packed : place, first, count};
    messages[n] =
        back ? (Message){peer, peer, place, packed, piece, share} : (Message){peer, peer, packed, place, share, piece};
    if (n) packed += share;
  }
  for (PetscMPIInt n = 0; !back && n < dir->ranks; n++) Pack(block, axis, shares[n], PETSC_FALSE);
  if (dir->ranks > 1) PetscCall(LayoutExchange(layout, axis, dir->ranks - 1, messages + 1));
  for (PetscMPIInt n = 0; back && n < dir->ranks; n++) Pack(block, axis, shares[n], PETSC_TRUE);
  PetscCall(PetscFree2(messages, shares));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PencilGather(const Layout *layout, PetscInt axis, const PetscInt starts[], Block block, Pencil *pencil)
{
  const Direction *dir   = &layout->dir[axis];
  const size_t     lines = Lines(block, axis), size = Start(starts, block.count[axis], dir->ranks);

  PetscFunctionBegin;
  pencil->first = Share(lines, dir->rank, dir->ranks);
  pencil->lines = Share(lines, dir->rank + 1, dir->ranks) - pencil->first;
  PetscCall(LayoutScratch(layout, SCRATCH_PENCIL, size * pencil->lines, &pencil->data));
  PetscCall(Move(layout, axis, starts, block, *pencil, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PencilScatter(const Layout *layout, PetscInt axis, const PetscInt starts[], Block block, Pencil pencil)
{
  return Move(layout, axis, starts, block, pencil, PETSC_TRUE);
}
