/* The functions of the TS type that `heat` uses beyond those of galpha.h. Every function is collective. */
#pragma once
#include "base/snapshot.h"
#include "galpha/scheme.h"
#include "galpha/system.h"

typedef struct {
  Scheme         scheme;
  GalphaStart    start;
  PetscInt64     sub_steps;
  PetscInt64     solves, iterations, linear_iterations; /* of a general system */
  PetscInt64     sweeps;                                /* of the enthalpy step */
  PetscInt64     unsplit_steps;                         /* that GALPHA_SPLIT_AUTO chose, since the first run's start */
  PetscReal      splitting_error;                       /* negative if it was not measured */
  PetscLogDouble check_seconds;                         /* spent on measuring it */
  Vec            V;                                     /* U', E' or H', by the kind of system */
  const char    *failure;                               /* why a step diverged */
} StepperReport;

/* A sub-step that was accepted. Its length is stored too, so that equal ones are equal to the last bit. */
typedef struct {
  PetscReal   start, end, length;
  GalphaSplit split;    /* never GALPHA_SPLIT_AUTO */
  PetscBool   restarts; /* the method started anew at its start */
} SubStep;

typedef PetscErrorCode SubStepMonitor(void *context, SubStep step);

/* In place of TSGalphaSetOperator(). A general system makes the unsplit step the default. */
PetscErrorCode TSGalphaSetSystem(TS ts, const System *system);
/* Measures the splitting error, by taking a few steps unsplit as well. */
PetscErrorCode TSGalphaSetSplittingCheck(TS ts, PetscBool check);
/* Adds the state of the method, apart from the solution. */
PetscErrorCode TSGalphaAddToSnapshot(TS ts, Snapshot *snapshot);
/* Does the set-up of the first step now. With `continued`, the snapshot holds the state of this very system;
   otherwise the method restarts. */
PetscErrorCode TSGalphaPrepare(TS ts, PetscBool continued);
/* Brings the TS's solution up to date. The enthalpy step does so only for monitors and at the end, since it is not its
   own state. */
PetscErrorCode TSGalphaUpdateSolution(TS ts);
PetscErrorCode TSGalphaSetSubStepMonitor(TS ts, SubStepMonitor *monitor, void *context);
/* Gives a TS the parameters and the jumps of another, whose sub-steps it is to repeat on a system of its own. */
PetscErrorCode TSGalphaFollow(TS ts, TS leader);
/* In place of TSStep(), after TSGalphaPrepare(). A failure is left in the TS's converged reason. */
PetscErrorCode TSGalphaTakeSubStep(TS ts, SubStep step);
/* Warns of a scheme that is unstable on this grid and step, or not of second order. */
PetscErrorCode TSGalphaWarn(TS ts);
/* Does not communicate. */
PetscErrorCode TSGalphaGetReport(TS ts, StepperReport *report);
/* Checks the type's options when another type is in use, which lets one options file serve both. */
PetscErrorCode TSGalphaSkipOptions(MPI_Comm comm);
