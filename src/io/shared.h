/* A file that all ranks have open. Every function is collective, and notes its faults on every rank.

   The ranks may see the file through different caches, as the clients of NFS do. Such a file system promises only
   close-to-open consistency: what one client has flushed, another sees if it opens the file later. So:
   - only the first rank creates, resizes or renames a file, and the others open it after it has synced;
   - a new file is opened under a name that was never used before, so no client has the name in its cache;
   - each page of a file is written by one rank only (io/hdf5/field.h), since a client writes back whole pages;
   - every rank flushes its data before the first rank writes the header, or the name, that makes them count. */
#pragma once
#include "io/disk.h"

/* Waits for every rank, and notes on all of them a fault that any has noted. */
PetscErrorCode SharedAgree(MPI_Comm comm);
/* Opens, on the other ranks, the file that the first rank has open in `disk`. `flags` is O_RDONLY or O_RDWR.
   Notes a fault if a rank finds no file, or another file, under that name. */
PetscErrorCode SharedOpen(MPI_Comm comm, int flags, Disk *disk);
