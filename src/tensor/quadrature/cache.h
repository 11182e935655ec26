/* Numbers for each quadrature point, which one pass records and later passes read back in the same order. */
#pragma once
#include "base/compat.h"

typedef struct {
  PetscReal *data;
  size_t     at, length, room;
} Tape;

/* Moves past the next `count` numbers and points at them. They are to be filled if `blank`. */
static inline PetscReal *TapeNext(Tape *tape, PetscInt count, PetscBool *blank)
{
  tape->at += (size_t)count;
  *blank = tape->at > tape->length ? PETSC_TRUE : PETSC_FALSE;
  if (*blank) tape->length = tape->at;
  if (tape->at > tape->room) {
    tape->room = tape->at + tape->at / 2;
    PetscCallAbort(PETSC_COMM_SELF, PetscRealloc(tape->room * sizeof(*tape->data), &tape->data));
  }
  return tape->data + tape->at - count;
}
