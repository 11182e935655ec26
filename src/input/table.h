/* A function of one variable from a file of two columns: linear between the rows, and constant beyond them. */
#pragma once
#include "base/fault.h"

typedef struct {
  PetscInt   count;
  PetscReal *nodes; /* never decreasing; a node that stands twice is a jump */
  PetscReal *values;
} Table;

/* Collective. `option` and `over`, the name of the first column, are for messages. */
PetscErrorCode TableRead(MPI_Comm comm, const char option[], const char path[], const char over[], Table *table);
PetscErrorCode TableClear(Table *table);
/* Exactly at a jump, the later row holds. */
PetscReal TableAt(const Table *table, PetscReal at);
