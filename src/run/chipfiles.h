/* HotSpot's steady file and temperature trace. Every function is collective, and does nothing without a chip. */
#pragma once
#include "run/run.h"

/* Claims the files, and has checkpoints record the trace's. Changes no file. */
PetscErrorCode ChipFilesCreate(Run *run);
PetscErrorCode ChipFilesDestroy(ChipFiles *files);
/* For a continued run: refuses the trace of another. */
PetscErrorCode ChipFilesCheck(const Run *run);
PetscErrorCode ChipFilesOpen(const Run *run);
/* Appends a row to the trace, if an interval ends at the present time. */
PetscErrorCode ChipFilesRecord(const Run *run);
PetscErrorCode ChipFilesSync(const Run *run);
/* Writes the steady file. A transient run solves for it first. */
PetscErrorCode ChipFilesFinish(const Run *run);
