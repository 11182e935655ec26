#include "problem/boundary/planes.h"
#include "problem/integration/box.h"

PetscErrorCode PlanesAddGridLines(const Spec *spec, const Body *body, GalphaGrid grid)
{
  PetscFunctionBegin;
  for (const Wall *wall = body->wall; wall < body->wall + body->walls; wall++)
    for (PetscInt d = 0; d < grid->dim; d++) {
      const PetscReal *ends = wall->extent[d];

      if (d == wall->axis && wall->kind == WALL_INTERFACE) PetscCall(GridAddJump(grid, d, ends[0]));
      if (d == wall->axis || (ends[0] == SpecBoxEnd(spec, d, 0) && ends[1] == SpecBoxEnd(spec, d, 1))) continue;
      for (PetscInt side = 0; side < 2; side++) PetscCall(GridAddKink(grid, d, ends[side]));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static Plane PlaneOfWall(GalphaGrid grid, const Wall *wall)
{
  const Axis    *axis = &grid->axis[wall->axis];
  const Space    box  = SpaceOfBox(grid);
  const PetscInt at = AxisNearestBreak(axis, wall->extent[wall->axis][0]), above = wall->kind == WALL_FACING_DOWN;
  Plane          plane = {.axis = wall->axis, .kind = wall->kind, .owner = wall->owner, .element = at - 1 + above};

  plane.function = AxisWrap(axis, axis->first[plane.element] + (above ? 0 : axis->degree));
  plane.local    = SpaceLocalIndex(&box, wall->axis, plane.function);
  plane.space    = SpaceOfPlane(grid, wall->axis, at);
  return plane;
}

static PetscErrorCode AddRectangle(Plane *plane, const Wall *wall)
{
  DisjointRegion rectangle = {.high = {1, 1, 1}, .extent[2] = {0, 1}};

  PetscFunctionBegin;
  for (PetscInt d = 0; d < 2; d++) {
    const Axis      *axis = plane->space.axis[d];
    const PetscReal *ends = wall->extent[plane->space.coordinate[d]];

    rectangle.extent[d][0] = axis->breaks[rectangle.low[d] = AxisNearestBreak(axis, ends[0])];
    rectangle.extent[d][1] = axis->breaks[rectangle.high[d] = AxisNearestBreak(axis, ends[1])];
  }
  PetscCall(PetscRealloc(((size_t)plane->count + 1) * sizeof(rectangle), &plane->rectangle));
  plane->rectangle[plane->count++] = rectangle;
  plane->area += WallArea(wall);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PlanesCreate(GalphaGrid grid, const Body *body, Planes *planes)
{
  PetscFunctionBegin;
  *planes = (Planes){0};
  PetscCall(PetscMalloc1(body->walls, &planes->plane));
  for (PetscInt w = 0, first = 0; w < body->walls; w++) {
    const Wall *wall = &body->wall[w];
    Plane      *plane;

    if (w && (wall->axis != wall[-1].axis || wall->extent[wall->axis][0] != wall[-1].extent[wall->axis][0]))
      first = planes->count;
    for (plane = planes->plane + first; plane < planes->plane + planes->count; plane++)
      if (plane->kind == wall->kind && plane->owner == wall->owner) break;
    if (plane == planes->plane + planes->count) planes->plane[planes->count++] = PlaneOfWall(grid, wall);
    PetscCall(AddRectangle(plane, wall));
    planes->room = PetscMax(planes->room, LayoutPoints(&plane->space.layout));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PlanesDestroy(Planes *planes)
{
  PetscFunctionBegin;
  for (PetscInt i = 0; i < planes->count; i++) PetscCall(PetscFree(planes->plane[i].rectangle));
  PetscCall(PetscFree(planes->plane));
  PetscFunctionReturn(PETSC_SUCCESS);
}

Patch PlanePatch(const Plane *plane, const Layout *layout, PetscInt local, const PetscScalar array[])
{
  Patch patch = PatchOfArray(layout, 1, NULL);

  patch.start[plane->axis]       = local;
  patch.block.count[plane->axis] = 1;
  patch.block                    = BlockOfArray((PetscScalar *)array, patch.block.count);
  return patch;
}

void PlaneGather(const Plane *plane, const Layout *layout, PetscInt local, const PetscScalar field[],
                 PetscScalar array[])
{
  const Patch patch = PlanePatch(plane, layout, local, array);

  BlockCombine(1, PatchUnder(patch, LayoutBlock(layout, (PetscScalar *)field)), 0, patch.block);
}

PetscErrorCode PlaneIntegrate(const Plane *plane, const Quadrature *quadrature)
{
  PetscFunctionBegin;
  PetscCall(PetscArrayzero(quadrature->result, LayoutPoints(&plane->space.layout)));
  PetscCall(DisjointRegionsVisit(plane->count, plane->rectangle, &plane->space, quadrature));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PlaneIntegrateUnit(const Plane *plane, PetscScalar result[])
{
  BoxIntegrals box;

  PetscFunctionBegin;
  for (const DisjointRegion *rectangle = plane->rectangle; rectangle < plane->rectangle + plane->count; rectangle++) {
    PetscCall(BoxIntegralsCreate(&plane->space, rectangle->low, rectangle->high, &box));
    BoxIntegralsAdd(&box, 1, LayoutBlock(&plane->space.layout, result));
    PetscCall(BoxIntegralsDestroy(&box));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
