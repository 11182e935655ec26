/* The extra work of a run whose TS is the reduced model. Every function is collective, and does nothing for another
   TS. */
#pragma once
#include "io/print.h"
#include "run/run.h"

/* Builds the model for a TS: the run's own, or a companion's. `continued` is as for TSReducedPrepare(). */
PetscErrorCode ReductionPrepare(const Run *run, TS ts, PetscBool continued);
/* Appends a row to the probe file from the modes, without the field. */
PetscErrorCode ReductionRecordProbes(Run *run, PetscReal time);
PetscErrorCode ReductionPrint(const Run *run, TextBuffer *buffer);
/* Warns if the model has missed its tolerance. */
PetscErrorCode ReductionWarn(const Run *run);
PetscErrorCode ReductionAddToSummary(const Run *run, Summary summary);
