/* Strict readers of the options database, for use between PetscOptionsBegin() and PetscOptionsEnd().

   Each lists its option in -help, honours the prefix in force, and refuses with FAULT_INPUT whatever PETSc's own
   reader would wrap, cut or ignore. A result keeps its value when the option is absent; `set` may be NULL. */
#pragma once
#include "base/fault.h"

/* The values that a number may take, beyond being finite. */
typedef enum { OPTION_ANY, OPTION_NONNEGATIVE, OPTION_POSITIVE, OPTION_UNIT_INTERVAL } OptionRange;

PetscErrorCode OptionReal(OptionItems items, const char name[], const char help[], OptionRange range, PetscReal *value,
                          PetscBool *set);
PetscErrorCode OptionInt(OptionItems items, const char name[], const char help[], PetscInt least, PetscInt most,
                         PetscInt *value, PetscBool *set);
PetscErrorCode OptionBool(OptionItems items, const char name[], const char help[], PetscBool *value, PetscBool *set);
/* One of a NULL-terminated list of words; `value` is its index. */
PetscErrorCode OptionChoice(OptionItems items, const char name[], const char help[], const char *const choices[],
                            PetscInt *value, PetscBool *set);
/* Text that is not empty, of any length. A given option frees *value and leaves a copy for the caller to free. */
PetscErrorCode OptionText(OptionItems items, const char name[], const char help[], char **value);

/* Lists with commas, of any length. A given option frees *values and leaves a list for the caller to free. */
PetscErrorCode OptionReals(OptionItems items, const char name[], const char help[], OptionRange range, PetscInt *count,
                           PetscReal **values);
PetscErrorCode OptionInts(OptionItems items, const char name[], const char help[], PetscInt least, PetscInt most,
                          PetscInt *count, PetscInt **values);
/* Free each word, then the list. */
PetscErrorCode OptionWords(OptionItems items, const char name[], const char help[], PetscInt *count, char ***words);

/* Lists of exactly `count` values, or of one that stands for all. */
PetscErrorCode OptionRealEach(OptionItems items, const char name[], const char help[], OptionRange range,
                              PetscInt count, PetscReal values[], PetscBool *set);
PetscErrorCode OptionIntEach(OptionItems items, const char name[], const char help[], PetscInt least, PetscInt most,
                             PetscInt count, PetscInt values[], PetscBool *set);
PetscErrorCode OptionBoolEach(OptionItems items, const char name[], const char help[], PetscInt count,
                              PetscBool values[], PetscBool *set);

/* The names, with their dash and prefix, that these readers have been asked for so far. */
PetscErrorCode OptionGetKnown(PetscInt *count, const char *const **names);
