#include "io/print.h"
#include <float.h>

PetscErrorCode TextBufferPrint(TextBuffer *buffer, const char format[], ...)
{
  va_list arguments;

  PetscFunctionBegin;
  va_start(arguments, format);
  const size_t length = (size_t)vsnprintf(NULL, 0, format, arguments);
  va_end(arguments);

  if (buffer->length + length >= buffer->room) {
    buffer->room = 2 * (buffer->length + length + 1);
    if (buffer->text) PetscCall(PetscRealloc(buffer->room, &buffer->text));
    else PetscCall(PetscMalloc1(buffer->room, &buffer->text));
  }
  va_start(arguments, format);
  (void)vsnprintf(buffer->text + buffer->length, length + 1, format, arguments);
  va_end(arguments);
  buffer->length += length;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TextBufferDestroy(TextBuffer *buffer)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(buffer->text));
  *buffer = (TextBuffer){0};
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
