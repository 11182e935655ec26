#include "tensor/grid/memory.h"
#include <sys/mman.h>
#if defined(__GLIBC__)
#include <malloc.h>
#endif

#define PAGE  ((size_t)4096)
#define LARGE ((size_t)4 << 20) /* two huge pages */

void MemoryTrim(void)
{
#if defined(__GLIBC__)
  (void)malloc_trim(0);
#endif
}

PetscErrorCode MemoryAllocate(size_t bytes, void **memory)
{
  PetscFunctionBegin;
  if (bytes >= LARGE) MemoryTrim(); /* pages that have been used would stay small */
  PetscCall(PetscMalloc(bytes, memory));
#if defined(MADV_HUGEPAGE)
  const size_t skip = -(uintptr_t)*memory % PAGE;

  if (bytes >= LARGE) (void)madvise((char *)*memory + skip, (bytes - skip) / PAGE * PAGE, MADV_HUGEPAGE);
#endif
  PetscFunctionReturn(PETSC_SUCCESS);
}
