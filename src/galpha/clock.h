/* Where steps and sub-steps end. Nothing here communicates.

   Equal steps lie at anchor + (step - anchor_step) dt, so that rounding does not pile up and a continued run meets
   the same times as an unbroken one. */
#pragma once
#include "base/compat.h"

#define GRADING 1.3 /* the most by which a sub-step may multiply the age of the last jump */

typedef struct {
  PetscReal  anchor, anchor_step, dt;
  PetscReal  origin;      /* the time of the last fresh start */
  PetscReal  first_scale; /* the age that is assumed at a fresh start; 0 for a plain start, without sub-steps */
  PetscInt   count;
  PetscReal *jumps; /* rising */
} Clock;

/* A stretch of time. Its length is given apart so that equal steps are equal to the last bit. */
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
/* Whether the data jump at `time`, and no fresh start has been made there yet. */
PetscBool ClockIsAtJump(const Clock *clock, PetscReal time);
/* The time at which to read the data: `time` itself, or just to one side (-1 or 1) of a jump that lies there. */
PetscReal ClockBeside(const Clock *clock, PetscReal time, PetscInt side);
/* The first sub-step of what is left of a step: it ends at the next jump or before, and is graded. */
Span ClockSubStep(const Clock *clock, Span rest);
