/* The run in wall time: signals, the wall limit, and the line of progress.

   Ranks agree on these at a *poll*, which is a reduction. So that steps need none, polls are as rare as a prompt
   answer to a signal allows. */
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
} Pacer;

/* Call it first of all. From then on SIGUSR1 waits for PacerCreate(), so that it cannot kill a job that is starting. */
void           PacerStartClock(void);
PetscLogDouble PacerSeconds(void);
/* Collective. Reads -wall_limit, and catches the signals. */
PetscErrorCode PacerCreate(MPI_Comm comm, Pacer *pacer);
/* Collective. `bytes` is the size of a checkpoint, or 0 without one. */
PetscErrorCode PacerBegin(Pacer *pacer, PetscInt step, PetscReal bytes);
/* Collective. Gives the reason to stop, or NULL; and whether any rank has noted a fault. */
PetscErrorCode PacerPoll(Pacer *pacer, PetscInt step, const char **stop, PetscBool *fault);
/* After a poll. `done` is the share of this run's work, from 0 to 1. */
PetscErrorCode PacerShow(Pacer *pacer, PetscInt step, PetscReal time, PetscReal done);
/* Clears the line of progress from a terminal. */
PetscErrorCode PacerClear(Pacer *pacer);
