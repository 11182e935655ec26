#include "tensor/grid/nodes.h"
#include "base/option.h"

PetscErrorCode NodeFind(MPI_Comm comm, PetscMPIInt *node)
{
  PetscInt size = 0;
  MPI_Comm shared;

  PetscFunctionBegin;
  PetscOptionsBegin(comm, NULL, "Placement of ranks", NULL);
  PetscCall(OptionInt(PetscOptionsObject, "-node_size", "Count so many consecutive ranks as a node; 0 asks MPI", 0,
                      PETSC_MPI_INT_MAX, &size, NULL));
  PetscOptionsEnd();
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, node));
  if (size) *node /= (PetscMPIInt)size;
  else {
    PetscCallMPI(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &shared));
    PetscCallMPI(MPI_Bcast(node, 1, MPI_INT, 0, shared));
    PetscCallMPI(MPI_Comm_free(&shared));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The brick of `size` ranks that tiles the process grid with the cheapest cuts. As `size` divides the ranks, there is
   one. */
static void ChooseBrick(PetscInt size, const PetscInt ranks[3], const PetscReal cost[3], PetscInt best[3])
{
  PetscReal least = INFINITY;
  PetscInt  brick[3];

  for (brick[0] = size; brick[0] >= 1; brick[0]--)
    for (brick[1] = size / brick[0]; brick[1] >= 1; brick[1]--) {
      PetscReal sum = size % (brick[0] * brick[1]) ? INFINITY : 0;

      brick[2] = size / (brick[0] * brick[1]);
      for (PetscInt d = 0; d < 3; d++) {
        const PetscInt cuts = ranks[d] / brick[d] - 1;

        sum += ranks[d] % brick[d] ? INFINITY : cost[d] * (PetscReal)cuts;
      }
      if (!(sum < least * (1 - 1e-9))) continue;
      least = sum;
      memcpy(best, brick, sizeof(brick));
    }
}

/* The rank in the process grid of member `member` of node `node`. Nodes and members are both numbered x fastest. */
static PetscMPIInt PlaceInGrid(const PetscInt ranks[3], const PetscInt brick[3], PetscInt node, PetscInt member)
{
  PetscInt place = 0;

  for (PetscInt d = 0, step = 1; d < 3; step *= ranks[d++]) {
    place += step * (node % (ranks[d] / brick[d]) * brick[d] + member % brick[d]);
    node /= ranks[d] / brick[d];
    member /= brick[d];
  }
  return (PetscMPIInt)place;
}

/* Numbers the nodes by their first ranks, and the ranks within each. `size` is 0 if the nodes differ in size. */
static PetscErrorCode NumberNodes(MPI_Comm comm, PetscMPIInt *node, PetscMPIInt *member, PetscMPIInt *size)
{
  MPI_Comm members;

  PetscFunctionBegin;
  PetscCall(NodeFind(comm, node));
  PetscCallMPI(MPI_Comm_split(comm, *node, 0, &members));
  PetscCallMPI(MPI_Comm_rank(members, member));
  PetscCallMPI(MPI_Comm_size(members, size));

  PetscMPIInt first = *member == 0, extremes[2] = {*size, -*size};

  PetscCallMPI(MPI_Scan(&first, node, 1, MPI_INT, MPI_SUM, comm));
  *node -= 1;
  PetscCallMPI(MPI_Bcast(node, 1, MPI_INT, 0, members));
  PetscCallMPI(MPI_Comm_free(&members));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, extremes, 2, MPI_INT, MPI_MAX, comm));
  if (extremes[0] != -extremes[1]) *size = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode NodesArrange(MPI_Comm comm, const PetscInt ranks[3], const PetscReal cost[3], MPI_Comm *arranged)
{
  PetscMPIInt node = 0, member = 0, size = 0, rank, moved;
  PetscInt    brick[3] = {1, 1, 1};

  PetscFunctionBegin;
  *arranged = MPI_COMM_NULL;
  PetscCall(NumberNodes(comm, &node, &member, &size));
  if (!size) PetscFunctionReturn(PETSC_SUCCESS);
  ChooseBrick(size, ranks, cost, brick);

  const PetscMPIInt place = PlaceInGrid(ranks, brick, node, member);

  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  moved = place != rank;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &moved, 1, MPI_INT, MPI_LOR, comm));
  if (moved) PetscCallMPI(MPI_Comm_split(comm, 0, place, arranged));
  PetscFunctionReturn(PETSC_SUCCESS);
}
