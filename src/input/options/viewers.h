/* The files that PETSc itself writes, as in -log_view :FILE or -info FILE. PETSc opens some of them as it starts, and
   before heat has read its tables, so they are checked from the text of the options alone. */
#pragma once
#include "base/fault.h"

/* Takes note of an option, whose value may be NULL. */
void ViewersNoteOption(const char name[], const char value[]);
/* Collective on all ranks, before PETSc starts. Notes a fault if PETSc would write an options file, or a file that
   another option names. After any fault, removes the options that would make PETSc write a file, and
   returns true. */
PetscBool ViewersCheck(void);
/* The option that has PETSc write the file at `path`, or NULL. */
const char *ViewerWriting(const char path[]);
