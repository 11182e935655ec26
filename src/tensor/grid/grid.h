/* The inside of a GalphaGrid. */
#pragma once
#include "spline/axis.h"
#include "tensor/grid/layout.h"

/* What a break is, which says whether a kink that falls close by may move it. */
typedef enum { BREAK_LOOSE, BREAK_PINNED, BREAK_KINK } BreakKind;

/* An axis before it is set up. */
typedef struct {
  PetscInt   elements, degree, continuity, ranks; /* 0 ranks: to be chosen */
  PetscBool  periodic;
  PetscReal *breaks; /* [elements + 1] */
  BreakKind *kind;   /* [elements + 1] */
} AxisPlan;

struct _n_GalphaGrid {
  MPI_Comm      comm;
  PetscInt      dim;
  PetscReal     bytes_per_unknown; /* what a run will need, for the check of the memory */
  AxisPlan      plan[3];
  Axis          axis[3], unit; /* `unit` stands for a direction that a face lacks */
  DM            dm;
  const Layout *layout;
};

/* Before GalphaGridSetUp(): makes x a grid line with C0 continuity, by moving a nearby break or adding one. */
PetscErrorCode GridAddKink(GalphaGrid grid, PetscInt axis, PetscReal x);
/* Two coordinates of an axis that differ by less are the same. */
PetscReal  GridTolerance(GalphaGrid grid, PetscInt axis);
PetscInt64 GridUnknowns(GalphaGrid grid);
