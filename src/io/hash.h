/* The 64-bit FNV-1a hash of a text. Checkpoints hold its values, so it must never change. */
#pragma once
#include "base/compat.h"

static inline uint64_t HashText(const char text[], size_t length)
{
  uint64_t hash = 0xcbf29ce484222325U;

  for (size_t i = 0; i < length; i++) hash = (hash ^ (unsigned char)text[i]) * 0x100000001b3U;
  return hash;
}
