/* Transposes within a row of ranks: from each rank holding part of all the row's lines, to each holding some whole. */
#pragma once
#include "tensor/grid/layout.h"

/* The lines of a block along an axis are numbered by the two other indices, the lower axis fastest.
   This rank has `lines` of them from `first`; entry i of line l is data[i lines + l]. */
typedef struct {
  PetscScalar *data;
  size_t       first, lines;
} Pencil;

/* Collective on the row. Rank r's block holds the entries starts[r] to starts[r + 1] - 1 of each line; with NULL, all
   blocks are equally long. The pencil is the receive buffer itself, and is sent back from there. */
PetscErrorCode PencilGather(const Layout *layout, PetscInt axis, const PetscInt starts[], Block block, Pencil *pencil);
PetscErrorCode PencilScatter(const Layout *layout, PetscInt axis, const PetscInt starts[], Block block, Pencil pencil);

/* The two axes that number the lines. */
static inline PetscInt FastAxis(PetscInt axis)
{
  return axis == 0 ? 1 : 0;
}

static inline PetscInt SlowAxis(PetscInt axis)
{
  return axis == 2 ? 1 : 2;
}
