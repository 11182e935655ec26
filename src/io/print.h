/* A growing text buffer, and numbers printed so that they read back exactly. */
#pragma once
#include "base/compat.h"

/* A zeroed TextBuffer is empty. Its text ends with a null once anything has been printed. */
typedef struct {
  char  *text;
  size_t length, room;
} TextBuffer;

typedef struct {
  char text[32];
} Digits;

PetscErrorCode TextBufferPrint(TextBuffer *buffer, const char format[], ...) PETSC_ATTRIBUTE_FORMAT(2, 3);
PetscErrorCode TextBufferDestroy(TextBuffer *buffer);

/* A number with no more digits than it takes to read it back exactly. */
Digits Exactly(PetscReal value);
