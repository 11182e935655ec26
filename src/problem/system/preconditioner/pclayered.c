/* PCLAYERED: the inverse of the layered problem, restricted to the rows that are free. With voids that is a fictitious
   domain method, whose iterations do not depend on the grid as long as the exposed walls have no given temperature.

   Where a plane of contacts is in part perfect, the layered problem closes the jump all over it. Jacobi's method then
   adds the rows on the contacts. */
#include <petsc/private/pcimpl.h>
#include "problem/system/preconditioner/layeredimpl.h"
#include "tensor/operator/assembly.h"

#define KEY "Layered"

typedef struct {
  Layered      layered;
  Band         mass, across[2], stiffness; /* along the axis of the layers */
  Band         side[3];                    /* the stiffness of the other axes, as diagonalised */
  FastDiag     fast;
  PetscScalar *jacobi; /* or NULL */
} PC_Layered;

/* The conductance with which a film enters the stiffness of axis d. Along an axis that is diagonalised it is rounded,
   so that the eigenproblem seldom has to be solved again. */
static PetscReal Entry(Layered layered, PetscInt d, PetscReal film)
{
  const PetscReal *x = layered->grid->axis[layered->axis].breaks, thickness = x[CountLayers(layered)] - x[0];

  if (d == layered->axis || film == 0) return film;
  return exp2(round(2 * log2(film * thickness / LayeredMeanConductivity(layered, d))) / 2) / thickness;
}

static void AddFilms(Layered layered, PetscInt d, Band *stiffness)
{
  for (PetscInt i = 0; i < stiffness->size; i++) {
    const PetscReal contact = Entry(layered, d, layered->contact[d][i]);

    *BandRow(stiffness, i) += Entry(layered, d, layered->film[d][i]) + contact;
    if (contact == 0) continue;
    BandRow(stiffness, i)[1] -= contact;
    BandRow(stiffness, i + 1)[-1] -= contact;
    BandRow(stiffness, i + 1)[0] += contact;
  }
}

static PetscErrorCode Diagonalise(PC_Layered *pc)
{
  GalphaOperator op = pc->layered->system->op;
  PetscInt       first[3], count[3];
  PetscBool      changed = PETSC_FALSE;

  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) {
    Band side;

    PetscCall(BandCopy(&op->stiffness[d], &side));
    if (d != op->banded) AddFilms(pc->layered, d, &side);
    if (!pc->side[d].entry ||
        memcmp(side.entry, pc->side[d].entry, (size_t)(side.size * (2 * side.width + 1)) * sizeof(PetscScalar)) != 0)
      changed = PETSC_TRUE;
    PetscCall(BandDestroy(&pc->side[d]));
    pc->side[d] = side;
  }
  if (!changed) PetscFunctionReturn(PETSC_SUCCESS);
  OperatorGetFree(op, first, count);
  PetscCall(FastDiagDestroy(&pc->fast));
  PetscCall(FastDiagCreate(op->layout, op->banded, op->mass, pc->side, first, count, &pc->fast));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroyLayers(PC_Layered *pc)
{
  PetscFunctionBegin;
  PetscCall(BandDestroy(&pc->mass));
  PetscCall(BandDestroy(&pc->stiffness));
  for (PetscInt i = 0; i < 2; i++) PetscCall(BandDestroy(&pc->across[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A function that touches only void layers gets the identity's row. */
static PetscErrorCode CreateLayers(PC_Layered *pc)
{
  Layered        layered = pc->layered;
  const PetscInt d       = layered->axis;
  const Axis    *axis    = &layered->grid->axis[d];
  PetscReal     *weight  = Means(layered, PROPERTIES);

  PetscFunctionBegin;
  for (PetscInt e = 0; e < axis->elements; e++)
    weight[e] = layered->a * Means(layered, CAPACITY)[e] + layered->b * layered->sink[e];
  PetscCall(AxisCreateMass(axis, weight, &pc->mass));
  PetscCall(AxisCreateMass(axis, Means(layered, FastAxis(d)), &pc->across[0]));
  PetscCall(AxisCreateMass(axis, Means(layered, SlowAxis(d)), &pc->across[1]));
  PetscCall(AxisCreateStiffness(axis, Means(layered, d), &pc->stiffness));
  AddFilms(layered, d, &pc->stiffness);
  for (PetscInt i = 0; i < axis->size; i++)
    if (*BandRow(&pc->across[0], i) == 0) *BandRow(&pc->mass, i) = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* About the diagonal entry at a point of a contact, whose layer is e. */
static PetscReal Diagonal(Layered layered, const Plane *plane, const PetscInt point[3], PetscInt e)
{
  GalphaOperator op   = layered->system->op;
  PetscReal      mass = 1, rate = 0;

  for (PetscInt d = 0; d < 3; d++) {
    const PetscReal m = *BandRow(&op->mass[d], point[d]);

    mass *= m;
    rate += Means(layered, d)[e] * *BandRow(&op->stiffness[d], point[d]) / m;
    if (d == plane->axis) rate += layered->conductance[plane - layered->planes->plane] / plane->area / m;
  }
  return mass * (layered->a * Means(layered, CAPACITY)[e] + layered->b * rate);
}

/* Sets Jacobi's weights on one side of a contact, or clears them on a perfect one. `covered` is not 0 on the walls. */
static void SetWeights(PC_Layered *pc, const Plane *plane, PetscInt side, const PetscScalar covered[])
{
  Layered          layered = pc->layered;
  const Direction *dir     = layered->grid->layout->dir;
  const Axis      *axis    = &layered->grid->axis[layered->axis];
  const PetscInt  *across = plane->space.coordinate, width = dir[across[0]].count;
  PetscInt         point[3], at                            = 0;

  point[plane->axis] = plane->function + side;
  if (point[plane->axis] < dir[plane->axis].start ||
      point[plane->axis] >= dir[plane->axis].start + dir[plane->axis].count)
    return;
  for (PetscInt n = 0; n < width * dir[across[1]].count; n++, at = 0) {
    if (covered[n] == 0) continue;
    point[across[0]] = dir[across[0]].start + n % width;
    point[across[1]] = dir[across[1]].start + n / width;
    PetscInt e =
        plane->axis == layered->axis ? plane->element + side : AxisLocate(axis, axis->greville[point[layered->axis]]);

    if (!layered->dominant[e]) e = (e + axis->elements - 1) % axis->elements;
    for (PetscInt d = 2; d >= 0; d--) at = at * dir[d].count + point[d] - dir[d].start;
    pc->jacobi[at] = plane->owner == PERFECT_CONTACT ? 0 : 1 / Diagonal(layered, plane, point, e);
  }
}

/* Whether a contact has far less conductance than the layered problem has in its plane. */
static PetscBool IsTooTight(Layered layered, const Plane *plane)
{
  const PetscReal own = layered->conductance[plane - layered->planes->plane] / plane->area;

  return plane->kind == WALL_INTERFACE && 100 * own < layered->contact[plane->axis][plane->function] ? PETSC_TRUE
                                                                                                     : PETSC_FALSE;
}

static PetscErrorCode CreateJacobi(PC_Layered *pc)
{
  const Planes *planes = pc->layered->planes;
  PetscScalar  *covered;

  PetscFunctionBegin;
  PetscCall(PetscFree(pc->jacobi));
  PetscCall(PetscMalloc1(planes->room, &covered));
  for (PetscInt perfect = 0; perfect < 2 && pc->layered->b != 0; perfect++)
    for (const Plane *plane = planes->plane; plane < planes->plane + planes->count; plane++) {
      if (perfect ? !pc->jacobi || plane->owner != PERFECT_CONTACT : !IsTooTight(pc->layered, plane)) continue;
      if (!pc->jacobi) PetscCall(PetscCalloc1(LayoutPoints(pc->layered->grid->layout), &pc->jacobi));
      PetscCall(PetscArrayzero(covered, planes->room));
      PetscCall(PlaneIntegrateUnit(plane, covered));
      for (PetscInt side = 0; side < 2; side++) SetWeights(pc, plane, side, covered);
    }
  PetscCall(PetscFree(covered));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCSetUp_Layered(PC pc)
{
  PC_Layered    *data = pc->data;
  PetscContainer container;

  PetscFunctionBegin;
  PetscCall(PetscObjectQuery((PetscObject)pc->pmat, KEY, (PetscObject *)&container));
  Require(container, PetscObjectComm((PetscObject)pc), "-pc_type %s is for a problem that is not separable; use %s",
          PCLAYERED, PCFASTDIAG);
  PetscCall(PetscContainerGetPointer(container, (void *)&data->layered));
  PetscCall(Diagonalise(data));
  PetscCall(DestroyLayers(data));
  PetscCall(CreateLayers(data));
  PetscCall(CreateJacobi(data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCApply_Layered(PC pc, Vec X, Vec Y)
{
  const PC_Layered  *data   = pc->data;
  const System      *system = data->layered->system;
  const Layers       layers = {&data->mass, {&data->across[0], &data->across[1]}, &data->stiffness};
  const size_t       count  = data->jacobi ? LayoutPoints(system->op->layout) : 0;
  const PetscScalar *x;
  PetscScalar       *y;

  PetscFunctionBegin;
  PetscCall(VecCopy(X, Y));
  PetscCall(VecGetArrayRead(X, &x));
  PetscCall(VecGetArray(Y, &y));
  SystemZeroFixedRows(system, y);
  PetscCall(FastDiagSolve(&data->fast, system->op->layout, &layers, 1, data->layered->b, y));
  for (size_t i = 0; i < count; i++) y[i] += data->jacobi[i] * x[i];
  SystemCopyFixedRows(system, x, y);
  PetscCall(VecRestoreArray(Y, &y));
  PetscCall(VecRestoreArrayRead(X, &x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCView_Layered(PC pc, PetscViewer viewer)
{
  const PC_Layered *data = pc->data;
  PetscBool         ascii;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  if (ascii && data->layered)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  fast diagonalisation of the nearest problem with layers along %c\n",
                                     "xyz"[data->layered->axis]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCReset_Layered(PC pc)
{
  PC_Layered *data = pc->data;

  PetscFunctionBegin;
  PetscCall(DestroyLayers(data));
  for (PetscInt d = 0; d < 3; d++) PetscCall(BandDestroy(&data->side[d]));
  PetscCall(FastDiagDestroy(&data->fast));
  PetscCall(PetscFree(data->jacobi));
  *data = (PC_Layered){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCDestroy_Layered(PC pc)
{
  PetscFunctionBegin;
  PetscCall(PCReset_Layered(pc));
  PetscCall(PetscFree(pc->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCCreate_Layered(PC pc)
{
  PC_Layered *data;

  PetscFunctionBegin;
  PetscCall(PetscNew(&data));
  pc->data       = data;
  pc->ops->setup = PCSetUp_Layered;
  pc->ops->apply = pc->ops->applytranspose = PCApply_Layered;
  pc->ops->view                            = PCView_Layered;
  pc->ops->reset                           = PCReset_Layered;
  pc->ops->destroy                         = PCDestroy_Layered;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode LayeredRegister(void)
{
  return PCRegister(PCLAYERED, PCCreate_Layered);
}

PetscErrorCode LayeredAttach(Layered layered, Mat jacobian)
{
  PetscContainer container;

  PetscFunctionBegin;
  PetscCall(PetscContainerCreate(PETSC_COMM_SELF, &container));
  PetscCall(PetscContainerSetPointer(container, layered));
  PetscCall(PetscObjectCompose((PetscObject)jacobian, KEY, (PetscObject)container));
  PetscCall(PetscContainerDestroy(&container));
  PetscFunctionReturn(PETSC_SUCCESS);
}
