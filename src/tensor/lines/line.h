/* Exact solves with one band along all the lines of a direction, in three parts: a local forward sweep, a coupling of
   the row's ranks, and a local backward sweep. The sweeps belong to the kernels, which fuse them with other work.

     a local line      the sweeps are the whole solve
     partitioned       the sweeps eliminate this rank's part, and the coupling solves for the separators
     transpose         the sweeps do nothing, and the coupling solves whole lines in pencils

   A periodic line on one rank counts as partitioned: it is its own neighbour. */
#pragma once
#include "spline/factor.h"
#include "tensor/grid/layout.h"

typedef struct {
  Factor        sweep;
  PetscBool     coupled;
  Factor        whole; /* of the separators or of the line, folded if periodic */
  PetscScalar **rows;  /* [whole.count] room for the places of its unknowns */
} LineSolver;

/* Does not communicate. Destroy a solver before creating it again. */
PetscErrorCode LineSolverCreate(const Layout *layout, PetscInt axis, const Band *band, LineSolver *solver);
PetscErrorCode LineSolverDestroy(LineSolver *solver);
/* Collective on the row. Along the axis the block holds this rank's entries, and then the ghosts. */
PetscErrorCode LineSolverCouple(const LineSolver *solver, const Layout *layout, PetscInt axis, Block block);
