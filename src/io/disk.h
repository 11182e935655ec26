/* Files through POSIX, on one rank. A call that fails notes a fault (base/fault.h), and while one is noted the calls
   do nothing, so a sequence of them needs one check, at its end. */
#pragma once
#include <fcntl.h>
#include "base/fault.h"

#define DISK_TEMPORARY_LENGTH 21   /* what a temporary name adds to a path: a dot, 16 hexadecimal digits and ".tmp" */
#define DISK_APPEND           (-1) /* as an offset: wherever the last write ended */

/* A zeroed Disk is closed. */
typedef struct {
  PetscBool open;
  int       descriptor;
  char      path[PETSC_MAX_PATH_LEN];
} Disk;

/* Has a network file system check the names that it has cached for the directory of `path`. */
void DiskRefreshNames(const char path[]);
/* Whether the path is a device, a pipe or this process's own output: these are written to, and never replaced. */
PetscBool DiskIsStream(const char path[]);
/* Whether nothing is there. A path that cannot be examined is not missing. */
PetscBool DiskIsMissing(const char path[]);

/* `flags` are those of open(). */
void DiskOpen(const char path[], int flags, Disk *disk);
/* Closes the file even after a fault. */
void       DiskClose(Disk *disk);
PetscInt64 DiskLength(const Disk *disk);
void       DiskRead(const Disk *disk, PetscInt64 offset, size_t bytes, void *data);
void       DiskWrite(const Disk *disk, PetscInt64 offset, size_t bytes, const void *data);
void       DiskResize(const Disk *disk, PetscInt64 bytes);
/* Lengthens the file to `end`, and sets the space from `begin` aside where the file system can. */
void DiskReserve(const Disk *disk, PetscInt64 begin, PetscInt64 end);
/* Sends the written data to a network file system's server, as closing the file would. Free on a local disk. */
void DiskFlush(const Disk *disk);
/* Returns once the written data are on the disk itself. */
void DiskSync(const Disk *disk);
/* Two hints to the kernel. The second has it forget the file's cached pages, apart from those still to be written. */
void DiskSetReadAhead(const Disk *disk, PetscBool on);
void DiskDropCache(const Disk *disk);
void DiskRename(const char from[], const char to[]);
/* Makes the name of a new or renamed file durable, where the file system can. */
void DiskSyncName(const char path[]);

/* The identity of the run that wrote a file, as an extended attribute. Where the file system has none, it reads as 0.
 */
void      DiskSetRunId(const Disk *disk, PetscReal id);
PetscReal DiskGetRunId(const char path[]);

/* Creates an empty file that is to become `path`, under a name beside it that has never been used. */
void DiskCreateTemporary(const char path[], Disk *temporary);
/* Renames the temporary file, open or closed, to `path`; or, after a fault, closes and removes it. */
void DiskPublish(Disk *temporary, const char path[]);
/* Removes all temporary files of `path`. */
void DiskRemoveTemporaries(const char path[]);
/* Gives a file this text, all at once. A stream is just written to. */
void DiskReplace(const char path[], size_t bytes, const char text[]);
