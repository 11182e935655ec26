/* Arrays of the grid's size. */
#pragma once
#include "base/compat.h"

/* Gives freed memory back to the system. Some MPIs tell malloc() to keep it, and it then counts as in use. */
void MemoryTrim(void);
/* PetscMalloc(), on huge pages where the system offers them: a sweep touches many planes at once, which small pages do
   not keep in the TLB. */
PetscErrorCode MemoryAllocate(size_t bytes, void **memory);
