/* Solves the reduced system of response.h across the ranks of a row, for many lines at once.

   If nothing passes through any part to round-off, each cut is a system of its own, and one exchange with each
   neighbour solves it. Otherwise each rank takes a share of the lines from all the others, solves those, and sends them
   back. Where the row spans several nodes, the parts of each node are joined first, and the nodes then solve a second
   such system, so that only the ends of a node's parts cross the network. */
#pragma once
#include "tensor/grid/layout.h"

/* The system between `parts` ranks of the row, which lie `stride` apart. */
typedef struct {
  PetscMPIInt  parts, place, stride; /* `place` is this rank's among them */
  PetscBool    periodic;
  PetscBool    neighbours_only;
  PetscScalar *joins; /* [parts] of ResponseJoin(), for the cut before each part; the first closes a ring */
} ReducedLevel;

typedef struct {
  PetscInt     width, levels;
  ReducedLevel level[2];
} ReducedSystem;

/* Does not communicate. Takes the response of each rank's part, which it overwrites, and the size of the band's entries
   at each of the ranks + 1 ends of parts. */
PetscErrorCode ReducedCreate(const Direction *dir, PetscInt width, PetscScalar responses[], const PetscReal sizes[],
                             ReducedSystem *system);
PetscErrorCode ReducedDestroy(ReducedSystem *system);
/* Collective on the row. The two borders hold what this rank's own data send to either side, and take what it receives.
   They have the same lines; one at the end of an open line has no points along the axis. */
PetscErrorCode ReducedSolve(const ReducedSystem *system, const Layout *layout, PetscInt axis, const Block borders[2]);
