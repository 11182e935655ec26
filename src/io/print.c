#include "io/print.h"
#include <float.h>

PetscErrorCode PagePrint(Page *page, const char format[], ...)
{
  va_list arguments;

  PetscFunctionBegin;
  va_start(arguments, format);
  const size_t length = (size_t)vsnprintf(NULL, 0, format, arguments);
  va_end(arguments);

  if (page->length + length >= page->room) {
    page->room = 2 * (page->length + length + 1);
    if (page->text) PetscCall(PetscRealloc(page->room, &page->text));
    else PetscCall(PetscMalloc1(page->room, &page->text));
  }
  va_start(arguments, format);
  (void)vsnprintf(page->text + page->length, length + 1, format, arguments);
  va_end(arguments);
  page->length += length;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PageDestroy(Page *page)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(page->text));
  *page = (Page){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

Digits Exactly(PetscReal value)
{
  Digits digits;

  for (int precision = DBL_DIG; precision <= DBL_DECIMAL_DIG; precision++) {
    (void)snprintf(digits.text, sizeof(digits.text), "%.*g", precision, value);
    if (strtod(digits.text, NULL) == value) break;
  }
  return digits;
}
