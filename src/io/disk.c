#include "io/disk.h"
#include <errno.h>
#include <libgen.h>
#include <sys/stat.h>
#include <unistd.h>

static void NoteErrno(const char action[], const char path[])
{
  FaultNote("cannot %s %s: %s", action, path, strerror(errno));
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
  if (disk->descriptor < 0) NoteErrno(flags & O_WRONLY ? "write" : "read", path);
  else disk->open = PETSC_TRUE;
}

void DiskClose(Disk *disk)
{
  if (disk->open && close(disk->descriptor)) NoteErrno("write", disk->path);
  disk->open = PETSC_FALSE;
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

void DiskSync(const Disk *disk)
{
  /* EINVAL comes from a stream, which has nothing to keep. */
  while (!FaultIsNoted() && fsync(disk->descriptor) && errno != EINVAL)
    if (errno != EINTR) NoteErrno("write", disk->path);
}

void DiskRename(const char from[], const char to[])
{
  if (!FaultIsNoted() && rename(from, to)) NoteErrno("replace", to);
}

void DiskSyncName(const char path[])
{
  char copy[PETSC_MAX_PATH_LEN];

  (void)snprintf(copy, sizeof(copy), "%s", path);
  const int directory = open(dirname(copy), O_RDONLY | O_CLOEXEC);

  if (directory < 0) return;
  (void)fsync(directory);
  (void)close(directory);
}

void DiskOpenDraft(const char path[], int flags, Disk *draft)
{
  char name[PETSC_MAX_PATH_LEN];

  (void)snprintf(name, sizeof(name), "%s" DISK_DRAFT, path);
  if (flags & O_CREAT) (void)unlink(name); /* a killed run may have left one */
  DiskOpen(name, O_WRONLY | (flags & O_CREAT ? flags | O_EXCL : flags), draft);
}

void DiskPublish(Disk *draft, const char path[])
{
  DiskClose(draft);
  DiskRename(draft->path, path);
  if (FaultIsNoted()) (void)unlink(draft->path);
}

void DiskReplace(const char path[], size_t bytes, const char text[])
{
  const PetscBool stream = DiskIsStream(path);
  Disk            disk;

  if (stream) DiskOpen(path, O_WRONLY, &disk);
  else DiskOpenDraft(path, O_CREAT, &disk);
  DiskWrite(&disk, DISK_APPEND, bytes, text);
  if (stream) DiskClose(&disk);
  else DiskPublish(&disk, path);
}

PetscErrorCode DiskAgree(MPI_Comm comm)
{
  char message[FAULT_LENGTH];

  PetscFunctionBegin;
  PetscCall(FaultTake(comm, message));
  if (message[0]) FaultNote("%s", message);
  PetscFunctionReturn(PETSC_SUCCESS);
}
