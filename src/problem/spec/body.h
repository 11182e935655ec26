/* The shape of the body, whatever the grid: its boxes of material, and the rectangles of its surface and of its
   contacts. Every rank holds it all. */
#pragma once
#include "problem/spec/disjoint.h"
#include "problem/spec/parts.h"

/* A wall has material on one side. An interface has it on both, and lies in the plane of a contact. */
typedef enum { WALL_FACING_DOWN, WALL_FACING_UP, WALL_INTERFACE } WallKind;

#define PERFECT_CONTACT (-1) /* the rest of a contact's plane */

typedef struct {
  PetscInt  axis; /* its normal */
  WallKind  kind;
  PetscInt  owner; /* a wall's boundary, or an interface's contact */
  PetscInt  piece;
  PetscReal extent[3][2];
} Wall;

typedef struct {
  DisjointRegions solid; /* on the outline */
  PetscInt       *piece; /* of each box: the first of all those that are joined to it, face to face */
  PetscInt        walls;
  Wall           *wall; /* those of one plane follow each other */
  PetscReal      *area; /* of each boundary */
} Body;

/* Notes with FaultNote() a body, a surface or a contact that is empty. */
PetscErrorCode BodyCreate(const Spec *spec, Body *body);
PetscErrorCode BodyDestroy(Body *body);
/* A box of material that holds a point, or else NULL. Between two, it is the upper. */
const DisjointRegion *BodyLocate(const Body *body, const Spec *spec, const PetscReal point[3]);

static inline PetscReal WallArea(const Wall *wall)
{
  PetscReal area = 1;

  for (PetscInt d = 0; d < 3; d++)
    if (d != wall->axis) area *= wall->extent[d][1] - wall->extent[d][0];
  return area;
}
