/* Users' text files, decoded in one place. */
#pragma once
#include "base/fault.h"

/* The option that made this run read the file at `path`, however either of them spells it, or NULL.
   Only the first rank knows. */
const char *TextReadBy(const char path[]);
