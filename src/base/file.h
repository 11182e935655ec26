/* Questions about paths. They need neither PETSc nor MPI to have started. */
#pragma once
#include "base/compat.h"

/* The part of a path after its last slash. */
const char *FileBaseName(const char path[]);
PetscBool   FileIsRegular(const char path[]);
/* Whether two paths are one file, or will be once it is written. */
PetscBool FileIsSame(const char a[], const char b[]);
