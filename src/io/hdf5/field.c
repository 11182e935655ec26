#include "io/hdf5/field.h"

#define WINDOW ((PetscInt64)1 << 17) /* the points of its stretch that a rank handles at a time */

typedef enum { TO_DISK, FROM_DISK } Direction;

typedef struct {
  PetscInt64 start[3], width[3];
} Block;

/* Points have a natural index, in the grid, and a local one, in their block. The two rise together, so the points of a
   block that fall in a window of the file are adjacent in the vector. */
typedef struct {
  MPI_Comm     comm;
  PetscMPIInt  rank, ranks;
  PetscInt64   size[3];
  Block       *block;                  /* [ranks] */
  PetscInt64  *stretch;                /* [ranks + 1] natural indices; each stretch is as long as its rank's block */
  PetscMPIInt *own_count, *own_at;     /* [ranks] this rank's points in each rank's window, in the vector */
  PetscMPIInt *piece_count, *piece_at; /* [ranks] each rank's points in this rank's window, in `pieces` */
  PetscScalar *pieces, *window;        /* the same points, by rank and in natural order */
} Trade;

/* How many points of a block come before a natural index. */
static PetscInt64 CountBefore(const Trade *trade, const Block *block, PetscInt64 natural)
{
  const PetscInt64 *size    = trade->size;
  const PetscInt64  index[] = {natural % size[0], natural / size[0] % size[1], natural / size[0] / size[1]};
  const PetscInt64  layer[] = {1, block->width[0], block->width[0] * block->width[1]};
  PetscInt64        count   = 0;

  for (int d = 2; d >= 0; d--) {
    const PetscInt64 inside = index[d] - block->start[d];

    count += layer[d] * PetscClipInterval(inside, 0, block->width[d]);
    if (inside < 0 || inside >= block->width[d]) break;
  }
  return count;
}

static PetscInt64 NaturalIndex(const Trade *trade, const Block *block, PetscInt64 local)
{
  const PetscInt64 row = local / block->width[0], i = block->start[0] + local % block->width[0];
  const PetscInt64 j = block->start[1] + row % block->width[1], k = block->start[2] + row / block->width[1];

  return (k * trade->size[1] + j) * trade->size[0] + i;
}

/* The natural index that lies `done` points into a rank's stretch, or the end of that stretch. */
static PetscInt64 Into(const Trade *trade, PetscMPIInt rank, PetscInt64 done)
{
  return PetscMin(trade->stretch[rank] + done, trade->stretch[rank + 1]);
}

static void CountPieces(Trade *trade, PetscInt64 done)
{
  const Block     *own   = &trade->block[trade->rank];
  const PetscInt64 begin = Into(trade, trade->rank, done), end = Into(trade, trade->rank, done + WINDOW);

  for (PetscMPIInt r = 0; r < trade->ranks; r++) {
    const Block *block = &trade->block[r];

    trade->own_at[r]      = (PetscMPIInt)CountBefore(trade, own, Into(trade, r, done));
    trade->own_count[r]   = (PetscMPIInt)CountBefore(trade, own, Into(trade, r, done + WINDOW)) - trade->own_at[r];
    trade->piece_at[r]    = r ? trade->piece_at[r - 1] + trade->piece_count[r - 1] : 0;
    trade->piece_count[r] = (PetscMPIInt)(CountBefore(trade, block, end) - CountBefore(trade, block, begin));
  }
}

/* Copies between the pieces and the window that starts at a natural index, a row of a block at a time. */
static void CopyRows(const Trade *trade, Direction direction, PetscInt64 begin)
{
  PetscScalar *piece = trade->pieces;

  for (PetscMPIInt r = 0; r < trade->ranks; r++) {
    const Block     *block = &trade->block[r];
    PetscInt64       local = CountBefore(trade, block, begin);
    const PetscInt64 end   = local + trade->piece_count[r];

    while (local < end) {
      const PetscInt64 length = PetscMin(block->width[0] - local % block->width[0], end - local);
      PetscScalar     *row    = trade->window + (NaturalIndex(trade, block, local) - begin);

      memcpy(direction == TO_DISK ? row : piece, direction == TO_DISK ? piece : row, (size_t)length * sizeof(*row));
      piece += length;
      local += length;
    }
  }
}

static PetscErrorCode TradeWindows(Trade *trade, Direction direction, PetscScalar values[], const Disk *disk,
                                   PetscInt64 offset)
{
  PetscInt64 longest = 0;

  PetscFunctionBegin;
  for (PetscMPIInt r = 0; r < trade->ranks; r++) longest = PetscMax(longest, trade->stretch[r + 1] - trade->stretch[r]);
  Ensure(longest <= INT_MAX, trade->comm, "a rank holds more points than MPI can count; use more ranks");
  PetscCall(PetscMalloc4(trade->ranks, &trade->own_count, trade->ranks, &trade->own_at, trade->ranks,
                         &trade->piece_count, trade->ranks, &trade->piece_at));
  PetscCall(PetscMalloc2(PetscMin(longest, WINDOW), &trade->pieces, PetscMin(longest, WINDOW), &trade->window));
  for (PetscInt64 done = 0; done < longest; done += WINDOW) {
    const PetscInt64 begin = Into(trade, trade->rank, done), at = offset + begin * (PetscInt64)sizeof(*values);
    const size_t     bytes = (size_t)(Into(trade, trade->rank, done + WINDOW) - begin) * sizeof(*values);

    CountPieces(trade, done);
    if (direction == TO_DISK) {
      PetscCallMPI(MPI_Alltoallv(values, trade->own_count, trade->own_at, MPIU_SCALAR, trade->pieces,
                                 trade->piece_count, trade->piece_at, MPIU_SCALAR, trade->comm));
      CopyRows(trade, direction, begin);
      DiskWrite(disk, at, bytes, trade->window);
    } else {
      DiskRead(disk, at, bytes, trade->window);
      CopyRows(trade, direction, begin);
      PetscCallMPI(MPI_Alltoallv(trade->pieces, trade->piece_count, trade->piece_at, MPIU_SCALAR, values,
                                 trade->own_count, trade->own_at, MPIU_SCALAR, trade->comm));
    }
  }
  PetscCall(PetscFree2(trade->pieces, trade->window));
  PetscCall(PetscFree4(trade->own_count, trade->own_at, trade->piece_count, trade->piece_at));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Transfer(DM dm, Direction direction, PetscScalar values[], const Disk *disk, PetscInt64 offset)
{
  Trade         trade    = {.comm = PetscObjectComm((PetscObject)dm)};
  PetscBool     in_order = PETSC_TRUE;
  DMDALocalInfo grid;

  PetscFunctionBegin;
  PetscCall(DMDAGetLocalInfo(dm, &grid));
  const Block own = {{grid.xs, grid.ys, grid.zs}, {grid.xm, grid.ym, grid.zm}};

  trade.size[0] = grid.mx, trade.size[1] = grid.my, trade.size[2] = grid.mz;
  PetscCallMPI(MPI_Comm_rank(trade.comm, &trade.rank));
  PetscCallMPI(MPI_Comm_size(trade.comm, &trade.ranks));
  PetscCall(PetscCalloc2(trade.ranks, &trade.block, trade.ranks + 1, &trade.stretch));
  PetscCallMPI(MPI_Allgather(&own, 6, MPIU_INT64, trade.block, 6, MPIU_INT64, trade.comm));
  for (PetscMPIInt r = 0; r < trade.ranks; r++) {
    const Block     *block  = &trade.block[r];
    const PetscInt64 points = block->width[0] * block->width[1] * block->width[2];

    trade.stretch[r + 1] = trade.stretch[r] + points;
    if (CountBefore(&trade, block, trade.stretch[r + 1]) - CountBefore(&trade, block, trade.stretch[r]) < points)
      in_order = PETSC_FALSE;
  }
  const PetscInt64 at    = offset + trade.stretch[trade.rank] * (PetscInt64)sizeof(*values);
  const size_t     bytes = (size_t)(trade.stretch[trade.rank + 1] - trade.stretch[trade.rank]) * sizeof(*values);

  if (!in_order) PetscCall(TradeWindows(&trade, direction, values, disk, offset));
  else if (direction == TO_DISK) DiskWrite(disk, at, bytes, values);
  else DiskRead(disk, at, bytes, values);
  PetscCall(PetscFree2(trade.block, trade.stretch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FieldWrite(DM dm, Vec field, const Disk *disk, PetscInt64 offset)
{
  const PetscScalar *values;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(field, &values));
  PetscCall(Transfer(dm, TO_DISK, (PetscScalar *)values, disk, offset));
  PetscCall(VecRestoreArrayRead(field, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode FieldRead(DM dm, Vec field, const Disk *disk, PetscInt64 offset)
{
  PetscScalar *values;

  PetscFunctionBegin;
  PetscCall(VecGetArrayWrite(field, &values));
  PetscCall(Transfer(dm, FROM_DISK, values, disk, offset));
  PetscCall(VecRestoreArrayWrite(field, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}
