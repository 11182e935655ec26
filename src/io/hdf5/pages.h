/* Writes an array of doubles, of which each rank holds one contiguous range, so that each page has one writer.

   An NFS client that has a page in its cache writes all of it back, and so would undo what another client has written
   to the rest of that page. Here a page belongs to the rank that holds its first byte. The pages at the two ends of the
   array, which it shares with other data, belong to the first rank. */
#pragma once
#include "io/disk.h"

typedef struct {
  PetscInt64 begin, end; /* in bytes, from the start of the file */
} ByteRange;

typedef struct {
  MPI_Comm          comm;
  PetscMPIInt       rank, ranks;
  const Disk       *disk;
  PetscInt64        offset, page; /* in bytes: where the array starts, and the largest page of any rank */
  const PetscInt64 *range;
  ByteRange         part[3]; /* of this rank's range: the head, the body, which lies in its own pages, and the tail */
  char             *head, *tail, *received; /* [page] */
} PageWriter;

/* Collective. Rank r holds the numbers from range[r] up to range[r + 1]. */
PetscErrorCode PageWriterBegin(MPI_Comm comm, const Disk *disk, PetscInt64 offset, const PetscInt64 range[],
                               PageWriter *writer);
/* Takes a piece of this rank's range, which belongs at byte `at` of the file. */
void PageWriterWrite(const PageWriter *writer, PetscInt64 at, size_t bytes, const void *data);
/* Collective. Sends the heads and tails to the ranks that own their pages, which write them. */
PetscErrorCode PageWriterEnd(PageWriter *writer);
