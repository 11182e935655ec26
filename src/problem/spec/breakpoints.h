/* Breakpoints of time-dependent data. Steps end on them. Nothing here communicates. */
#pragma once
#include "problem/spec/spec.h"

typedef struct {
  PetscInt   jumps_count, corners_count;
  PetscReal *jumps;   /* at which the method restarts */
  PetscReal *corners; /* rising; between them the data are nearly straight, or smooth. They include the jumps */
  PetscBool  hidden;  /* an expression depends on time */
  PetscReal  horizon; /* up to which expressions have been searched */
} Breakpoints;

/* A stretch of time, shorter than a step, within which a value rises and falls or changes steeply. */
typedef struct {
  Value     value; /* NULL for none */
  PetscReal start, end;
  PetscBool exact; /* the step takes in its heat all the same */
} Pulse;

/* Lists the jumps of the @FILE tables. */
PetscErrorCode BreakpointsCreate(const Spec *spec, Breakpoints *breakpoints);
/* Adds those of expressions and named tables up to a time, but not where they crowd together for steps of this size. */
PetscErrorCode BreakpointsFindJumps(const Spec *spec, PetscReal horizon, PetscReal dt, Breakpoints *breakpoints);
/* Only adaptive steps need the corners, so there are none until this call. */
PetscErrorCode BreakpointsFindCorners(const Spec *spec, Breakpoints *breakpoints);
PetscErrorCode BreakpointsDestroy(Breakpoints *breakpoints);
/* The first corner after a time, or infinity. */
PetscReal BreakpointsNextCorner(const Breakpoints *breakpoints, PetscReal time);
/* A value's first pulse between two times. With `lands`, steps end on the jumps. */
Pulse BreakpointsFindPulse(const Spec *spec, Value value, PetscReal from, PetscReal to, PetscReal dt, PetscBool lands);
/* Warns of the first few. */
PetscErrorCode BreakpointsWarnOfPulses(const Spec *spec, MPI_Comm comm, PetscReal from, PetscReal to, PetscReal dt,
                                       PetscBool lands);
