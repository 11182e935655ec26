/* Whether a grid fits the machine, and how its points are shared among the ranks. Collective, unless it says otherwise.
 */
#pragma once
#include <petscdmda.h>
#include "spline/axis.h"

/* Refuses a grid with size[d] points along each axis that outgrows the indices or the memory of a node. */
PetscErrorCode PartitionCheckRoom(MPI_Comm comm, const PetscReal size[3], const PetscInt degree[3],
                                  PetscReal bytes_per_unknown);
/* wanted[d] is the number of ranks along an axis, or 0 to have it chosen. If `arranged` is given, it takes the result
   of NodesArrange(), which is then the DM's communicator unless it is null. */
PetscErrorCode PartitionCreateDM(MPI_Comm comm, PetscInt dim, const Axis axis[3], const PetscInt wanted[3],
                                 MPI_Comm *arranged, DM *dm);
/* Whether so many ranks can share a grid with size[d] points along each axis. Does not communicate. */
PetscBool PartitionIsPossible(const PetscInt size[3], const PetscInt degree[3], PetscInt ranks);
