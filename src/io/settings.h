/* What a run was told: its options and its data files, as a checkpoint records them. */
#pragma once
#include "io/print.h"

#define RUN_ID_UNKNOWN (-1) /* what a run has if its checkpoint recorded no identity */

/* Lists the options that were given, of those that heat has read so far. A line has a name, a space and a value. */
PetscErrorCode SettingsList(TextBuffer *buffer);
/* Warns, in a line each, of the options that differ from an earlier list. */
PetscErrorCode SettingsReport(MPI_Comm comm, const char earlier[]);
/* Collective. Lists the data files that the run has read. A line has the hash of the text, the option and the path. */
PetscErrorCode SettingsListInputs(MPI_Comm comm, TextBuffer *buffer);
/* Collective. Warns of each data file whose text differs from that in an earlier list, and says whether any does. */
PetscErrorCode SettingsReportInputs(MPI_Comm comm, const char earlier[], PetscBool *changed);
/* On the first rank, the identity of a run that starts its files at `time`: a positive hash of that, the options and
   the data files. It leaves out what only steers the job, so the same problem gives the same files anywhere. */
PetscErrorCode SettingsRunId(PetscReal time, PetscReal *id);
