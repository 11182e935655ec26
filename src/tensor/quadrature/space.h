/* The splines of the box, or of one of its faces. Arrays hold this rank's points, the first axis fastest. */
#pragma once
#include "tensor/grid/grid.h"
#include "tensor/lines/line.h"

typedef struct {
  Layout      layout;
  const Axis *axis[3];
  PetscInt    coordinate[3]; /* which of x, y and z each axis is */
  PetscReal   origin[3];     /* by coordinate: where the space lies along an axis that it lacks */
} Space;

Space SpaceOfBox(GalphaGrid grid);
/* For the ranks that touch the face, on which the functions below are then collective. */
Space SpaceOfFace(GalphaGrid grid, PetscInt face);
/* The same for the plane at a break of an axis, and the ranks that hold the function which is 1 there. */
Space SpaceOfPlane(GalphaGrid grid, PetscInt axis, PetscInt at);
/* The Greville points of this rank's row (j, k): the first axis runs along the result, the others stay at `point`. */
const PetscReal *SpaceRow(const Space *space, PetscInt j, PetscInt k, PetscReal point[3]);

/* Changes between coefficients and values at the Greville points. */
typedef struct {
  Layout     layout;
  Band       band[3];
  LineSolver line[3];
} Collocation;

PetscErrorCode CollocationCreate(const Space *space, Collocation *collocation);
PetscErrorCode CollocationDestroy(Collocation *collocation);
PetscErrorCode CollocationEvaluate(const Collocation *collocation, const PetscScalar coefficients[],
                                   PetscScalar values[]);
/* In place, from values to coefficients. */
PetscErrorCode CollocationInterpolate(const Collocation *collocation, PetscScalar array[]);
