/* The walls of a body on a grid, grouped so that each group lies in one plane and has one condition. */
#pragma once
#include "problem/spec/body.h"

typedef struct {
  PetscInt        axis;
  WallKind        kind;
  PetscInt        owner;
  PetscInt        element;  /* along the axis: the one that the walls bound, or that below an interface */
  PetscInt        function; /* along the axis: the one of that element which is 1 on the plane */
  PetscInt        local;    /* its index on this rank, or -1 */
  Space           space;
  PetscInt        count;
  DisjointRegion *rectangle; /* along the axes of the space */
  PetscReal       area;
} Plane;

typedef struct {
  PetscInt count;
  Plane   *plane;
  size_t   room; /* the most points that this rank has in any plane */
} Planes;

/* Before the grid is set up: makes the edges of the walls grid lines, and lets the splines jump at the contacts. */
PetscErrorCode PlanesAddGridLines(const Spec *spec, const Body *body, GalphaGrid grid);
PetscErrorCode PlanesCreate(GalphaGrid grid, const Body *body, Planes *planes);
PetscErrorCode PlanesDestroy(Planes *planes);
/* An array of the plane's space as a patch of the grid, at a local index along the axis. */
Patch PlanePatch(const Plane *plane, const Layout *layout, PetscInt local, const PetscScalar array[]);
/* array = the coefficients of a field there */
void PlaneGather(const Plane *plane, const Layout *layout, PetscInt local, const PetscScalar field[],
                 PetscScalar array[]);
/* QuadratureRun() over the rectangles alone. It sets the result. */
PetscErrorCode PlaneIntegrate(const Plane *plane, const Quadrature *quadrature);
/* result += the integrals of the plane's functions over the rectangles */
PetscErrorCode PlaneIntegrateUnit(const Plane *plane, PetscScalar result[]);

/* The condition on the walls, or NULL for an interface. */
static inline const Face *PlaneCondition(const Plane *plane, const Spec *spec)
{
  return plane->kind == WALL_INTERFACE ? NULL : SpecCondition(spec, plane->owner);
}
