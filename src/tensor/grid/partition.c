#include "tensor/grid/partition.h"
#include "base/cgroup.h"
#include "base/fault.h"
#include "tensor/grid/nodes.h"
#include <sys/resource.h>
#include <unistd.h>

#define GIB         1073741824.0
#define BANDS_BYTES 100 /* what each rank holds for an entry of an axis's band, over all its matrices and factors */

/* The node's memory, or less if the job's cgroup or the limit of each of its ranks says so. */
static PetscReal NodeMemory(PetscMPIInt ranks)
{
  PetscReal bytes = fmin((PetscReal)sysconf(_SC_PHYS_PAGES) * (PetscReal)sysconf(_SC_PAGESIZE), CgroupMemoryLimit(""));
  struct rlimit space;

  if (!getrlimit(RLIMIT_AS, &space) && space.rlim_cur != RLIM_INFINITY)
    bytes = PetscMin(bytes, (PetscReal)space.rlim_cur * ranks);
  return bytes;
}

PetscErrorCode PartitionCheckRoom(MPI_Comm comm, const PetscReal size[3], const PetscInt degree[3],
                                  PetscReal bytes_per_unknown)
{
  const PetscReal unknowns = size[0] * size[1] * size[2];
  PetscMPIInt     ranks, here;
  MPI_Comm        node;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCallMPI(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node));
  PetscCallMPI(MPI_Comm_size(node, &here));
  PetscCallMPI(MPI_Comm_free(&node));

  PetscReal       each   = unknowns * bytes_per_unknown / ranks;
  const PetscReal memory = NodeMemory(here);

  for (PetscInt d = 0; d < 3; d++) each += size[d] * (2.0 * (PetscReal)degree[d] + 1) * BANDS_BYTES;
  Require(unknowns < (PetscReal)PETSC_INT_MAX, comm,
          "-grid_elements: %.4g unknowns are past the range of this PETSc's %d-bit indices, and would need %.3g GiB of "
          "memory; use fewer%s",
          unknowns, (int)(8 * sizeof(PetscInt)), each * ranks / GIB,
          sizeof(PetscInt) < 8 ? ", or a PETSc configured --with-64-bit-indices" : "");
  if (each * here > memory)
    FaultNote(
        "-grid_elements: %.4g unknowns need about %.3g GiB of memory, %.3g GiB of it on a node that has %.3g GiB; "
        "use fewer, or more nodes",
        unknowns, each * ranks / GIB, each * here / GIB, memory / GIB);
  PetscCall(FaultRaise(comm, FAULT_INPUT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What a cut across each axis costs: its share of the unknowns, and more across x, whose borders are scattered in
   memory and whose rows get shorter. */
static PetscReal CostOfCut(const Axis axis[3], PetscInt d)
{
  const PetscReal weight[3] = {1.6, 1.01, 1};

  return weight[d] * (PetscReal)axis[d].degree / (PetscReal)axis[d].size;
}

/* The process grid of `total` ranks with the cheapest cuts, in which each rank has `degree` points along each axis. */
static PetscBool ChooseRanks(const Axis axis[3], const PetscInt wanted[3], PetscInt total, PetscInt best[3])
{
  PetscReal least = PETSC_MAX_REAL;
  PetscInt  ranks[3];

  for (ranks[0] = 1; ranks[0] <= PetscMin(total, axis[0].size); ranks[0]++)
    for (ranks[1] = 1; total % ranks[0] == 0 && ranks[1] <= PetscMin(total / ranks[0], axis[1].size); ranks[1]++) {
      PetscReal cost = 0;

      ranks[2] = total / ranks[0] / ranks[1];
      if (ranks[0] * ranks[1] * ranks[2] != total) continue;
      for (PetscInt d = 0; d < 3; d++) {
        const PetscBool fits = ranks[d] <= axis[d].size / PetscMax(axis[d].degree, 1) ? PETSC_TRUE : PETSC_FALSE;

        if (!fits || (wanted[d] && wanted[d] != ranks[d])) cost = INFINITY;
        cost += (PetscReal)(ranks[d] - 1) * CostOfCut(axis, d);
      }
      if (cost >= least) continue;
      least = cost;
      memcpy(best, ranks, sizeof(ranks));
    }
  return least < PETSC_MAX_REAL ? PETSC_TRUE : PETSC_FALSE;
}

PetscBool PartitionIsPossible(const PetscInt size[3], const PetscInt degree[3], PetscInt ranks)
{
  Axis axis[3];

  for (PetscInt d = 0; d < 3; d++) axis[d] = (Axis){.degree = degree[d], .size = size[d]};
  return ChooseRanks(axis, (PetscInt[]){0, 0, 0}, ranks, (PetscInt[3]){0});
}

static PetscErrorCode Refuse(MPI_Comm comm, const Axis axis[3], PetscInt total)
{
  const PetscInt any[3] = {0, 0, 0};
  PetscInt       works = total, ranks[3] = {1, 1, 1};

  PetscFunctionBegin;
  while (!ChooseRanks(axis, any, works, ranks)) works--;
  Require(works < total, comm,
          "-da_processors_x, _y and _z must multiply to the %" PetscInt_FMT
          " ranks, and leave each rank as many points "
          "along an axis as its degree; %" PetscInt_FMT " x %" PetscInt_FMT " x %" PetscInt_FMT " works",
          total, ranks[0], ranks[1], ranks[2]);
  SETERRQ(comm, FAULT_INPUT,
          "the grid is too small for this many ranks, as each needs as many points along an axis as its degree; use "
          "%" PetscInt_FMT " rank%s, or more -grid_elements",
          works, works == 1 ? "" : "s");
}

PetscErrorCode PartitionCreateDM(MPI_Comm comm, PetscInt dim, const Axis axis[3], const PetscInt wanted[3],
                                 MPI_Comm *arranged, DM *dm)
{
  PetscInt       ranks[3] = {1, 1, 1}, stencil = PetscMax(axis[0].degree, PetscMax(axis[1].degree, axis[2].degree));
  DMBoundaryType boundary[3];
  PetscMPIInt    total;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &total));
  if (!ChooseRanks(axis, wanted, total, ranks)) PetscFunctionReturn(Refuse(comm, axis, total));
  for (PetscInt d = 0; d < 3; d++) {
    boundary[d] = axis[d].periodic ? DM_BOUNDARY_PERIODIC : DM_BOUNDARY_NONE;
    if (d < dim) stencil = PetscMin(stencil, axis[d].size / ranks[d]); /* our own halos do not use it */
  }
  if (arranged)
    PetscCall(
        NodesArrange(comm, ranks, (PetscReal[]){CostOfCut(axis, 0), CostOfCut(axis, 1), CostOfCut(axis, 2)}, arranged));
  PetscCall(DMDACreate(arranged && *arranged != MPI_COMM_NULL ? *arranged : comm, dm));
  PetscCall(DMSetDimension(*dm, dim));
  PetscCall(DMDASetSizes(*dm, axis[0].size, axis[1].size, axis[2].size));
  PetscCall(DMDASetNumProcs(*dm, ranks[0], ranks[1], ranks[2]));
  PetscCall(DMDASetBoundaryType(*dm, boundary[0], boundary[1], boundary[2]));
  PetscCall(DMDASetDof(*dm, 1));
  PetscCall(DMDASetStencilType(*dm, DMDA_STENCIL_BOX));
  PetscCall(DMDASetStencilWidth(*dm, stencil));
  PetscCall(DMSetUp(*dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
