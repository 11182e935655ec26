/* The memory limit that Linux's control groups put on this process, as batch systems and containers do. */
#pragma once
#include "base/compat.h"

/* The least limit, in bytes, of the process's cgroup and its ancestors, in version 1 or 2; or infinity.
   `root` goes before /proc and /sys, and is empty except in tests. */
PetscReal CgroupMemoryLimit(const char root[]);
