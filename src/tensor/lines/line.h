/* Exact solves with one band along all the lines of a direction, in three parts: a local forward sweep, a coupling of
   the row's ranks, and a local backward sweep. The sweeps belong to the kernels, which fuse them with other work.

     a local line      the sweeps are the whole solve
     partitioned       the sweeps solve this rank's bordered part (factor.h), and the coupling the reduced system
     transpose         the sweeps do nothing, and the coupling solves whole lines in pencils

   A periodic line on one rank counts as partitioned: it is its own neighbour. */
#pragma once
#include "spline/factor.h"
#include "tensor/lines/reduced.h"

/* The local solutions for a unit right-hand side in each of the first and the last `width` rows. They decay, and those
   of the first rows count only up to `reach[0]`, and the others only from `reach[1]`. */
typedef struct {
  PetscScalar *values; /* [2 width][stride] */
  size_t       stride;
  PetscInt     reach[2];
} Spikes;

typedef struct {
  Factor sweep;
  /* The sweep starts at the far end. So the last rank of a row has no first border either, which is the costly one. */
  PetscBool     reversed;
  ReducedSystem reduced; /* if partitioned */
  Spikes        spikes;  /* if partitioned in x, where the backward sweep comes before the coupling */
  Factor        whole;   /* for the transpose; folded if periodic */
  PetscScalar **rows;    /* [whole.count] room for the places of its unknowns */
} LineSolver;

/* Does not communicate. Destroy a solver before creating it again. */
PetscErrorCode LineSolverCreate(const Layout *layout, PetscInt axis, const Band *band, LineSolver *solver);
PetscErrorCode LineSolverDestroy(LineSolver *solver);
/* Collective on the row. Along the axis the block holds the rows of the sweep. */
PetscErrorCode LineSolverCouple(const LineSolver *solver, const Layout *layout, PetscInt axis, Block block);

static inline PetscBool LineSolverIsPartitioned(const LineSolver *solver)
{
  return solver->reduced.levels ? PETSC_TRUE : PETSC_FALSE;
}

static inline PetscBool LineSolverTransposes(const LineSolver *solver)
{
  return solver->rows ? PETSC_TRUE : PETSC_FALSE;
}
