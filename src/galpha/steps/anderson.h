/* Anderson mixing of a fixed-point iteration x = g(x): the next guess combines the last few values of g, so that the
   same combination of their residuals g(x) - x is least. */
#pragma once
#include <petscvec.h>
#include "base/compat.h"

#define ANDERSON_DEPTH 4

/* A zeroed Anderson is ready. Its vectors are created on first use. */
typedef struct {
  PetscInt    count; /* iterates so far; set it to 0 to forget them */
  Vec         value[ANDERSON_DEPTH + 1], residual[ANDERSON_DEPTH + 1];
  PetscScalar gram[ANDERSON_DEPTH + 1][ANDERSON_DEPTH + 1];
} Anderson;

/* Collective. `value` is g(guess). Replaces `guess` by the next. */
PetscErrorCode AndersonMix(Anderson *anderson, Vec value, Vec guess);
PetscErrorCode AndersonDestroy(Anderson *anderson);
