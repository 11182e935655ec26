/* Transposes within a row of ranks: from each rank holding part of all the row's lines, to each holding some whole. */
#pragma once
#include "tensor/grid/layout.h"

/* The lines of a block along an axis are numbered by the two other indices, the lower axis fastest.
   This rank has `lines` of them from `first`; entry i of line l is data[i lines + l]. */
typedef struct {
  PetscScalar *data;
  size_t       first, lines;
} Pencil;

/* Works in place on `lines` of a pencil's lines from `first`, whose entry i of line l is data[i stride + l]. */
typedef PetscErrorCode PencilVisitor(const Layout *layout, Pencil panel, size_t stride, const void *context);

/* Collective on the row. Visits all lines of the block's row, whole, in panels of at most `most` lines. A panel lies in
   the receive buffer itself, and is sent back from there. This rank's own part of it is packed just before the visit
   and unpacked just after, while it is in the cache. */
PetscErrorCode PencilVisit(const Layout *layout, PetscInt axis, Block block, size_t most, PencilVisitor *visit,
                           const void *context);

/* Copies the buffer's lines from the block, or back into it. */
void PencilPack(Block block, PetscInt axis, Pencil buffer, PetscBool unpack);

/* The first line of a rank's pencil. */
static inline size_t PencilStart(size_t lines, PetscMPIInt rank, PetscMPIInt ranks)
{
  return lines * (size_t)rank / (size_t)ranks;
}

/* The two axes that number the lines. */
static inline PetscInt FastAxis(PetscInt axis)
{
  return axis == 0 ? 1 : 0;
}

static inline PetscInt SlowAxis(PetscInt axis)
{
  return axis == 2 ? 1 : 2;
}

static inline size_t BlockLines(Block block, PetscInt axis)
{
  return (size_t)block.count[FastAxis(axis)] * (size_t)block.count[SlowAxis(axis)];
}
