/* The private data of a GalphaGrid. */
#pragma once
#include "spline/axis.h"
#include "tensor/grid/layout.h"

/* What a break is, which says whether a kink that falls close by may move it. */
typedef enum { BREAK_LOOSE, BREAK_PINNED, BREAK_KINK, BREAK_JUMP } BreakKind;

/* An axis before it is set up. */
typedef struct {
  PetscInt   elements, degree, continuity, ranks; /* 0 ranks: to be chosen */
  PetscBool  periodic;
  PetscReal *breaks; /* [elements + 1] */
  BreakKind *kind;   /* [elements + 1] */
} AxisPlan;

struct _n_GalphaGrid {
  MPI_Comm comm;
  /* The grid is heat's own, not a library user's. Its set-up frees the DM's scatter, and may replace `comm` by one with
     the ranks in another order. */
  PetscBool     internal;
  MPI_Comm      arranged; /* that one, or null */
  PetscInt      dim;
  PetscReal     bytes_per_unknown; /* what a run will need, for the check of the memory */
  AxisPlan      plan[3];
  Axis          axis[3], unit; /* `unit` stands for a direction that a face lacks */
  DM            dm;
  const Layout *layout;
};

/* An axis as users state it: segments, each divided into elements whose sizes form a geometric series. */
typedef struct {
  PetscInt   segments, degree, continuity, ranks; /* 0 ranks: to be chosen */
  PetscBool  periodic;
  PetscReal *breaks;    /* [segments + 1] */
  PetscReal *grading;   /* [segments] the last element's size over the first's */
  PetscInt  *divisions; /* [segments] */
} AxisSpec;

/* The -grid_* options as plain data. */
typedef struct {
  PetscInt dim;
  AxisSpec axis[3];
} GridSpec;

/* Collective. */
PetscErrorCode GridSpecRead(MPI_Comm comm, GridSpec *spec);
PetscErrorCode GridSpecCopy(const GridSpec *spec, GridSpec *copy);
PetscErrorCode GridSpecDestroy(GridSpec *spec);
/* Collective. A grid that is not set up yet. Refuses one for which the nodes lack the memory. */
PetscErrorCode GridCreateFromSpec(MPI_Comm comm, const GridSpec *spec, PetscReal bytes_per_unknown, GalphaGrid *grid);

/* Two coordinates between these ends that differ by less are the same. */
static inline PetscReal CoordinateTolerance(PetscReal lower, PetscReal upper)
{
  return 1e-12 * PetscMax(PetscAbsReal(lower), PetscAbsReal(upper));
}

/* Before GalphaGridSetUp(): makes x a grid line with C0 continuity, by moving a nearby break or adding one. */
PetscErrorCode GridAddKink(GalphaGrid grid, PetscInt axis, PetscReal x);
/* The same with no continuity at all, inside the box. */
PetscErrorCode GridAddJump(GalphaGrid grid, PetscInt axis, PetscReal x);

PetscInt64 GridUnknowns(GalphaGrid grid);
