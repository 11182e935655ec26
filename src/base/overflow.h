/* Room for any number of options. A database of PETSc 3.18 holds 512, so when it fills up, the options of named parts
   such as regions move to a search tree. The readers of option.h look in both. This works before PETSc starts. */
#pragma once
#include "base/compat.h"

/* Whether an option, named with its dash, is of a family that grows with the number of parts. */
PetscBool OverflowMayTake(const char name[]);
/* Call it after each option that enters the default database. */
PetscErrorCode OverflowMakeRoom(void);
/* As PetscOptionsFindPair() without a prefix. */
PetscErrorCode OverflowFindPair(PetscOptions options, const char name[], const char **value, PetscBool *set);
/* Visits the names, with their dash, of the options that have moved and were never looked up. */
PetscErrorCode OverflowVisitUnused(PetscErrorCode (*visit)(const char name[]));
