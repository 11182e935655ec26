#include "io/paths.h"
#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>
#include "base/file.h"
#include "input/options/viewers.h"
#include "input/text.h"
#include "io/lock.h"
#include "io/shared.h"

#define MOST_LINKS 40 /* in a chain of symbolic links */

/* The files that options have claimed, on the first rank. */
typedef struct Claim {
  struct Claim *next;
  char         *option, *path;
  Disk          lock;
} Claim;

static Claim    *claims;
static PetscBool registered; /* ReleaseAll(), with PetscFinalize() */

PetscErrorCode PathRelease(const char option[])
{
  PetscFunctionBegin;
  for (Claim **link = &claims; *link;) {
    Claim *claim = *link;

    if (option && strcmp(claim->option, option) != 0) {
      link = &claim->next;
      continue;
    }
    *link = claim->next;
    LockRelease(&claim->lock);
    PetscCall(PetscFree(claim->option));
    PetscCall(PetscFree(claim->path));
    PetscCall(PetscFree(claim));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReleaseAll(void)
{
  registered = PETSC_FALSE;
  return PathRelease(NULL);
}

/* Replaces a symbolic link with the path that it leads to, which need not exist. */
static void FollowLinks(char path[PETSC_MAX_PATH_LEN])
{
  char link[PETSC_MAX_PATH_LEN];

  for (int i = 0; i < MOST_LINKS; i++) {
    const ssize_t length = readlink(path, link, sizeof(link));

    if (length <= 0) return;
    const ptrdiff_t kept = link[0] == '/' ? 0 : FileBaseName(path) - path;

    if (kept + length >= PETSC_MAX_PATH_LEN) return;
    memcpy(path + kept, link, (size_t)length);
    path[kept + length] = '\0';
  }
}

/* Puts a claim at the head of the list, or notes that another option has the file. */
static PetscErrorCode AddClaim(const char option[], const char path[])
{
  Claim *claim;

  PetscFunctionBegin;
  for (claim = claims; claim; claim = claim->next)
    if (strcmp(claim->option, option) != 0 && FileIsSame(claim->path, path))
      FaultNote("%s and %s both use the file %s; give each its own", claim->option, option, path);
  if (FaultIsNoted()) PetscFunctionReturn(PETSC_SUCCESS);
  if (!registered) PetscCall(PetscRegisterFinalize(ReleaseAll));
  registered = PETSC_TRUE;
  PetscCall(PetscNew(&claim));
  claim->next = claims;
  claims      = claim;
  PetscCall(PetscStrallocpy(option, &claim->option));
  PetscCall(PetscStrallocpy(path, &claim->path));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Why the path cannot be written, as an errno; or 0, also if it is missing. */
static int WriteError(const char path[])
{
  struct stat file;

  if (stat(path, &file)) return errno == ENOENT ? 0 : errno;
  if (S_ISDIR(file.st_mode)) return EISDIR;
  return access(path, W_OK) ? errno : 0;
}

/* Claims and locks a regular file, on the first rank. */
static PetscErrorCode ClaimFile(const char option[], const char path[])
{
  PetscFunctionBegin;
  DiskRefreshNames(path); /* another node may have written the file a moment ago */
  const char *reader = TextReadBy(path), *viewer = ViewerWriting(path);
  const int   error = WriteError(path);

  if (error) FaultNote("%s: cannot write %s: %s", option, path, strerror(error));
  if (reader) FaultNote("%s would overwrite %s, which %s reads", option, path, reader);
  if (viewer) FaultNote("%s and %s both use the file %s; give each its own", viewer, option, path);
  PetscCall(AddClaim(option, path));
  if (FaultIsNoted()) PetscFunctionReturn(PETSC_SUCCESS);
  if (LockAcquire(path, &claims->lock)) DiskRemoveTemporaries(path);
  else FaultNote("%s: another job is writing %s; wait for it to end, or name another file", option, path);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Only an attempt tells whether a directory takes a new file, and whether all ranks of comm see it. */
static PetscErrorCode TryDirectory(MPI_Comm comm, const char option[], const char path[])
{
  char        fault[FAULT_LENGTH];
  Disk        trial = {0};
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (!rank) DiskCreateTemporary(path, &trial);
  const int error = errno;

  PetscCall(FaultTake(comm, fault));
  if (fault[0]) {
    if (!rank)
      FaultNote("%s: cannot write %s: %s", option, path,
                error == ENOENT ? "its directory is missing or takes no files" : strerror(error));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(SharedOpenToWrite(comm, &trial));
  DiskClose(&trial);
  PetscCall(FaultTake(comm, fault));
  if (!rank) (void)unlink(trial.path);
  if (fault[0])
    FaultNote("%s: all ranks write %s, but some cannot see its directory; use a file system that they share (%s)",
              option, path, fault);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PathClaim(MPI_Comm comm, const char option[], const char path[], const char suffix[],
                         PathWriters writers, char **target)
{
  char        name[PETSC_MAX_PATH_LEN] = "";
  PetscMPIInt rank;

  PetscFunctionBegin;
  const size_t length = (size_t)snprintf(name, sizeof(name), "%s%s", path, suffix);

  Require(length + DISK_TEMPORARY_LENGTH < sizeof(name), comm, "%s: the path is too long", option);
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (!rank && DiskIsStream(name)) {
    if (writers == PATH_ALL_RANKS)
      FaultNote("%s: %s is a device, a pipe or the run's own output, not a file", option, name);
  } else if (!rank) {
    FollowLinks(name);
    PetscCall(ClaimFile(option, name));
    if (writers == PATH_FIRST_RANK && !FaultIsNoted()) PetscCall(TryDirectory(PETSC_COMM_SELF, option, name));
  }
  PetscCall(FaultRaise(comm, FAULT_INPUT));
  PetscCallMPI(MPI_Bcast(name, sizeof(name), MPI_CHAR, 0, comm));
  if (writers == PATH_ALL_RANKS) PetscCall(TryDirectory(comm, option, name));
  PetscCall(FaultRaise(comm, FAULT_INPUT));
  if (target) PetscCall(PetscStrallocpy(name, target));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PathProtect(MPI_Comm comm, const char option[], const char input[], const char shared[])
{
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (!rank && !(shared && FileIsSame(input, shared))) PetscCall(AddClaim(option, input));
  PetscCall(FaultRaise(comm, FAULT_INPUT));
  PetscFunctionReturn(PETSC_SUCCESS);
}
