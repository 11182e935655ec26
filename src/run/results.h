/* What a run has found and cost, the same on every rank. */
#pragma once
#include "problem/diagnostics/norms.h"
#include "run/run.h"

typedef struct {
  PetscInt         steps, rejected, probes;
  PetscReal        time;
  PetscMPIInt      ranks;
  PetscBool        measured; /* a run that is stopped has no time for `norms` */
  Norms            norms;
  BalanceReport    balance;
  StepperReport    stepper; /* also filled for other solvers, as far as it applies */
  const PetscReal *points, *values;
  /* The next are the greatest over the ranks, and then the bytes are the sum. */
  PetscLogDouble seconds_per_step, setup_seconds, norm_seconds, check_seconds, total_seconds;
  Traffic        traffic; /* of a step */
  PetscLogDouble peak_bytes, ns_per_dof_step;
} Results;

/* Both are collective. */
PetscErrorCode ResultsGather(Run *run, Results *results);
PetscErrorCode ResultsWriteSummary(const Run *run, const Results *results);
