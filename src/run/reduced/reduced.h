/* -ts_type reduced: a linear problem projected on a small basis, and integrated exactly; see docs/reduced.md.

   The basis spans (K + s M)^-1 times each independent load, for a few shifts s: a rational Krylov space. A step costs
   nothing of the grid's size, so the TS's solution and the heat balance are only brought up to date on request.
   Every function is collective, unless it says otherwise. */
#pragma once
#include "problem/problem.h"

#define TSREDUCED "reduced"

typedef struct {
  PetscInt   loads, shifts, modes, check_steps;
  PetscReal  error, change; /* the largest that the check met: of the reduction, and of the temperature itself */
  PetscReal  tolerance;     /* for the ratio of these */
  PetscBool  accepted;      /* the error is within it, or is round-off */
  PetscInt64 solves, linear_iterations;
} ReducedReport;

/* A few numbers that are linear in U, such as the values at probes. */
typedef PetscErrorCode     LinearFunctionals(void *context, Vec U, PetscReal values[]);
typedef struct _n_Readout *Readout;

PetscErrorCode TSReducedRegister(void);
/* Refuses a problem that cannot be reduced, and has any other classified as general, for its System's callbacks. */
PetscErrorCode ReducedClassify(MPI_Comm comm, const Spec *spec, Classification *classification);
/* Whether the loads from time 0 to `end` are few enough to be reduced. */
PetscErrorCode ReducedIsPossible(MPI_Comm comm, const Spec *spec, PetscReal end, PetscReal dt, PetscBool *possible);

PetscErrorCode TSReducedSetProblem(TS ts, const Spec *spec, Problem problem);
PetscErrorCode TSReducedSetTolerance(TS ts, PetscReal tolerance);
PetscErrorCode TSReducedAddToSnapshot(TS ts, Snapshot *snapshot);
/* Builds and checks the model, for steps of `dt` from the TS's time and solution up to `end`. With `continued`, the
   snapshot holds the state of this very problem. */
PetscErrorCode TSReducedPrepare(TS ts, PetscReal dt, PetscReal end, PetscBool continued);
PetscErrorCode TSReducedUpdateSolution(TS ts);
/* Adds the steps since the last call to the problem's heat balance. */
PetscErrorCode TSReducedUpdateBalance(TS ts);
/* Does not communicate. */
ReducedReport TSReducedGetReport(TS ts);

/* After TSReducedPrepare(): applies the functionals to each mode, once. */
PetscErrorCode ReadoutCreate(TS ts, PetscInt count, LinearFunctionals *functionals, void *context, Readout *readout);
PetscErrorCode ReadoutDestroy(Readout *readout);
/* Their values at the present state, which belong to the readout. Does not communicate. */
PetscErrorCode ReadoutEvaluate(Readout readout, const PetscReal **values);
