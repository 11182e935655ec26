#include "problem/boundary/constraints.h"
#include "problem/integration/box.h"

/* A Dirichlet plane that this rank touches. */
typedef struct {
  const Plane *plane;
  Value        temperature;
  PetscScalar *share; /* of each of its points: 0 off the walls, and below 1 where other planes meet them */
  Collocation  collocation;
} FixedPlane;

struct _n_Constraints {
  const Layout *layout;
  char         *row;
  PetscInt      count;
  FixedPlane   *fixed;
  PetscScalar  *values;
  PetscReal     largest;
};

static Patch SharesOf(Constraints c, const FixedPlane *fixed)
{
  return PlanePatch(fixed->plane, c->layout, fixed->plane->local, fixed->share);
}

/* Marks the rows whose basis functions touch no material. `work` is zero before and after. */
static PetscErrorCode FindVoidRows(Constraints c, GalphaGrid grid, const Spec *spec, PetscScalar work[])
{
  const Space     space = SpaceOfBox(grid);
  DisjointRegions solid;
  BoxIntegrals    box;

  PetscFunctionBegin;
  PetscCall(DisjointRegionsCreate(grid->axis, spec, PRESENCE, SOURCE, &solid));
  for (PetscInt z = 0; z < solid.count; z++) {
    PetscCall(BoxIntegralsCreate(&space, solid.box[z].low, solid.box[z].high, &box));
    BoxIntegralsAdd(&box, 1, LayoutBlock(c->layout, work));
    PetscCall(BoxIntegralsDestroy(&box));
  }
  PetscCall(DisjointRegionsDestroy(&solid));
  for (size_t i = 0, count = LayoutPoints(c->layout); i < count; i++)
    c->row[i] = work[i] > 0 ? ROW_FREE : ROW_VOID, work[i] = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Counts the planes at each point in `meeting`. */
static PetscErrorCode AddPlane(Constraints c, const Plane *plane, Value temperature, PetscScalar meeting[])
{
  const size_t count = LayoutPoints(&plane->space.layout);
  FixedPlane  *fixed = &c->fixed[c->count++];

  PetscFunctionBegin;
  *fixed = (FixedPlane){.plane = plane, .temperature = temperature};
  PetscCall(PetscCalloc1(count, &fixed->share));
  PetscCall(PlaneIntegrateUnit(plane, fixed->share));
  for (size_t i = 0; i < count; i++) fixed->share[i] = fixed->share[i] > 0;
  PatchesAddTo(&(Patches){1, {SharesOf(c, fixed)}}, 1, c->layout, meeting);
  if (ValueUses(temperature) & VALUE_PLACE) PetscCall(CollocationCreate(&plane->space, &fixed->collocation));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ConstraintsCreate(GalphaGrid grid, const Spec *spec, const Planes *planes, Constraints *constraints)
{
  const size_t points = LayoutPoints(grid->layout);
  PetscScalar *meeting;
  Constraints  c;

  PetscFunctionBegin;
  PetscCall(PetscNew(constraints));
  c         = *constraints;
  c->layout = grid->layout;
  PetscCall(PetscMalloc3(planes->count, &c->fixed, planes->room, &c->values, points, &c->row));
  PetscCall(PetscCalloc1(points, &meeting));
  PetscCall(FindVoidRows(c, grid, spec, meeting));
  for (const Plane *plane = planes->plane; plane < planes->plane + planes->count; plane++) {
    const Face *condition = PlaneCondition(plane, spec);

    if (condition && condition->temperature && plane->local >= 0)
      PetscCall(AddPlane(c, plane, condition->temperature, meeting));
  }
  for (const FixedPlane *fixed = c->fixed; fixed < c->fixed + c->count; fixed++) {
    PlaneGather(fixed->plane, c->layout, fixed->plane->local, meeting, c->values);
    for (size_t i = 0, count = LayoutPoints(&fixed->plane->space.layout); i < count; i++)
      if (fixed->share[i] > 0) fixed->share[i] = 1 / c->values[i];
  }
  for (size_t i = 0; i < points; i++)
    if (meeting[i] > 0) c->row[i] = ROW_DIRICHLET;
  PetscCall(PetscFree(meeting));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ConstraintsDestroy(Constraints *constraints)
{
  Constraints c = *constraints;

  PetscFunctionBegin;
  if (!c) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt i = 0; i < c->count; i++) {
    PetscCall(PetscFree(c->fixed[i].share));
    PetscCall(CollocationDestroy(&c->fixed[i].collocation));
  }
  PetscCall(PetscFree3(c->fixed, c->values, c->row));
  PetscCall(PetscFree(*constraints));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The edges of the walls are C0 lines, so what lies off the walls has no part in the interpolant on them. */
static PetscErrorCode Interpolate(const FixedPlane *fixed, PetscReal time, PetscScalar values[])
{
  const Space *space = &fixed->plane->space;
  const Block  block = LayoutBlock(&space->layout, values);

  PetscFunctionBegin;
  for (PetscInt j = 0, n = 0; j < block.count[1]; j++) {
    PetscReal        point[3];
    const PetscReal *along = SpaceRow(space, j, 0, point);

    for (PetscInt i = 0; i < block.count[0]; i++, n++) {
      values[n] = 0;
      if (fixed->share[n] > 0)
        ValueAlong(fixed->temperature, 1, space->coordinate[0], along + i, point, time, NULL, values + n);
    }
  }
  if (ValueUses(fixed->temperature) & VALUE_PLACE) PetscCall(CollocationInterpolate(&fixed->collocation, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ConstraintsSet(Constraints c, PetscReal time, PetscScalar u[])
{
  PetscFunctionBegin;
  for (size_t i = 0, points = LayoutPoints(c->layout); i < points; i++)
    if (c->row[i] == ROW_DIRICHLET) u[i] = 0;
  for (const FixedPlane *fixed = c->fixed; fixed < c->fixed + c->count; fixed++) {
    PetscCall(Interpolate(fixed, time, c->values));
    for (size_t i = 0, count = LayoutPoints(&fixed->plane->space.layout); i < count; i++) {
      if (fixed->share[i] > 0) c->largest = PetscMax(c->largest, fabs(c->values[i]));
      c->values[i] *= fixed->share[i];
    }
    PatchesAddTo(&(Patches){1, {PlanePatch(fixed->plane, c->layout, fixed->plane->local, c->values)}}, 1, c->layout, u);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

const char *ConstraintsGetRows(Constraints c)
{
  return c ? c->row : NULL;
}

void ConstraintsAddSums(Constraints c, Patch patch, PetscReal sums[])
{
  for (PetscInt i = 0; c && i < c->count; i++)
    sums[c->fixed[i].plane->owner] += PatchDot(SharesOf(c, &c->fixed[i]), patch);
}

PetscReal ConstraintsGetLargest(Constraints c)
{
  return c ? c->largest : 0;
}
