/* Bisection in a list of reals. */
#pragma once
#include "base/compat.h"

/* How many entries of a list that never falls are at most x. */
static inline PetscInt CountUpTo(PetscInt count, const PetscReal list[], PetscReal x)
{
  PetscInt low = 0, high = count;

  while (low < high) {
    const PetscInt middle = low + (high - low) / 2;

    if (list[middle] <= x) low = middle + 1;
    else high = middle;
  }
  return low;
}
