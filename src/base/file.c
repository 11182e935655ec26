#include "base/file.h"
#include <libgen.h>
#include <sys/stat.h>

const char *FileBaseName(const char path[])
{
  const char *slash = strrchr(path, '/');

  return slash ? slash + 1 : path;
}

PetscBool FileIsRegular(const char path[])
{
  struct stat file;

  return !stat(path, &file) && S_ISREG(file.st_mode) ? PETSC_TRUE : PETSC_FALSE;
}

static PetscBool SameInode(const char a[], const char b[])
{
  struct stat x, y;

  return !stat(a, &x) && !stat(b, &y) && x.st_dev == y.st_dev && x.st_ino == y.st_ino ? PETSC_TRUE : PETSC_FALSE;
}

PetscBool FileIsSame(const char a[], const char b[])
{
  char x[PETSC_MAX_PATH_LEN], y[PETSC_MAX_PATH_LEN];

  if (SameInode(a, b)) return PETSC_TRUE;
  (void)snprintf(x, sizeof(x), "%s", a);
  (void)snprintf(y, sizeof(y), "%s", b);
  return strcmp(FileBaseName(a), FileBaseName(b)) ? PETSC_FALSE : SameInode(dirname(x), dirname(y));
}
