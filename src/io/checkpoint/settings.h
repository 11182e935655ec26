/* The options of a run as text, a line each: the name, a space, and the value. */
#pragma once
#include "io/print.h"

/* Lists the options that were given, of those that heat has read so far. */
PetscErrorCode SettingsList(TextBuffer *buffer);
/* Warns, in a line each, of the options that differ from an earlier list. */
PetscErrorCode SettingsReport(MPI_Comm comm, const char earlier[]);
