#include "tensor/grid/grid.h"
#include "base/fault.h"
#include "spline/galerkin.h"
#include "tensor/grid/partition.h"
#include "tensor/grid/scatter.h"

#define DEFAULT_ELEMENTS 64
#define KINK_REACH       0.3 /* the share of an element by which a break may move, rather than leave a sliver */

PetscErrorCode GalphaGridCreate(MPI_Comm comm, PetscInt dim, GalphaGrid *created)
{
  PetscReal  breaks[DEFAULT_ELEMENTS + 1];
  GalphaGrid grid;

  PetscFunctionBegin;
  PetscCheck(dim >= 1 && dim <= 3, comm, PETSC_ERR_ARG_OUTOFRANGE, "A grid has 1, 2 or 3 dimensions");
  PetscCall(PetscNew(&grid));
  *grid = (struct _n_GalphaGrid){.comm = comm, .arranged = MPI_COMM_NULL, .dim = 3, .bytes_per_unknown = 40};
  for (PetscInt e = 0; e <= DEFAULT_ELEMENTS; e++) breaks[e] = (PetscReal)e / DEFAULT_ELEMENTS;
  for (PetscInt d = 0; d < 3; d++) PetscCall(GalphaGridSetAxis(grid, d, DEFAULT_ELEMENTS, breaks, 2, 1, PETSC_FALSE));
  grid->dim = dim;
  *created  = grid;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GalphaGridDestroy(GalphaGrid *handle)
{
  GalphaGrid grid = *handle;

  PetscFunctionBegin;
  if (!grid) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt d = 0; d < 3; d++) {
    PetscCall(PetscFree(grid->plan[d].breaks));
    PetscCall(PetscFree(grid->plan[d].kind));
    PetscCall(AxisDestroy(&grid->axis[d]));
  }
  PetscCall(AxisDestroy(&grid->unit));
  PetscCall(DMDestroy(&grid->dm));
  if (grid->arranged != MPI_COMM_NULL) PetscCallMPI(MPI_Comm_free(&grid->arranged));
  PetscCall(PetscFree(*handle));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckAxis(GalphaGrid grid, PetscInt axis, PetscBool set_up)
{
  PetscFunctionBegin;
  PetscCheck(axis >= 0 && axis < grid->dim, grid->comm, PETSC_ERR_ARG_OUTOFRANGE, "The grid has no axis %" PetscInt_FMT,
             axis);
  PetscCheck(!grid->dm == !set_up, grid->comm, PETSC_ERR_ORDER, "Call this %s GalphaGridSetUp()",
             set_up ? "after" : "before");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GalphaGridSetAxis(GalphaGrid grid, PetscInt axis, PetscInt elements, const PetscReal breaks[],
                                 PetscInt degree, PetscInt continuity, PetscBool periodic)
{
  PetscFunctionBegin;
  PetscCall(CheckAxis(grid, axis, PETSC_FALSE));
  Require(elements >= 1 && degree >= 1 && degree <= AXIS_MAX_DEGREE, grid->comm,
          "an axis needs an element, and a degree from 1 to %d", AXIS_MAX_DEGREE);
  Require(continuity >= 0 && continuity < degree, grid->comm,
          "-grid_continuity %" PetscInt_FMT " must be below -grid_degree %" PetscInt_FMT " on the %c axis", continuity,
          degree, "xyz"[axis]);
  for (PetscInt e = 0; e < elements; e++)
    Require(breaks[e + 1] - breaks[e] > 1e3 * PETSC_MACHINE_EPSILON * PetscAbsReal(breaks[e]) &&
                isfinite(breaks[e + 1] - breaks[e]),
            grid->comm, "the element at %c = %g has no length to speak of: check -grid_grading_%c, and the box",
            "xyz"[axis], breaks[e], "xyz"[axis]);

  AxisPlan *plan = &grid->plan[axis];

  PetscCall(PetscFree(plan->breaks));
  PetscCall(PetscFree(plan->kind));
  *plan = (AxisPlan){elements, degree, continuity, plan->ranks, periodic, NULL, NULL};
  PetscCall(PetscMalloc1(elements + 1, &plan->breaks));
  PetscCall(PetscCalloc1(elements + 1, &plan->kind));
  PetscCall(PetscArraycpy(plan->breaks, breaks, elements + 1));
  plan->kind[0] = plan->kind[elements] = BREAK_PINNED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GridAddKink(GalphaGrid grid, PetscInt axis, PetscReal x)
{
  AxisPlan      *plan    = &grid->plan[axis];
  const Axis     outline = {.elements = plan->elements, .breaks = plan->breaks};
  const PetscInt e       = AxisLocate(&outline, x);
  PetscInt       at      = AxisNearestBreak(&outline, x);

  PetscFunctionBegin;
  const PetscReal distance = PetscAbsReal(x - plan->breaks[at]);

  if (distance <= CoordinateTolerance(plan->breaks[0], plan->breaks[plan->elements])) x = plan->breaks[at];
  else if (plan->kind[at] != BREAK_LOOSE || distance > KINK_REACH * (plan->breaks[e + 1] - plan->breaks[e])) {
    const size_t after = (size_t)(plan->elements - e), room = (size_t)++plan->elements + 1;

    at = e + 1;
    PetscCall(PetscRealloc(room * sizeof(*plan->breaks), &plan->breaks));
    PetscCall(PetscRealloc(room * sizeof(*plan->kind), &plan->kind));
    PetscCall(PetscArraymove(plan->breaks + at + 1, plan->breaks + at, after));
    PetscCall(PetscArraymove(plan->kind + at + 1, plan->kind + at, after));
    plan->kind[at] = BREAK_LOOSE;
  }
  plan->breaks[at] = x;
  plan->kind[at]   = PetscMax(plan->kind[at], BREAK_KINK);
  if (at == plan->elements) plan->kind[0] = BREAK_KINK; /* the seam of a periodic axis */
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GridAddJump(GalphaGrid grid, PetscInt axis, PetscReal x)
{
  AxisPlan *plan = &grid->plan[axis];

  PetscFunctionBegin;
  PetscCall(GridAddKink(grid, axis, x));
  plan->kind[AxisNearestBreak(&(Axis){.elements = plan->elements, .breaks = plan->breaks}, x)] = BREAK_JUMP;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateAxis(MPI_Comm comm, char name, const AxisPlan *plan, Axis *axis)
{
  PetscInt *continuity;

  PetscFunctionBegin;
  Require(!plan->periodic || plan->elements * (plan->degree - plan->continuity) >= plan->degree, comm,
          "-grid_elements: the periodic %c axis needs at least %" PetscInt_FMT " elements", name,
          (plan->degree - 1) / (plan->degree - plan->continuity) + 1);
  PetscCall(PetscMalloc1(plan->elements, &continuity));
  for (PetscInt e = 0; e < plan->elements; e++)
    continuity[e] = plan->kind[e] == BREAK_JUMP ? -1 : plan->kind[e] == BREAK_KINK ? 0 : plan->continuity;
  PetscCall(AxisCreate(plan->degree, plan->elements, plan->breaks, continuity, plan->periodic, axis));
  PetscCall(PetscFree(continuity));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateUnitAxis(Axis *axis)
{
  return AxisCreate(0, 1, (PetscReal[]){0, 1}, NULL, PETSC_FALSE, axis);
}

PetscErrorCode GalphaGridSetUp(GalphaGrid grid)
{
  PetscReal size[3];
  PetscInt  degree[3], ranks[3];

  PetscFunctionBegin;
  if (grid->dm) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CreateUnitAxis(&grid->unit));
  for (PetscInt d = 0; d < 3; d++) {
    if (d < grid->dim) PetscCall(CreateAxis(grid->comm, "xyz"[d], &grid -> plan[d], &grid -> axis[d]));
    else PetscCall(CreateUnitAxis(&grid->axis[d]));
    size[d]   = (PetscReal)grid->axis[d].size;
    degree[d] = grid->axis[d].degree;
    ranks[d]  = d < grid->dim ? grid->plan[d].ranks : 1;
  }
  PetscCall(PartitionCheckRoom(grid->comm, size, degree, grid->bytes_per_unknown));
  PetscCall(
      PartitionCreateDM(grid->comm, grid->dim, grid->axis, ranks, grid->internal ? &grid->arranged : NULL, &grid->dm));
  if (grid->arranged != MPI_COMM_NULL) grid->comm = grid->arranged;
  if (grid->internal) PetscCall(DMDADeferScatter(grid->dm));
  PetscCall(LayoutGet(grid->dm, &grid->layout));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscInt64 GridUnknowns(GalphaGrid grid)
{
  return (PetscInt64)grid->axis[0].size * grid->axis[1].size * grid->axis[2].size;
}

PetscErrorCode GalphaGridView(GalphaGrid grid, PetscViewer viewer)
{
  PetscBool ascii;

  PetscFunctionBegin;
  PetscCall(CheckAxis(grid, 0, PETSC_TRUE));
  if (!viewer) PetscCall(PetscViewerASCIIGetStdout(grid->comm, &viewer));
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  for (PetscInt d = 0; ascii && d < grid->dim; d++) {
    const Axis *axis  = &grid->axis[d];
    const int   ranks = grid->layout->dir[d].ranks;
    char        range[64];

    (void)snprintf(range, sizeof(range), "[%g, %g]", axis->breaks[0], axis->breaks[axis->elements]);
    PetscCall(PetscViewerASCIIPrintf(
        viewer,
        "%c in %s%s: %" PetscInt_FMT " element%s of degree %" PetscInt_FMT ", C%" PetscInt_FMT ", on %d rank%s\n",
        "xyz"[d], range, axis -> periodic ? ", periodic" : "", axis->elements, axis->elements == 1 ? "" : "s",
        axis->degree, grid->plan[d].continuity, ranks, ranks == 1 ? "" : "s"));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GalphaGridGetDM(GalphaGrid grid, DM *dm)
{
  PetscFunctionBegin;
  PetscCall(CheckAxis(grid, 0, PETSC_TRUE));
  *dm = grid->dm;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GalphaGridGetPoints(GalphaGrid grid, PetscInt axis, const PetscReal *points[])
{
  PetscFunctionBegin;
  PetscCall(CheckAxis(grid, axis, PETSC_TRUE));
  *points = grid->axis[axis].greville;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GalphaGridCreateMatrices(GalphaGrid grid, PetscInt axis, Mat *mass, Mat *stiffness)
{
  Band m, k;

  PetscFunctionBegin;
  PetscCall(CheckAxis(grid, axis, PETSC_TRUE));
  PetscCall(AxisCreateMass(&grid->axis[axis], NULL, &m));
  PetscCall(AxisCreateStiffness(&grid->axis[axis], NULL, &k));
  PetscCall(BandToMat(&m, mass));
  PetscCall(BandToMat(&k, stiffness));
  PetscCall(BandDestroy(&m));
  PetscCall(BandDestroy(&k));
  PetscFunctionReturn(PETSC_SUCCESS);
}
