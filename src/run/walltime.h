/* Wall-clock time: signals, -wall_limit and the progress line.

   Ranks agree on these in WallTimePoll(), which is a reduction. A split step has no other, so it is called only as
   often as a prompt answer to a signal requires. */
#pragma once
#include "base/fault.h"

typedef struct {
  MPI_Comm       comm;
  PetscReal      limit, period;          /* -wall_limit, or 0; the seconds between polls */
  PetscInt       polled_step, next_step; /* of the last poll, and of the next */
  PetscLogDouble now, began;             /* seconds since the program started: at the last poll, and the first step */
  PetscLogDouble saving;                 /* the seconds that a checkpoint takes */
  PetscLogDouble shown;                  /* when progress was last printed */
  PetscBool      terminal, on_screen;
} WallTime;

/* Call it first of all. Blocks SIGUSR1 until WallTimeCreate(), so that it cannot kill a job that is starting. */
void           WallTimeStartClock(void);
PetscLogDouble WallTimeSeconds(void);
/* Collective. Reads -wall_limit, and catches the signals. */
PetscErrorCode WallTimeCreate(MPI_Comm comm, WallTime *wall_time);
/* Collective. `bytes` is the size of a checkpoint, or 0 without one. */
PetscErrorCode WallTimeBegin(WallTime *wall_time, PetscInt step, PetscReal bytes);
/* Collective. Gives the reason to stop, or NULL; and whether any rank has noted a fault. */
PetscErrorCode WallTimePoll(WallTime *wall_time, PetscInt step, const char **stop, PetscBool *fault);
/* After a poll. `done` is the share of this run's work, from 0 to 1. */
PetscErrorCode WallTimeShow(WallTime *wall_time, PetscInt step, PetscReal time, PetscReal done);
/* Clears the progress line from a terminal. */
PetscErrorCode WallTimeClear(WallTime *wall_time);
