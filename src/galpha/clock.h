/* The time grid: where steps and sub-steps end. Nothing here communicates.

   The method restarts at each jump in the data. With the graded start, the sub-steps after a restart grow
   geometrically.

   Equal steps lie at anchor + (step - anchor_step) dt, so that rounding does not pile up and a continued run meets
   the same times as an unbroken one. */
#pragma once
#include "base/compat.h"

#define GRADING 1.3 /* the largest ratio of two successive times since a restart */

typedef struct {
  PetscReal  anchor, anchor_step, dt;
  PetscReal  origin;      /* the time of the last restart */
  PetscReal  first_scale; /* added to the time since a restart, which sets the first sub-step; 0 for the plain start */
  PetscInt   count;
  PetscReal *jumps; /* rising */
} Clock;

/* A time interval. Its length is stored too, so that equal steps are equal to the last bit. */
typedef struct {
  PetscReal start, end, length;
} Span;

PetscErrorCode ClockAddJumps(Clock *clock, PetscInt count, const PetscReal times[]);
/* Two times that differ by less are the same. */
PetscReal ClockTolerance(const Clock *clock, PetscReal time);
/* The step that starts at `time`, cut short at `limit`. */
Span ClockStep(Clock *clock, PetscInt step, PetscReal time, PetscReal dt, PetscReal limit);
/* The first jump after `time`, or infinity. */
PetscReal ClockNextJump(const Clock *clock, PetscReal time);
/* Whether the data jump at `time`, and the method has not restarted there yet. */
PetscBool ClockIsAtJump(const Clock *clock, PetscReal time);
/* The time at which to evaluate a one-sided limit of the data: `time` itself, or just
   to one side (-1 or 1) of a jump that lies there. */
PetscReal ClockBeside(const Clock *clock, PetscReal time, PetscInt side);
/* The first sub-step of what is left of a step: it ends at the next jump or before, and is graded. */
Span ClockSubStep(const Clock *clock, Span rest);
