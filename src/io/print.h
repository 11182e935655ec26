/* Text that is built in memory, to be written whole. */
#pragma once
#include "base/compat.h"

/* A zeroed Page is empty. Its text ends with a null once anything has been printed. */
typedef struct {
  char  *text;
  size_t length, room;
} Page;

typedef struct {
  char text[32];
} Digits;

PetscErrorCode PagePrint(Page *page, const char format[], ...) PETSC_ATTRIBUTE_FORMAT(2, 3);
PetscErrorCode PageDestroy(Page *page);

/* A number with no more digits than it takes to read it back exactly. */
Digits Exactly(PetscReal value);
