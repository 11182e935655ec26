/* The nodes of the machine: sets of ranks that share memory. Both functions are collective. */
#pragma once
#include "base/compat.h"

/* A number that the ranks of this node share with no other. With -node_size N, each N consecutive ranks of
   PETSC_COMM_WORLD count as a node instead. */
PetscErrorCode NodeFind(MPI_Comm comm, PetscMPIInt *node);
/* Renumbers the ranks so that those of each node form a compact brick in a process grid of ranks[0] x ranks[1] x
   ranks[2]. cost[d] is that of a cut across axis d. The first rank stays first. The result is for the caller to free;
   it is MPI_COMM_NULL if the ranks are in order already, or if the nodes differ in size. */
PetscErrorCode NodesArrange(MPI_Comm comm, const PetscInt ranks[3], const PetscReal cost[3], MPI_Comm *arranged);
