/* Files through POSIX, on one rank. A call that fails notes a fault (base/fault.h), and while one is noted the calls
   do nothing, so a sequence of them needs one check, at its end. */
#pragma once
#include <fcntl.h>
#include "base/fault.h"

#define DISK_DRAFT  ".tmp" /* ends the name of a file until it is complete */
#define DISK_APPEND (-1)   /* as an offset: wherever the last write ended */

/* A zeroed Disk is closed. */
typedef struct {
  PetscBool open;
  int       descriptor;
  char      path[PETSC_MAX_PATH_LEN];
} Disk;

/* Whether the path is a device, a pipe or this process's own output: a thing to write to, and never to replace. */
PetscBool DiskIsStream(const char path[]);
/* Whether nothing is there. A path that cannot be examined is not missing. */
PetscBool DiskIsMissing(const char path[]);

/* `flags` are those of open(). */
void DiskOpen(const char path[], int flags, Disk *disk);
/* Closes the file even after a fault. */
void DiskClose(Disk *disk);
void DiskRead(const Disk *disk, PetscInt64 offset, size_t bytes, void *data);
void DiskWrite(const Disk *disk, PetscInt64 offset, size_t bytes, const void *data);
void DiskResize(const Disk *disk, PetscInt64 bytes);
/* Lengthens the file to `end`, and sets the space from `begin` aside where the file system can. */
void DiskReserve(const Disk *disk, PetscInt64 begin, PetscInt64 end);
void DiskSync(const Disk *disk);
void DiskRename(const char from[], const char to[]);
/* Makes the name of a new or renamed file durable, where the file system can. */
void DiskSyncName(const char path[]);

/* Opens the draft of `path` for writing; O_CREAT in `flags` starts a new one. */
void DiskOpenDraft(const char path[], int flags, Disk *draft);
/* Closes the draft and renames it to `path`; or, after a fault, removes it. */
void DiskPublish(Disk *draft, const char path[]);
/* Gives a file this text, all at once. A stream is just written to. */
void DiskReplace(const char path[], size_t bytes, const char text[]);

/* Collective. Waits for every rank, and notes on all of them a fault that any has noted. */
PetscErrorCode DiskAgree(MPI_Comm comm);
