/* A file that all ranks have open. Every function is collective, and notes its faults on every rank.

   The ranks may see the file through different caches, as the clients of NFS do. Such a file system promises only
   close-to-open consistency: what one client has flushed, another sees if it opens the file later. So:
   - only the first rank creates, resizes or renames a file, and the others open it after it has synced;
   - a new file is opened under a name that was never used before, so no client has the name in its cache;
   - each page of a file is written by one rank only (io/hdf5/pages.h), since a client writes back whole pages;
   - no rank keeps a page that it has read in its cache while others write, since a client that writes too takes their
     changes of the file for its own, and would go on serving the old page;
   - every rank flushes its data before the first rank writes the header, or the name, that makes them count. */
#pragma once
#include "io/disk.h"

typedef enum {
  SHARED_READ,
  SHARED_WRITE_NEW, /* from DiskCreateTemporary() */
  SHARED_WRITE_OLD  /* opened with O_RDWR */
} SharedUse;

/* Waits for every rank, and notes on all of them a fault that any has noted. */
PetscErrorCode SharedAgree(MPI_Comm comm);
/* Opens, on the other ranks, the file that the first rank has open in `disk`.
   Notes a fault if a rank finds no file, or another file, under that name. */
PetscErrorCode SharedOpen(MPI_Comm comm, SharedUse use, Disk *disk);
