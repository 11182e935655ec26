#include "tensor/lines/line.h"
#include "base/simd.h"
#include "tensor/grid/events.h"
#include "tensor/lines/pencil.h"

#define PANEL_LINES 256   /* that stay in the cache while they are packed, solved and unpacked */
#define NEGLIGIBLE  1e-18 /* of a spike's largest entry */

static PetscErrorCode FactorPart(const Direction *dir, const Band *band, PetscMPIInt rank, PetscBool reversed,
                                 PetscBool deferred, Factor *factor)
{
  const PetscInt before = rank > 0 || dir->periodic ? band->width : 0, start = dir->starts[rank] - before;
  const PetscInt after = rank < dir->ranks - 1 || dir->periodic ? band->width : 0;
  Band           part;

  PetscFunctionBegin;
  PetscCall(BandExtract(band, start, dir->starts[rank + 1] + after - start, reversed, &part));
  PetscCall(FactorCreateBordered(&part, (PetscInt[]){reversed ? after : before, reversed ? before : after}, deferred,
                                 factor));
  PetscCall(BandDestroy(&part));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Solves for a unit right-hand side in each of the first and last own rows that has a border beside it. The result is
   [count][2 width], for the caller to free. */
static PetscErrorCode SolveForUnits(const Factor *part, PetscScalar **solutions)
{
  const PetscInt w = part->width;
  PetscScalar  **rows;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1((size_t)part->count * 2 * (size_t)w, solutions));
  PetscCall(PetscMalloc1(part->count, &rows));
  for (PetscInt i = 0; i < part->count; i++) rows[i] = *solutions + (size_t)i * 2 * (size_t)w;
  for (PetscInt s = 0; s < part->border[0]; s++) rows[w + s][s] = 1;
  for (PetscInt s = 0; s < part->border[1]; s++) rows[part->count - 2 * w + s][w + s] = 1;
  const uint64_t mode = FlushSubnormals();
  FactorSolve(part, rows, 2 * (size_t)w);
  RestoreSubnormals(mode);
  PetscCall(PetscFree(rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateSpikes(const Factor *part, const PetscScalar solutions[], Spikes *spikes)
{
  const PetscInt w = part->width, own = FactorOwnRows(part);

  PetscFunctionBegin;
  *spikes = (Spikes){.stride = (size_t)RoundUpToLanes(own), .reach = {0, RoundUpToLanes(own)}};
  PetscCall(PetscCalloc1(2 * (size_t)w * spikes->stride, &spikes->values));
  for (PetscInt s = 0; s < 2 * w; s++) {
    PetscScalar *spike   = spikes->values + (size_t)s * spikes->stride;
    PetscReal    largest = 0;

    for (PetscInt i = 0; i < own; i++) {
      spike[i] = solutions[(size_t)(part->border[0] + i) * 2 * (size_t)w + (size_t)s];
      largest  = PetscMax(largest, fabs(spike[i]));
    }
    for (PetscInt i = 0; i < own; i++) {
      if (fabs(spike[i]) <= NEGLIGIBLE * largest) continue;
      if (s < w) spikes->reach[0] = PetscMax(spikes->reach[0], i + 1);
      else spikes->reach[1] = PetscMin(spikes->reach[1], i);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every rank works out the responses of all parts, so that a new step size needs no message. */
static PetscErrorCode CreateReducedSystem(const Direction *dir, const Band *band, Spikes *spikes,
                                          ReducedSystem *reduced)
{
  const size_t half = 2 * (size_t)band->width * (size_t)band->width;
  PetscScalar *responses, *solutions;
  PetscReal   *sizes;
  Factor       part;

  PetscFunctionBegin;
  PetscCall(PetscCalloc2(2 * half * (size_t)dir->ranks, &responses, dir->ranks + 1, &sizes));
  for (PetscMPIInt r = 0; r < dir->ranks; r++) {
    PetscScalar *response = responses + 2 * half * (size_t)r;

    PetscCall(FactorPart(dir, band, r, PETSC_FALSE, PETSC_FALSE, &part));
    PetscCall(SolveForUnits(&part, &solutions));
    if (part.border[0]) PetscCall(PetscArraycpy(response, solutions, half));
    if (part.border[1])
      PetscCall(
          PetscArraycpy(response + half, solutions + 2 * (size_t)(part.count - part.width) * (size_t)part.width, half));
    if (spikes && r == dir->rank) PetscCall(CreateSpikes(&part, solutions, spikes));
    PetscCall(PetscFree(solutions));
    PetscCall(FactorDestroy(&part));
  }
  for (PetscMPIInt r = 0; r <= dir->ranks; r++) sizes[r] = fabs(*BandRow(band, dir->starts[r] % dir->size));
  PetscCall(ReducedCreate(dir, band->width, responses, sizes, reduced));
  PetscCall(PetscFree2(responses, sizes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FactorWhole(const Band *band, LineSolver *solver)
{
  Band folded;

  PetscFunctionBegin;
  PetscCall(BandFold(band, &folded));
  PetscCall(FactorCreate(&folded, 0, folded.size, &solver->whole));
  PetscCall(PetscMalloc1(folded.size, &solver->rows));
  PetscCall(BandDestroy(&folded));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LineSolverCreate(const Layout *layout, PetscInt axis, const Band *band, LineSolver *solver)
{
  const Direction *dir = &layout->dir[axis];

  PetscFunctionBegin;
  PetscCall(PetscLogEventBegin(Events.factor, 0, 0, 0, 0));
  *solver = (LineSolver){0};
  if (!band->width || (dir->ranks == 1 && !dir->periodic))
    PetscCall(FactorCreate(band, dir->start, dir->count, &solver->sweep));
  else if (dir->ranks > 1 && layout->lines->method == GALPHA_LINE_TRANSPOSE) {
    PetscCall(FactorCreateIdentity(dir->count, band->width, &solver->sweep));
    PetscCall(FactorWhole(band, solver));
  } else {
    solver->reversed = axis && !dir->periodic && dir->rank == dir->ranks - 1 ? PETSC_TRUE : PETSC_FALSE;
    PetscCall(FactorPart(dir, band, dir->rank, solver->reversed, axis ? PETSC_TRUE : PETSC_FALSE, &solver->sweep));
    PetscCall(CreateReducedSystem(dir, band, axis ? NULL : &solver->spikes, &solver->reduced));
  }
  PetscCall(PetscLogEventEnd(Events.factor, 0, 0, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LineSolverDestroy(LineSolver *solver)
{
  PetscFunctionBegin;
  PetscCall(FactorDestroy(&solver->sweep));
  PetscCall(ReducedDestroy(&solver->reduced));
  PetscCall(PetscFree(solver->spikes.values));
  PetscCall(FactorDestroy(&solver->whole));
  PetscCall(PetscFree(solver->rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  const LineSolver *solver;
  PetscBool         periodic;
} WholeLines;

static PetscErrorCode SolveWholeLines(const Layout *layout, Pencil panel, size_t stride, const void *context)
{
  const WholeLines *lines = context;
  const Factor     *whole = &lines->solver->whole;

  (void)layout;
  for (PetscInt i = 0; i < whole->count; i++)
    lines->solver->rows[i] = panel.data + (size_t)BandFoldedIndex(whole->count, lines->periodic, i) * stride;
  FactorSolve(whole, lines->solver->rows, panel.lines);
  return PetscLogFlops((4.0 * whole->width + 1) * whole->count * (PetscLogDouble)panel.lines);
}

PetscErrorCode LineSolverCouple(const LineSolver *solver, const Layout *layout, PetscInt axis, Block block)
{
  const PetscInt before = solver->sweep.border[solver->reversed ? 1 : 0];
  const PetscInt after  = solver->sweep.border[solver->reversed ? 0 : 1];

  if (LineSolverTransposes(solver))
    return PencilVisit(layout, axis, block, PANEL_LINES, SolveWholeLines,
                       &(WholeLines){solver, layout->dir[axis].periodic});
  if (!LineSolverIsPartitioned(solver)) return PETSC_SUCCESS;
  if (solver->reversed) block = BlockReverse(block, axis);

  const Block borders[2] = {BlockSlice(block, axis, 0, before),
                            BlockSlice(block, axis, after ? block.count[axis] - after : 0, after)};

  return ReducedSolve(&solver->reduced, layout, axis, borders);
}
