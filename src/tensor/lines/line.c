#include "tensor/lines/line.h"
#include "tensor/grid/events.h"
#include "tensor/lines/pencil.h"

/* Sums the Schur complements of all parts. Every rank works them all out, which is cheaper than a message. */
static PetscErrorCode CreateSeparatorBand(const Direction *dir, const Band *band, Band *reduced)
{
  const PetscInt w = band->width, size = w * dir->ranks;

  PetscFunctionBegin;
  PetscCall(BandCreate(size, 2 * w - 1, dir->periodic, reduced));
  for (PetscInt r = 0; r < dir->ranks; r++) {
    const PetscInt skip = r || dir->periodic ? 0 : w; /* the first part of an open line has no ghost */
    Factor         part;

    PetscCall(FactorCreate(band, dir->starts[r], dir->starts[r + 1] - dir->starts[r], PETSC_TRUE, &part));
    for (PetscInt i = skip; i < 2 * w; i++)
      for (PetscInt j = skip; j < 2 * w; j++)
        BandRow(reduced, ((r - 1) * w + i + size) % size)[j - i] += part.schur[i * 2 * w + j];
    PetscCall(FactorDestroy(&part));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FactorWhole(const Band *band, LineSolver *solver)
{
  Band folded;

  PetscFunctionBegin;
  PetscCall(BandFold(band, &folded));
  PetscCall(FactorCreate(&folded, 0, folded.size, PETSC_FALSE, &solver->whole));
  PetscCall(PetscMalloc1(folded.size, &solver->rows));
  PetscCall(BandDestroy(&folded));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LineSolverCreate(const Layout *layout, PetscInt axis, const Band *band, LineSolver *solver)
{
  const Direction *dir = &layout->dir[axis];

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(Events.factor, 0, 0, 0, 0));
  *solver = (LineSolver){.coupled = band->width && (dir->ranks > 1 || dir->periodic) ? PETSC_TRUE : PETSC_FALSE};
  if (!solver->coupled) PetscCall(FactorCreate(band, dir->start, dir->count, PETSC_FALSE, &solver->sweep));
  else if (dir->ranks > 1 && layout->lines->method == GALPHA_LINE_TRANSPOSE) {
    PetscCall(FactorCreateIdentity(dir->count, band->width, &solver->sweep));
    PetscCall(FactorWhole(band, solver));
  } else {
    Band reduced;

    PetscCall(FactorCreate(band, dir->start, dir->count, PETSC_TRUE, &solver->sweep));
    PetscCall(CreateSeparatorBand(dir, band, &reduced));
    PetscCall(FactorWhole(&reduced, solver));
    PetscCall(BandDestroy(&reduced));
  }
  PetscCall(PetscLogEventEnd(Events.factor, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LineSolverDestroy(LineSolver *solver)
{
  PetscFunctionBegin;
  PetscCall(FactorDestroy(&solver->sweep));
  PetscCall(FactorDestroy(&solver->whole));
  PetscCall(PetscFree(solver->rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The pencil holds each rank's separator and then its ghost. Adds each ghost to the separator that it stands for, or
   copies that back into it. */
static void ShareGhosts(const Direction *dir, PetscInt width, Pencil pencil, PetscBool back)
{
  const size_t layer = (size_t)width * pencil.lines;

  for (PetscMPIInt r = dir->periodic ? 0 : 1; r < dir->ranks; r++) {
    PetscScalar *restrict ghost     = pencil.data + (2 * (size_t)r + 1) * layer;
    PetscScalar *restrict separator = pencil.data + 2 * (size_t)((r + dir->ranks - 1) % dir->ranks) * layer;

    if (back) memcpy(ghost, separator, layer * sizeof(*ghost));
    else
      for (size_t i = 0; i < layer; i++) separator[i] += ghost[i];
  }
}

PetscErrorCode LineSolverCouple(const LineSolver *solver, const Layout *layout, PetscInt axis, Block block)
{
  const Direction *dir = &layout->dir[axis];
  const PetscInt   w = Ghosts(&solver->sweep), size = solver->whole.count;
  const PetscInt  *starts = w ? NULL : dir->starts;
  Pencil           pencil;

  PetscFunctionBegin;
  if (!solver->coupled) PetscFunctionReturn(PETSC_SUCCESS);
  if (w) block = BlockSlice(block, axis, dir->count - w, 2 * w);
  PetscCall(PencilGather(layout, axis, starts, block, &pencil));
  for (PetscInt position = 0; position < size; position++) {
    const PetscInt i = BandFoldedIndex(size, dir->periodic, position);

    solver->rows[position] = pencil.data + (size_t)(w ? i + i / w * w : i) * pencil.lines;
  }
  if (w) ShareGhosts(dir, w, pencil, PETSC_FALSE);
  FactorSolve(&solver->whole, solver->rows, pencil.lines);
  if (w) ShareGhosts(dir, w, pencil, PETSC_TRUE);
  PetscCall(PetscLogFlops((4.0 * solver->whole.width + 1) * size * (PetscLogDouble)pencil.lines));
  PetscCall(PencilScatter(layout, axis, starts, block, pencil));
  PetscFunctionReturn(PETSC_SUCCESS);
}
