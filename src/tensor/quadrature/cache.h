/* Numbers for each quadrature point, which one pass records and later passes read back in the same order. */
#pragma once
#include "base/compat.h"

typedef struct {
  PetscReal *data;
  size_t     at, length, room;
} QuadratureCache;

/* Moves past the next `count` numbers and points at them. They are to be filled if `blank`. */
static inline PetscReal *QuadratureCacheNext(QuadratureCache *cache, PetscInt count, PetscBool *blank)
{
  cache->at += (size_t)count;
  *blank = cache->at > cache->length ? PETSC_TRUE : PETSC_FALSE;
  if (*blank) cache->length = cache->at;
  if (cache->at > cache->room) {
    cache->room = cache->at + cache->at / 2;
    PetscCallAbort(PETSC_COMM_SELF, PetscRealloc(cache->room * sizeof(*cache->data), &cache->data));
  }
  return cache->data + cache->at - count;
}
