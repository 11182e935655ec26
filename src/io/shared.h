/* A file that all ranks have open. Every function is collective, and notes its faults on every rank.

   The ranks may see the file through different caches, as the clients of NFS do. Such a file system promises only
   close-to-open consistency: what one client has flushed, another sees if it opens the file later. So:
   - only the first rank creates, resizes or renames a file, and the others open it after it has synced;
   - a new file is opened under a name that was never used before, so no client has the name in its cache;
   - each page of a file is written by one rank only (io/hdf5/pages.h), since a client writes back whole pages;
   - while a file is written, no rank has it open for reading, or keeps pages that it has read. A client that writes
     takes the others' changes for its own, and would go on serving its old pages and length;
   - every rank flushes its data before the first rank writes the header, or the name, that makes them count. */
#pragma once
#include "io/disk.h"

/* Waits for every rank, and notes on all of them a fault that any has noted. */
PetscErrorCode SharedAgree(MPI_Comm comm);
/* Opens a file on all ranks. Notes a fault if a rank finds no file, or another file, under that name. */
PetscErrorCode SharedOpenToRead(MPI_Comm comm, const char path[], Disk *disk);
/* Checks in the same way a file that is to be written again, and drops it from the ranks' caches. */
PetscErrorCode SharedPrepareToRewrite(MPI_Comm comm, const char path[]);
/* Opens, on the other ranks, the file that the first rank has open for writing in `disk`. It is either a temporary
   file, or has been through SharedPrepareToRewrite(). */
PetscErrorCode SharedOpenToWrite(MPI_Comm comm, Disk *disk);
