#include "tensor/lines/pencil.h"
#include "base/simd.h"

#define ROWS_AHEAD 16

/* As below, for at most LANES rows and columns. */
INLINE void CopySomeTransposed(PetscInt rows, PetscInt columns, const PetscScalar from[], size_t from_stride,
                               PetscScalar to[], size_t to_stride)
{
  Lanes square[LANES];

  UNROLL for (PetscInt l = 0; l < LANES; l++) square[l] =
      l < rows ? LoadSome(from + l * from_stride, columns) : (Lanes){0};
  TransposeLanes(square);
  UNROLL for (PetscInt l = 0; l < LANES; l++) if (l < columns) StoreSome(to + l * to_stride, rows, square[l]);
}

/* to[c to_stride + r] = from[r from_stride + c] */
static void CopyTransposed(size_t rows, size_t columns, const PetscScalar from[], size_t from_stride, PetscScalar to[],
                           size_t to_stride)
{
  for (size_t r = 0; r < rows; r += LANES)
    for (size_t c = 0; c < columns; c += LANES) {
      /* The borders of rows lie too far apart for the processor to see them coming. */
      for (size_t l = ROWS_AHEAD; l < ROWS_AHEAD + LANES; l++) {
        if (!c && r + l < rows) __builtin_prefetch(from + (r + l) * from_stride);
        if (!r && c + l < columns) __builtin_prefetch(to + (c + l) * to_stride, 1);
      }
      if (r + LANES <= rows && c + LANES <= columns) {
        Lanes square[LANES];

        UNROLL for (size_t l = 0; l < LANES; l++) square[l] = Load(from + (r + l) * from_stride + c);
        TransposeLanes(square);
        UNROLL for (size_t l = 0; l < LANES; l++) Store(to + (c + l) * to_stride + r, square[l]);
      } else
        CopySomeTransposed((PetscInt)PetscMin(rows - r, LANES), (PetscInt)PetscMin(columns - c, LANES),
                           from + r * from_stride + c, from_stride, to + c * to_stride + r, to_stride);
    }
}

/* The buffer's entries of a line lie `stride` apart. */
static void Pack(Block block, PetscInt axis, Pencil buffer, size_t stride, PetscBool unpack)
{
  if (axis == 2 && block.count[2] > 1) { /* plane by plane, so that memory is walked in order */
    for (PetscInt k = 0; k < block.count[2]; k++, buffer.data += stride)
      Pack(BlockSlice(block, 2, k, 1), 2, buffer, stride, unpack);
    return;
  }

  const size_t fast = (size_t)block.count[FastAxis(axis)], across = (size_t)block.stride[FastAxis(axis)];
  const size_t length = (size_t)block.count[axis];

  for (size_t done = 0, run; done < buffer.lines; done += run) {
    const size_t line = buffer.first + done;
    PetscScalar *own  = block.data + line % fast * across + (ptrdiff_t)(line / fast) * block.stride[SlowAxis(axis)];
    PetscScalar *flat = buffer.data + done;

    run = PetscMin(fast - line % fast, buffer.lines - done);
    if (axis == 0 && unpack) CopyTransposed(length, run, flat, stride, own, across);
    else if (axis == 0) CopyTransposed(run, length, own, across, flat, stride);
    else
      for (size_t i = 0; i < length; i++) {
        PetscScalar *here = own + (ptrdiff_t)i * block.stride[axis], *there = flat + i * stride;

        memcpy(unpack ? here : there, unpack ? there : here, run * sizeof(*here));
      }
  }
}

void PencilPack(Block block, PetscInt axis, Pencil buffer, PetscBool unpack)
{
  Pack(block, axis, buffer, buffer.lines, unpack);
}

static Pencil ShareOfRank(const Direction *dir, size_t lines, PetscMPIInt rank, PetscScalar data[])
{
  const size_t first = PencilStart(lines, rank, dir->ranks);

  return (Pencil){data, first, PencilStart(lines, rank + 1, dir->ranks) - first};
}

/* Sends the other ranks their shares of the lines and receives their parts of this rank's pencil, or the reverse. */
static PetscErrorCode Transpose(const Layout *layout, PetscInt axis, Block block, Pencil pencil, PetscBool back)
{
  const Direction *dir   = &layout->dir[axis];
  const size_t     lines = BlockLines(block, axis), length = (size_t)dir->count;
  PetscScalar     *packed;
  Message         *messages;

  PetscFunctionBegin;
  if (dir->ranks == 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(LayoutScratch(layout, SCRATCH_PACKED, (lines - pencil.lines) * length, &packed));
  PetscCall(PetscMalloc1(dir->ranks, &messages));
  for (PetscMPIInt n = 1; n < dir->ranks; n++) {
    const PetscMPIInt peer  = (dir->rank + n) % dir->ranks; /* staggered, so that no rank is everyone's first */
    const Pencil      share = ShareOfRank(dir, lines, peer, packed);
    const size_t      piece = (size_t)(dir->starts[peer + 1] - dir->starts[peer]) * pencil.lines;
    PetscScalar      *place = pencil.data + (size_t)dir->starts[peer] * pencil.lines;

    if (!back) PencilPack(block, axis, share, PETSC_FALSE);
    messages[n] = back ? (Message){peer, peer, place, packed, piece, share.lines * length}
                       : (Message){peer, peer, packed, place, share.lines * length, piece};
    packed += share.lines * length;
  }
  PetscCall(LayoutExchange(layout, axis, dir->ranks - 1, messages + 1));
  for (PetscMPIInt n = 1; back && n < dir->ranks; n++)
    PencilPack(block, axis, ShareOfRank(dir, lines, messages[n].from, messages[n].receive), PETSC_TRUE);
  PetscCall(PetscFree(messages));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PencilVisit(const Layout *layout, PetscInt axis, Block block, size_t most, PencilVisitor *visit,
                           const void *context)
{
  const Direction *dir    = &layout->dir[axis];
  Pencil           pencil = ShareOfRank(dir, BlockLines(block, axis), dir->rank, NULL);
  /* With nothing to receive, one panel serves for all. */
  const size_t stride = dir->ranks > 1 ? pencil.lines : PetscMin(most, pencil.lines);

  PetscFunctionBegin;
  PetscCall(LayoutScratch(layout, SCRATCH_PENCIL, (size_t)dir->size * stride, &pencil.data));
  PetscCall(Transpose(layout, axis, block, pencil, PETSC_FALSE));
  for (size_t l = 0; l < pencil.lines; l += most) {
    const Pencil panel = {pencil.data + l % stride, pencil.first + l, PetscMin(most, pencil.lines - l)};
    const Pencil own   = {panel.data + (size_t)dir->start * stride, panel.first, panel.lines};

    Pack(block, axis, own, stride, PETSC_FALSE);
    PetscCall(visit(layout, panel, stride, context));
    Pack(block, axis, own, stride, PETSC_TRUE);
  }
  PetscCall(Transpose(layout, axis, block, pencil, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}
