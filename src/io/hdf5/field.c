#include "io/hdf5/field.h"
#include "io/hdf5/pages.h"

#define WINDOW ((PetscInt64)1 << 17) /* the points of its range of the file that a rank handles at a time */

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
  PetscInt64  *range;                  /* [ranks + 1] natural indices; each range is as long as its rank's block */
  PetscMPIInt *own_count, *own_at;     /* [ranks] this rank's points in each rank's window, in the vector */
  PetscMPIInt *piece_count, *piece_at; /* [ranks] each rank's points in this rank's window, in `pieces` */
  PetscScalar *pieces, *window;        /* the same points, by rank and in natural order */
  PageWriter   writer;
} Exchange;

/* How many points of a block come before a natural index. */
static PetscInt64 CountBefore(const Exchange *exchange, const Block *block, PetscInt64 natural)
{
  const PetscInt64 *size    = exchange->size;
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

static PetscInt64 NaturalIndex(const Exchange *exchange, const Block *block, PetscInt64 local)
{
  const PetscInt64 row = local / block->width[0], i = block->start[0] + local % block->width[0];
  const PetscInt64 j = block->start[1] + row % block->width[1], k = block->start[2] + row / block->width[1];

  return (k * exchange->size[1] + j) * exchange->size[0] + i;
}

/* The natural index that lies `done` points into a rank's range, or the end of that range. */
static PetscInt64 RangeIndex(const Exchange *exchange, PetscMPIInt rank, PetscInt64 done)
{
  return PetscMin(exchange->range[rank] + done, exchange->range[rank + 1]);
}

static void CountPieces(Exchange *exchange, PetscInt64 done)
{
  const Block     *own   = &exchange->block[exchange->rank];
  const PetscInt64 begin = RangeIndex(exchange, exchange->rank, done),
                   end   = RangeIndex(exchange, exchange->rank, done + WINDOW);

  for (PetscMPIInt r = 0; r < exchange->ranks; r++) {
    const Block *block = &exchange->block[r];

    exchange->own_at[r] = (PetscMPIInt)CountBefore(exchange, own, RangeIndex(exchange, r, done));
    exchange->own_count[r] =
        (PetscMPIInt)CountBefore(exchange, own, RangeIndex(exchange, r, done + WINDOW)) - exchange->own_at[r];
    exchange->piece_at[r]    = r ? exchange->piece_at[r - 1] + exchange->piece_count[r - 1] : 0;
    exchange->piece_count[r] = (PetscMPIInt)(CountBefore(exchange, block, end) - CountBefore(exchange, block, begin));
  }
}

/* Copies between the pieces and the window that starts at a natural index, a row of a block at a time. */
static void CopyRows(const Exchange *exchange, Direction direction, PetscInt64 begin)
{
  PetscScalar *piece = exchange->pieces;

  for (PetscMPIInt r = 0; r < exchange->ranks; r++) {
    const Block     *block = &exchange->block[r];
    PetscInt64       local = CountBefore(exchange, block, begin);
    const PetscInt64 end   = local + exchange->piece_count[r];

    while (local < end) {
      const PetscInt64 length = PetscMin(block->width[0] - local % block->width[0], end - local);
      PetscScalar     *row    = exchange->window + (NaturalIndex(exchange, block, local) - begin);

      memcpy(direction == TO_DISK ? row : piece, direction == TO_DISK ? piece : row, (size_t)length * sizeof(*row));
      piece += length;
      local += length;
    }
  }
}

static PetscErrorCode ExchangeWindows(Exchange *exchange, Direction direction, PetscScalar values[], const Disk *disk,
                                      PetscInt64 offset)
{
  PetscInt64 longest = 0;

  PetscFunctionBegin;
  for (PetscMPIInt r = 0; r < exchange->ranks; r++)
    longest = PetscMax(longest, exchange->range[r + 1] - exchange->range[r]);
  Ensure(longest <= INT_MAX, exchange->comm, "a rank holds more points than MPI can count; use more ranks");
  PetscCall(PetscMalloc4(exchange->ranks, &exchange->own_count, exchange->ranks, &exchange->own_at, exchange->ranks,
                         &exchange->piece_count, exchange->ranks, &exchange->piece_at));
  PetscCall(PetscMalloc2(PetscMin(longest, WINDOW), &exchange->pieces, PetscMin(longest, WINDOW), &exchange->window));
  for (PetscInt64 done = 0; done < longest; done += WINDOW) {
    const PetscInt64 begin = RangeIndex(exchange, exchange->rank, done),
                     at    = offset + begin * (PetscInt64)sizeof(*values);
    const size_t bytes     = (size_t)(RangeIndex(exchange, exchange->rank, done + WINDOW) - begin) * sizeof(*values);

    CountPieces(exchange, done);
    if (direction == TO_DISK) {
      PetscCallMPI(MPI_Alltoallv(values, exchange->own_count, exchange->own_at, MPIU_SCALAR, exchange->pieces,
                                 exchange->piece_count, exchange->piece_at, MPIU_SCALAR, exchange->comm));
      CopyRows(exchange, direction, begin);
      PageWriterWrite(&exchange->writer, at, bytes, exchange->window);
    } else {
      DiskRead(disk, at, bytes, exchange->window);
      CopyRows(exchange, direction, begin);
      PetscCallMPI(MPI_Alltoallv(exchange->pieces, exchange->piece_count, exchange->piece_at, MPIU_SCALAR, values,
                                 exchange->own_count, exchange->own_at, MPIU_SCALAR, exchange->comm));
    }
  }
  PetscCall(PetscFree2(exchange->pieces, exchange->window));
  PetscCall(PetscFree4(exchange->own_count, exchange->own_at, exchange->piece_count, exchange->piece_at));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Transfer(DM dm, Direction direction, PetscScalar values[], const Disk *disk, PetscInt64 offset)
{
  Exchange      exchange = {.comm = PetscObjectComm((PetscObject)dm)};
  PetscBool     in_order = PETSC_TRUE;
  DMDALocalInfo grid;

  PetscFunctionBegin;
  PetscCall(DMDAGetLocalInfo(dm, &grid));
  const Block own = {{grid.xs, grid.ys, grid.zs}, {grid.xm, grid.ym, grid.zm}};

  exchange.size[0] = grid.mx, exchange.size[1] = grid.my, exchange.size[2] = grid.mz;
  PetscCallMPI(MPI_Comm_rank(exchange.comm, &exchange.rank));
  PetscCallMPI(MPI_Comm_size(exchange.comm, &exchange.ranks));
  PetscCall(PetscCalloc2(exchange.ranks, &exchange.block, exchange.ranks + 1, &exchange.range));
  PetscCallMPI(MPI_Allgather(&own, 6, MPIU_INT64, exchange.block, 6, MPIU_INT64, exchange.comm));
  for (PetscMPIInt r = 0; r < exchange.ranks; r++) {
    const Block     *block  = &exchange.block[r];
    const PetscInt64 points = block->width[0] * block->width[1] * block->width[2];

    exchange.range[r + 1] = exchange.range[r] + points;
    if (CountBefore(&exchange, block, exchange.range[r + 1]) - CountBefore(&exchange, block, exchange.range[r]) <
        points)
      in_order = PETSC_FALSE;
  }
  const PetscInt64 at = offset + exchange.range[exchange.rank] * (PetscInt64)sizeof(*values);
  const size_t bytes  = (size_t)(exchange.range[exchange.rank + 1] - exchange.range[exchange.rank]) * sizeof(*values);

  if (direction == TO_DISK) PetscCall(PageWriterBegin(exchange.comm, disk, offset, exchange.range, &exchange.writer));
  if (!in_order) PetscCall(ExchangeWindows(&exchange, direction, values, disk, offset));
  else if (direction == TO_DISK) PageWriterWrite(&exchange.writer, at, bytes, values);
  else DiskRead(disk, at, bytes, values);
  if (direction == TO_DISK) PetscCall(PageWriterEnd(&exchange.writer));
  PetscCall(PetscFree2(exchange.block, exchange.range));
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
