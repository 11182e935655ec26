#include "io/disk.h"
#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <libgen.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>
#include "base/file.h"
#include "base/hash.h"
#if defined(__linux__)
#include <sys/xattr.h>
#endif

#define RUN_ID_ATTRIBUTE "user.heat.run_id"

static void NoteErrno(const char action[], const char path[])
{
  FaultNote("cannot %s %s: %s", action, path, strerror(errno));
}

/* The descriptor of the directory that holds `path`, or -1. */
static int OpenDirectory(const char path[])
{
  char copy[PETSC_MAX_PATH_LEN];

  (void)snprintf(copy, sizeof(copy), "%s", path);
  return open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
}

/* NFS drops a directory's cached names when it learns that the directory has changed. Opening it usually asks. */
void DiskRefreshNames(const char path[])
{
  const int directory = OpenDirectory(path);

  if (directory < 0) return;
#if defined(AT_STATX_FORCE_SYNC) && defined(STATX_MTIME)
  (void)statx(directory, "", AT_EMPTY_PATH | AT_STATX_FORCE_SYNC, STATX_MTIME, &(struct statx){0});
#endif
  (void)close(directory);
}

/* The descriptor of standard output or standard error, if that is where the path leads; or else -1. */
static int StandardStream(const char path[])
{
  struct stat file, stream;

  if (stat(path, &file)) return -1;
  for (int descriptor = STDOUT_FILENO; descriptor <= STDERR_FILENO; descriptor++)
    if (!fstat(descriptor, &stream) && stream.st_dev == file.st_dev && stream.st_ino == file.st_ino) return descriptor;
  return -1;
}

PetscBool DiskIsStream(const char path[])
{
  struct stat file;

  if (stat(path, &file) || S_ISDIR(file.st_mode)) return PETSC_FALSE;
  return !S_ISREG(file.st_mode) || StandardStream(path) >= 0 ? PETSC_TRUE : PETSC_FALSE;
}

PetscBool DiskIsMissing(const char path[])
{
  return access(path, F_OK) && errno == ENOENT ? PETSC_TRUE : PETSC_FALSE;
}

void DiskOpen(const char path[], int flags, Disk *disk)
{
  /* Opened afresh, a redirected standard output would be emptied and then written at two positions. */
  const int standard = flags & O_WRONLY ? StandardStream(path) : -1;

  *disk = (Disk){.descriptor = -1};
  (void)snprintf(disk->path, sizeof(disk->path), "%s", path);
  if (FaultIsNoted()) return;
  disk->descriptor = standard >= 0 ? dup(standard) : open(path, flags | O_CLOEXEC, 0666);
  if (disk->descriptor < 0) NoteErrno((flags & O_ACCMODE) == O_RDONLY ? "read" : "write", path);
  else disk->open = PETSC_TRUE;
}

void DiskClose(Disk *disk)
{
  if (disk->open && close(disk->descriptor)) NoteErrno("write", disk->path);
  disk->open = PETSC_FALSE;
}

PetscInt64 DiskLength(const Disk *disk)
{
  struct stat file = {0};

  if (!FaultIsNoted() && fstat(disk->descriptor, &file)) NoteErrno("read", disk->path);
  return file.st_size;
}

void DiskRead(const Disk *disk, PetscInt64 offset, size_t bytes, void *data)
{
  for (size_t done = 0; done < bytes && !FaultIsNoted();) {
    const ssize_t moved = pread(disk->descriptor, (char *)data + done, bytes - done, offset + (off_t)done);

    if (moved > 0) done += (size_t)moved;
    else if (!moved) FaultNote("%s is cut short", disk->path);
    else if (errno != EINTR) NoteErrno("read", disk->path);
  }
}

void DiskWrite(const Disk *disk, PetscInt64 offset, size_t bytes, const void *data)
{
  if (offset == DISK_APPEND) (void)fflush(stdout); /* the file may be standard output */
  for (size_t done = 0; done < bytes && !FaultIsNoted();) {
    const char   *rest  = (const char *)data + done;
    const ssize_t moved = offset == DISK_APPEND ? write(disk->descriptor, rest, bytes - done)
                                                : pwrite(disk->descriptor, rest, bytes - done, offset + (off_t)done);

    if (moved > 0) done += (size_t)moved;
    else if (!moved || errno != EINTR) NoteErrno("write", disk->path);
  }
}

void DiskResize(const Disk *disk, PetscInt64 bytes)
{
  while (!FaultIsNoted() && ftruncate(disk->descriptor, bytes))
    if (errno != EINTR) NoteErrno("write", disk->path);
}

void DiskReserve(const Disk *disk, PetscInt64 begin, PetscInt64 end)
{
#if defined(__linux__)
  /* Not posix_fallocate(), which makes up for a file system's lack by writing to every block. */
  if (FaultIsNoted() || !fallocate(disk->descriptor, 0, begin, end - begin)) return;
  if (errno == ENOSPC || errno == EDQUOT) NoteErrno("write", disk->path);
#endif
  (void)begin;
  DiskResize(disk, end);
}

void DiskFlush(const Disk *disk)
{
  if (!FaultIsNoted() && close(dup(disk->descriptor))) NoteErrno("write", disk->path);
}

void DiskSync(const Disk *disk)
{
  /* EINVAL comes from a stream, which has nothing to keep. */
  while (!FaultIsNoted() && fsync(disk->descriptor) && errno != EINVAL)
    if (errno != EINTR) NoteErrno("write", disk->path);
}

void DiskSetReadAhead(const Disk *disk, PetscBool on)
{
#if defined(POSIX_FADV_RANDOM)
  if (disk->open) (void)posix_fadvise(disk->descriptor, 0, 0, on ? POSIX_FADV_NORMAL : POSIX_FADV_RANDOM);
#endif
}

void DiskDropCache(const Disk *disk)
{
#if defined(POSIX_FADV_DONTNEED)
  if (disk->open) (void)posix_fadvise(disk->descriptor, 0, 0, POSIX_FADV_DONTNEED);
#endif
}

void DiskRename(const char from[], const char to[])
{
  if (!FaultIsNoted() && rename(from, to)) NoteErrno("replace", to);
}

void DiskSyncName(const char path[])
{
  const int directory = OpenDirectory(path);

  if (directory < 0) return;
  (void)fsync(directory);
  (void)close(directory);
}

void DiskSetRunId(const Disk *disk, PetscReal id)
{
  char text[32];

  (void)snprintf(text, sizeof(text), "%.0f", id);
#if defined(__linux__)
  if (disk->open && fsetxattr(disk->descriptor, RUN_ID_ATTRIBUTE, text, strlen(text), 0))
    (void)fremovexattr(disk->descriptor, RUN_ID_ATTRIBUTE); /* an earlier run's */
#endif
}

PetscReal DiskGetRunId(const char path[])
{
  char text[32] = "";

#if defined(__linux__)
  (void)getxattr(path, RUN_ID_ATTRIBUTE, text, sizeof(text) - 1);
#endif
  return strtod(text, NULL);
}

/* A number that differs between calls, processes and nodes. */
static uint64_t UniqueNumber(void)
{
  static unsigned calls;
  struct timespec now;
  char            host[256] = "", text[512];

  (void)clock_gettime(CLOCK_REALTIME, &now);
  (void)gethostname(host, sizeof(host) - 1);
  (void)snprintf(text, sizeof(text), "%u %ld %ld %ld %s", calls++, (long)getpid(), (long)now.tv_sec, now.tv_nsec, host);
  return HashText(text, strlen(text));
}

void DiskCreateTemporary(const char path[], Disk *temporary)
{
  char name[PETSC_MAX_PATH_LEN];

  (void)snprintf(name, sizeof(name), "%s.%016" PRIx64 ".tmp", path, UniqueNumber());
  DiskOpen(name, O_WRONLY | O_CREAT | O_EXCL, temporary);
}

void DiskPublish(Disk *temporary, const char path[])
{
  DiskRename(temporary->path, path);
  if (FaultIsNoted()) {
    DiskClose(temporary);
    (void)unlink(temporary->path);
  } else (void)snprintf(temporary->path, sizeof(temporary->path), "%s", path);
}

void DiskRemoveTemporaries(const char path[])
{
  const char  *name       = FileBaseName(path);
  const size_t length     = strlen(name);
  const int    descriptor = OpenDirectory(path);
  DIR         *directory  = descriptor < 0 ? NULL : fdopendir(descriptor);

  if (!directory) return;
  for (const struct dirent *entry; (entry = readdir(directory));) {
    if (strncmp(entry->d_name, name, length) != 0) continue;
    const char *rest = entry->d_name + length;

    if (*rest == '.' && strspn(rest + 1, "0123456789abcdef") == 16 && !strcmp(rest + 17, ".tmp"))
      (void)unlinkat(descriptor, entry->d_name, 0);
  }
  (void)closedir(directory);
}

void DiskReplace(const char path[], size_t bytes, const char text[])
{
  const PetscBool stream = DiskIsStream(path);
  Disk            disk;

  if (stream) DiskOpen(path, O_WRONLY, &disk);
  else DiskCreateTemporary(path, &disk);
  DiskWrite(&disk, DISK_APPEND, bytes, text);
  DiskClose(&disk);
  if (!stream) DiskPublish(&disk, path);
}
