/* -error_tolerance: whole runs, each finer than the last, until the estimate is small enough. A round is set up through
   the options database, so the options that it prints are just what it ran. Both functions are collective. */
#pragma once
#include "run/run.h"

/* Before RunCreate(). Reads the tolerance, or 0, and supplies a coarse grid and step where the user gave none. */
PetscErrorCode ToleranceRead(MPI_Comm comm, PetscReal *tolerance);
/* Starts, solves and reports the run, which it replaces with each round. Fails, after the
   report of the best round, if the tolerance is out of reach. */
PetscErrorCode ToleranceSolve(Run *run);
