/* An advisory lock that keeps two jobs from writing one file.

   Outputs are replaced by renaming, so the lock is on an empty file beside them, .NAME.heat-lock. It is a POSIX record
   lock, which dies with its process: a lock file that a killed job leaves behind blocks nobody. */
#pragma once
#include "io/disk.h"

/* Returns false if another process holds the lock of `path`. Where the file system has no locks, returns true. */
PetscBool LockAcquire(const char path[], Disk *lock);
/* Removes the lock file. Does nothing with a zeroed Disk. */
void LockRelease(Disk *lock);
