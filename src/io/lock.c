#include "io/lock.h"
#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>
#include "base/file.h"

#define MOST_TRIES 8

/* Whether the open file still has its name. Its last holder may have removed it between our open() and our lock. */
static PetscBool IsLinked(int descriptor, const char path[])
{
  struct stat held, named;

  DiskRefreshNames(path);
  return !fstat(descriptor, &held) && !stat(path, &named) && held.st_ino == named.st_ino ? PETSC_TRUE : PETSC_FALSE;
}

PetscBool LockAcquire(const char path[], Disk *lock)
{
  const char *name = FileBaseName(path);

  *lock = (Disk){0};
  (void)snprintf(lock->path, sizeof(lock->path), "%.*s.%s.heat-lock", (int)(name - path), path, name);
  for (int i = 0; i < MOST_TRIES && !lock->open; i++) {
    const struct flock whole = {.l_type = F_WRLCK, .l_whence = SEEK_SET};

    lock->descriptor = open(lock->path, O_WRONLY | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0666);
    if (lock->descriptor < 0) break;
    const PetscBool taken = fcntl(lock->descriptor, F_SETLK, &whole) && (errno == EAGAIN || errno == EACCES);

    lock->open = !taken && IsLinked(lock->descriptor, lock->path) ? PETSC_TRUE : PETSC_FALSE;
    if (!lock->open) (void)close(lock->descriptor);
    if (taken) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

void LockRelease(Disk *lock)
{
  if (!lock->open) return;
  (void)unlink(lock->path);
  (void)close(lock->descriptor);
  lock->open = PETSC_FALSE;
}
