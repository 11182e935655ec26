/* Hashes of 64 bits: FNV-1a for texts, and SplitMix64's mixer. Checkpoints hold their values, so they never change. */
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

/* One to one, and every bit changes all others, so that mixed hashes can be added in any order. */
static inline uint64_t HashMix(uint64_t z)
{
  z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9U;
  z = (z ^ z >> 27) * 0x94d049bb133111ebU;
  return z ^ z >> 31;
}

/* A hash as a positive whole number that a double holds exactly, since a snapshot holds only reals. */
static inline PetscReal HashToReal(uint64_t hash)
{
  return (PetscReal)(hash % (UINT64_C(1) << 52) + 1);
}
