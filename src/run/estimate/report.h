/* The error estimate in the report and in the summary. A run that did not ask for one gets only its time, 0. */
#pragma once
#include "io/print.h"
#include "run/run.h"

/* What follows a probe's value and place on its line. */
PetscErrorCode EstimatePrintProbe(const Run *run, PetscInt probe, TextBuffer *buffer);
PetscErrorCode EstimatePrint(const Run *run, TextBuffer *buffer);
PetscErrorCode EstimateAddToSummary(const Run *run, Summary summary);
