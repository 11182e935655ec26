/* The error estimate of a run, from companion runs on coarser grids; see docs/accuracy.md.

   The run's sub-steps are logged, and the companions replay the log: after the run, or all along it if checkpoints are
   to hold them. Whatever goes wrong with them only costs the estimate. Every function is collective, unless it says
   otherwise. */
#pragma once
#include "run/estimate/errors.h"

/* Reads -error_estimate. Without it run->estimate stays NULL, and the functions below do nothing. */
PetscErrorCode EstimateCreate(Run *run);
PetscErrorCode EstimateDestroy(Estimate *estimate);
/* Call it after all else has been added to the run's snapshot. */
PetscErrorCode EstimateAddToSnapshot(Estimate estimate);
/* After the run has started. `same` says that a checkpoint held the state of these very equations. */
PetscErrorCode EstimateStart(Estimate estimate, PetscBool same);
/* After each step. It communicates only when the companions catch up. */
PetscErrorCode EstimateAfterStep(Estimate estimate);
/* Before a checkpoint is written. */
PetscErrorCode EstimateSave(Estimate estimate);
/* After the last step or the steady solve: makes the estimate, and writes its field if that is wanted. */
PetscErrorCode EstimateFinish(Estimate estimate);
/* Frees the companions, after the last checkpoint. */
PetscErrorCode EstimateRelease(Estimate estimate);

/* These do not communicate. The errors are NULL without an estimate. The seconds are this rank's, and after
   EstimateRelease() the greatest of any rank. */
const Errors  *EstimateGetErrors(Estimate estimate);
PetscLogDouble EstimateGetSeconds(Estimate estimate);
