/* Breakpoints of time-dependent data. Steps end on them. Nothing here communicates. */
#pragma once
#include "problem/spec/spec.h"

typedef struct {
  PetscInt   jumps_count, corners_count;
  PetscReal *jumps;   /* times that stand twice in a table */
  PetscReal *corners; /* rising; between them every table is nearly straight. They include the jumps */
  PetscBool  hidden;  /* an expression depends on time, whose corners are not known */
} Breakpoints;

PetscErrorCode BreakpointsCreate(const Spec *spec, Breakpoints *breakpoints);
/* Only adaptive steps need the corners, so there are none until this call. */
PetscErrorCode BreakpointsFindCorners(const Spec *spec, Breakpoints *breakpoints);
PetscErrorCode BreakpointsDestroy(Breakpoints *breakpoints);
/* The first corner after a time, or infinity. */
PetscReal BreakpointsNextCorner(const Breakpoints *breakpoints, PetscReal time);
/* Warns of the first pulse between two times that is shorter than the step. With `lands`, steps end on the jumps. */
PetscErrorCode BreakpointsWarnOfPulses(const Spec *spec, MPI_Comm comm, PetscReal from, PetscReal to, PetscReal dt,
                                       PetscBool lands);
