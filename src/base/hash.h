/* The 64-bit FNV-1a hash of a text. Checkpoints hold its values, so it must never change. */
#pragma once
#include "base/compat.h"

/* The hash of a text that has this hash so far, and goes on with `text`. */
static inline uint64_t HashMore(uint64_t hash, const char text[], size_t length)
{
  for (size_t i = 0; i < length; i++) hash = (hash ^ (unsigned char)text[i]) * 0x100000001b3U;
  return hash;
}

static inline uint64_t HashText(const char text[], size_t length)
{
  return HashMore(0xcbf29ce484222325U, text, length);
}

/* A hash as a positive whole number that a double holds exactly, since a snapshot holds only reals. */
static inline PetscReal HashToReal(uint64_t hash)
{
  return (PetscReal)(hash % (UINT64_C(1) << 52) + 1);
}
