#include "io/paths.h"
#include <errno.h>
#include <libgen.h>
#include <sys/stat.h>
#include <unistd.h>
#include "input/text.h"
#include "io/disk.h"

#define MOST_LINKS 40 /* in a chain of symbolic links */

/* The files that options have spoken for, on the first rank. */
typedef struct Claim {
  struct Claim *next;
  char         *option, *path;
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

static const char *LastName(const char path[])
{
  const char *slash = strrchr(path, '/');

  return slash ? slash + 1 : path;
}

/* Replaces a symbolic link with the path that it leads to, which need not exist. */
static void FollowLinks(char path[PETSC_MAX_PATH_LEN])
{
  char link[PETSC_MAX_PATH_LEN];

  for (int i = 0; i < MOST_LINKS; i++) {
    const ssize_t length = readlink(path, link, sizeof(link));

    if (length <= 0) return;
    const ptrdiff_t kept = link[0] == '/' ? 0 : LastName(path) - path;

    if (kept + length >= PETSC_MAX_PATH_LEN) return;
    memcpy(path + kept, link, (size_t)length);
    path[kept + length] = '\0';
  }
}

static PetscBool SameInode(const char a[], const char b[])
{
  struct stat x, y;

  return !stat(a, &x) && !stat(b, &y) && x.st_dev == y.st_dev && x.st_ino == y.st_ino ? PETSC_TRUE : PETSC_FALSE;
}

/* Whether two paths are one file, or will be once it is written. */
static PetscBool SameFile(const char a[], const char b[])
{
  char x[PETSC_MAX_PATH_LEN], y[PETSC_MAX_PATH_LEN];

  if (SameInode(a, b)) return PETSC_TRUE;
  (void)snprintf(x, sizeof(x), "%s", a);
  (void)snprintf(y, sizeof(y), "%s", b);
  return strcmp(LastName(a), LastName(b)) ? PETSC_FALSE : SameInode(dirname(x), dirname(y));
}

static PetscErrorCode Enter(const char option[], const char path[])
{
  Claim *claim;

  PetscFunctionBegin;
  for (claim = claims; claim; claim = claim->next)
    if (strcmp(claim->option, option) != 0 && SameFile(claim->path, path))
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
static int Obstacle(const char path[])
{
  struct stat file;

  if (stat(path, &file)) return errno == ENOENT ? 0 : errno;
  if (S_ISDIR(file.st_mode)) return EISDIR;
  return access(path, W_OK) ? errno : 0;
}

/* Only an attempt tells whether a directory takes a new file. */
static int ObstacleToCreating(const char path[])
{
  const int descriptor = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);

  if (descriptor < 0) return errno == EEXIST ? 0 : errno;
  (void)close(descriptor);
  (void)unlink(path);
  return 0;
}

/* Claims a regular file, and the draft that will replace it. */
static PetscErrorCode ClaimFile(const char option[], const char path[])
{
  char              draft[PETSC_MAX_PATH_LEN + sizeof(DISK_DRAFT)];
  const char *const names[] = {path, draft};

  PetscFunctionBegin;
  (void)snprintf(draft, sizeof(draft), "%s" DISK_DRAFT, path);
  for (int i = 0; i < 2; i++) {
    const char *reader        = TextReadBy(names[i]);
    const int   not_separable = Obstacle(names[i]);

    if (not_separable) FaultNote("%s: cannot write %s: %s", option, names[i], strerror(not_separable));
    if (reader) FaultNote("%s would overwrite %s, which %s reads", option, names[i], reader);
    PetscCall(Enter(option, names[i]));
  }
  const int not_separable = FaultIsNoted() ? 0 : ObstacleToCreating(draft);

  if (not_separable == ENOENT)
    FaultNote("%s: cannot write %s: its directory is missing or takes no files", option, path);
  else if (not_separable) FaultNote("%s: cannot write %s: %s", option, path, strerror(not_separable));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PathClaimTarget(MPI_Comm comm, const char option[], const char path[], const char suffix[],
                               PetscBool streams, char **target)
{
  char        name[PETSC_MAX_PATH_LEN] = "";
  PetscMPIInt rank;

  PetscFunctionBegin;
  const size_t length = (size_t)snprintf(name, sizeof(name), "%s%s", path, suffix);

  Require(length + sizeof(DISK_DRAFT) <= sizeof(name), comm, "%s: the path is too long", option);
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (!rank && DiskIsStream(name)) {
    if (!streams) FaultNote("%s: %s is a device, a pipe or the run's own output, not a file", option, name);
  } else if (!rank) {
    FollowLinks(name);
    PetscCall(ClaimFile(option, name));
  }
  PetscCall(FaultRaise(comm, FAULT_INPUT));
  PetscCallMPI(MPI_Bcast(name, sizeof(name), MPI_CHAR, 0, comm));
  if (target) PetscCall(PetscStrallocpy(name, target));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PathClaim(MPI_Comm comm, const char option[], const char path[])
{
  return PathClaimTarget(comm, option, path, "", PETSC_TRUE, NULL);
}

PetscErrorCode PathProtect(MPI_Comm comm, const char option[], const char input[], const char shared[])
{
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (!rank && !(shared && SameFile(input, shared))) PetscCall(Enter(option, input));
  PetscCall(FaultRaise(comm, FAULT_INPUT));
  PetscFunctionReturn(PETSC_SUCCESS);
}
