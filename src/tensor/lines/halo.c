#include "tensor/lines/halo.h"

#define MAX_FIELDS 2
#define ROWS_AHEAD 16

static PetscMPIInt Neighbour(const Direction *dir, PetscInt side)
{
  const PetscMPIInt rank = dir->rank + (side ? 1 : -1);

  if (dir->periodic) return (rank + dir->ranks) % dir->ranks;
  return rank >= 0 && rank < dir->ranks ? rank : MPI_PROC_NULL;
}

/* The shape of what goes to one neighbour: it spans the halos of the slower directions, which brings the corners. */
static Block Layer(const Layout *layout, const PetscInt width[3], PetscInt axis, PetscScalar *data)
{
  const Direction *dir = &layout->dir[axis];
  PetscInt         count[3];

  for (PetscInt d = 0; d < 3; d++) count[d] = layout->dir[d].count + (d > axis ? 2 * width[d] : 0);
  count[axis] = dir->ranks > 1 || dir->periodic ? width[axis] : 0;
  return BlockOfArray(data, count);
}

static void PackLayer(const Halo *halo, PetscInt axis, PetscInt side, Block layer)
{
  PetscInt origin[3];

  for (PetscInt d = 0; d < 3; d++) origin[d] = d > axis ? -halo->width[d] : 0;
  origin[axis] = side ? halo->own.count[axis] - halo->width[axis] : 0;
  for (PetscInt k = 0; k < layer.count[2]; k++)
    for (PetscInt j = 0; j < layer.count[1]; j++) {
      const PetscScalar *from = HaloRow(halo, origin[1] + j, origin[2] + k);
      PetscScalar       *to   = BlockRow(layer, j, k);

      /* The ends of rows lie too far apart for the processor to see them coming. */
      if (from && !axis) __builtin_prefetch(from + origin[0] + ROWS_AHEAD * halo->own.stride[1], 0, 2);
      for (PetscInt i = 0; i < layer.count[0]; i++) to[i] = from ? from[origin[0] + i] : 0;
    }
}

/* Takes room for the layers of both sides, to send and to receive, from *scratch. */
static PetscErrorCode ExchangeLayers(const Layout *layout, PetscInt axis, PetscInt fields, Halo halos[],
                                     PetscScalar **scratch, Block received[][2])
{
  const PetscInt *width = halos->width;
  const size_t    size = BlockPoints(Layer(layout, width, axis, NULL)), all = (size_t)fields * size;
  Message         messages[2];

  PetscFunctionBegin;
  if (!size) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt side = 0; side < 2; side++, *scratch += 2 * all) {
    const Message message = {Neighbour(&layout->dir[axis], side),
                             Neighbour(&layout->dir[axis], 1 - side),
                             *scratch,
                             *scratch + all,
                             all,
                             all};

    messages[side] = message;
    for (PetscInt f = 0; f < fields; f++) {
      if (message.to != MPI_PROC_NULL)
        PackLayer(&halos[f], axis, side, Layer(layout, width, axis, *scratch + (size_t)f * size));
      if (message.from != MPI_PROC_NULL)
        received[f][1 - side] = Layer(layout, width, axis, message.receive + (size_t)f * size);
    }
  }
  PetscCall(LayoutExchange(layout, axis, 2, messages));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Puts the layers of the two sides in x next to each other. */
static void JoinSides(const Block sides[2], PetscInt width, Block joined)
{
  for (PetscInt side = 0; side < 2; side++) {
    const Block half = BlockSlice(joined, 0, side ? 0 : width, width);

    BlockCombine(sides[side].data ? 1 : 0, sides[side].data ? sides[side] : half, 0, half);
  }
}

PetscErrorCode HaloExchange(const Layout *layout, const PetscInt width[3], PetscInt fields,
                            const PetscScalar *const arrays[], Halo halos[])
{
  const Block  across = Layer(layout, width, 0, NULL);
  size_t       room   = 2 * BlockPoints(across);
  PetscScalar *scratch;

  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) room += 4 * BlockPoints(Layer(layout, width, d, NULL));
  PetscCall(LayoutScratch(layout, SCRATCH_HALO, (size_t)fields * room, &scratch));
  for (PetscInt f = 0; f < fields; f++)
    halos[f] = (Halo){.width = {width[0], width[1], width[2]}, .own = LayoutBlock(layout, (PetscScalar *)arrays[f])};

  for (PetscInt axis = 2; axis >= 0; axis--) {
    Block received[MAX_FIELDS][2] = {{{0}}};

    PetscCall(ExchangeLayers(layout, axis, fields, halos, &scratch, received));
    for (PetscInt f = 0; f < fields; f++) {
      if (axis) PetscCall(PetscArraycpy(axis == 2 ? halos[f].z : halos[f].y, received[f], 2));
      else if (across.count[0]) {
        halos[f].x = BlockOfArray(scratch, (PetscInt[]){2 * width[0], across.count[1], across.count[2]});
        JoinSides(received[f], width[0], halos[f].x);
        scratch += BlockPoints(halos[f].x);
      }
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
